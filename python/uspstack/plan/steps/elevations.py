"""Tells whether a datum can take each trace's elevations as they are, or needs the whole survey."""

from __future__ import annotations

from ...arguments import INFINITY
from ...errors import option
from ...formats.dataset import Dataset
from ...formats.words import NULL_ELEVATIONS
from ..conditioning import Conditioning, PlannedStep, word_value
from .step import Planning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator, Sequence

    from ...schema import LookupPlan, StageReport

#: An elevation of 0 is one that was left blank, where all the others are higher than this.
_ABOVE_SEA = 5
_TINY = 1e-9
_ANY = (-INFINITY, INFINITY)
#: The ranges of elevation whose traces are counted: null, 0, high, and any other.
_KINDS: Sequence[Sequence[tuple[float, float]]] = (
    [(null, null) for null in NULL_ELEVATIONS],
    [(0, 0)],
    [(_ABOVE_SEA + _TINY, INFINITY)],
    [(-INFINITY, -_TINY), (_TINY, _ABOVE_SEA)],
)


def missing_among(elevations: Iterable[float]) -> set[float]:
    """Returns those of a survey's elevations that stand for none."""
    values = set(elevations)
    missing = values.intersection(NULL_ELEVATIONS)
    is_high = min(values - missing - {0}, default=0) > _ABOVE_SEA
    return missing | (values & {0} if is_high else set())


def needs_survey(planning: Planning, *, with_upholes: bool) -> bool:
    """Tells whether elevations are missing or shots have upholes. A pipe shows only its start."""
    run, data = planning.run, planning.data
    selev, gelev, depths, times = (
        data.live_values(data.layout[name]) for name in ("selev", "gelev", "sdepth", "sut")
    )
    has_upholes = with_upholes and any(min(hole) > 0 for hole in zip(depths, times, strict=True))
    if has_upholes or missing_among([*selev, *gelev]):
        return True
    if data.placed and data.placed.blank_elevations:
        return True
    if not data.is_file:
        return False
    counting = Conditioning(planning.placement.offset, steps=list(_counters(data, None)))
    counts = run.table("kinds of elevation", lambda: run.traces_served(data, counting))
    return bool(_lack(counts, with_upholes))


def pipe_guards(data: Dataset, *, with_upholes: bool) -> Iterator[PlannedStep]:
    """Yields steps that shift nothing, and fail if a pipe turns out to have needed its survey."""
    counts: list[int] = []

    def judge(served: int, report: StageReport) -> None:
        counts.append(served)
        if len(counts) == len(_KINDS) + 1 and (lack := _lack(counts, with_upholes)):
            raise data.notes.error(
                f"{lack} that its first traces did not show, and {option('datum')} must then read "
                "it twice; give it as a file"
            )

    return _counters(data, judge)


def _lack(counts: Sequence[int], with_upholes: bool) -> str:
    """Returns what the counts of `_counters` show that calls for the whole survey, if anything."""
    null, zero, high, low, holes = counts or [0] * 5
    if null or (zero and high and not low):
        return "has blank or null elevations"
    return "has uphole times" if holes and with_upholes else ""


def _counters(
    data: Dataset, judge: Callable[[int, StageReport], None] | None
) -> Iterator[PlannedStep]:
    """Yields shifts of 0, which count the traces of each kind of elevation, then of upholes."""
    from array import array

    def counter(names: tuple[str, str], boxes: Iterable[tuple[float, ...]]) -> PlannedStep:
        lookup: LookupPlan = {
            "key": [word_value(data, data.layout[name]) for name in names],
            "is_position": False,
            "rows": array("d", [number for box in boxes for number in (*box, 0)]).tobytes(),
        }
        return PlannedStep({"statics": {"table": lookup}}, judge)

    for spans in _KINDS:
        boxes = (box for span in spans for box in ((*span, *_ANY), (*_ANY, *span)))
        yield counter(("selev", "gelev"), boxes)
    yield counter(("sdepth", "sut"), [(_TINY, INFINITY, _TINY, INFINITY)])
