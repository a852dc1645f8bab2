"""Functions of time, and the checks that every layout of pick file shares."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from .. import limits
from ..errors import DataError
from .text import Text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .. import schema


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


#: Nothing for a file that is one function, a record's number, or two numbers.
Key = tuple[float, ...]


class Function:
    """In a mute, the times are offsets and the values are times."""

    def __init__(self, key: Key, line: int) -> None:
        self.key, self.line = key, line
        self.times: list[float] = []
        self.values: list[float] = []
        self.lines: list[int] = []
        #: Its X and Y, if a table gives them beside its key.
        self.position: complex | None = None

    @property
    def record(self) -> float | None:
        return self.key[0] if self.key else None

    def plan(self) -> schema.Function:
        return {"times": self.times, "values": self.values}


class Picks(list[Function]):
    """The functions of a file, in order of their keys, and how it was understood."""

    def __init__(self, text: Text, functions: Iterable[Function]) -> None:
        super().__init__(functions)
        self.text = text
        #: What the keys are: `cdp`, `shot` or `record`; `inline` and `crossline`; or `x` and `y`.
        self.keys: Sequence[str] = ["record"] * bool(self[0].key)
        #: Its layout, or its columns, with their units.
        self.reading = ""
        #: Whether the file says what its times are in.
        self.has_unit = False
        #: "metres" or "feet", if it says.
        self.lengths: str | None = None
        self.warnings: list[str] = []

    @property
    def positions(self) -> list[complex]:
        """Nothing, unless each function has one of its own."""
        given = [function.position for function in self if function.position is not None]
        return given if len(set(given)) == len(self) else []

    def key_by_positions(self) -> None:
        for function, position in zip(self, self.positions, strict=True):
            function.key = (position.real, position.imag)
        self.sort(key=lambda function: function.key)
        self.keys = ["x", "y"]
        self.reading += ", for which X and Y stand in"


class Functions:
    """Collects the functions of one file, in any order of records."""

    def __init__(self, text: Text, quantity: Quantity, argument: str = "time") -> None:
        self._text, self._quantity, self._argument = text, quantity, argument
        self._functions: dict[Key, Function] = {}

    def open(self, line: int, key: Key, *, is_position: bool = False) -> Function:
        name = ", ".join(f"{number:.12g}" for number in key)
        if key in self._functions:
            raise self._text.error(
                line,
                f"{f'record {name}' if key else 'the only function'} already began on line "
                f"{self._functions[key].line}; give each function its own record number",
            )
        if not is_position and not all(number.is_integer() for number in key):
            raise self._text.error(line, f"record {name} is not whole; check the column order")
        return self._functions.setdefault(key, Function(key, line))

    def add(self, line: int, function: Function, time: float, value: float) -> None:
        if function.times and time <= function.times[-1]:
            raise self._text.error(
                line,
                f"{self._argument} {time:g} follows {function.times[-1]:g}, and {self._argument}s "
                "must rise; sort the picks, and check the column order",
            )
        try:
            function.values.append(self._quantity(value))
        except ValueError as problem:
            raise self._text.error(line, str(problem)) from None
        function.times.append(time)
        function.lines.append(line)

    def finish(self, reading: str, *, has_unit: bool = False) -> Picks:
        functions = sorted(self._functions.values(), key=lambda function: function.key)
        if not functions:
            raise DataError(f"{self._text.name}: holds no picks; check the file's name")
        for function in functions:
            if not function.times:
                raise self._text.error(function.line, "this function has no picks; remove it")
        picks = Picks(self._text, functions)
        picks.reading, picks.has_unit = reading, has_unit
        return picks
