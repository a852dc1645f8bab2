"""Conversion points, and the window of bins."""

from __future__ import annotations

from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core, limits
from ..arguments import LARGEST, Problems
from ..arrays import real_array
from ..errors import DataError, UsageError
from ..record import every_flag
from .checks import Doubles, Singles, as_traces, sample_count


def conversion_point(offset: ArrayLike, depth: ArrayLike, vs_vp: ArrayLike) -> Doubles:
    """The distance from the source to the P-S conversion point, with the sign of `offset`."""
    named = {"offset": offset, "depth": depth, "vs_vp": vs_vp}
    try:
        shape = np.broadcast_shapes(*map(np.shape, named.values()))
    except ValueError:
        raise UsageError("offset, depth and vs_vp must broadcast together") from None
    offsets, depths, ratios = (
        real_array(*item, np.float64, shape).reshape(-1) for item in named.items()
    )
    if offsets.size and not (depths.min() >= 0 and 0 < ratios.min() <= ratios.max() <= 1):
        raise UsageError("depth must be at least 0, and vs_vp above 0 and at most 1")
    out = np.empty(shape)
    _core.conversion_distances(offsets, depths, ratios, out.reshape(-1))
    return out


class Bins(NamedTuple):
    """Consecutive finished bins. An empty one has fold 0 and zeros."""

    numbers: NDArray[np.int64]
    fold: NDArray[np.int64]
    samples: Singles


class BinWindow:
    """ccpstk's moving window: the `bins` bins that end at the highest bin seen so far."""

    def __init__(
        self, samples: int, bins: int = limits.BINS, max_gap: int = limits.BIN_GAP
    ) -> None:
        problems = Problems()
        size = problems.whole("bins", bins) or limits.BINS
        self._gap = problems.whole("max_gap", max_gap, most=10**9) or limits.BIN_GAP
        problems.raise_any()
        self._samples = sample_count(samples)
        self._window = _core.BinWindow(self._samples, size, self._gap)
        self._is_finished, self._turn = False, Lock()

    def _bins(self, numbers: list[int], fold: list[int], samples: Singles) -> Bins:
        return Bins(
            np.array(numbers, np.int64),
            np.array(fold, np.int64),
            samples.reshape(-1, self._samples),
        )

    def add(
        self, traces: ArrayLike, bin_numbers: ArrayLike, *, live: ArrayLike | None = None
    ) -> Bins:
        """Adds each trace to its bin, and returns the bins that have left the window."""
        values = as_traces(traces, self._samples)
        numbers = real_array("bin_numbers", bin_numbers, np.float64, values.shape[:1])
        if not (np.abs(numbers) <= LARGEST).all() or (numbers % 1).any():
            raise UsageError("bin_numbers must be whole numbers")
        kept = np.flatnonzero(every_flag(traces, live, values.shape[:1]))
        values = values if len(kept) == len(values) else values[kept]
        with self._turn:
            if self._is_finished:
                raise UsageError("this window is finished; make a new one")
            try:
                return self._bins(*self._window.add(values, numbers[kept].astype(np.int64)))
            except ValueError as error:
                index = kept[error.args[0]]
                raise DataError(
                    f"bin_numbers[{index}] is {numbers[index]:.0f}, more than max_gap "
                    f"({self._gap}) from every bin so far; none of these traces was added"
                ) from None

    def finish(self) -> Bins:
        """Returns the bins still in the window."""
        with self._turn:
            self._is_finished = True
            return self._bins(*self._window.finish())

    @property
    def lost(self) -> int:
        """Traces that fell behind the window."""
        with self._turn:
            return self._window.lost

    @property
    def bins_needed(self) -> int:
        """The smallest `bins` that would have lost none."""
        with self._turn:
            return self._window.needed
