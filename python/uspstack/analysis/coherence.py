"""How well a supergather lines up after each trial moveout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from ..formats.dataset import Axis
from ..schema import ChainPlan, Law, MoveoutSettings
from .bandwidth import balanced
from .traces import Doubles, Gather, Singles

_MOST_PARTIAL_STACKS = 96
#: Semblance from this many traces counts for half.
_HALF_FOLD = 6
#: Events are compared in strength within so many periods on each side.
_NEIGHBOURHOOD = 3


@dataclass(frozen=True)
class Spectrum:
    """Trials by times."""

    #: Semblance less what chance gives, weighted down where the fold is low or the event is weak.
    score: Singles
    #: The same semblance over the 1 / fold of chance. Noise seldom takes it above 6.
    evidence: Singles


def _window_sums(values: Singles, half: int, step: int) -> Singles:
    """Under a triangle along the last axis, at every `step`th sample."""
    padded = np.zeros((*values.shape[:-1], values.shape[-1] + 2 * half), np.float32)
    padded[..., half : half + values.shape[-1]] = values
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=-1)
    weights = (half + 1 - np.abs(np.arange(-half, half + 1))).astype(np.float32)
    sums: Singles = np.einsum("...ij,j->...i", windows[..., ::step, :], weights / weights.sum())
    return sums


def _running_max(values: Singles, half: int) -> Singles:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, half), 2 * half + 1)
    peaks: Singles = windows.max(axis=1)
    return peaks


class Scanner:
    def __init__(self, axis: Axis, period: float, stretch: float | None, law: Law) -> None:
        """`period` is the main one, in samples. The axis may start before the traces do."""
        self.axis, self.period, self._stretch = axis, period, stretch
        self._law = law
        self._half = max(round(0.75 * period), 1)
        #: Spectra have a value at every so many samples.
        self.step = max(round(period / 4), 1)
        self.sample_times: Doubles = axis.start_ms + axis.interval_ms * np.arange(
            axis.samples, dtype=float
        )
        self.times: Doubles = self.sample_times[:: self.step]

    @property
    def period_ms(self) -> float:
        return self.period * self.axis.interval_ms

    def partial_stacks(self, gather: Gather, slowest: float) -> Gather:
        """Traces at nearly one offset move out alike, so they are averaged first."""
        sizes, shifts = np.abs(gather.offsets), gather.geometry[:, 1]
        lead = self.axis.samples - gather.samples.shape[1]
        samples = np.pad(balanced(gather.samples), ((0, 0), (lead, 0)))
        if shifts.any():
            plan: ChainPlan = {
                "offset": None,
                "interval": self.axis.interval_ms,
                "includes_dead": False,
                "steps": [{"shift": None}],
            }
            _core.condition(plan, np.ascontiguousarray(shifts), samples)
        # At the stretch mute's edge, a class spans an eighth of a period.
        width = max(slowest * self.period_ms / 6000, np.ptp(sizes) / _MOST_PARTIAL_STACKS)
        classes = np.unique(np.rint(sizes / width), return_inverse=True)[1]
        # With few offsets, the traces themselves show best how alike they are.
        if classes.max() < 2 * _HALF_FOLD and len(classes) <= _MOST_PARTIAL_STACKS:
            classes = np.arange(len(classes))
        counts = np.bincount(classes)
        order, starts = np.argsort(classes, kind="stable"), np.cumsum(counts) - counts
        groups = np.split(samples[order], starts[1:])
        means = [
            g.sum(axis=0) / np.count_nonzero(g, axis=0).clip(1) if len(g) > 1 else g[0]
            for g in groups
        ]
        mutes = np.bincount(classes, gather.geometry[:, 2].clip(self.axis.start_ms)) / counts
        offsets = np.sqrt(np.bincount(classes, sizes**2) / counts)
        return Gather(np.array(means, np.float32), np.stack([offsets, 0 * offsets, mutes], axis=1))

    def _settings(self) -> MoveoutSettings:
        return {
            "interval": self.axis.interval_ms,
            "stretch": self._stretch,
            "direction": "forward",
            "law": self._law,
        }

    def moved(
        self, gather: Gather, velocities: Doubles | Singles, ratios: Doubles | None
    ) -> Singles:
        """Returns the gather after moveout, by a value at each sample."""
        alone = (
            Gather(gather.samples[[at]], gather.geometry[[at]]) for at in range(len(gather.samples))
        )
        rows = None if ratios is None else ratios[None]
        return np.array([self._moments(trace, velocities[None], rows)[0, 0] for trace in alone])

    def _moments(
        self, gather: Gather, velocities: Doubles | Singles, ratios: Doubles | Singles | None
    ) -> Singles:
        """Returns for each trial the sum, the live count and the sum of squares at each sample."""
        samples = self.axis.samples
        out = np.empty((len(velocities), 3, samples), np.float32)
        _core.trial_moments(
            self._settings(),
            self.axis.start_ms,
            gather.samples,
            gather.geometry,
            np.ascontiguousarray(velocities, np.float32),
            np.ascontiguousarray(np.empty((0, samples)) if ratios is None else ratios, np.float32),
            out.reshape(-1, samples),
        )
        return out

    def spectrum(
        self, gather: Gather, velocities: Singles, ratios: Singles | None = None
    ) -> Spectrum:
        """A row of `velocities` is a trial: one value, or with `ratios` one for each sample."""
        sums, counts, squares = self._moments(gather, velocities, ratios).transpose(1, 0, 2)
        terms = (sums * sums - squares, (counts - 1) * squares, counts)
        alike, whole, fold = (_window_sums(term, self._half, self.step) for term in terms)
        # So that rounding errors, and the far tails of a wavelet without noise, count for nothing.
        semblance = (alike / (whole + 1e-3 * whole.mean() + 1e-30)).clip(0)
        # A slow trial mutes the far traces, and the near ones line up whatever the velocity.
        share = np.sqrt(fold / fold.max(axis=0).clip(1))
        trust = (fold - 1).clip(0) / (fold + _HALF_FOLD) * share
        power = alike.clip(0) / (fold * fold).clip(1)
        nearby = _running_max(power.max(axis=0), round(_NEIGHBOURHOOD * self.period / self.step))
        strength = (power / (nearby + 1e-30)) ** 0.25
        return Spectrum(semblance * trust * strength, semblance * (fold - 1).clip(0) * share)
