"""Deconvolution: filters each trace with its own Wiener prediction-error filter."""

from __future__ import annotations

from ...errors import UsageError, option, printable
from ...flag import Flag
from ...values import Value
from ..conditioning import PlannedStep
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...schema import StepPlan

    class Options(TypedDict, total=False):
        decon_ms: float | Sequence[float] | None


class Decon(Step, Value):
    FLAGS = (
        Flag(
            "--decon",
            "LENGTH[,GAP]",
            "decon_ms",
            "deconvolve, with a filter this long in ms (default gap: one sample, which spikes)",
        ),
    )

    length_ms: float
    gap_ms: float | None = None

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Decon | None:
        if (given := options.get("decon_ms")) is None:
            return None
        parts: Any = given.split(",") if isinstance(given, str) else given
        try:
            length, *gap = map(float, parts if hasattr(parts, "__iter__") else [parts])
            if not gap[1:] and 0 < length < 1e9 and all(0 < each <= length for each in gap):
                return Decon(length, *gap)
        except (TypeError, ValueError):
            pass
        problems.append(
            f"{option('decon_ms')} takes a length in ms and perhaps a shorter gap, as in 160 or "
            f"160,24, not {printable(given)}"
        )
        return None

    def step(self, interval_ms: float, samples: int, name: str) -> StepPlan:
        """Returns the core's step, for traces of so many samples that messages call `name`."""
        last_lag, gap = (int(ms / interval_ms + 0.5) for ms in (self.length_ms, self.gap_ms or 0))
        if last_lag < 1 or (self.gap_ms and gap < 1):
            raise UsageError(
                f"{name}: its samples are {interval_ms:g} ms apart, which is more than "
                f"{option('decon_ms')} gives; give that in ms, not seconds"
            )
        # A longer filter would have more weights than there are samples to find them from.
        if 2 * last_lag > samples:
            raise UsageError(
                f"{name}: its traces are only {samples * interval_ms:g} ms long; give "
                f"{option('decon_ms')} at most half of that, and about four periods"
            )
        return {"decon": (max(gap, 1), last_lag)}

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        data = planning.data
        step = self.step(planning.interval_ms, data.axis.samples, data.name)
        yield PlannedStep(step, is_side_by_side=True)
