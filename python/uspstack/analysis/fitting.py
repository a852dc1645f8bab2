"""Chooses the times and frequencies that residual statics are fitted to, and their weights."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..formats.dataset import Axis
from ..schema import Band, Search
from . import tuning
from .agreement import near_and_far
from .bandwidth import Bandwidth, balanced, bandwidth_of
from .coherence import window_means
from .traces import Doubles, Gather, Singles, times_of


@dataclass(frozen=True)
class Fit:
    """What the search for statics compares: a window of samples, and a band."""

    samples: range
    #: A weight for each of those samples.
    gains: Doubles
    bandwidth: Bandwidth
    is_converted: bool
    #: Whether a smooth trend of shifts, which other velocities would explain as well, is left out.
    leaves_moveout: bool

    @property
    def period(self) -> float:
        """The main period, in samples."""
        return 1 / self.bandwidth.main

    def search(
        self, largest: Sequence[float], *, is_rough: bool = False, is_refinement: bool = False
    ) -> tuple[Band, Search]:
        """Returns the core's plan for shifts of up to so many samples at each end."""
        own = self.bandwidth
        # The transform's length has only small factors.
        sizes = (factor << power for factor in (4, 5, 6) for power in range(1, 24))
        size = min(size for size in sizes if size >= len(self.samples) + max(largest))
        first = min(max(int(own.low * size), 1), size // 2 - 1)
        count = max(min(math.ceil(own.high * size), size // 2 - 1) - first + 1, 1)
        frequencies = (first + np.arange(count)) / size
        broad = np.interp(frequencies, np.linspace(0, 0.5, len(own.broad_share)), own.broad_share)
        # Neighbouring frequencies share their noise, so whole stripes of them are held out of the
        # fit. One stripe lies at the main frequency.
        width, every = tuning.HELD_OUT_STRIPES
        stripes = np.rint((frequencies - own.main) / max(width * own.main, 1 / size))
        return {"size": size, "first": first, "count": count}, {
            "period": self.period,
            "max_shifts": largest,
            "is_rough": is_rough,
            "is_refinement": is_refinement,
            "is_converted": self.is_converted,
            "leaves_moveout": self.leaves_moveout,
            "weights": (broad**2).tolist(),
            "is_held_out": (stripes % every == 0).tolist(),
        }


def _taper(count: int) -> Doubles:
    """Returns weights that rise from each end of a window to 1."""
    return np.asarray(
        (
            np.minimum(np.arange(1, count + 1), np.arange(count, 0, -1))
            / (int(tuning.WINDOW_TAPER * count) + 1)
        ).clip(0, 1)
    )


def fit_for(
    supergathers: Sequence[Gather],
    samples: range,
    time_zero: float,
    *,
    has_start: bool,
    most_periods: float,
    is_converted: bool,
    leaves_moveout: bool,
) -> Fit:
    """Returns what to fit within the given samples, judging by a few supergathers after moveout.

    `time_zero` is the sample at which the shot is fired. Of a window of over `most_periods`, it
    takes the part in which the reflections are best.
    """
    traces = np.concatenate([gather.samples for gather in supergathers])
    live_start = samples.start
    latest = samples.start + (0 if has_start else len(samples) // 3)
    # Higher up, a few near traces hold little but first arrivals.
    live = np.count_nonzero(traces[:, samples.start : samples.stop], axis=0)
    first = min(samples[int(np.argmax(live >= tuning.LIVE_SHARE * live.max()))], latest)
    band = bandwidth_of(traces[:, first : samples.stop])
    first = min(max(first, round(time_zero + tuning.EARLIEST_REFLECTION / band.main)), latest)
    samples, cut = range(first, samples.stop), slice(first, samples.stop)
    pairs = [near_and_far(balanced(g.samples[:, cut]), g.offsets)[0] for g in supergathers]
    near, far = np.transpose(pairs, (1, 0, 2))
    half = round(tuning.AGREEMENT_WINDOW / band.main)
    alike, whole = (
        window_means(term.sum(axis=0), half) for term in (near * far, (near**2 + far**2) / 2)
    )
    agreement = (alike / (whole + 1e-30)).clip(0)
    if (most := most_periods / band.main) < len(samples):
        # A supergather agrees as well at the edge of a mute, where few traces are left.
        merits = np.cumsum(np.append(0, agreement * live[first - live_start :]))
        best = int((merits[int(most) :] - merits[: -int(most)]).argmax())
        samples, agreement = samples[best : best + int(most)], agreement[best : best + int(most)]
    weights = agreement / (agreement.max() + 1e-30)
    # Weights that follow noise would make a window so short that the stripes leak into each other.
    least = np.interp(agreement.max(), *tuning.LEAST_TIME_WEIGHTS)
    gains = np.sqrt(weights.clip(least)) * _taper(len(samples))
    return Fit(samples, gains, band, is_converted, leaves_moveout)


def mean_stretch(
    supergathers: Sequence[Gather], velocities: Singles, axis: Axis, fit: Fit
) -> float:
    """Returns the mean factor by which moveout stretches a shift, within the fitted window.

    The gathers are after moveout, and each has a row of `velocities`.
    """
    cut, totals = slice(fit.samples.start, fit.samples.stop), np.zeros(2)
    times = times_of(axis)[cut]
    for gather, own in zip(supergathers, velocities, strict=True):
        arrivals = np.hypot(times, 1000 * gather.offsets[:, None] / own[cut])
        # A shift shows where a trace is steep. Its best fit is the mean of the slopes there.
        weights = np.diff(balanced(gather.samples[:, cut]) * fit.gains) ** 2
        slopes = (np.diff(arrivals) / axis.interval_ms).clip(1 / tuning.MOST_STRETCH)
        totals += weights.sum(), (weights * slopes).sum()
    return max(float(totals[0] / totals[1]), 1.0) if totals[1] else 1.0
