"""Trace headers as NumPy columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .errors import UsageError
from .formats.dataset import FileHeader
from .formats.layout import PREFIXES, Layout, Word
from .formats.records import find_word
from .values import Value


def field(frames: NDArray[np.uint8], word: Word, order: str, lead: int) -> NDArray[Any]:
    """Returns a view of one word in every row of `frames`."""
    kind = f"S{word.size}" if word.is_text else PREFIXES[order] + word.kind
    start = lead + word.offset
    return frames[:, start : start + word.size].view(kind)[:, 0]


class Origin(Value):
    """How headers are stored, and what their file said, so that programs treat them as its own."""

    format: str
    layout: Layout
    order: str
    #: Bytes of length word before each header.
    lead: int
    header: FileHeader


if TYPE_CHECKING:
    _Columns = Mapping[str, NDArray[Any]]
else:

    class _Columns(Mapping, dict):
        """pandas takes only a dict for named columns. The dict itself stays empty."""


class Headers(_Columns):
    """Header words by USP or SU name, in any letter case, or as `"189:i4"`.

    A word that has a scalar comes as float64 with each trace's scalar applied. They cannot be
    changed, but `headers | {"offset": offsets}` gives a dict for `Record.from_arrays`.
    """

    def __init__(
        self, frames: NDArray[np.uint8], origin: Origin, start_ms: float | None = None
    ) -> None:
        """`start_ms` holds for all the traces, if their own headers do not give it."""
        self.frames, self.origin, self._start_ms = frames, origin, start_ms

    @property
    def start_ms(self) -> NDArray[np.float64]:
        """The time of each trace's first sample, which USP keeps in its line header."""
        starts = self["delrt"] if self._start_ms is None else self._start_ms
        return np.full(len(self.frames), starts, np.float64)

    def stored(self, word: Word) -> NDArray[Any]:
        """Returns a view of a word as it is stored, with no scalar applied."""
        return field(self.frames, word, self.origin.order, self.origin.lead)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if not isinstance(name, str):
            raise KeyError(name)
        layout = self.origin.layout
        try:
            word = layout.find(name) or find_word(layout, name)
        except UsageError as error:
            raise KeyError(str(error)) from None
        stored = self.stored(word)
        values = np.array(
            stored, np.int64 if stored.dtype.kind in "iu" else stored.dtype.newbyteorder("=")
        )
        if word.scalar is not None:
            scalar = self.stored(Word("", word.scalar, "i2"))
            size = np.maximum(np.abs(scalar, dtype=float), 1)
            values = np.where(scalar < 0, stored / size, stored * size)
            # The shotpoint is a whole number unless its scalar says otherwise.
            if word.name == "sp" and not (scalar < -1).any():
                values = values.astype(np.int64)
        if word.wide:
            wide = self.stored(word.wide)
            values = np.where(
                wide != 0, wide.astype(np.int64 if wide.dtype.kind in "iu" else float), values
            )
        return values

    def __iter__(self) -> Iterator[str]:
        return (word.name for word in self.origin.layout.words)

    def __len__(self) -> int:
        return len(self.origin.layout.words)

    def copy(self) -> dict[str, NDArray[Any]]:
        return dict(self.items())

    def __or__(self, changes: Any) -> Any:
        """Returns a dict with these words replaced, by whichever name each is given."""
        replaced = {word.name for name in changes if (word := self.origin.layout.find(name))}
        return {name: self[name] for name in self if name not in replaced} | dict(changes)

    def _refuse_change(self, *arguments: object, **keywords: object) -> NoReturn:
        raise TypeError(
            "a Record's headers cannot be changed; give `headers | {name: values}` to "
            "Record.from_arrays"
        )

    __setitem__ = __delitem__ = __ior__ = _refuse_change
    update = setdefault = pop = popitem = clear = _refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        return Headers, (self.frames, self.origin, self._start_ms)

    def __repr__(self) -> str:
        return f"<{len(self)} header words of {len(self.frames)} traces>"
