"""The band-pass and the AGC, checked and planned for the programs, `plot` and the kernels."""

from __future__ import annotations

from itertools import pairwise

from ..arguments import LARGEST, Problems
from ..errors import UsageError, option, printable
from ..values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, TypeAlias

    from ..schema import StepPlan

    Corners: TypeAlias = Sequence[float | None] | str | None

_LONGEST_WINDOW = 10**7


def half_window(length_ms: float, interval_ms: float) -> int:
    """The samples on each side of a window's centre."""
    return min(int(length_ms / 2 / interval_ms + 1e-9), _LONGEST_WINDOW)


class Bandpass(Value):
    """Two corners in Hz, of which one may be None, or four."""

    corners: Sequence[float | None]

    @staticmethod
    def checked(value: Any, problems: Problems) -> Bandpass | None:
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

    def step(self, interval_ms: float, name: str) -> StepPlan:
        """`name` is that of the data."""
        highest, nyquist = max(filter(None, self.corners)), 500 / interval_ms
        if highest >= nyquist:
            remedy = "lower it" + ", or leave the upper corner out" * (len(self.corners) == 2)
            raise UsageError(
                f"{name}: {option('bandpass_hz')} has a corner at {highest:g} Hz, and Nyquist is "
                f"{nyquist:g} Hz for samples {interval_ms:g} ms apart; {remedy}"
            )
        return {"trapezoid": self.corners} if self.corners[2:] else {"butterworth": self.corners}
