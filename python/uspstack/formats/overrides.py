"""What the user says about an input, where its content is wrong or cannot tell."""

from __future__ import annotations

from .. import limits
from ..arguments import Problems
from ..errors import option
from .tables import SCALARS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Literal, TypedDict

    class ReadOptions(TypedDict, total=False):
        key: str | Sequence[str] | None
        record_size: int | None
        salvage: bool
        input_format: Literal["usp", "segy", "su"] | None
        input_endian: Literal["big", "little"] | None
        sample_format: str | None
        interval_ms: float | None
        samples: int | None
        coordinate_scalar: int | None
        elevation_scalar: int | None
        time_scalar: int | None


FORMATS = {"usp": "USP", "segy": "SEG-Y", "su": "SU"}
ORDERS = ("big", "little")
#: Bytes in a sample of each encoding.
WIDTHS = {"ieee": 4, "ibm": 4, "ieee64": 8} | {
    f"{sign}int{8 * width}": width for sign in ("", "u") for width in (1, 2, 3, 4, 8)
}


def key_names(key: object, problems: Problems) -> list[str]:
    parts = key if isinstance(key, (list, tuple)) else [key]
    names = [name.strip() for part in parts for name in str(part).replace("+", ",").split(",")]
    problems.require(
        0 < len(names) <= limits.KEY_WORDS and all(names),
        f"{option('key')} must name 1 to {limits.KEY_WORDS} header words, split by commas",
    )
    return names


class Overrides:
    """Takes its own options out of `options`."""

    can_salvage = True

    def __init__(self, options: dict[str, Any], problems: Problems) -> None:
        def take(keyword: str) -> tuple[str, Any]:
            return keyword, options.pop(keyword, None)

        key = options.pop("key", None)
        self.key = [] if key is None else key_names(key, problems)
        self.record_size = problems.whole(*take("record_size"), most=2**31 - 1)
        problems.exclusive(key=key is not None, record_size=self.record_size)
        self.salvage = bool(options.pop("salvage", False))
        self.format = problems.choice(*take("input_format"), FORMATS)
        self.order = problems.choice(*take("input_endian"), ORDERS)
        self.encoding = problems.choice(*take("sample_format"), WIDTHS)
        self.interval_ms = problems.number(*take("interval_ms"), least=1e-6, most=1e9)
        self.samples = problems.whole(*take("samples"), most=limits.SAMPLES_PER_TRACE)
        scalars = {name: problems.whole(*take(name), -32768, 32767) for name in SCALARS}
        self.scalars = {name: value for name, value in scalars.items() if value is not None}

    def for_panel(self) -> Overrides:
        """For vstak's panel, whose records are single traces whatever the other input's are."""
        from copy import copy

        panel = copy(self)
        panel.key, panel.record_size = [], None
        return panel

    def for_total(self) -> Overrides:
        """For a running total. We wrote it, so its headers are true, and it must be whole."""
        total = Overrides({}, Problems())
        total.can_salvage = False
        return total

    @property
    def orders(self) -> tuple[str, ...]:
        return (self.order,) if self.order else ORDERS
