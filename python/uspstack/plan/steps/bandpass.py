"""The zero-phase band-pass filter, of two corners or four."""

from __future__ import annotations

from itertools import pairwise

from ...arguments import LARGEST
from ...errors import UsageError, option, printable
from ...flag import Flag
from ...values import Value
from ..conditioning import PlannedStep
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence
    from typing import Any, TypeAlias, TypedDict

    from ...arguments import Problems
    from ...schema import StepPlan

    Corners: TypeAlias = Sequence[float | None] | str | None

    class Options(TypedDict, total=False):
        bandpass_hz: Corners


BANDPASS = Flag(
    "--bandpass",
    "HZ,HZ[,HZ,HZ]",
    "bandpass_hz",
    "zero-phase filter: two corners (either may be blank), or four",
)
#: In a trace, at the highest corner.
_FEWEST_CYCLES = 2


class Bandpass(Step, Value):
    """Two corners in Hz, of which one may be None, or four."""

    FLAGS = (BANDPASS,)

    corners: Sequence[float | None]

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Bandpass | None:
        return cls.of(options.get("bandpass_hz"), problems)

    @staticmethod
    def of(value: Any, problems: Problems) -> Bandpass | None:
        if value is None:
            return None
        name, shown = option("bandpass_hz"), printable(value)
        try:
            parts = (
                [part.strip() or None for part in value.split(",")]
                if isinstance(value, str)
                else value
            )
            corners = [None if part is None else float(part) for part in parts]
        except (TypeError, ValueError):
            corners = []
        given = [corner for corner in corners if corner is not None]
        if (len(corners), len(given)) not in ((2, 1), (2, 2), (4, 4)) or "_" in shown:
            problems.append(
                f"{name} must be two corners in Hz, as in 10,60 (or 10, or ,60 for one side), or "
                f"four, as in 5,10,60,80; not '{shown}'"
            )
        elif not (
            all(0 <= corner <= LARGEST for corner in given)
            and all(low <= high for low, high in pairwise(given))
            and given[-1] > (given[0] if given[1:] else 0)
        ):
            problems.append(f"the corners of {name} must rise from 0 Hz or more, not '{shown}'")
        return Bandpass(corners if len(corners) == 4 else [corner or None for corner in corners])

    @property
    def ends_hz(self) -> tuple[float, float]:
        """Halfway down the slopes. An open end is 0."""
        corners, half = [corner or 0 for corner in self.corners], len(self.corners) // 2
        return sum(corners[:half]) / half, sum(corners[half:]) / half

    def step(self, interval_ms: float, name: str) -> StepPlan:
        """Returns the core's step, and refuses a corner that the data of this name lacks."""
        highest, nyquist = max(filter(None, self.corners)), 500 / interval_ms
        if highest >= nyquist:
            remedy = "lower it" if self.corners[2:] else "lower it, or leave the upper corner out"
            raise UsageError(
                f"{name}: {option('bandpass_hz')} has a corner at {highest:g} Hz, and Nyquist is "
                f"{nyquist:g} Hz for samples {interval_ms:g} ms apart; {remedy}"
            )
        return {"trapezoid": self.corners} if self.corners[2:] else {"butterworth": self.corners}

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        data, highest = planning.data, self.corners[-1]
        length_ms = data.axis.samples * planning.interval_ms
        if highest and highest * length_ms < 1000 * _FEWEST_CYCLES:
            raise data.notes.error(
                f"{option('bandpass_hz')} ends at {highest:g} Hz, which leaves next to nothing of "
                f"traces of {length_ms:g} ms; give its corners in Hz"
            )
        yield PlannedStep(self.step(planning.interval_ms, planning.data.name), is_side_by_side=True)
