"""Finds where the first arrivals end, so that they are not judged as reflections."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import tuning
from .coherence import window_means
from .sample import Sample
from .traces import Doubles, times_of


def _is_a_reflection(offsets: Doubles, breaks: Doubles, period_ms: float) -> bool:
    """Tells whether first breaks come late even at the source, as a sea floor's do.

    Those of direct and head waves flatten with offset, and a reflection's steepen.
    """
    sags = np.interp(offsets, offsets[[0, -1]], breaks[[0, -1]]) - breaks
    is_curved = sags.max() > tuning.CURVED_BREAKS * period_ms
    start = breaks[0] if is_curved else np.polyfit(offsets, breaks, 1)[1]
    return bool(start > tuning.EARLIEST_REFLECTION * period_ms)


@dataclass(frozen=True)
class FirstArrivals:
    #: The times at which they end, at some absolute offsets. There are none under a sea.
    offsets: Doubles
    ends_ms: Doubles

    @staticmethod
    def of(filtered: Sample, period_ms: float) -> FirstArrivals:
        """Returns those of a band-passed sample."""
        axis, samples = filtered.axis, filtered.traces.samples
        period, sizes = period_ms / axis.interval_ms, np.abs(filtered.traces.offsets)
        peaks = np.abs(samples).max(axis=1, keepdims=True).clip(1e-30)
        step = max(int(period / 4), 1)
        power = window_means((samples / peaks) ** 2, max(round(period / 2), 1), step)
        is_loud = power >= tuning.FIRST_BREAK_POWER * power.max(axis=1, keepdims=True)
        breaks = times_of(axis)[::step][is_loud.argmax(axis=1)]
        # Ground roll may outshine them on the near traces, so none comes later than a farther one.
        groups = np.array_split(np.argsort(sizes), min(len(sizes), tuning.BREAK_GROUPS))
        offsets, usual = np.transpose([(sizes[g].mean(), np.median(breaks[g])) for g in groups])
        usual = np.minimum.accumulate(usual[::-1])[::-1]
        near = offsets <= np.median(offsets)
        if np.ptp(offsets[near]) == 0 or _is_a_reflection(offsets[near], usual[near], period_ms):
            return FirstArrivals(np.empty(0), np.empty(0))
        return FirstArrivals(offsets, usual + tuning.FIRST_ARRIVAL_LENGTH * period_ms)

    def muted(self, sample: Sample) -> Sample:
        """Returns a sample in recorded time without them."""
        if not len(self.offsets):
            return sample
        ends = np.interp(np.abs(sample.traces.offsets), self.offsets, self.ends_ms)
        return sample.with_samples(sample.traces.samples * (times_of(sample.axis) >= ends[:, None]))


def share_of_first_arrivals(whole: Sample, muted: Sample) -> float:
    """Returns the share of the stack's coherent power that they bring, given both after moveout."""
    peak, totals = np.abs(whole.traces.samples).max().clip(1e-30), np.zeros(2)
    for traces in (traces for own in whole.cdps for traces in own):
        folds = np.count_nonzero(whole.traces.samples[traces], axis=0).clip(1)
        for which, sample in enumerate((whole, muted)):
            own = sample.traces.samples[traces] / peak
            totals[which] += ((own.sum(axis=0) ** 2 - (own**2).sum(axis=0)) / folds**2).sum()
    return float(np.clip(1 - totals[1] / totals[0], 0, 1)) if totals[0] > 0 else 0.0
