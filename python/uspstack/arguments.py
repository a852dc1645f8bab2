"""Checks on arguments. Problems are collected, so that one message reports them all."""

from __future__ import annotations

from .errors import UsageError, option, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection
    from typing import Any

INFINITY = float("inf")
# Far above real use, and small enough that products of such numbers stay finite.
LARGEST = 10**15


class Problems(list[str]):
    def require(self, condition: object, message: str) -> None:
        if not condition:
            self.append(message)

    def raise_any(self) -> None:
        if self:
            raise UsageError("; ".join(self))

    def number(
        self,
        keyword: str,
        value: Any,
        least: float = -INFINITY,
        most: float = INFINITY,
        *,
        above: float = -INFINITY,
    ) -> float | None:
        """The value as a float. None if it is absent or wrong."""
        if value is None:
            return None
        is_number = hasattr(value, "__float__") and getattr(value, "ndim", 0) == 0
        if not is_number or not abs(value) <= LARGEST:
            wanted = f"a number no larger than {LARGEST:g}"
        elif value <= above:
            wanted = f"above {above:g}"
        elif value < least:
            wanted = f"at least {least:g}"
        elif value > most:
            wanted = f"at most {most:,.15g}"
        else:
            return float(value)
        self.append(f"{option(keyword)} must be {wanted}, not {printable(repr(value))}")
        return None

    def whole(
        self, keyword: str, value: Any, least: float = 1, most: float = INFINITY
    ) -> int | None:
        number = self.number(keyword, value, least, most)
        if number is None or number.is_integer():
            return None if number is None else int(number)
        self.append(f"{option(keyword)} must be a whole number, not {number:g}")
        return None

    def vs_vp(self, value: Any) -> float | None:
        ratio = self.number("vs_vp", value, above=0)
        if ratio and ratio > 1:
            self.append(
                f"{option('vs_vp')} is Vs/Vp and cannot exceed 1; if {ratio:g} is Vp/Vs, "
                f"give {option('vs_vp', float(f'{1 / ratio:.6g}'))}"
            )
        return ratio

    def choice(self, keyword: str, value: Any, choices: Collection[str]) -> str | None:
        if value is None or (isinstance(value, str) and value in choices):
            return value
        names = ", ".join(choices)
        self.append(f"{option(keyword)} must be one of {names}, not {printable(repr(value))}")
        return None

    def pair(self, keyword: str, value: Any) -> tuple[Any, Any]:
        if value is None:
            return None, None
        is_sequence = isinstance(value, (tuple, list)) or getattr(value, "ndim", 0) == 1
        if not is_sequence or len(value) != 2:
            self.append(f"{option(keyword)} must be a pair, not {printable(repr(value))}")
            return None, None
        return value[0], value[1]

    def numbers(
        self, keyword: str, value: Any, least: float = -INFINITY, most: float = INFINITY
    ) -> tuple[float | None, float | None]:
        """An infinite end is as good as none."""
        first, second = self.pair(keyword, value)
        first = None if isinstance(first, float) and first == least == -INFINITY else first
        second = None if isinstance(second, float) and second == most == INFINITY else second
        return (
            self.number(f"{keyword}[0]", first, least, most),
            self.number(f"{keyword}[1]", second, least, most),
        )

    def listed(self, keyword: str, value: Any, counts: Collection[int], form: str) -> list[float]:
        """Returns the numbers in a number, a sequence, or text as on the command line."""
        if value is None:
            return []
        try:
            parts: Any = value.replace(":", ",").split(",") if isinstance(value, str) else value
            is_single = not hasattr(parts, "__len__") or getattr(parts, "ndim", 1) == 0
            numbers = [float(part) for part in ([parts] if is_single else parts)]
        except (TypeError, ValueError):
            numbers = []
        if len(numbers) not in counts or not all(abs(number) <= LARGEST for number in numbers):
            self.append(f"{option(keyword)} must be {form}, not {printable(repr(value))}")
            return []
        return numbers

    def ordered(self, low_name: str, low: float | None, high_name: str, high: float | None) -> None:
        if low is not None and high is not None and low > high:
            self.append(f"{option(low_name)} {low:g} lies beyond {option(high_name)} {high:g}")

    def exclusive(self, **arguments: object) -> None:
        """At most one of the arguments may be given."""
        names = given(**arguments)
        self.require(len(names) < 2, f"{' and '.join(names)} exclude each other")

    def refuse(self, reason: str, **arguments: object) -> None:
        """None of the arguments may be given."""
        names = given(**arguments)
        self.require(not names, f"{', '.join(names)} cannot be used {reason}")


def given(**arguments: object) -> list[str]:
    """The names, for a message, of the arguments that are neither None nor False."""
    present = {key: value for key, value in arguments.items() if value is not None}
    return [
        option(key, value if isinstance(value, str) and value.isalpha() else None)
        for key, value in present.items()
        if str(value) != "False"  # NumPy's False is not Python's.
    ]
