"""What every step of the chain has in common."""

from __future__ import annotations

from ...formats.dataset import Dataset
from ...values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Mapping, Sequence
    from typing import Any, ClassVar

    from ...arguments import Problems
    from ...flag import Flag
    from ...schema import Coordinate, Offset, Point
    from ...tables.statics import StaticsTable
    from ..conditioning import PlannedStep
    from ..runner import Runner

#: A step that leaves less than this share of the data has likely been given the wrong unit.
NEXT_TO_NOTHING = 0.04


class Placement(Value):
    """Where the traces lie."""

    offset: Offset
    ends: list[list[Coordinate]]
    #: What trailing is measured along, if not by the sign of the offset.
    line: list[Point] | None = None


class Planning(Value):
    """What a step may draw on for its plan."""

    run: Runner
    data: Dataset
    interval_ms: float
    placement: Placement
    #: The words that the user names for picks to go by.
    pick_key: Sequence[str]
    #: Whether the moveout is left to a scan or an analysis, and whether it is to be undone.
    is_left_open: bool = False
    is_inverse: bool = False
    #: The statics of the chain that already take the traces to a datum, as refraction statics do.
    to_datum: StaticsTable | None = None


class Step:
    """A step as the user has asked for it. Each is also a `Value`."""

    #: The first is the one that asks for the step.
    FLAGS: ClassVar[Sequence[Flag]]
    #: Whether it needs the sample interval, and whether the samples must also run along time.
    NEEDS_INTERVAL = NEEDS_TIME = True
    #: Whether traces come out of it with mutes that differ.
    MUTES = False
    #: Whether it only adds to the shift or the mute that the last step carries out.
    IS_DEFERRED = False
    #: The keywords of the scalars that it rests on.
    SCALARS: ClassVar[Sequence[str]] = ()

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Step | None:
        """Returns the step, or None if the options do not ask for it or are wrong."""
        raise NotImplementedError

    @property
    def files(self) -> list[str]:
        """The files that it reads."""
        return []

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        raise NotImplementedError


def review_what_is_left(
    data: Dataset,
    offset: Offset,
    kept_ms: Callable[[float, float], float],
    cause: str,
    *,
    is_given: bool,
) -> None:
    """Reports a step that leaves next to nothing of the first traces.

    `kept_ms` is how much it leaves of a trace, given its absolute offset and its last time. A step
    that the user has given is refused, unless those traces may just be the far ones.
    """
    axis = data.axis
    end_ms = axis.start_ms + axis.samples * axis.interval_ms
    offsets = {abs(offset) for offset in data.live_values(data.layout["DstSgn"])}
    if "ends" in offset or not any(offsets):
        offsets = {abs(receiver - source) for source, receiver in data.live_ends()}
    shares = [min(max(kept_ms(x, end_ms) / end_ms, 0), 1) for x in offsets] if end_ms > 0 else []
    if not shares[1:] or sum(shares) >= NEXT_TO_NOTHING * len(shares):
        return
    if is_given and 2 * min(offsets) < max(offsets) and not data.select:
        raise data.notes.error(cause)
    data.notes.warn(cause)
