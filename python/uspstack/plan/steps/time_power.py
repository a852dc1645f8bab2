"""Multiplies each sample by a power of its time."""

from __future__ import annotations

from ...flag import Flag
from ...values import Value
from ..conditioning import PlannedStep
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping
    from typing import Any, TypedDict

    from ...arguments import Problems

    class Options(TypedDict, total=False):
        time_power: float | None


_LARGEST = 10


class TimePower(Step, Value):
    FLAGS = (
        Flag("--time-power", "P", "time_power", "multiply by the time in seconds to this power"),
    )

    power: float

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> TimePower | None:
        power = problems.number("time_power", options.get("time_power"), -_LARGEST, _LARGEST)
        return None if power is None else TimePower(power)

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        yield PlannedStep({"time_power": self.power})
