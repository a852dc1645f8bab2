"""Measures how well near and far offsets agree after moveout, as only reflections do."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from . import tuning
from .coherence import window_means
from .traces import Doubles, Gather, Singles, conditioned


def near_and_far(gather: Gather) -> Singles:
    """Returns two stacks: of the nearer half of each time's live traces, and of the rest."""
    samples = gather.samples[np.argsort(np.abs(gather.offsets), kind="stable")]
    is_live = samples != 0
    ranks = np.cumsum(is_live, axis=0, dtype=np.int32)
    near_folds = ranks[-1] // 2
    near = np.where(ranks <= near_folds, samples, 0).sum(axis=0)
    far = np.where(near_folds > 0, samples.sum(axis=0) - near, 0)
    return np.array([near / near_folds.clip(1), far / (ranks[-1] - near_folds).clip(1)], np.float32)


@dataclass(frozen=True)
class Halves:
    """The stacks of the near and of the far offsets. Each array has a row for each gather."""

    near: Singles
    far: Singles
    #: The main period, in samples.
    period: float

    @staticmethod
    def evened(pairs: Singles, period: float) -> Halves:
        """Returns pairs of stacks after an AGC, so that every gather and time counts alike."""
        half = round(tuning.AGREEMENT_WINDOW * period)
        stacks = conditioned(pairs.reshape(-1, pairs.shape[-1]), [{"agc": half}], 1.0)
        stacks[:, -math.ceil(tuning.END_RINGING * period) :] = 0
        return Halves(stacks[::2], stacks[1::2], period)

    def agreement(self, periods: float) -> Doubles:
        """Returns the correlation within so many periods of each time. Mutes lower it."""
        alike = (self.near * self.far).mean(axis=0)
        return window_means(alike, round(periods * self.period)).astype(float)

    def correlation(self, periods: float) -> tuple[Doubles, Doubles]:
        """Returns the correlation of the live samples alone, and its scatter by chance."""
        half = round(periods * self.period)
        terms = (self.near * self.far, self.near**2, self.far**2, np.float32(1) * (self.near != 0))
        alike, near, far, live = (window_means(term.sum(axis=0), half) for term in terms)
        # A band of two octaves has about two independent samples in a period.
        chance = 1 / np.sqrt(live * 3 * periods + 1e-9)
        return np.asarray(alike / np.sqrt(near * far + 1e-30), float), chance.astype(float)

    def by_gather(self, weights: Doubles) -> Doubles:
        """Returns each gather's correlation under weights in time, or NaN where nothing is live."""
        with np.errstate(invalid="ignore"):
            powers = (self.near**2 @ weights) * (self.far**2 @ weights)
            return np.asarray((self.near * self.far) @ weights / np.sqrt(powers))
