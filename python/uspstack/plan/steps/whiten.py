"""Time-variant spectral whitening: an AGC on each half octave of the band."""

from __future__ import annotations

from ...arguments import Problems
from ...errors import option
from ...flag import Flag
from ...values import Value
from ..conditioning import PlannedStep
from ..windows import half_window, refuse_seconds
from .bandpass import Bandpass
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping
    from typing import Any, TypedDict

    from ...schema import StepPlan

    class Options(TypedDict, total=False):
        whiten_ms: float | None


_MOST_OCTAVES = 12


class Whiten(Step, Value):
    FLAGS = (
        Flag(
            "--whiten", "MS", "whiten_ms", "in place of --agc: one for each half octave of the band"
        ),
    )
    window_ms: float
    low_hz: float
    high_hz: float

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Whiten | None:
        window_ms = problems.number("whiten_ms", options.get("whiten_ms"), above=0)
        if not window_ms:
            return None
        problems.exclusive(agc_ms=options.get("agc_ms"), whiten_ms=window_ms)
        of_band = Problems()
        band = Bandpass.of(options.get("bandpass_hz"), of_band)
        if of_band:
            return None
        low, high = band.ends_hz if band else (0, 0)
        problems.require(
            0 < low < high <= low * 2**_MOST_OCTAVES,
            f"{option('whiten_ms')} needs {option('bandpass_hz')} with both ends, as in 10,60, "
            f"and within {_MOST_OCTAVES} octaves",
        )
        return Whiten(window_ms, low, high)

    def step(self, interval_ms: float) -> StepPlan:
        """Returns the core's step, whose parts are of one width in octaves."""
        from math import log2

        ratio = self.high_hz / self.low_hz
        parts = max(round(2 * log2(ratio)), 1)
        edges = [self.low_hz * ratio ** (part / parts) for part in range(parts + 1)]
        return {"whiten": (edges, half_window(self.window_ms, interval_ms))}

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        refuse_seconds(planning.data, "whiten_ms", self.window_ms, planning.interval_ms)
        if self.window_ms * self.low_hz < 500:
            planning.data.notes.warn(
                f"{option('whiten_ms', self.window_ms)} holds under half a period of "
                f"{self.low_hz:g} Hz, which distorts the wavelet; give about five periods, in ms"
            )
        yield PlannedStep(self.step(planning.interval_ms), is_side_by_side=True)
