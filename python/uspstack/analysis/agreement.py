"""How well traces agree after moveout. Near and far offsets do so only in reflections."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from . import tuning
from .bandwidth import balanced
from .coherence import window_sums
from .traces import Doubles, Gather, Singles, conditioned


def near_and_far(gather: Gather) -> Singles:
    """Returns two stacks: at each time, of the nearer half of the live traces and of the others."""
    samples = gather.samples[np.argsort(np.abs(gather.offsets), kind="stable")]
    is_live = samples != 0
    ranks = np.cumsum(is_live, axis=0, dtype=np.int32)
    near_folds = ranks[-1] // 2
    near = np.where(ranks <= near_folds, samples, 0).sum(axis=0)
    far = np.where(near_folds > 0, samples.sum(axis=0) - near, 0)
    return np.array([near / near_folds.clip(1), far / (ranks[-1] - near_folds).clip(1)], np.float32)


@dataclass(frozen=True)
class Halves:
    """Stacks of the near and of the far offsets, each gathers by times."""

    near: Singles
    far: Singles
    #: In samples.
    period: float

    @staticmethod
    def evened(pairs: Singles, period: float) -> Halves:
        """Gives them an AGC, so that every gather and every time counts alike."""
        half = round(tuning.AGREEMENT_WINDOW * period)
        stacks = conditioned(pairs.reshape(-1, pairs.shape[-1]), [{"agc": half}], 1.0)
        stacks[:, -math.ceil(tuning.END_RINGING * period) :] = 0
        return Halves(stacks[::2], stacks[1::2], period)

    def agreement(self, periods: float) -> Doubles:
        """Returns at each time their correlation within so many periods. Mutes count against it."""
        alike = (self.near * self.far).mean(axis=0)
        return window_sums(alike, round(periods * self.period)).astype(float)

    def correlation(self, periods: float) -> tuple[Doubles, Doubles]:
        """Returns the same of the live samples alone, and its standard deviation by chance."""
        half = round(periods * self.period)
        terms = (self.near * self.far, self.near**2, self.far**2, np.float32(1) * (self.near != 0))
        alike, near, far, live = (window_sums(term.sum(axis=0), half) for term in terms)
        # A band of two octaves has about two independent samples in a period.
        chance = 1 / np.sqrt(live * 3 * periods + 1e-9)
        return np.asarray(alike / np.sqrt(near * far + 1e-30), float), chance.astype(float)

    def by_gather(self, weights: Doubles) -> Doubles:
        """Returns each gather's correlation under weights in time, or NaN where nothing is live."""
        with np.errstate(invalid="ignore"):
            powers = (self.near**2 @ weights) * (self.far**2 @ weights)
            return np.asarray((self.near * self.far) @ weights / np.sqrt(powers))


def power_gain(cdps: Iterable[Gather], samples: range, interval_ms: float) -> float:
    """Returns the power of some CDPs' stacks with the shifts that they need, over that without.

    The traces are given equal power within the samples.
    """
    powers = np.zeros(2)
    for gather in cdps:
        traces = np.zeros_like(gather.samples)
        cut = slice(samples.start, samples.stop)
        traces[:, cut] = balanced(gather.samples[:, cut])
        shifted = conditioned(traces, [{"shift": None}], interval_ms, gather.geometry[:, 1])
        powers += [(each.sum(axis=0, dtype=float) ** 2).sum() for each in (traces, shifted)]
    return float(powers[1] / powers[0]) if powers[0] else 1.0
