"""Makes velocity spectra, which show how well a supergather lines up after each trial moveout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from ..formats.dataset import Axis
from ..schema import Law, MoveoutSettings, StepPlan
from ..values import replace
from . import tuning
from .traces import Doubles, Gather, Singles, conditioned


@dataclass(frozen=True)
class Spectrum:
    """A velocity spectrum. Its arrays have a row for each trial and a column for each time."""

    #: Semblance less what chance gives, weighted down where the fold is low.
    score: Singles
    #: The semblance divided by that of chance, which is 1 / fold. Noise seldom takes it above 6.
    evidence: Singles
    #: At each time, the score that every trial gets, and which therefore favours none.
    floor: Singles


def window_means(values: Singles, half: int, step: int = 1) -> Singles:
    """Returns running means with triangular weights along the last axis, every `step` samples."""
    padded = np.zeros((*values.shape[:-1], values.shape[-1] + 2 * half), np.float32)
    padded[..., half : half + values.shape[-1]] = values
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=-1)
    weights = (half + 1 - np.abs(np.arange(-half, half + 1))).astype(np.float32)
    sums: Singles = np.einsum("...ij,j->...i", windows[..., ::step, :], weights / weights.sum())
    return sums


def running_max(values: Singles, half: int, axis: int = -1) -> Singles:
    """Returns the greatest value within `half` places of each."""
    peaks, reach = np.moveaxis(values, axis, 0).copy(), 0
    while reach < half:
        # Each round takes in the peaks of the last, and so doubles the reach.
        gap, before = min(reach + 1, half - reach), peaks.copy()
        np.maximum(peaks[gap:], before[:-gap], out=peaks[gap:])
        np.maximum(peaks[:-gap], before[gap:], out=peaks[:-gap])
        reach += gap
    return np.moveaxis(peaks, 0, axis)


class Scanner:
    """Scans supergathers over trial moveouts, at the lowest sample rate that their band allows."""

    def __init__(
        self,
        axis: Axis,
        period_ms: float,
        stretch: float | None,
        law: Law,
        highest_useful: float = tuning.HIGHEST_USEFUL,
    ) -> None:
        """`axis` is that of the traces. `highest_useful` is a multiple of the main frequency."""
        self._highest_hz = highest_useful * 1000 / period_ms
        self.period_ms, self.stretch, self._law, self._recorded = period_ms, stretch, law, axis
        self._thinning = max(int(period_ms / axis.interval_ms / tuning.SAMPLES_PER_PERIOD), 1)
        interval = axis.interval_ms * self._thinning
        # A bent ray needs the velocities above a trace's first sample too.
        self._lead = max(int(axis.start_ms // interval), 0) if law == "bent_rays" else 0
        #: The axis of the partial stacks, which are resampled.
        self.axis = replace(
            axis,
            samples=self._lead + -(-axis.samples // self._thinning),
            start_ms=axis.start_ms - self._lead * interval,
            interval_ms=interval,
        )
        period = period_ms / interval
        self._half = max(round(tuning.SEMBLANCE_WINDOW * period), 1)
        #: Spectra have a value at every so many samples, about four in a period.
        self.step = max(round(period / 4), 1)
        self.sample_times: Doubles = self.axis.start_ms + interval * np.arange(
            self.axis.samples, dtype=float
        )
        self.times: Doubles = self.sample_times[:: self.step]

    def columns_in(self, periods: float) -> int:
        """Returns how many of a spectrum's columns span so many periods."""
        return round(periods * self.period_ms / (self.step * self.axis.interval_ms))

    def _evened(self, gather: Gather) -> Singles:
        """Returns the traces shifted and resampled, with an AGC that subdues surface waves."""
        interval, highest = self._recorded.interval_ms, self._highest_hz
        steps: list[StepPlan] = (
            [{"butterworth": (None, highest)}] if highest * interval < 400 else []
        )
        steps += [
            {"agc": round(tuning.SCAN_AGC_WINDOW * self.period_ms / interval / 2)},
            {"shift": None},
        ]
        samples = conditioned(gather.samples, steps, interval, gather.shifts_ms)
        return np.pad(samples[:, :: self._thinning], ((0, 0), (self._lead, 0)))

    def partial_stacks(self, gather: Gather, slowest: float) -> Gather:
        """Returns the means of traces at nearly one offset, which move out alike."""
        distances, samples = np.abs(gather.offsets), self._evened(gather)
        # At the stretch mute's edge, a class spans an eighth of a period.
        width = max(slowest * self.period_ms / 6000, np.ptp(distances) / tuning.MOST_PARTIAL_STACKS)
        classes = np.unique(np.rint(distances / width), return_inverse=True)[1]
        # With few offsets, the traces themselves show best how alike they are.
        if (
            classes.max() < 2 * tuning.HALF_WEIGHT_FOLD
            and len(classes) <= tuning.MOST_PARTIAL_STACKS
        ):
            classes = np.arange(len(classes))
        counts = np.bincount(classes)
        order, starts = np.argsort(classes, kind="stable"), np.cumsum(counts) - counts
        groups = np.split(samples[order], starts[1:])
        means = [
            g.sum(axis=0) / np.count_nonzero(g, axis=0).clip(1) if len(g) > 1 else g[0]
            for g in groups
        ]
        mutes = np.bincount(classes, gather.mutes_ms.clip(self.axis.start_ms)) / counts
        offsets = np.sqrt(np.bincount(classes, distances**2) / counts)
        return Gather(np.array(means, np.float32), offsets, np.zeros(len(offsets)), mutes)

    def moved(
        self, gather: Gather, velocities: Doubles | Singles, ratios: Doubles | None
    ) -> Singles:
        """Returns the gather after moveout, given a velocity and perhaps Vs/Vp for each sample."""
        rows = None if ratios is None else ratios[None]
        alone = (gather.gather(np.array([trace])) for trace in range(len(gather)))
        return np.array([self._moments(trace, velocities[None], rows)[0, 0] for trace in alone])

    def _moments(
        self, gather: Gather, velocities: Doubles | Singles, ratios: Doubles | Singles | None
    ) -> Singles:
        """Returns for each trial the sum, the live count and the sum of squares at each sample."""
        samples = self.axis.samples
        settings: MoveoutSettings = {
            "interval": self.axis.interval_ms,
            "stretch": self.stretch,
            "direction": "forward",
            "law": self._law,
        }
        out = np.empty((len(velocities), 3, samples), np.float32)
        _core.trial_moments(
            settings,
            self.axis.start_ms,
            gather.samples,
            gather.corrections,
            np.ascontiguousarray(velocities, np.float32),
            np.ascontiguousarray(np.empty((0, samples)) if ratios is None else ratios, np.float32),
            out.reshape(-1, samples),
        )
        return out

    def spectrum(
        self, gather: Gather, velocities: Doubles | Singles, ratios: Doubles | None = None
    ) -> Spectrum:
        """Returns the gather's spectrum.

        Each row of `velocities` is a trial: one value, or with `ratios` one for each sample.
        """
        sums, counts, squares = self._moments(gather, velocities, ratios).transpose(1, 0, 2)
        terms = (sums * sums - squares, (counts - 1) * squares, counts)
        alike, whole, fold = (window_means(term, self._half, self.step) for term in terms)
        semblance = (alike / (whole + tuning.QUIET_POWER * fold * fold + 1e-30)).clip(0)
        # A slow trial mutes the far traces, and the near ones line up whatever the velocity.
        share = np.sqrt(fold / fold.max(axis=0).clip(1))
        others = (fold - 1).clip(0)
        score = semblance * others / (fold + tuning.HALF_WEIGHT_FOLD) * share
        # Semblance is as high on a wavelet's flanks as at its peak, which only the power shows.
        power = running_max(alike.clip(0) / fold.clip(1) ** 2, tuning.WAVELET_EXTENT[1], axis=0)
        score *= np.sqrt(
            power / (running_max(power, self.columns_in(tuning.WAVELET_EXTENT[0])) + 1e-30)
        )
        # So it is on the faint lobes that a filter or whitening leaves beside a strong event.
        reach, share_of_power = tuning.SIDE_LOBES
        lobes = share_of_power * running_max(power, self.columns_in(reach))
        score *= np.sqrt((power / (lobes + 1e-30)).clip(max=1))
        return Spectrum(score, semblance * others * share, score.min(axis=0))
