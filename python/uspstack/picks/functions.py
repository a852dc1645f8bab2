"""Functions of time, and the checks that every layout of pick file shares."""

from __future__ import annotations

from collections.abc import Callable

from .. import limits
from ..errors import DataError
from .text import Text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .. import schema

# Picks that all lie below this, and are not all whole, were written in seconds.
_SECONDS_BELOW = 30


def _ratio(value: float) -> float:
    if 0 < value < 10:
        meant = 1000 * (value if value <= 1 else 1 / value)
        raise ValueError(f"picks hold 1000 times Vs/Vp, so write {meant:.4g} and not {value:g}")
    if value > 1000:
        raise ValueError(
            f"1000 times Vs/Vp cannot exceed 1000; if {value:g} is 1000 times Vp/Vs, "
            f"write {1e6 / value:.4g}"
        )
    if value <= 0:
        raise ValueError(f"1000 times Vs/Vp must be above 0, not {value:g}")
    return value / 1000


def _velocity(value: float) -> float:
    least, most = limits.VELOCITIES
    if not least <= value <= most:
        raise ValueError(f"{value:g} is no P velocity; give {least} to {most:,} in m/s or ft/s")
    return value


#: Each checks a picked value and returns it in the model's units.
Quantity = Callable[[float], float]
RATIO: Quantity = _ratio
VELOCITY: Quantity = _velocity


class Function:
    """`record` is None in a file that is one function for the whole line."""

    def __init__(self, record: float | None, line: int) -> None:
        self.record, self.line = record, line
        self.times: list[float] = []
        self.values: list[float] = []

    def plan(self) -> schema.Function:
        return {"times": self.times, "values": self.values}


class Functions:
    """Collects the functions of one file, in any order of records."""

    def __init__(self, text: Text, quantity: Quantity) -> None:
        self._text, self._quantity = text, quantity
        self._functions: dict[float | None, Function] = {}

    def open(self, line: int, record: float | None) -> Function:
        if record in self._functions:
            which = "the only function" if record is None else f"record {record:g}"
            raise self._text.error(
                line,
                f"{which} already began on line {self._functions[record].line}; give each "
                "function its own record number",
            )
        if record is not None and not record.is_integer():
            raise self._text.error(line, f"record {record:g} is not whole; check the column order")
        return self._functions.setdefault(record, Function(record, line))

    def add(self, line: int, function: Function, time: float, value: float) -> None:
        if time < 0:
            raise self._text.error(line, f"time {time:g} is negative; correct it")
        if function.times and time <= function.times[-1]:
            raise self._text.error(
                line,
                f"time {time:g} follows {function.times[-1]:g}, and times must rise; sort the "
                "picks, and check the column order",
            )
        try:
            function.values.append(self._quantity(value))
        except ValueError as problem:
            raise self._text.error(line, str(problem)) from None
        function.times.append(time)

    def finish(self, has_unit: bool) -> list[Function]:
        functions = sorted(self._functions.values(), key=lambda function: function.record or 0)
        if not functions:
            raise DataError(f"{self._text.name}: holds no picks; check the file's name")
        for function in functions:
            if not function.times:
                raise self._text.error(function.line, "this function has no picks; remove it")
        if not has_unit:
            times = [time for function in functions for time in function.times]
            refuse_seconds(self._text, functions[0].line, times)
        return functions


def refuse_seconds(text: Text, line: int, times: list[float]) -> None:
    if max(times) < _SECONDS_BELOW and not all(time.is_integer() for time in times):
        raise text.error(
            line,
            f"times end at {max(times):g}, as if in seconds; give them in ms, or if they are, "
            "name their column 'time (ms)' in a header row",
        )
