"""Automatic gain control: divides each sample by the rms round it."""

from __future__ import annotations

from ...flag import Flag
from ...values import Value
from ..conditioning import PlannedStep
from ..windows import half_window, refuse_seconds
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping
    from typing import Any, TypedDict

    from ...arguments import Problems

    class Options(TypedDict, total=False):
        agc_ms: float | None


class Agc(Step, Value):
    FLAGS = (Flag("--agc", "MS", "agc_ms", "divide by the rms in a window this long"),)

    window_ms: float

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Agc | None:
        window_ms = problems.number("agc_ms", options.get("agc_ms"), above=0)
        return Agc(window_ms) if window_ms else None

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        refuse_seconds(planning.data, "agc_ms", self.window_ms, planning.interval_ms)
        half = half_window(self.window_ms, planning.interval_ms)
        yield PlannedStep({"agc": half}, is_side_by_side=True)
