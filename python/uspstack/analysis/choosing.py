"""Chooses the band, the gain and the inner mute by trials on a sample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from .. import limits
from ..formats.dataset import Axis
from ..plan.steps.bandpass import Bandpass
from ..plan.steps.whiten import Whiten
from ..plan.windows import half_window
from . import tuning
from .bandwidth import bandwidth_of
from .events import columns_of
from .functions import Picker
from .sample import Earth, Sample, Treatment
from .traces import Doubles, conditioned

_Trial = TypeVar("_Trial")
_Result = TypeVar("_Result")


def rounded(number: float) -> float:
    return float(f"{number:.2g}")


@dataclass(frozen=True)
class Settings:
    """The part of a flow that is chosen by trial."""

    #: The filter's corners, and the ends of the band that it passes, in Hz.
    corners: Sequence[float | None]
    ends: tuple[float, float]
    is_whitened: bool = True
    #: The window of the gain. None is the shortest of those that are tried, and 0 no gain.
    gain_ms: float | None = None
    inner_mute: float | None = None
    is_flipped: bool = False

    @property
    def period_ms(self) -> float:
        return float(1000 / np.sqrt(self.ends[0] * self.ends[1]))

    def window_ms(self, periods: float = tuning.GAIN_WINDOWS[0]) -> float:
        return rounded(periods * self.period_ms) if self.gain_ms is None else self.gain_ms

    def with_band(self, low: float, high: float) -> Settings:
        ends = rounded(low), rounded(high)
        return replace(self, corners=ends, ends=ends)

    def treatment(self, axis: Axis) -> Treatment:
        interval, window = axis.interval_ms, self.window_ms()
        steps = [Bandpass(self.corners).step(interval, "the sample")]
        if window and self.is_whitened:
            steps.append(Whiten(window, *self.ends).step(interval))
        elif window:
            steps.append({"agc": half_window(window, interval)})
        return Treatment(steps, self.period_ms, self.inner_mute, self.is_flipped)


def half_octaves(axis: Axis) -> list[float]:
    """Returns the corners that a band may have, from the highest down."""
    highest = tuning.HIGHEST_CORNER * 500 / axis.interval_ms
    lowest = tuning.FEWEST_PERIODS * 1000 / (axis.samples * axis.interval_ms)
    octaves = np.clip(np.log2(highest / lowest), tuning.BAND_OCTAVES, tuning.MOST_OCTAVES)
    return [highest / 2 ** (step / 2) for step in range(int(2 * octaves) + 1)]


def main_band(sample: Sample) -> tuple[float, float]:
    """Returns the two octaves round the frequency that fills most of the record."""
    axis, traces = sample.axis, sample.traces.samples[:: len(sample.geometry) // 300 + 1]
    evened = conditioned(traces, [{"agc": axis.samples // 20}], axis.interval_ms)
    main = 1000 * bandwidth_of(evened).main / axis.interval_ms
    high = min(main * 2 ** (tuning.BAND_OCTAVES / 2), half_octaves(axis)[0])
    return high / 2**tuning.BAND_OCTAVES, high


def sides_are_opposed(sample: Sample) -> bool:
    """Tells whether a receiver hears sources on its two sides with opposite polarity.

    Its own static is then in both traces, however large it is.
    """
    offsets, samples, total = sample.traces.offsets, sample.traces.samples, 0.0
    receivers = np.unique(sample.stations[:, 2:], axis=0, return_inverse=True)[1].reshape(-1)
    for trace in np.flatnonzero(offsets < 0):
        others = np.flatnonzero((receivers == receivers[trace]) & (offsets > 0))
        if len(others):
            twin = others[np.abs(offsets[others] + offsets[trace]).argmin()]
            is_mirrored = abs(offsets[twin] + offsets[trace]) <= tuning.MIRRORED * offsets[twin]
            total += float(samples[trace] @ samples[twin]) if is_mirrored else 0
    return total < 0


def _highest_clear(trials: Sequence[Settings], scores: Sequence[float]) -> Settings:
    if not (least := tuning.CLEAR_BAND * max(scores)):
        return trials[len(trials) // 2]
    clear = (trial for trial, score in zip(trials, scores, strict=True) if score >= least)
    return max(clear, key=lambda trial: trial.ends[1])


@dataclass(frozen=True)
class Trials:
    sample: Sample
    #: The times that count.
    samples: range
    threads: int

    def _each(self, work: Callable[[_Trial], _Result], trials: Sequence[_Trial]) -> list[_Result]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(work, trials))

    def most_pickable(
        self, trials: Sequence[Settings], picker_for: Callable[[Sample, float], Picker]
    ) -> Settings:
        """Returns the trial of the highest band that leaves clear events to pick.

        It needs no velocities. Statics blur high frequencies, so those need not be the clearest.
        """

        def clearness(settings: Settings) -> float:
            treated = self.sample.treated(settings.treatment(self.sample.axis))
            scouted = picker_for(treated, settings.period_ms).scout(1)
            return sum(float((columns_of(picks)[2] ** 2).sum()) for _, picks in scouted)

        if not trials[1:]:
            return trials[0]
        return _highest_clear(trials, self._each(clearness, trials))

    def most_alike_at_receivers(self, trials: Sequence[Settings], earth: Earth) -> Settings:
        """Does the same for S waves, whose receiver statics leave nothing to pick yet."""
        by_receiver = replace(self, sample=self.sample.by_receiver())
        return _highest_clear(trials, [by_receiver._scores([t], earth)[0] ** 2 for t in trials])

    def _agreements(self, trials: Sequence[Settings], earth: Earth, period_ms: float) -> Doubles:
        """Returns for each trial and each time how well near and far offsets agree."""

        def agreement(settings: Settings) -> Doubles:
            moved = self.sample.treated(settings.treatment(self.sample.axis)).moved(earth)
            return moved.halves(period_ms).agreement(tuning.AGREEMENT_WINDOW)

        return np.array(self._each(agreement, trials))[:, self.samples.start : self.samples.stop]

    def band(self, usual: Settings, earth: Earth) -> Settings:
        """Returns the settings with the band, of two octaves or more, in which offsets agree."""
        corners = half_octaves(self.sample.axis)
        narrow = replace(usual, is_whitened=False, gain_ms=usual.window_ms())
        parts = [narrow.with_band(low, high) for high, low in pairwise(corners)]
        whole, *each = self._agreements([usual, *parts], earth, usual.period_ms)
        weights = whole.clip(0) ** 2
        scores = np.array(each) @ weights / (weights.sum() + 1e-30)
        if scores.max() <= 0:
            return usual
        # A low half octave holds few cycles, and so agrees more by chance.
        top = bottom = int((scores * np.sqrt(corners[1:])).argmax())
        # Going out from the surest, so that hum far from it does not count.
        is_useful = np.append(scores >= tuning.USEFUL_BAND * scores[top], False)
        while is_useful[top - 1]:
            top -= 1
        while is_useful[bottom]:
            bottom += 1
        return usual.with_band(
            min(corners[bottom], corners[top] / 2**tuning.BAND_OCTAVES), corners[top]
        )

    def _scores(self, trials: Sequence[Settings], earth: Earth) -> Doubles:
        """Squares, so that the times with no reflections count for little."""
        agreements = self._agreements(trials, earth, trials[0].period_ms)
        scores = np.sqrt((agreements.clip(0) ** 2).mean(axis=1))
        return np.asarray(scores)

    def gain(self, usual: Settings, earth: Earth, *, may_whiten: bool) -> Settings:
        """Returns the settings with the gain under which near and far offsets agree best."""
        trials = [
            replace(usual, is_whitened=is_whitened, gain_ms=usual.window_ms(periods))
            for is_whitened in ((True, False) if may_whiten else (False,))
            for periods in tuning.GAIN_WINDOWS
        ]
        return trials[int(self._scores(trials, earth).argmax())]

    def inner_mute(self, usual: Settings, earth: Earth) -> Settings:
        """The same for the inner mute, which must plainly help."""
        slowest = float(np.median(earth.velocities.min(axis=1)))
        slowest *= 1 if earth.ratios is None else float(np.sqrt(earth.ratios.min()))
        velocities = (rounded(share * slowest) for share in tuning.INNER_MUTES)
        trials = [
            replace(usual, inner_mute=v)
            for v in (None, *velocities)
            if not v or v >= limits.VELOCITIES[0]
        ]
        scores = self._scores(trials, earth)
        scores[0] *= tuning.WORTH_MUTING
        return trials[int(scores.argmax())]
