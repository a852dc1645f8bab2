"""Stacks near and far offsets apart. After moveout they agree only where there are reflections."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .. import _core
from . import tuning
from .coherence import window_means
from .traces import Doubles, Flags, Indices, Singles, conditioned


def near_and_far(samples: Singles, offsets: Doubles, gathers: Sequence[Indices] = ()) -> Singles:
    """Returns for each gather the mean of the nearer half of each time's live traces, and the rest.

    A gather lists its traces. With none, all the traces are one.
    """
    sizes, own = np.abs(offsets), gathers or [np.arange(len(samples))]
    orders = [traces[np.argsort(sizes[traces], kind="stable")].tolist() for traces in own]
    out = np.empty((2 * len(orders), samples.shape[1]), np.float32)
    _core.near_and_far(np.ascontiguousarray(samples, np.float32), orders, out)
    return out.reshape(len(orders), 2, -1)


def evened(stacks: Singles, period: float) -> Singles:
    """Returns the stacks after an AGC, so that every place and time counts alike."""
    steps = round(tuning.AGREEMENT_WINDOW * period)
    rows = conditioned(stacks.reshape(-1, stacks.shape[-1]), [{"agc": steps}], 1.0)
    return rows.reshape(stacks.shape)


def cell_length(period: float) -> int:
    """Returns the samples in a cell, which is the stretch of time that is judged as one."""
    return max(round(period), 1)


def cell_sums(values: Singles, period: float) -> Singles:
    """Returns the sum in each cell along the last axis."""
    return np.add.reduceat(values, np.arange(0, values.shape[-1], cell_length(period)), axis=-1)


def of_samples(cells: np.ndarray, period: float, samples: int) -> np.ndarray:
    """Returns for each sample the value of its cell."""
    return np.repeat(cells, cell_length(period), axis=-1)[..., :samples]


@dataclass(frozen=True)
class Spectra:
    """The power that near and far offsets share at each frequency, and the rest."""

    #: In cycles a sample.
    frequencies: Doubles
    signal: Doubles
    noise: Doubles

    @property
    def coherence(self) -> Doubles:
        return np.asarray(self.signal / (self.signal + self.noise + 1e-30)).clip(0, 0.995)

    def within(self, low: float, high: float) -> Flags:
        return (self.frequencies >= low) & (self.frequencies < high)

    def mean_coherence(self, low: float, high: float) -> float:
        is_within = self.within(low, high)
        return float(self.coherence @ is_within / max(is_within.sum(), 1))

    def information(self, low: float, high: float, most: float = 1) -> float:
        """Returns how much the offsets tell of each other in a band, in nats a sample.

        No filter that all traces share can change that, so it does not reward ringing. A
        coherence above the `most` counts as that.
        """
        return float(
            -np.log1p(-(self.coherence.clip(max=most) ** 2))
            @ self.within(low, high)
            / len(self.signal)
        )


@dataclass(frozen=True)
class Halves:
    """The near and the far stack of each CDP of some sites."""

    #: CDPs by 2 by samples, with a peak of 1.
    stacks: Singles
    #: What they were divided by for that.
    peak: float
    #: For each CDP: its fold, its site, and its steps from that site's middle along each axis.
    folds: Doubles
    sites: Indices
    places: Doubles

    def in_band(self, low: float, high: float) -> Halves:
        """Returns them band-passed between two frequencies in cycles a sample."""
        rows = self.stacks.reshape(-1, self.stacks.shape[-1])
        filtered = conditioned(rows, [{"butterworth": (low, high)}], 1000.0)
        return replace(self, stacks=filtered.reshape(self.stacks.shape))

    def likeness(self, period: float) -> Doubles:
        """Returns the mean correlation of near and far round each time. Mutes lower it."""
        near, far = evened(self.stacks, period).transpose(1, 0, 2)
        alike = (near * far).mean(axis=0)
        alike[-math.ceil(tuning.END_RINGING * period) :] = 0
        return window_means(alike, round(tuning.AGREEMENT_WINDOW * period)).astype(float)

    def spectra(self, weights: Singles, period: float) -> Spectra:
        """Returns the spectra under `weights`, which has a row of samples for each site."""
        stacks = evened(self.stacks, period) * np.sqrt(weights)[self.sites, None]
        near, far = np.fft.rfft(stacks).transpose(1, 0, 2)
        half = max(round(tuning.COHERENCE_SMOOTHING * stacks.shape[-1] / period), 2)
        terms = (near * far.conj()).real, np.abs(near - far) ** 2 / 2
        signal, noise = (window_means(term.sum(axis=0), half).astype(float) for term in terms)
        return Spectra(np.fft.rfftfreq(stacks.shape[-1]).astype(float), signal.clip(0), noise)

    def along_the_dip(self, period: float, is_held_out: Flags | None = None) -> Singles:
        """Returns each site's CDPs stacked along the dip at each time: sites by 2 by 2 by samples.

        The second axis parts the CDPs that choose the dip from those that are held out. The dip is
        that of most power in both halves. It does not go by their sign, so noise gains nothing.
        """
        is_held = np.zeros(len(self.sites), bool) if is_held_out is None else is_held_out
        samples, found = self.stacks.shape[-1], []
        for site in range(self.sites.max() + 1):
            own = np.flatnonzero(self.sites == site)
            shifts = np.rint(period * _dips(self.places[own]) @ self.places[own].T).astype(np.intp)
            reach = int(np.abs(shifts).max())
            padded = np.pad(self.stacks[own], ((0, 0), (0, 0), (reach, reach)))
            windows = np.lib.stride_tricks.sliding_window_view(padded, samples, axis=-1)
            sums = np.zeros((2, 2, len(shifts), samples), np.float32)
            for place, cdp in enumerate(own):
                share = self.folds[cdp] / self.folds[own[is_held[own] == is_held[cdp]]].sum()
                sums[int(is_held[cdp])] += (
                    np.float32(share) * windows[place][:, reach + shifts[:, place]]
                )
            near, far = window_means(cell_sums(sums[0] ** 2, period), tuning.DIP_WINDOW)
            best = of_samples((np.sqrt(near) * np.sqrt(far)).argmax(axis=0), period, samples)
            found.append(sums[:, :, best, np.arange(samples)])
        return np.array(found)


def _dips(places: Doubles) -> Doubles:
    """Returns a row for each dip that is tried on these CDPs, in periods a CDP along each axis."""
    reaches = np.abs(places).max(axis=0)
    counts = np.where(reaches > 0, np.maximum(reaches, 2), 0).astype(int)
    each = (np.arange(-count, count + 1) * tuning.STEEPEST_DIP / max(count, 1) for count in counts)
    return np.array(list(product(*each)))
