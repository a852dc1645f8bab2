"""Smooths picked functions along the line. The more doubtful a pick is, the more it moves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from . import tuning
from .events import Pick, columns_of, values_at
from .traces import Doubles

#: The one or two sites next to each site, along each axis.
Neighbours = Sequence[Sequence[Sequence[int]]]
_ROUNDS = 12
_time = attrgetter("time")


def _estimates(picks: Sequence[Pick], times: Doubles) -> tuple[Doubles, Doubles]:
    """Returns a function's logarithm at each time, and a doubt that grows away from its picks."""
    if not picks:
        return np.zeros(len(times)), np.full(len(times), 1e6)
    own = columns_of(picks)[0][:, None]
    doubts = np.array([pick.doubt for pick in picks])[:, None]
    away = tuning.UNPICKED_DOUBT * np.abs(times - own) / np.maximum(times, own)
    return np.log(values_at(picks, times)), np.hypot(doubts, away).min(axis=0)


def _around(neighbours: Neighbours, site: int) -> list[int]:
    """Returns the sites within two steps of one, and itself."""
    near = {other for pair in neighbours[site] for other in pair}
    return sorted({site, *near, *(far for n in near for pair in neighbours[n] for far in pair)})


def _weighted_median(values: Doubles, weights: Doubles) -> Doubles:
    order = np.argsort(values, axis=0)
    totals = np.take_along_axis(weights, order, axis=0).cumsum(axis=0)
    middle = (totals >= totals[-1] / 2).argmax(axis=0)[None]
    return np.asarray(
        np.take_along_axis(np.take_along_axis(values, order, axis=0), middle, axis=0)[0]
    )


def _odd_change(above: Pick, below: Pick) -> float:
    """Returns by what share a value falls, or rises more steeply than most do with time."""
    change = math.log(below.value / above.value)
    return change - min(max(change, 0), tuning.STEEPEST_RISE * math.log(below.time / above.time))


def with_odd_changes_damped(picks: Sequence[Pick]) -> list[Pick]:
    """Returns the picks with falls and steep rises made smaller. Doubtful picks move most."""
    drawn, heaviest = list(picks[:1]), max((pick.weight for pick in picks), default=1)
    for pick in picks[1:]:
        above = drawn.pop()
        change = _odd_change(above, pick)
        doubt = max(math.hypot(above.doubt, pick.doubt), 1e-3)
        pull = change / (doubt**2 + tuning.USUAL_IRREGULARITY**2)
        # A strong event that is off by many likely errors lies below a truly odd layer.
        pull /= 1 + (change / doubt / tuning.OUTLIER_ERRORS) ** 4 * pick.weight / heaviest
        drawn.append(replace(above, value=above.value * math.exp(pull * above.doubt**2)))
        drawn.append(replace(pick, value=pick.value * math.exp(-pull * pick.doubt**2)))
    return drawn


def smooth_field(
    functions: Sequence[list[Pick]], neighbours: Neighbours, times: Doubles
) -> Doubles:
    """Returns the value at each site and time.

    It starts from the median of nearby functions. Then each site is drawn in turn to its own picks
    and to its neighbours. A pick that lies far off for its doubt loses its pull.
    """
    picked, doubts = np.transpose([_estimates(picks, times) for picks in functions], (1, 0, 2))
    doubts = doubts.clip(1e-3)
    groups = (_around(neighbours, site) for site in range(len(functions)))
    trusts = 1 / np.hypot(doubts, tuning.LATERAL_TREND)
    field = np.array([_weighted_median(picked[near], trusts[near]) for near in groups])
    is_alone = np.array(
        [not any(functions[n] for n in _around(neighbours, s)) for s in range(len(field))]
    )
    field[is_alone] = _weighted_median(picked, trusts)
    for turn in range(_ROUNDS):
        for site in range(len(field))[:: -1 if turn % 2 else 1]:
            misses = (picked[site] - field[site]) / np.hypot(doubts[site], tuning.LATERAL_SCATTER)
            weight = 1 / doubts[site] ** 2 / (1 + (misses / tuning.OUTLIER_ERRORS) ** 4) ** 2
            total = weight * picked[site]
            for pair in neighbours[site]:
                # One neighbour alone may just show a trend.
                pull = (tuning.LATERAL_SCATTER if len(pair) == 2 else tuning.LATERAL_TREND) ** -2
                total, weight = total + pull * field[list(pair)].mean(axis=0), weight + pull
            field[site] = total / weight
    return np.asarray(np.exp(field))


def smoothed(
    functions: Sequence[list[Pick]], neighbours: Neighbours, period_ms: float
) -> list[list[Pick]]:
    """Returns each site's smoothed picks. Long gaps between them get its neighbours' times."""
    knots = [list(own) for own in functions]
    for site in (*range(len(knots)), *reversed(range(len(knots)))):
        offers = (pick for pair in neighbours[site] for other in pair for pick in knots[other])
        for pick in sorted(offers, key=lambda pick: -pick.weight) if knots[site] else ():
            gap = max(tuning.GAP_TO_FILL[0] * period_ms, tuning.GAP_TO_FILL[1] * pick.time)
            if all(abs(pick.time - own.time) > gap for own in knots[site]):
                knots[site].append(
                    replace(
                        pick, weight=pick.weight / 2, doubt=tuning.BORROWED_DOUBT, is_at_edge=False
                    )
                )
    everywhere = columns_of([pick for own in knots for pick in own])[0]
    if not len(everywhere):
        return knots
    times = np.arange(everywhere.min(), everywhere.max() + period_ms, period_ms / 2)
    # Above and below its own picks, a site knows only what it has borrowed.
    extended = [
        sorted([*own, *(p for p in more if not own[0].time <= p.time <= own[-1].time)], key=_time)
        for own, more in zip(functions, knots, strict=True)
    ]
    field = smooth_field(extended, neighbours, times)
    return [
        [
            replace(pick, value=float(np.interp(pick.time, times, values)))
            for pick in sorted(own, key=_time)
        ]
        for own, values in zip(knots, field, strict=True)
    ]
