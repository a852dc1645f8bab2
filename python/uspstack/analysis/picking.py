"""From spectra to picks: the best path through time, and then the events that lie on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .coherence import Spectrum
from .traces import Doubles, Indices, Singles

#: The cost of a change by a factor of e, in units of the best score held for one period.
_RISE_COST = 1.5
#: An event needs this much evidence, and a function at least one event with the larger amount.
_SOME_EVIDENCE = 4.0
GOOD_EVIDENCE = 7.0
_WEAKEST_EVENT = 0.12
#: How far from the path an event may peak, and how far apart events must be, in periods.
_ASIDE = 0.06
_APART = 1.75
_MOST_EVENTS = 16
#: A peak's place is known to its width over this.
_SHARPENING = 5


@dataclass(frozen=True)
class Pick:
    time: float
    value: float
    score: float = 0
    evidence: float = 0
    #: Its likely error, as a share of the value.
    doubt: float = 1
    is_at_edge: bool = False


def values_at(picks: Sequence[Pick], times: Doubles | float) -> Doubles:
    return np.asarray(np.interp(times, [p.time for p in picks], [p.value for p in picks]))


def best_paths(
    scores: Singles, trials: Doubles, steps_a_period: float, fall_cost: float
) -> Indices:
    """For each site, the trial at each time. `scores` are sites by trials by times.

    A fall is `fall_cost` times as dear as a rise.
    """
    sites, count, times = scores.shape
    unit = scores.max(axis=(1, 2), initial=1e-30)[:, None] * steps_a_period * _RISE_COST
    rise, fall = (unit * factor * np.log(trials / trials[0]) for factor in (1, fall_cost))
    totals = np.empty((times, sites, count), np.float32)
    total = np.zeros((sites, count))
    for time in range(times):
        risen = np.maximum.accumulate(total + rise, axis=1) - rise
        fallen = np.maximum.accumulate((total - fall)[:, ::-1], axis=1)[:, ::-1] + fall
        totals[time] = total = np.maximum(risen, fallen) + scores[:, :, time]
    paths, rows = np.empty((sites, times), np.intp), np.arange(sites)
    paths[:, -1] = total.argmax(axis=1)
    for time in range(times - 2, -1, -1):
        up, down = (cost[rows, paths[:, time + 1], None] - cost for cost in (rise, fall))
        paths[:, time] = (totals[time] - np.maximum(up, -down)).argmax(axis=1)
    return paths


def _vertex(values: Singles, at: int) -> float:
    """Where a parabola through a peak and its neighbours is highest."""
    if not 0 < at < len(values) - 1:
        return at
    before, peak, after = values[at - 1 : at + 2].tolist()
    bend = before - 2 * peak + after
    return at + (float(np.clip(0.5 * (before - after) / bend, -0.5, 0.5)) if bend < 0 else 0)


def peak_near(spectrum: Spectrum, trials: Doubles, times: Doubles, trial: int, time: int) -> Pick:
    """Climbs from a place in a spectrum to its peak."""
    score = spectrum.score
    while True:
        top, left = max(trial - 1, 0), max(time - 1, 0)
        around = score[top : trial + 2, left : time + 2]
        if around.max() <= score[trial, time]:
            break
        down, right = np.unravel_index(around.argmax(), around.shape)
        trial, time = top + int(down), left + int(right)
    # Time and trial trade off along a ridge, so the ridge's crest is found first.
    columns = np.arange(max(time - 1, 0), min(time + 2, len(times)))
    near = slice(max(trial - 3, 0), trial + 4)
    crests = [near.start + int(score[near, column].argmax()) for column in columns]
    place = columns[0] + _vertex(score[crests, columns], time - int(columns[0]))
    along = [
        _vertex(score[:, column], crest) for crest, column in zip(crests, columns, strict=True)
    ]
    logs, column = np.log(trials), score[:, time]
    low = np.flatnonzero(column < column[trial] / 2)
    first, last = low[low < trial].max(initial=0), low[low > trial].min(initial=len(trials) - 1)
    return Pick(
        float(np.interp(place, np.arange(len(times)), times)),
        float(np.exp(np.interp(np.interp(place, columns, along), np.arange(len(logs)), logs))),
        float(column[trial]),
        float(spectrum.evidence[trial, time]),
        float(logs[last] - logs[first]) / 2 / _SHARPENING,
        trial in (0, len(trials) - 1),
    )


def events_on(
    spectrum: Spectrum, path: Indices, trials: Doubles, times: Doubles, period_ms: float
) -> list[Pick]:
    """The peaks near a path, from the strongest, that stand well apart."""
    is_near = np.abs(np.log(trials[:, None] / trials[path])) <= _ASIDE
    near = np.where(is_near & (times > 0), spectrum.score, 0)
    crest = near.max(axis=0)
    is_peak = (crest > np.append(0, crest[:-1])) & (crest >= np.append(crest[1:], 0))
    candidates = np.flatnonzero(is_peak & (crest > _WEAKEST_EVENT * crest.max()))
    apart = max(_APART * period_ms, (times[-1] - times[0]) / 100)
    picks: list[Pick] = []
    for time in candidates[np.argsort(-crest[candidates])].tolist():
        if any(abs(times[time] - other.time) < apart for other in picks):
            continue
        pick = peak_near(spectrum, trials, times, int(near[:, time].argmax()), time)
        is_on_path = (
            abs(np.log(pick.value / np.interp(pick.time, times, trials[path]))) < 2 * _ASIDE
        )
        is_apart = all(abs(pick.time - other.time) >= apart for other in picks)
        if pick.evidence >= _SOME_EVIDENCE and is_on_path and is_apart and pick.time > 0:
            picks.append(pick)
        if len(picks) == _MOST_EVENTS:
            break
    return picks


def possible(picks: Sequence[Pick], may_follow: Callable[[Pick, Pick], bool]) -> list[Pick]:
    """In order of time: the picks of the greatest total score in which each may follow the last."""
    best: list[list[Pick]] = []
    for pick in sorted(picks, key=lambda pick: pick.time):
        before = [chain for chain in best if may_follow(chain[-1], pick)]
        best.append([*max(before, key=_total, default=[]), pick])
    return max(best, key=_total, default=[])


def _total(picks: Sequence[Pick]) -> float:
    return sum(pick.score for pick in picks)
