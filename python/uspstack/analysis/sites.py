"""Chooses sites, which are the CDPs at which to pick, and the supergather round each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..plan.geometry.midpoints import usual_step
from . import tuning
from .traces import Doubles, Flags, Indices


@dataclass(frozen=True)
class Sites:
    """A key is a CDP's number along the line, and in 3D the number of the line too."""

    #: The key of each site, and its place on the grid of sites.
    keys: Doubles
    places: NDArray[np.int64]
    #: By how much each word of the key changes from one CDP to the next.
    steps: Doubles
    #: In CDPs: the distance between sites, and the width of a supergather.
    every: int
    width: int

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def is_3d(self) -> bool:
        return self.keys.shape[1] > 1 and len(set(self.keys[:, 1])) > 1

    @property
    def reach(self) -> Doubles:
        """How far the keys in a supergather lie from its site's."""
        return self.steps * (self.width // 2)

    def thinned(self, most: int) -> Sites:
        """Returns at most so many of the sites, spread evenly."""
        return self.only(spread_evenly(len(self), most))

    def only(self, kept: Flags | Sequence[int]) -> Sites:
        return replace(self, keys=self.keys[kept], places=self.places[kept])

    @property
    def on_grid(self) -> Doubles:
        """The keys at which the sites would lie if the survey had no gaps."""
        spacing = self.every * self.steps
        return np.asarray(
            np.median(self.keys - self.places * spacing, axis=0) + self.places * spacing
        )

    def cover(self, keys: Doubles) -> Flags:
        """Tells for each key whether it lies in a supergather. The keys must be in order."""
        is_covered = np.zeros(len(keys), bool)
        for centre in self.keys:
            first = np.searchsorted(keys[:, 0], centre[0] - self.reach[0])
            end = np.searchsorted(keys[:, 0], centre[0] + self.reach[0], "right")
            is_covered[first:end] |= (np.abs(keys[first:end] - centre) <= self.reach).all(axis=1)
        return is_covered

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


def axes_of(keys: Doubles) -> int:
    """Returns 2 if the CDPs that have these keys cover an area, and else 1."""
    return max(int((np.ptp(keys, axis=0) > 0).sum()), 1)


def _are_neighbours(keys: Doubles) -> bool:
    """Tells the CDPs of a line from a few gathers that were chosen far apart."""
    step = min(usual_step(column) for column in keys.T.tolist())
    return len(keys) >= 3 and (step <= 4 or len(keys) >= 20)


def choose_tiles(keys: Doubles, folds: Doubles) -> Sites:
    """Returns the patches of CDPs that a section is judged on. On a short line they touch."""
    axes, width = axes_of(keys), choose_sites(keys, folds, None, None).width
    width = max(width, tuning.NARROWEST_TILE[axes]) if _are_neighbours(keys) else 1
    every = max(width, math.ceil((len(keys) / tuning.MOST_TILES[axes]) ** (1 / axes)))
    return choose_sites(keys, folds, every, width)


def held_out_numbers(tiles: Sites) -> Doubles:
    """Returns the numbers of the CDPs to keep out of every fit: the middle ones of some tiles."""
    stride = math.ceil(tuning.HELD_OUT_CDPS / tiles.every)
    is_chosen = (tiles.places[:, 0] % stride == stride // 2) & (tiles.width > 1)
    return np.unique(tiles.keys[is_chosen, 0]) if len(tiles) > 1 else np.empty(0)


def choose_sites(keys: Doubles, folds: Doubles, every: int | None, width: int | None) -> Sites:
    """Returns sites on a regular grid. `keys` and `folds` have a row for each CDP of the line."""
    steps = np.array([usual_step(column) for column in keys.T.tolist()], float)
    cells = np.rint((keys - keys.min(axis=0)) / steps).astype(np.int64)
    lengths = cells.max(axis=0) + 1
    axes = axes_of(keys)
    if width is None:
        wanted_width = (tuning.SUPERGATHER_FOLD / np.average(folds, weights=folds)) ** (1 / axes)
        width = _odd(wanted_width, tuning.WIDEST_SUPERGATHER[axes]) if _are_neighbours(keys) else 1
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
    return Sites(centres[is_kept], grid[is_kept], steps, every, width)
