"""Chooses among a spectrum's events those that together make a likely earth."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from . import tuning
from .events import Pick, columns_of, values_at
from .traces import Doubles

#: Takes times and values. Returns the logarithm of the value in the layer from each to each, or
#: NaN where no likely layer joins them.
Layers = Callable[[Doubles, Doubles], Doubles]


def best_trend(events: Sequence[Pick], layers: Layers, apart_ms: float, cost: float) -> list[Pick]:
    """Returns the events of the greatest weight, less a `cost` for each change between layers.

    The events are in order of time. The search is dynamic programming over the last two picks.
    """
    if not events:
        return []
    times, values, weights = columns_of(events)
    count = len(events)
    inside = np.where(times - times[:, None] >= apart_ms, layers(times, values), np.nan)
    # The last row stands for the surface.
    inside = np.vstack([inside, np.log(values)])
    is_possible, inside = np.isfinite(inside), np.nan_to_num(inside)
    totals, sources = np.full((count + 1, count), -np.inf), np.zeros((count + 1, count), np.intp)
    totals[count] = weights
    for event in range(count):
        offers = totals[:, event, None] - cost * np.abs(inside[event] - inside[:, event, None])
        sources[event] = offers.argmax(axis=0)
        totals[event] = np.where(is_possible[event], offers.max(axis=0) + weights, -np.inf)
    above, last = np.unravel_index(totals.argmax(), totals.shape)
    trend = [events[last]]
    while above < count:
        trend.append(events[above])
        above, last = sources[above, last], above
    return trend[::-1]


def rival_of(
    trend: Sequence[Pick], events: Sequence[Pick], choose: Callable[[list[Pick]], list[Pick]]
) -> list[Pick]:
    """Returns another trend over the same times, if it has about as much weight."""
    if not trend:
        return []
    times, values, _ = columns_of(events)
    doubts = np.array([event.doubt for event in events])
    is_apart = np.abs(np.log(values / values_at(trend, times))) > tuning.RIVAL_APART + doubts
    is_apart &= (times > 0.8 * trend[0].time) & (times < 1.2 * trend[-1].time)
    rival = choose([event for event, is_kept in zip(events, is_apart, strict=True) if is_kept])
    own, other = (float((columns_of(each)[2] ** 2).sum()) for each in (trend, rival))
    return rival if other >= tuning.RIVAL_WEIGHT**2 * own else []
