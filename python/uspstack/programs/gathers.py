"""The job that pstack, stack and adjsum share: one output trace from each gather."""

from __future__ import annotations

from ..arguments import INFINITY
from . import reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..formats.dataset import Dataset
    from ..formats.layout import Plan, Word
    from .product import Product
    from .selection import Selection


def stack_gathers(
    data: Dataset,
    product: Product,
    selection: Selection,
    recipe: object,
    *,
    changes: Plan | None = None,
    nearest: Word | None = None,
    window: range | None = None,
    unsorted_key: Sequence[Word] = (),
    is_slow: bool = False,
    mutes_non_finite: bool = True,
) -> Plan:
    """Runs the job and returns its report. `changes` alters the plan of a plain stack."""
    offset = data.word_plan(data.layout["DstSgn"])
    facts = {
        "means": [data.word_plan(word) for word in product.means],
        "nearest": nearest and data.word_plan(nearest),
        "window": (window.start, window.stop) if window else None,
    }
    gather = {
        "recipe": recipe,
        "traces": selection.traces.plan(),
        "group": None,
        "short_last_group": data.overrides.salvage,
        "offset": offset,
        "offset_ranges": [(-INFINITY, INFINITY)],
        "weighting": {"taper": None, "distance": False},
        "window": (0, data.samples),
        "memory": reading.ENDLESS,
        "facts": facts,
        "output": product.plan(),
    } | (changes or {})
    task: Plan = {"records": gather}
    if unsorted_key:
        task = {"unsorted": {"gather": gather, "key": [data.word_plan(w) for w in unsorted_key]}}

    return product.make(
        data,
        selection,
        task,
        same_start=window is not None,
        mutes_non_finite=mutes_non_finite,
        block_factor=reading.SLOW_WORK_FACTOR if is_slow else 1,
    )


def record_count(data: Dataset, selection: Selection) -> int | None:
    lengths = selection.lengths(data)
    return None if lengths is None else sum(lengths.values())
