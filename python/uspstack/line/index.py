"""Knows the CDP of every live trace, so that a few CDPs can be read without a search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..analysis.traces import Doubles, Flags, Indices, Positions
from ..schema import Report

#: A part has at most so many traces, so that it takes four bytes for each.
PART_TRACES = 1 << 15
#: The numbers that an extraction gives of each trace before its key. The last is its index.
LEADING_NUMBERS = 4


@dataclass(frozen=True)
class IndexPart:
    """A key is held as one complex number, whose imaginary part is that of the line in 3D."""

    keys: Positions
    folds: Indices
    first_trace: int
    #: For each live trace: its distance from the first, and the place of its key among the `keys`.
    traces: NDArray[np.uint16]
    ranks: NDArray[np.uint16]

    @staticmethod
    def of(width: int, report: Report) -> IndexPart:
        """Returns the part that an extraction of keys of so many words has reported."""
        rows = np.frombuffer(report["inspection"]["numbers"]).reshape(-1, LEADING_NUMBERS + width)
        traces, words = rows[:, LEADING_NUMBERS - 1], rows[:, LEADING_NUMBERS:]
        # Real numbers are quicker to sort.
        own = words[:, 0] + 1j * words[:, 1] if width > 1 else words[:, 0]
        keys, ranks, folds = np.unique(own, return_inverse=True, return_counts=True)
        first = int(traces[0]) if len(traces) else 0
        steps = (traces - first).astype(np.uint16)
        return IndexPart(keys.astype(complex), folds, first, steps, ranks.astype(np.uint16))


@dataclass(frozen=True)
class CdpIndex:
    parts: Sequence[IndexPart]
    #: The words in a key.
    width: int

    @cached_property
    def _keys(self) -> Positions:
        return np.unique(np.concatenate([part.keys for part in self.parts]))

    @cached_property
    def keys(self) -> Doubles:
        """A row for each CDP, in order."""
        return np.column_stack([self._keys.real, self._keys.imag])[:, : self.width]

    @cached_property
    def folds(self) -> Doubles:
        folds = np.zeros(len(self._keys))
        for part in self.parts:
            folds[np.searchsorted(self._keys, part.keys)] += part.folds
        return folds

    def traces_of(self, is_wanted: Flags) -> Indices:
        """Returns the live traces of some CDPs, in the input's order. There is a flag for each."""
        found = []
        for part in self.parts:
            is_kept = is_wanted[np.searchsorted(self._keys, part.keys)][part.ranks]
            found.append(part.first_trace + part.traces[is_kept].astype(np.intp))
        return np.concatenate(found)
