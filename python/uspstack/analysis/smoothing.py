"""Makes picked functions agree with each other along the line, and with themselves in time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise, starmap

import numpy as np

from .picking import Pick, values_at

Neighbours = Sequence[Sequence[Sequence[int]]]

#: How much neighbouring functions are expected to differ from a straight line through them.
_LATERAL_SCATTER = 0.015
#: Errors that neighbours share do not show as roughness, so it counts this many times.
_ROUGH_ERRORS = 2
#: How far a pick is expected off the line through those above and below,
#: for each share of that time that lies between them.
_BENDING = 0.1
#: Farther apart than this share, they soon say nothing of each other.
_CLOSE = 0.12
#: A pick lies astray if it is beyond all the functions near it by this factor.
_ASTRAY = 1.12
#: A neighbour's pick is borrowed if none lies within these periods, or this share of its time.
_GAP_PERIODS, _GAP = 3, 0.25
#: It is scaled as the nearest own pick is, by at most this.
_TREND = 1.03


def without_strays(functions: Sequence[list[Pick]], neighbours: Neighbours) -> list[list[Pick]]:
    def is_astray(pick: Pick, sites: set[int]) -> bool:
        others = (functions[site] for site in sites)
        near = [float(values_at(picks, pick.time)) for picks in others if _spans(picks, pick.time)]
        return len(near) > 1 and not min(near) / _ASTRAY <= pick.value <= max(near) * _ASTRAY

    def next_to(site: int) -> set[int]:
        return {other for pair in neighbours[site] for other in pair}

    around = (next_to(n).union(*map(next_to, next_to(n))) - {n} for n in range(len(functions)))
    return [
        [pick for pick in picks if not is_astray(pick, sites)] or picks
        for picks, sites in zip(functions, around, strict=True)
    ]


def evened(picks: Sequence[Pick]) -> list[Pick]:
    """Picks close in time are drawn into line, or their scatter would make wild layers."""
    times, weights = np.array([(p.time, 1 / max(p.doubt, 1e-4)) for p in picks]).reshape(-1, 2).T
    if len(times) < 3:
        return list(picks)
    above, below = np.diff(times)[:-1], np.diff(times)[1:]
    unit = np.eye(len(times))
    line = (below[:, None] * unit[:-2] + above[:, None] * unit[2:]) / (above + below)[:, None]
    gaps = 2 * above * below / (above + below) / times[1:-1]
    scatter = _BENDING * gaps * (1 + (gaps / _CLOSE) ** 4)
    terms = np.vstack([unit * weights, (unit[1:-1] - line) / scatter[:, None]])
    known = np.append(weights * np.log([pick.value for pick in picks]), np.zeros(len(scatter)))
    values = np.exp(np.linalg.lstsq(terms, known, rcond=None)[0])
    return [replace(pick, value=value) for pick, value in zip(picks, values.tolist(), strict=True)]


def _between(functions: Sequence[list[Pick]], pair: Sequence[int], time: float) -> list[float]:
    """The logarithms of those of a pair of functions that have picks about a time."""
    near = (functions[site] for site in pair if _spans(functions[site], time))
    return [float(np.log(values_at(picks, time))) for picks in near]


def _roughness(functions: Sequence[list[Pick]], neighbours: Neighbours) -> float:
    """The usual error of a pick, as its neighbours show it. Statics make it far more than noise."""
    gaps = [
        abs(np.log(pick.value) - np.mean(near))
        for picks, pairs in zip(functions, neighbours, strict=True)
        for pick in picks
        for pair in pairs
        if len(near := _between(functions, pair, pick.time)) == 2
    ]
    return 1.2 * float(np.median(gaps)) if gaps else 0


def smoothed(functions: Sequence[list[Pick]], neighbours: Neighbours) -> list[list[Pick]]:
    """Draws each pick towards the neighbouring functions, the more the more it is in doubt."""
    roughness, latest = _roughness(functions, neighbours), list(functions)

    def drawn(pick: Pick, pairs: Sequence[Sequence[int]]) -> Pick:
        weight = 1 / max(np.hypot(pick.doubt, _ROUGH_ERRORS * roughness), 1e-4) ** 2
        total = weight * np.log(pick.value)
        for near in filter(None, (_between(latest, pair, pick.time) for pair in pairs)):
            # One neighbour alone may just show a trend.
            share = 1 / (_LATERAL_SCATTER * (1 if len(near) == 2 else 3)) ** 2
            total, weight = total + share * np.mean(near), weight + share
        return replace(pick, value=float(np.exp(total / weight)))

    for site in (*range(len(latest)), *reversed(range(len(latest)))):
        latest[site] = [drawn(pick, neighbours[site]) for pick in functions[site]]
    return latest


def completed(
    functions: Sequence[list[Pick]],
    neighbours: Neighbours,
    may_follow: Callable[[Pick, Pick], bool],
    period_ms: float,
) -> list[list[Pick]]:
    """Where a function has no event, as at the line's ends, it follows the functions next to it."""

    def with_borrowed(own: list[Pick], others: Sequence[list[Pick]]) -> list[Pick]:
        offers = sorted(((p, other) for other in others for p in other), key=lambda o: -o[0].score)
        own = list(own)
        for pick, other in offers if own else ():
            nearest = min(own, key=lambda known: abs(known.time - pick.time))
            if abs(nearest.time - pick.time) < max(_GAP_PERIODS * period_ms, _GAP * pick.time):
                continue
            trend = np.clip(nearest.value / values_at(other, nearest.time), 1 / _TREND, _TREND)
            borrowed = Pick(pick.time, pick.value * float(trend), pick.score / 2)
            longer = sorted([*own, borrowed], key=lambda pick: pick.time)
            own = longer if all(starmap(may_follow, pairwise(longer))) else own
        return own

    functions = list(functions)
    for site in (*range(len(functions)), *reversed(range(len(functions)))):
        others = [functions[other] for pair in neighbours[site] for other in pair]
        functions[site] = with_borrowed(functions[site], others)
    return functions


def _spans(picks: Sequence[Pick], time: float) -> bool:
    return bool(picks) and 0.85 * picks[0].time <= time <= 1.15 * picks[-1].time
