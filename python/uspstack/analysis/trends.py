"""Chooses among a spectrum's events those that together make a likely earth."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from . import tuning
from .events import Pick, columns_of, values_at
from .traces import Doubles

#: Given times and values, tells for each two picks whether a likely layer lies between them.
Layers = Callable[[Doubles, Doubles], NDArray[np.bool_]]


def best_trend(events: Sequence[Pick], layers: Layers, apart_ms: float) -> list[Pick]:
    """Returns the series of events, joined by likely layers, that has the greatest total weight.

    The events must be in order of time.
    """
    if not events:
        return []
    times, values, totals = columns_of(events)
    can_follow = (times - times[:, None] >= apart_ms) & layers(times, values)
    above = np.full(len(events), -1)
    for event in range(len(events)):
        if can_follow[:, event].any():
            above[event] = np.where(can_follow[:, event], totals, -np.inf).argmax()
            totals[event] += totals[above[event]]
    trend = [int(totals.argmax())]
    while above[trend[-1]] >= 0:
        trend.append(int(above[trend[-1]]))
    return [events[event] for event in reversed(trend)]


def rival_of(
    trend: Sequence[Pick], events: Sequence[Pick], choose: Callable[[list[Pick]], list[Pick]]
) -> list[Pick]:
    """Returns another trend over the same times, if it has about as much weight."""
    if not trend:
        return []
    times, values, _ = columns_of(events)
    earliest, latest = tuning.RIVAL_TIMES
    doubts = np.array([event.doubt for event in events])
    is_apart = np.abs(np.log(values / values_at(trend, times))) > tuning.RIVAL_DISTANCE + doubts
    is_apart &= (times > earliest * trend[0].time) & (times < latest * trend[-1].time)
    rival = choose([event for event, is_kept in zip(events, is_apart, strict=True) if is_kept])
    own, other = (float((columns_of(each)[2] ** 2).sum()) for each in (trend, rival))
    return rival if other >= tuning.RIVAL_WEIGHT**2 * own else []
