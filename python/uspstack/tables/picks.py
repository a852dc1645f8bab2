"""Functions of time, and the checks that every layout of pick file shares."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from .. import limits
from ..errors import DataError
from ..values import Value, replace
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
QUANTITIES = {"ratio": RATIO, "velocity": VELOCITY}


#: Among the kinds of key that data has, this says that the user has named the word.
NAMED_KEY = "named"
#: Nothing for a file that is one function, a record's number, or two numbers.
Key = tuple[float, ...]


class Function(Value):
    """In a mute, the times are offsets and the values are times."""

    key: Key
    times: list[float]
    values: list[float]
    #: In its file: the line on which it begins, and that of each pick.
    line: int
    lines: list[int]
    #: Its X and Y, if a table gives them beside its key.
    position: complex | None = None
    #: Its CDP number, to be written beside an inline and a crossline.
    cdp: float | None = None

    @property
    def record(self) -> float | None:
        return self.key[0] if self.key else None

    def plan(self) -> schema.Function:
        return {"times": self.times, "values": self.values}


class Picks(Value):
    """Functions in order of their keys, from a file or from an analysis."""

    #: What messages call them.
    name: str
    functions: Sequence[Function]
    #: What the keys are: `cdp`, `shot` or `record`; `inline` and `crossline`; or `x` and `y`.
    keys: Sequence[str]
    #: The file's layout, or its columns, with their units.
    reading: str = ""
    #: Whether the file says what its times are in.
    has_unit: bool = True
    #: "metres" or "feet", if it says.
    lengths: str | None = None
    #: What was doubtful in the file.
    warnings: Sequence[str] = ()

    @property
    def positions(self) -> list[complex]:
        """Each function's X and Y, or nothing unless each has a position of its own."""
        given = [each.position for each in self.functions if each.position is not None]
        return given if len(set(given)) == len(self.functions) else []

    def keyed_by_positions(self) -> Picks:
        placed = zip(self.functions, self.positions, strict=True)
        functions = [replace(each, key=(place.real, place.imag)) for each, place in placed]
        return replace(
            self,
            functions=sorted(functions, key=lambda function: function.key),
            keys=["x", "y"],
            reading=f"{self.reading}, for which X and Y stand in",
        )

    def rows(self, title: str, digits: int) -> Iterator[list[str]]:
        """Yields the header row and the others of a table, with the values under this title."""

        def places(function: Function) -> dict[str, float]:
            found = {} if function.cdp is None else {"cdp": function.cdp}
            found |= zip(self.keys, function.key, strict=True)
            if function.position is not None:
                found |= {"x": function.position.real, "y": function.position.imag}
            return found

        yield ["time (ms)", title, *places(self.functions[0])]
        for function in self.functions:
            place = [f"{number:.15g}" for number in places(function).values()]
            for time, value in zip(function.times, function.values, strict=True):
                yield [f"{time:.10g}", f"{value:.{digits}f}", *place]

    def with_warning(self, warning: str) -> Picks:
        return replace(self, warnings=[*self.warnings, warning])

    def error(self, line: int, cause: str) -> DataError:
        return DataError(f"{self.name}: line {line}: {cause}")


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
        return self._functions.setdefault(key, Function(key, [], [], line, []))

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
        keys = ["record"] if functions[0].key else []
        return Picks(self._text.name, functions, keys, reading, has_unit)
