"""Trace headers as NumPy columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import UsageError
from .formats.dataset import Dataset
from .formats.layout import PREFIXES, Word
from .formats.records import find_word


def field(frames: NDArray[np.uint8], word: Word, order: str, lead: int) -> NDArray[Any]:
    """A view of one word in every row of `frames`."""
    kind = f"S{word.size}" if word.is_text else PREFIXES[order] + word.kind
    start = lead + word.offset
    return frames[:, start : start + word.size].view(kind)[:, 0]


class Headers(Mapping[str, NDArray[Any]]):
    """Header words by USP or SU name, in any letter case, or as `"189:i4"`.

    A word that has a scalar comes as float64 with each trace's scalar applied.
    """

    def __init__(self, frames: NDArray[np.uint8], data: Dataset) -> None:
        self._frames, self._layout, self._start_ms = frames, data.layout, data.axis.start_ms
        self._order, self._lead = data.storage.order, data.storage.lead
        self._has_own_starts = "delrt" in data.layout and data.given_start_ms is None
        self.interval_ms = data.axis.interval_ms or None

    @property
    def start_ms(self) -> NDArray[np.float64]:
        """The time of each trace's first sample, which USP keeps in its line header."""
        starts = self["delrt"] if self._has_own_starts else self._start_ms
        return np.full(len(self._frames), starts, np.float64)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if not isinstance(name, str):
            raise KeyError(name)
        try:
            word = self._layout.find(name) or find_word(self._layout, name)
        except UsageError as error:
            raise KeyError(str(error)) from None
        stored = field(self._frames, word, self._order, self._lead)
        values = np.array(
            stored, np.int64 if stored.dtype.kind in "iu" else stored.dtype.newbyteorder("=")
        )
        if word.scalar is not None:
            scalar = field(self._frames, Word("", word.scalar, "i2"), self._order, self._lead)
            size = np.maximum(np.abs(scalar, dtype=float), 1)
            values = np.where(scalar < 0, stored / size, stored * size)
            # The shotpoint is a whole number unless its scalar says otherwise.
            if word.name == "sp" and not (scalar < -1).any():
                values = values.astype(np.int64)
        if word.wide:
            wide = field(self._frames, word.wide, self._order, self._lead)
            values = np.where(
                wide != 0, wide.astype(np.int64 if wide.dtype.kind in "iu" else float), values
            )
        return values

    def __iter__(self) -> Iterator[str]:
        return (word.name for word in self._layout.words)

    def __len__(self) -> int:
        return len(self._layout.words)
