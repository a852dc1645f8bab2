"""First breaks of traces in memory."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..analysis import tuning
from ..analysis.arrivals import FEWEST_SAMPLES, Arrivals
from ..analysis.first_breaks import pick_breaks
from ..analysis.stations import Spread
from ..arrays import real_array
from ..errors import UsageError
from ..formats.dataset import Axis
from ..record import live_flags
from .checks import as_finite, as_interval


def _positions(name: str, given: ArrayLike, count: int) -> NDArray[np.complex128]:
    if np.ndim(given) < 2:
        return np.asarray(as_finite(name, given, (count,)), complex)
    x, y = as_finite(name, given, (count, 2)).T
    return np.asarray(x + 1j * y)


def first_breaks(
    traces: ArrayLike,
    sources: ArrayLike,
    receivers: ArrayLike,
    *,
    interval_ms: float,
    start_ms: float = 0,
    live: ArrayLike | None = None,
) -> NDArray[np.float64]:
    """Returns the time of each trace's first arrival in ms, or NaN where it has none.

    `traces` are one shot or many. `sources` and `receivers` have an X, or a row of X and Y, for
    each trace or for all.

        times = kernels.first_breaks(shot, 0, shot.headers["offset"], interval_ms=2)
    """
    samples = np.nan_to_num(real_array("traces", traces, np.float32), posinf=0, neginf=0)
    if samples.ndim != 2 or samples.shape[1] < FEWEST_SAMPLES:
        raise UsageError(
            f"traces must be traces by {FEWEST_SAMPLES} or more samples, not {samples.shape}"
        )
    count, start = len(samples), float(as_finite("start_ms", start_ms, (1,))[0])
    if (flags := live_flags(traces, live, (count,))) is not None:
        samples[~flags] = 0
    ends = _positions("sources", sources, count), _positions("receivers", receivers, count)
    zeros, axis = np.zeros(count), Axis(samples.shape[1], as_interval(interval_ms), start)
    spread = Spread(zeros, zeros, *ends, np.abs(ends[1] - ends[0]))
    if not len(heard := np.flatnonzero(samples.max(axis=1) > samples.min(axis=1))):
        return np.full(count, np.nan)
    some = np.random.default_rng(0).permutation(heard)[: tuning.SURVEYED_TRACES]
    arrivals = Arrivals.of(samples[some], spread.offsets[some], zeros[some], axis)
    breaks, _ = pick_breaks(
        *arrivals.strips(samples, spread.offsets, zeros), spread, arrivals, None
    )
    return np.where(breaks.weights > 0, breaks.times, np.nan)
