"""Fits value = source + receiver + curve(offset), robustly, as first breaks and amplitudes need.

For times there is one more term: the extra slowness of the ground along the path, on a coarse grid.
The core solves the sparse system by a fixed number of conjugate-gradient steps, so the cost is in
proportion to the traces.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from . import tuning
from .stations import Stations, principal_axes
from .traces import Doubles, Indices, Singles

#: Each equation's unknowns and their coefficients, then the targets and the weights.
_Equations = tuple[NDArray[np.uint32], Singles, Doubles, Doubles]
#: The most misfits that their usual size is taken from.
_MOST_MISFITS = 20_000


def _equations(unknowns: ArrayLike, coefficients: ArrayLike, weights: ArrayLike) -> _Equations:
    """Returns equations whose targets are 0."""
    rows = np.ascontiguousarray(unknowns, np.uint32)
    factors = np.ascontiguousarray(np.broadcast_to(coefficients, rows.shape), np.float32)
    return rows, factors, np.zeros(len(rows)), np.zeros(len(rows)) + np.asarray(weights, float)


def _between(places: Doubles, count: int) -> tuple[Indices, Doubles]:
    """Returns the node before each place among `count` nodes, and the share of the next one."""
    before = places.astype(np.intp).clip(0, count - 2)
    return before, places - before


@dataclass(frozen=True)
class Fitted:
    #: All the unknowns: the stations' terms come first, and the curve next.
    model: Doubles
    predicted: Doubles
    #: The usual size of a misfit.
    scatter: float


class SurfaceFit:
    def __init__(
        self,
        stations: Stations,
        offsets: Doubles,
        *,
        is_of_times: bool = True,
        depths: Doubles | None = None,
    ) -> None:
        """With `depths`, one for each station, a buried source may differ from the ground above."""
        self.stations, self._offsets, count = stations, offsets, tuning.CURVE_KNOTS
        # The curve bends most at near offsets.
        span = max(float(np.ptp(offsets)), 1e-6)
        self.knots: Doubles = offsets.min() + span * np.linspace(0, 1, count) ** 2
        self._knot, share = _between(np.interp(offsets, self.knots, np.arange(count)), count)
        first = len(stations)
        terms: list[tuple[Indices, ArrayLike]] = [(end, 1) for end in stations.ends]
        terms += [(first + self._knot, 1 - share), (first + self._knot + 1, share)]
        self._size, self._smoothness = first + count + 1, [self._straightness(first)]
        self._ties = self._ties_to_neighbours(first + count, depths) if is_of_times else None
        if is_of_times:
            terms += self._path_terms()
        self._unknowns = np.empty((len(offsets), len(terms)), np.uint32)
        self._coefficients = np.empty(self._unknowns.shape, np.float32)
        for column, term in enumerate(terms):
            self._unknowns[:, column], self._coefficients[:, column] = term

    def _straightness(self, first: int) -> _Equations:
        """Returns equations that keep the curve straight where no trace says otherwise."""
        slopes = min(self.stations.spacing, np.ptp(self.knots) / 10) / np.diff(self.knots)
        unknowns = first + np.arange(len(slopes) - 1)[:, None] + np.arange(3)
        bends = np.column_stack([slopes[:-1], -slopes[:-1] - slopes[1:], slopes[1:]])
        return _equations(unknowns, bends, tuning.CURVE_STIFFNESS)

    def _ties_to_neighbours(self, burial: int, depths: Doubles | None) -> _Equations | None:
        """Returns equations that draw each station towards the receivers beside it."""
        stations, count = self.stations, self.stations.neighbours.shape[1]
        if not count:
            return None
        own, ones = np.arange(len(stations)), np.ones(len(stations))
        unknowns = np.column_stack([own, stations.neighbours, np.full(len(own), burial)])
        below = 0 * ones if depths is None else depths
        factors = np.column_stack([ones, *[-ones / count] * count, below])
        return _equations(
            unknowns, factors, 1 / (stations.gaps / stations.spacing / 2).clip(1) ** 2
        )

    def _path_terms(self) -> list[tuple[Indices, ArrayLike]]:
        """Adds a grid of slownesses, and returns the terms that average it along each path."""
        farthest, places = self.knots[-1], principal_axes(self.stations.positions)
        places = places * tuning.SLOWNESS_CELLS / max(farthest, 1e-6)
        length, width = places.real.max(), places.imag.max()
        if length < 1 or length * max(width, 1) > len(self._offsets):
            return []
        shape = int(length) + 2, int(width) + 2 if width > 1 else 1
        nodes = self._size + np.arange(shape[0] * shape[1]).reshape(shape)
        self._size += nodes.size
        for pairs in ((nodes[:-1], nodes[1:]), (nodes[:, :-1], nodes[:, 1:])):
            pair = np.column_stack([own.ravel() for own in pairs])
            self._smoothness.append(_equations(pair, [1, -1], tuning.SLOWNESS_STIFFNESS))
        sources, receivers = (places[end] for end in self.stations.ends)
        terms: list[tuple[Indices, ArrayLike]] = []
        points = np.polynomial.legendre.leggauss(4 if shape[1] == 1 else 2)
        for way, weight in zip(*points, strict=True):
            point = sources + (receivers - sources) * (way + 1) / 2
            part = self._offsets * (weight / 2 / farthest)
            row, along = _between(point.real, shape[0])
            corners = [(row * shape[1], part * (1 - along)), ((row + 1) * shape[1], part * along)]
            if shape[1] > 1:
                column, across = _between(point.imag, shape[1])
                sides = (column, 1 - across), (column + 1, across)
                corners = [(a + b, one * other) for a, one in corners for b, other in sides]
            terms += [(nodes[0, 0] + node, share) for node, share in corners]
        return terms

    def terms(self, fitted: Fitted) -> Doubles:
        """Returns the term of each station."""
        return fitted.model[: len(self.stations)]

    def curve(self, fitted: Fitted) -> Doubles:
        """Returns the curve's value at each of its knots."""
        return fitted.model[len(self.stations) :][: len(self.knots)]

    def unlikeness(self, fitted: Fitted) -> Doubles:
        """Returns by how much each station differs from the receivers beside it."""
        return _core.predicted(self._ties, fitted.model) if self._ties else 0 * self.terms(fitted)

    def _first_guess(self, values: Doubles, weights: Doubles) -> Doubles:
        model, totals = np.zeros(self._size), np.bincount(self._knot, weights)
        offsets, means = (
            np.bincount(self._knot, weights * own)[totals > 0] / totals[totals > 0]
            for own in (self._offsets, values)
        )
        model[len(self.stations) :][: len(self.knots)] = np.interp(self.knots, offsets, means)
        return model

    def fit(
        self,
        values: Doubles,
        weights: Doubles,
        least_scatter: float,
        effort: tuple[int, int],
        start: Fitted | None = None,
        tie: float = tuning.STATION_TIE,
    ) -> Fitted:
        """Returns the fit after so many rounds of weighing the misfits, each of so many steps.

        The first half of the rounds seek the least absolute misfit, and the rest ignore outliers.
        """
        model = start.model.copy() if start else self._first_guess(values, weights)
        traces = self._unknowns, self._coefficients, values
        counted = np.flatnonzero(weights)
        counted, (rounds, steps) = counted[:: len(counted) // _MOST_MISFITS + 1], effort
        for turn in range(rounds + 1):
            predicted = _core.predicted((*traces, weights), model)
            misfits = np.abs(values - predicted)
            scatter = max(1.48 * float(np.median(misfits[counted])), least_scatter)
            if turn == rounds:
                break
            misfits /= scatter
            doubts = misfits.clip(0.3) if 2 * turn < rounds else 1 + (misfits / 1.5) ** 2
            system = [(*traces, weights / doubts), *self._smoothness]
            if self._ties:
                # A late trigger must not drag the receivers beside its shot along.
                strain = _core.predicted(self._ties, model) / (tuning.TIE_YIELD * scatter)
                system.append((*self._ties[:3], tie * self._ties[3] / np.abs(strain).clip(1)))
            _core.least_squares(system, model, steps)
        return Fitted(model, predicted, scatter)
