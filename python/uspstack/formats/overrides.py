"""What the user says about an input, where its content is wrong or cannot tell."""

from __future__ import annotations

from .. import limits
from ..errors import option
from ..values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Literal, TypedDict

    from ..arguments import Problems
    from .format import InputFormatName

    class ReadOptions(TypedDict, total=False):
        key: str | Sequence[str] | None
        record_size: int | None
        select: str | Sequence[str] | Mapping[str, object] | None
        words: str | Sequence[str] | Mapping[str, str] | None
        salvage: bool
        ignore_applied: bool
        input_format: InputFormatName | None
        input_endian: Literal["big", "little"] | None
        sample_format: str | None
        interval_ms: float | None
        first_time_ms: float | None
        samples: int | None
        coordinate_scalar: int | None
        elevation_scalar: int | None
        time_scalar: int | None
        units: Literal["metres", "feet"] | None


ORDERS = ("big", "little")
#: In place of a key's words, this makes each file a record.
FILE_KEY = "file"
#: Bytes in a sample of each encoding.
WIDTHS = {"ieee": 4, "ibm": 4, "ieee64": 8} | {
    f"{sign}int{8 * width}": width for sign in ("", "u") for width in (1, 2, 3, 4, 8)
}


def key_names(
    key: object, problems: Problems, keyword: str = "key", most: int = limits.KEY_WORDS
) -> list[str]:
    parts = key if isinstance(key, (list, tuple)) else [key]
    names = [name.strip() for part in parts for name in str(part).replace("+", ",").split(",")]
    problems.require(
        0 < len(names) <= most and all(names),
        f"{option(keyword)} must name 1 to {most} header words, split by commas",
    )
    names = [FILE_KEY if name.lower() == FILE_KEY else name for name in names]
    problems.require(
        FILE_KEY not in names or len(names) == 1,
        f"{option(keyword, FILE_KEY)} cannot be joined with header words",
    )
    return names


class Term(Value):
    """Keeps, or else drops, the traces whose word lies in one of the ranges."""

    name: str
    ranges: Sequence[tuple[float, float]]
    drops: bool


class Overrides(Value):
    key: Sequence[str] = ()
    record_size: int | None = None
    salvage: bool = False
    format: str | None = None
    order: str | None = None
    encoding: str | None = None
    interval_ms: float | None = None
    samples: int | None = None
    #: By keyword.
    scalars: Mapping[str, int] = {}
    #: False for a running total, which must be whole.
    can_salvage: bool = True
    #: Whether to disregard its record of the moveout, datum and statics that it has had.
    ignore_applied: bool = False
    select: Sequence[Term] = ()
    #: Traces may differ in length, since they are to be put on one axis.
    align: bool = False
    first_time_ms: float | None = None
    #: Words that lie elsewhere: the name of each, and its place.
    words: Mapping[str, str] = {}
    #: The unit of its lengths, "metres" or "feet".
    units: str | None = None

    @property
    def orders(self) -> tuple[str, ...]:
        return (self.order,) if self.order else ORDERS
