"""Measures the period of the first arrivals and their usual times, on a few whole traces."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from .. import _core
from ..formats.dataset import Axis
from ..schema import Axis as AxisPlan
from ..schema import StripPlan
from . import tuning
from .coherence import window_means
from .traces import Doubles, Indices, Singles

#: The shortest trace that can be picked.
FEWEST_SAMPLES = 16


def windows_of(traces: Singles, firsts: Doubles | Indices, length: int) -> Singles:
    """Returns `length` samples of each trace, from its own first one. Its ends are repeated."""
    places = np.rint(firsts).astype(np.intp)[:, None] + np.arange(length)
    return np.take_along_axis(traces, places.clip(0, traces.shape[1] - 1), axis=1)


def _rough_onsets(traces: Singles) -> Indices:
    """Returns where each trace, up to its peak, best splits into a quiet part and a loud one.

    This is the least of Akaike's criterion, which needs no period.
    """
    counts, energy = np.arange(1, traces.shape[1] + 1, dtype=np.float32), np.cumsum(traces**2, 1)
    ends = (np.abs(traces).argmax(axis=1)[:, None] + 3).clip(8, traces.shape[1])
    total, after = np.take_along_axis(energy, ends - 1, 1), (ends - counts).astype(np.float32)
    floor = np.float32(1e-4) * total / ends.astype(np.float32)
    costs = counts * np.log(energy / counts + floor)
    costs += after * np.log((total - energy).clip(0) / after.clip(1) + floor)
    return np.asarray(np.where((counts > 1) & (after > 2), costs, np.inf).argmin(axis=1) + 1)


def _period(traces: Singles, onsets: Indices | Doubles, period: float) -> float:
    """Returns the main period in samples, from the spectrum of a window that shrinks to suit it."""
    for _ in range(4):
        length = max(int(2.5 * period), 6)
        size = 1 << (4 * length).bit_length()
        near = windows_of(traces, (onsets - period / 2).astype(float), length) * np.hanning(length)
        power = np.abs(np.fft.rfft(near, size)) ** 2
        frequencies = power @ np.fft.rfftfreq(size) / (power.sum(axis=1) + 1e-30)
        period = 1 / max(float(np.median(frequencies)), 4 / traces.shape[1])
    return float(period)


def _first_onsets(means: Singles, offsets: Doubles, period: float) -> Indices:
    """Returns the sample of the first arrival in each class of offset, from its mean strengths."""
    if len(means) >= tuning.FEWEST_TREND_POINTS:
        # What all offsets show at one time does not travel: noise, or the trigger's crosstalk.
        means = means - np.quantile(means, tuning.STANDING_SHARE, axis=0).astype(np.float32)
    falls, best = np.diff(means, axis=1, append=-np.inf) < 0, means.max(axis=1, keepdims=True)
    strong, faint = (
        np.asarray(((means >= tuning.FIRST_PEAK * least) & falls).argmax(axis=1))
        for least in (best, best.clip(max=tuning.CLEAR_TREND))
    )
    # Ground roll can be far stronger than a head wave, but a faint onset may be noise.
    is_ahead = faint < strong - period
    return faint if _travels(offsets[is_ahead], faint[is_ahead], period) else strong


def _travels(offsets: Doubles, onsets: Indices, period: float) -> bool:
    """Tells whether most of some onsets lie on one line that falls with offset."""
    first, second = np.nonzero(offsets[:, None] < offsets)
    if len(offsets) < tuning.FEWEST_TREND_POINTS or not len(first):
        return False
    slope = np.median((onsets[second] - onsets[first]) / (offsets[second] - offsets[first]))
    intercepts = onsets - slope * offsets
    scatter = np.median(np.abs(intercepts - np.median(intercepts)))
    return bool(slope * np.ptp(offsets) > tuning.LEAST_TRAVEL * max(scatter, period / 10))


def rising(values: Indices | Doubles) -> Doubles:
    """Returns the sequence that never falls and lies nearest to the values, outliers and all."""
    pools: list[list[float]] = []
    for value in values.tolist():
        pools.append([value])
        while pools[1:] and median_low(pools[-2]) > median_low(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    return np.array([median_low(pool) for pool in pools for _ in pool], float)


@dataclass(frozen=True)
class Arrivals:
    """What is known of the first arrivals before any is picked."""

    axis: Axis
    period_ms: float
    #: Their usual time at some absolute offsets, which rise.
    offsets: Doubles
    times: Doubles
    #: The periods that a strip holds before that time, and after it.
    reach: tuple[float, float] = tuning.STRIP_REACH

    @staticmethod
    def of(traces: Singles, offsets: Doubles, shifts_ms: Doubles, axis: Axis) -> Arrivals:
        """Returns what these traces show. They must be finite, and none constant."""
        every = slice(None, None, len(traces) // tuning.PERIOD_TRACES + 1)
        some = np.where(traces[every] != 0, traces[every] - np.median(traces[every], 1)[:, None], 0)
        some /= np.abs(some).max(axis=1, keepdims=True)
        period = _period(some, _rough_onsets(some), some.shape[1] / 16)
        found = Arrivals._with_period(traces, offsets, shifts_ms, axis, period * axis.interval_ms)
        # The loudest onsets may be those of ground roll, whose period is far longer.
        usual = np.interp(offsets, found.offsets, found.times) - shifts_ms - axis.start_ms
        shorter = _period(some, usual[every] / axis.interval_ms, period)
        if shorter > tuning.OTHER_PERIOD * period:
            return found
        return Arrivals._with_period(traces, offsets, shifts_ms, axis, shorter * axis.interval_ms)

    @staticmethod
    def _with_period(
        traces: Singles, offsets: Doubles, shifts_ms: Doubles, axis: Axis, period_ms: float
    ) -> Arrivals:
        whole = Arrivals(axis, period_ms, np.zeros(1), np.zeros(1), (math.inf, math.inf))
        strips, starts = whole.strips(traces, offsets, shifts_ms)
        # Traces of like offset are averaged, on the time axis of the shot.
        lags = (axis.start_ms - starts) / whole.interval_ms
        strengths = windows_of(whole.onset_strengths(strips), lags, whole.length)
        count = min(max(len(traces) // tuning.TREND_TRACES, 1), tuning.TREND_POINTS)
        groups = np.array_split(np.argsort(offsets, kind="stable"), count)
        # The fall in power after one trace's onset must not cancel the later onset of another.
        means = np.array([strengths[group].clip(0).mean(axis=0) for group in groups])
        means = window_means(means, round(whole.period / 3))
        middles = np.array([offsets[group].mean() for group in groups])
        onsets = rising(_first_onsets(means, middles, whole.period))
        places, firsts = np.unique(middles, return_index=True)
        times = axis.start_ms + whole.interval_ms * onsets[firsts]
        return replace(whole, offsets=places, times=times, reach=tuning.STRIP_REACH)

    @property
    def _thinning(self) -> int:
        return max(int(self.period_ms / self.axis.interval_ms / tuning.STRIP_SAMPLES), 1)

    @property
    def interval_ms(self) -> float:
        """That of a strip."""
        return self._thinning * self.axis.interval_ms

    @property
    def period(self) -> float:
        """In the samples of a strip."""
        return self.period_ms / self.interval_ms

    @property
    def length(self) -> int:
        """The samples of a strip."""
        return int(
            min(sum(self.reach) * self.period, (self.axis.samples - 1) // self._thinning + 1)
        )

    @property
    def plan(self) -> StripPlan:
        """How the core cuts from each trace the strip in which its first arrival is expected."""
        starts = (self.times - self.reach[0] * self.period_ms).clip(-1e9)
        return {
            "starts": {"times": self.offsets.tolist(), "values": starts.tolist()},
            "thinning": self._thinning,
            "length": self.length,
            "smoothing": tuning.STRIP_SMOOTHING * self.period_ms / self.axis.interval_ms,
        }

    def strips(
        self, traces: Singles, offsets: Doubles, shifts_ms: Doubles
    ) -> tuple[Singles, Doubles]:
        """Returns the strips of traces in memory, and the time of each one's first sample."""
        strips, cut = np.empty((len(traces), self.length), np.float32), np.array(shifts_ms, float)
        own = self.axis
        axis: AxisPlan = {
            "start": own.start_ms,
            "interval": own.interval_ms,
            "samples": own.samples,
        }
        plan = self.plan, axis
        _core.cut_strips(plan, np.ascontiguousarray(traces), np.array(offsets), cut, strips)
        return strips, own.start_ms + cut

    def onset_strengths(self, strips: Singles) -> Singles:
        """Returns the logarithm of the power just after each sample over the power before it."""
        strengths = np.empty_like(strips)
        _core.onset_strengths(strips, self.period, strengths)
        return strengths
