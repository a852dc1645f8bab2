"""What the core is told to do to each trace, and how to judge its counts."""

from __future__ import annotations

from ..formats.applied import Applied
from ..formats.dataset import Dataset, Edited
from ..formats.layout import Word
from ..values import Value, replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..schema import ChainPlan, Coordinate, MoveoutPlan, Offset, StageReport, StepPlan


class PlannedStep(Value):
    plan: StepPlan
    #: Warns or fails, given the count of traces that the step served and the counts of all.
    judge: Callable[[int, StageReport], None] | None = None
    #: Whether the core takes traces side by side for it.
    is_side_by_side: bool = False
    #: What is to be done for it as the traces are read.
    edited: Edited | None = None
    #: What an output is to record of it.
    applies: Applied | None = None
    #: The error if it serves no trace of a whole input, as with a table of another survey.
    unmatched: str = ""


class Conditioning(Value):
    offset: Offset
    interval_ms: float = 0
    steps: Sequence[PlannedStep] = ()
    #: Whether the driver finishes the work, as a scan does, so that it is needed with no steps.
    is_left_open: bool = False
    includes_dead: bool = False
    #: The dataset of velocity traces, if there is one.
    velocities: Dataset | None = None
    #: The error if every offset is 0.
    without_offsets: str = ""
    #: The keywords of the scalars that the steps rest on.
    scalars: Sequence[str] = ()

    @property
    def least_batch(self) -> int:
        """The traces that the core takes side by side. Fewer cost as much."""
        return 16 if any(step.is_side_by_side for step in self.steps) else 1

    @property
    def moveout(self) -> MoveoutPlan | None:
        return next((s.plan["moveout"] for s in self.steps if "moveout" in s.plan), None)

    def unjudged(self) -> Conditioning:
        """Returns the same, for a pass that is to say nothing of the data."""
        steps = [replace(step, judge=None, unmatched="") for step in self.steps]
        return replace(self, steps=steps, without_offsets="")

    def plan(self) -> ChainPlan | None:
        if not self.steps and not self.is_left_open:
            return None
        return {
            "offset": self.offset,
            "interval": self.interval_ms,
            "includes_dead": self.includes_dead,
            "steps": [step.plan for step in self.steps],
        }


def word_value(data: Dataset, word: Word, factor: float = 1) -> Coordinate:
    return {"word": (data.word_plan(word), 1, factor)}


def header_ends(data: Dataset) -> list[list[Coordinate]]:
    """Returns X and Y of the source, then of the receiver."""
    return [
        [word_value(data, data.layout[f"{end}Pt{axis}C"]) for axis in "XY"] for end in ("Sr", "Rc")
    ]
