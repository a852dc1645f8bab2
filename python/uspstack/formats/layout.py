"""Header words, and the layouts that list them."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping, Sequence
    from typing import Any

    from ..schema import WordPlan

#: The code by which a memoryview holds each kind of number. `struct` is slower to import.
CODES: dict[str, Any] = dict(
    zip("i1 u1 i2 u2 i4 u4 i8 u8 f4 f8".split(), "bBhHiIqQfd", strict=True)
)
PREFIXES = {"big": ">", "little": "<"}


class Word:
    """`kind` is a key of CODES, or `c` and a length for text. `scalar` is its scalar's offset.

    `wide` is an unscaled word that stands for this one unless it is 0.
    """

    __slots__ = ("kind", "name", "offset", "scalar", "size", "wide")

    def __init__(self, name: str, offset: int, kind: str, scalar: int | None = None) -> None:
        self.name, self.offset, self.kind, self.scalar = name, offset, kind, scalar
        self.size = int(kind[1:])
        self.wide: Word | None = None

    @property
    def is_text(self) -> bool:
        return self.kind[0] == "c"

    def read(self, header: bytes | bytearray, order: str) -> Any:
        field = header[self.offset : self.offset + self.size]
        return memoryview(field if order == sys.byteorder else field[::-1]).cast(CODES[self.kind])[
            0
        ]

    def write(self, header: bytearray, order: str, value: float) -> None:
        field = bytearray(self.size)
        memoryview(field).cast(CODES[self.kind])[0] = value
        header[self.offset : self.offset + self.size] = field[
            :: 1 if order == sys.byteorder else -1
        ]

    def unscaled(self) -> Word:
        return Word(self.name, self.offset, self.kind)

    def plan(self, order: str, lead: int) -> WordPlan:
        """The word as the core sees it, in a header that follows `lead` bytes of length word."""
        scalar = None if self.scalar is None else self.scalar + lead
        wide = (self.wide.offset + lead, self.wide.kind) if self.wide else None
        offset = self.offset + lead
        return {"offset": offset, "kind": self.kind, "order": order, "scalar": scalar, "wide": wide}


def apply_scalar(raw: float, scalar: float) -> float:
    return raw / -scalar if scalar < 0 else raw * (scalar or 1)


def is_power_of_ten(scalar: float) -> bool:
    return abs(scalar) in (0, 1, 10, 100, 1000, 10000)


def parse_words(table: str) -> list[Word]:
    """Reads rows of a byte offset, a type, and the names of consecutive words of that type."""
    words = []
    for row in filter(None, table.splitlines()):
        offset, kind, *names = row.split()
        start, size = int(offset), int(kind[1:])
        words += [Word(name, start + index * size, kind) for index, name in enumerate(names)]
    return words


def reverse_words(header: bytearray, words: Iterable[Word]) -> None:
    """Changes a header's byte order. Text is never swapped."""
    for word in words:
        if not word.is_text:
            field = slice(word.offset, word.offset + word.size)
            header[field] = header[field][::-1]


class Layout:
    """A header's words, found by name or alias in any letter case.

    Layouts of one `family` give their common bytes the same meaning. `numbers` are the fields
    that change with the byte order, where those are not just the words.
    """

    def __init__(
        self,
        size: int,
        words: list[Word],
        aliases: Iterable[tuple[str, str]] = (),
        family: str = "",
        numbers: list[Word] | None = None,
    ):
        self.size, self.words, self.family, self.numbers = size, words, family, numbers or words
        self.names = {word.name: word for word in words}
        self.names |= {alias: self.names[name] for alias, name in aliases if name in self.names}
        #: The layout without the words that `extended` has added, and their names.
        self.stored = self
        self.added: Sequence[str] = ()
        self._lowered = {name.lower(): word for name, word in self.names.items()}

    @property
    def meaning(self) -> object:
        """Equal for layouts that read the same header alike."""
        chosen = filter(None, map(self.find, ("delrt", "sp", "DphInd")))
        return self.size, self.family, len(self.numbers), *((w.offset, w.scalar) for w in chosen)

    def extended(self, added: Mapping[str, Word], aliases: Iterable[tuple[str, str]]) -> Layout:
        """With more words, which take the place of those that had their bytes."""
        taken = {word.offset + byte for word in added.values() for byte in range(word.size)}
        words = [word for word in self.words if word.offset not in taken] + list(added.values())
        own = [(name, word.name) for name, word in (self.names | dict(added)).items()]
        more = [(alias, added[name].name) for alias, name in aliases if name in added]
        layout = Layout(self.size, words, own + more, self.family)
        layout.stored, layout.added = self, list(added)
        return layout

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._lowered

    def find(self, name: str) -> Word | None:
        return self._lowered.get(name.lower())

    def __getitem__(self, name: str) -> Word:
        return self._lowered[name.lower()]
