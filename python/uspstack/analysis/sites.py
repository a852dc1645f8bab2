"""Chooses sites, which are the CDPs at which to pick, and the supergather round each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..plan.geometry.midpoints import usual_step
from . import tuning
from .traces import Doubles, Indices


@dataclass(frozen=True)
class Sites:
    """A key is a CDP's number along the line, and in 3D the number of the line too."""

    #: The key of each site, and its place on the grid of sites.
    keys: Doubles
    places: NDArray[np.int64]
    #: How far the keys in a supergather lie from its site's.
    reach: Doubles
    #: In CDPs: the distance between sites, and the width of a supergather.
    every: int
    width: int

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def is_3d(self) -> bool:
        return self.keys.shape[1] > 1 and len(set(self.keys[:, 1])) > 1

    def ranges(self, axis: int) -> list[tuple[float, float]]:
        """Returns the ranges of one word of the key that the supergathers cover, in order."""
        found: list[tuple[float, float]] = []
        for centre in np.unique(self.keys[:, axis]).tolist():
            low, high = centre - float(self.reach[axis]), centre + float(self.reach[axis])
            found.append((found.pop()[0] if found and low <= found[-1][1] else low, high))
        return found

    def thinned(self, most: int) -> Sites:
        """Returns at most so many of the sites, spread evenly."""
        kept = spread_evenly(len(self), most)
        return replace(self, keys=self.keys[kept], places=self.places[kept])

    def members(self, site: int, keys: Doubles) -> Indices:
        """Returns the traces in a site's supergather, given the key of every trace."""
        return np.flatnonzero((np.abs(keys - self.keys[site]) <= self.reach).all(axis=1))

    def central(self, site: int, members: Indices, keys: Doubles) -> Indices:
        """Returns those of a site's members that lie in the CDP nearest to it."""
        gaps = np.abs(keys[members] - self.keys[site]).sum(axis=1)
        central: Indices = members[(keys[members] == keys[members[gaps.argmin()]]).all(axis=1)]
        return central

    @cached_property
    def neighbours(self) -> list[list[tuple[int, ...]]]:
        """The one or two sites next to each site, along each axis on which it has any."""
        sites = {tuple(place): site for site, place in enumerate(self.places.tolist())}
        steps = np.eye(self.places.shape[1], dtype=np.int64)
        around = (
            (
                tuple(
                    sites[near]
                    for near in (tuple(place - step), tuple(place + step))
                    if near in sites
                )
                for step in steps
            )
            for place in self.places
        )
        return [list(filter(None, pairs)) for pairs in around]


def spread_evenly(count: int, most: int) -> list[int]:
    """Returns at most so many indices below `count`, at equal distances."""
    return sorted({int((place + 0.5) / most * count) for place in range(most)})


def _odd(number: float, most: int) -> int:
    """Returns the nearest odd number, from 1 up to `most`."""
    return min(2 * round((number - 1) / 2 + 0.25) + 1, most) if number > 1 else 1


def choose_sites(keys: Doubles, folds: Doubles, every: int | None, width: int | None) -> Sites:
    """Returns sites on a regular grid. `keys` and `folds` have a row for each CDP of the line."""
    steps = np.array([usual_step(column) for column in keys.T.tolist()], float)
    cells = np.rint((keys - keys.min(axis=0)) / steps).astype(np.int64)
    lengths = cells.max(axis=0) + 1
    axes = max(int((lengths > 1).sum()), 1)
    fold = float(np.average(folds, weights=folds))
    if width is None:
        # CDPs that were chosen far apart are no neighbours.
        is_sparse = len(keys) < 3 or (steps.min() > 4 and len(keys) < 20)
        width = (
            1
            if is_sparse
            else _odd(
                (tuning.SUPERGATHER_FOLD / fold) ** (1 / axes), tuning.WIDEST_SUPERGATHER[axes]
            )
        )
    if every is None:
        wanted = round(len(keys) ** (1 / axes) / tuning.SITES_ALONG_AXIS[axes])
        every = min(max(wanted, width), tuning.WIDEST_SITE_SPACING[axes] * max(width, 3))
    # The sites lie evenly about the middle.
    first = np.where(
        lengths > every,
        (lengths - 1 - (lengths - min(width, every)) // every * every) // 2,
        (lengths - 1) // 2,
    )
    places = np.floor_divide(cells - first + every // 2, every)
    gaps = np.abs(cells - first - places * every).max(axis=1)
    is_near = gaps <= width // 2
    is_near = is_near if is_near.any() else gaps == gaps.min()
    grid, site_of = np.unique(places[is_near], axis=0, return_inverse=True)
    site_of = site_of.reshape(-1)
    totals = np.bincount(site_of, folds[is_near])
    # Each site is a CDP that exists: the one nearest to its place on the grid.
    order = np.lexsort((np.abs(cells - first - places * every).sum(axis=1)[is_near], site_of))
    centres = keys[is_near][order[np.searchsorted(site_of[order], np.arange(len(grid)))]]
    is_kept = totals >= tuning.LEAST_FOLD_TO_PICK * np.percentile(totals, 75)
    return Sites(centres[is_kept], grid[is_kept], steps * (width // 2), every, width)
