"""The task that pstack, stack and adjsum share: one output trace from each gather."""

from __future__ import annotations

from ..arguments import INFINITY
from ..limits import ENDLESS
from .job import Reading
from .output import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..schema import GatherPlan, Recipe


def plain_stack(reading: Reading, output: Output, recipe: Recipe | str) -> GatherPlan:
    """Every selected trace of each record, with weight 1. Programs change what they need."""
    data = reading.data
    means = list(map(data.word_plan, output.means))
    return {
        "recipe": recipe,
        "traces": reading.selection.traces.plan(),
        "group": None,
        "short_last_group": data.overrides.salvage,
        "offset": data.word_plan(data.layout["DstSgn"]),
        "offset_ranges": [(-INFINITY, INFINITY)],
        "weighting": {"taper": None, "distance": False},
        "window": (0, data.axis.samples),
        "memory": ENDLESS,
        "headers": {"means": means, "nearest": None, "window": None},
    }
