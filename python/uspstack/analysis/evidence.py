"""Finds where a section has reflections: where near and far offsets agree beyond chance.

Each site is cut into cells of one period. Their correlation is pooled over several lengths of time
and several spans of the line, so that both a lone strong reflector and many faint ones can show.
What chance gives is measured in the same way, with the far stacks rolled out of step.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from . import tuning
from .agreement import cell_length, cell_sums, evened, of_samples
from .coherence import window_means
from .traces import Doubles, Flags, Singles

_GOLDEN_RATIO = (5**0.5 - 1) / 2


def _products(near: Singles, far: Singles, period: float) -> Singles:
    """Returns for each cell the sums of near times far and of their squares, and its live share."""
    is_live = ((near != 0) & (far != 0)).astype(np.float32)
    terms = near * far, near * near * is_live, far * far * is_live, is_live
    return np.array([cell_sums(term, period) for term in terms]) / np.float32(cell_length(period))


def _pooled(products: Singles, half: int) -> Singles:
    """Returns the sums within so many cells of each, under triangular weights."""
    return window_means(products, half) * np.float32(half + 1)


def _correlation(products: Singles) -> Singles:
    alike, near, far, _ = products
    return np.asarray(alike / np.sqrt(near * far + 1e-30), np.float32)


def _strength(products: Singles) -> Singles:
    """Returns Fisher's z of the correlation, times the root of the periods that it rests on."""
    periods = (products[3] - tuning.SPENT_PERIODS).clip(0)
    return np.asarray(np.arctanh(_correlation(products).clip(-0.995, 0.995)) * np.sqrt(periods))


def _significance(products: Singles) -> Singles:
    """Returns the first of several alignments in standard deviations of the others."""
    own, *others = _strength(products)
    by_chance = np.abs(others)[products[3, 1:] > 2 * tuning.SPENT_PERIODS]
    scatter = 1.48 * float(np.median(by_chance)) if by_chance.size else np.inf
    return np.asarray(own / max(scatter, tuning.LEAST_CHANCE), np.float32)


def _neighbourhoods(places: NDArray[np.int64]) -> list[Singles]:
    """Returns matrices that add to each site those within ever greater distances."""
    gaps = np.abs(places[:, None] - places).max(axis=2)
    reaches = {min(reach, int(gaps.max())) for reach in tuning.POOLED_SITES}
    return [(gaps <= reach).astype(np.float32) for reach in sorted(reaches)]


def _aligned_and_rolled(level: Singles, period: float) -> Singles:
    """Returns the products of evened stacks as they lie, and then with the far ones rolled."""
    near, far = level.transpose(1, 0, 2)
    live = np.flatnonzero(near.any(axis=0))
    cut = slice(live[0], live[-1] + 1) if len(live) else slice(None)
    alignments = [_products(near, far, period)]
    for turn in range(1, tuning.CHANCE_TRIALS + 1):
        # Every site is rolled alike, so that noise which repeats along the line counts once.
        rolled, share = np.zeros_like(far), 0.15 + 0.7 * (turn * _GOLDEN_RATIO % 1)
        rolled[:, cut] = np.roll(far[:, cut], round(share * len(far[0, cut])), axis=1)
        alignments.append(_products(near, rolled, period))
    return np.stack(alignments, axis=1)


def _beyond_chance(products: Singles, neighbourhoods: list[Singles], agrees: Flags) -> Flags:
    """Returns which of the cells that agree lie in a window that does so beyond chance."""
    is_clear, left = np.zeros_like(agrees), products.copy()
    for half in tuning.POOLED_PERIODS:
        pooled = _pooled(left, half)
        best = np.max([_significance(around @ pooled) for around in neighbourhoods], axis=0)
        is_clear |= agrees & (best >= tuning.ABOVE_CHANCE)
        # A strong reflector must not vouch for the noise that shares a longer window with it.
        left[:, 0, is_clear] = 0
    return is_clear


def _own_significance(products: Singles, around: Singles, is_clear: Flags) -> Singles:
    """Returns the best that each site shows by itself round each cell."""
    alone = np.max([_significance(_pooled(products, half)) for half in tuning.POOLED_PERIODS], 0)
    # A few faint reflections show if a site is tested just where its neighbours have some.
    beside = around - np.eye(len(around), dtype=np.float32)
    is_expected = 2 * (beside @ is_clear) >= beside.sum(axis=1, keepdims=True).clip(1)
    there = _significance((products * is_expected).sum(axis=-1, keepdims=True))
    return np.asarray(np.where(is_expected, np.maximum(alone, there), alone), np.float32)


@dataclass(frozen=True)
class Evidence:
    """Each array has a row for each site, and a column for each cell."""

    #: In samples.
    period: float
    samples: int
    #: The correlation of near and far offsets round each cell.
    correlation: Singles
    #: The site's own agreement there, in standard deviations of chance.
    significance: Singles
    #: Whether the cell has reflections, and whether it agrees only as what has no moveout does.
    is_clear: Flags
    is_flat: Flags
    #: As `_products` returns them; and the first of those for the CDPs that are held out.
    products: Singles
    held_out: Singles

    @staticmethod
    def of(
        stacks: Singles,
        places: NDArray[np.int64],
        period: float,
        window: range,
        unmoved: Singles | None = None,
    ) -> Evidence:
        """Weighs the stacks of `Halves.along_the_dip`, at sites with these places on their grid.

        `unmoved` are the same stacks without moveout.
        """
        samples, fitted = stacks.shape[-1], stacks[:, 0]
        level = evened(fitted, period)
        level[..., : window.start] = 0
        level[..., min(window.stop, samples - math.ceil(tuning.END_RINGING * period)) :] = 0
        gains = np.divide(level, fitted, out=np.zeros_like(level), where=fitted != 0)
        held_out = cell_sums((stacks[:, 1] * gains * level[:, ::-1]).mean(axis=1), period)

        products, neighbourhoods = _aligned_and_rolled(level, period), _neighbourhoods(places)
        nearby = _pooled(products[:, 0], tuning.POOLED_PERIODS[0])
        correlation = _correlation(nearby) * (nearby[3] >= tuning.LEAST_LIVE_PERIODS)
        is_clear = _beyond_chance(products, neighbourhoods, correlation >= tuning.SOME_AGREEMENT)
        around, is_flat = neighbourhoods[min(1, len(neighbourhoods) - 1)], np.zeros_like(is_clear)
        if unmoved is not None:
            shared = ((own[:, 0] * gains).prod(axis=1) for own in (stacks, unmoved))
            after, before = (
                around @ _pooled(cell_sums(own, period), tuning.POOLED_PERIODS[0]) for own in shared
            )
            is_flat = is_clear & (after < tuning.WORTH_MOVEOUT * before)
        return Evidence(
            period,
            samples,
            correlation,
            _own_significance(products, around, is_clear),
            is_clear & ~is_flat,
            is_flat,
            products[:, 0],
            held_out / np.float32(cell_length(period)),
        )

    @cached_property
    def is_sure(self) -> Flags:
        """Whether a cell has reflections that its site shows by itself."""
        return self.is_clear & (self.significance >= tuning.OWN_SIGNIFICANCE)

    @property
    def by_site(self) -> Doubles:
        """The best correlation among each site's own reflections, or 0 if it has none."""
        return np.asarray((self.correlation * self.is_sure).max(axis=1), float)

    @property
    def information(self) -> float:
        """How much near and far offsets tell of each other in the cells with reflections."""
        correlation = self.correlation[self.is_clear].clip(max=0.995)
        return float(-np.log1p(-(correlation**2)).sum())

    @cached_property
    def weights(self) -> Singles:
        """For each site and sample, a weight that is greatest where reflections are clearest."""
        cells = window_means(self.correlation**2 * self.is_clear, 1)
        smooth = round(self.period / 2)
        return window_means(of_samples(cells, self.period, self.samples), smooth)

    @property
    def span(self) -> tuple[float, float] | None:
        """The first and the last sample with reflections."""
        cells = self.is_sure if self.is_sure.any() else self.is_clear
        # A window reaches beyond a reflection, so the cell itself must agree too.
        sharp = cells & (_correlation(self.products) >= tuning.SHARP_AGREEMENT)
        counts = (sharp if sharp.any() else cells).sum(axis=0)
        if not counts.any():
            return None
        first, last = np.flatnonzero(counts >= tuning.SPAN_SHARE * counts.max())[[0, -1]]
        length = cell_length(self.period)
        return float(first * length), float(min((last + 1) * length, self.samples - 1))

    def agreement(self) -> tuple[float, bool]:
        """Returns the correlation where there are reflections, or with none everywhere.

        The flag tells whether it comes from CDPs that were held out, as it does if there are any.
        """
        cells = self.is_clear if self.is_clear.any() else np.ones_like(self.is_clear)
        checked = cells & self.held_out.any(axis=1, keepdims=True)
        if not checked.any():
            return float(_correlation(self.products[:, cells].sum(axis=1))), False
        sums = self.products[:, checked].sum(axis=1)
        sums[0] = self.held_out[checked].sum()
        return float(np.clip(_correlation(sums), -1, 1)), True
