"""Finds the peaks of a velocity spectrum, which are the events that may become picks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import tuning
from .coherence import Spectrum, running_max
from .traces import Doubles, Singles


@dataclass(frozen=True)
class Pick:
    """An event or a pick. Its time is in ms, and its value is a velocity or Vs/Vp."""

    time: float
    value: float
    #: The height of its peak, which says how much it counts.
    weight: float = 0
    #: Its semblance divided by that of chance.
    evidence: float = 0
    #: Its likely error, as a share of the value.
    doubt: float = 1
    #: Whether it lies at the first or the last trial, so that the true value may lie beyond.
    is_at_edge: bool = False


def columns_of(picks: Sequence[Pick]) -> tuple[Doubles, Doubles, Doubles]:
    """Returns the times, the values and the weights of the picks."""
    times, values, weights = np.array([(p.time, p.value, p.weight) for p in picks]).reshape(-1, 3).T
    return times, values, weights


def values_at(picks: Sequence[Pick], times: Doubles | float) -> Doubles:
    """Returns the values at these times, by linear interpolation between the picks."""
    return np.asarray(np.interp(times, *columns_of(picks)[:2]))


def _vertex(values: Singles, at: int) -> float:
    """Returns where a parabola through a peak and its neighbours is highest."""
    if not 0 < at < len(values) - 1:
        return at
    before, peak, after = values[at - 1 : at + 2].tolist()
    bend = before - 2 * peak + after
    return at + (float(np.clip(0.5 * (before - after) / bend, -0.5, 0.5)) if bend < 0 else 0)


def _half_width(column: Singles, logs: Doubles, trial: int) -> float:
    """Returns the change in log value over which a peak falls by half, on the scanned sides."""
    low = np.flatnonzero(column < column[trial] / 2)
    ends = [*low[low < trial][-1:], *low[low > trial][:1]]
    return float(np.mean(np.abs(logs[ends] - logs[trial]))) if ends else float(logs[-1] - logs[0])


def peak_at(spectrum: Spectrum, trials: Doubles, times: Doubles, trial: int, time: int) -> Pick:
    """Returns a peak of the spectrum, placed between its trials and its times."""
    score, logs = spectrum.score, np.log(trials)
    # Time and trial trade off along a ridge, so the ridge's crest is found first.
    columns = np.arange(max(time - 1, 0), min(time + 2, len(times)))
    near = slice(max(trial - 3, 0), trial + 4)
    crests = [near.start + int(score[near, column].argmax()) for column in columns]
    place = columns[0] + _vertex(score[crests, columns], time - int(columns[0]))
    along = [_vertex(score[:, at], crest) for crest, at in zip(crests, columns, strict=True)]
    return Pick(
        float(np.interp(place, np.arange(len(times)), times)),
        float(np.exp(np.interp(np.interp(place, columns, along), np.arange(len(logs)), logs))),
        float(score[trial, time] - spectrum.floor[time]),
        float(spectrum.evidence[trial, time]),
        _half_width(score[:, time], logs, trial) / tuning.WIDTH_PER_ERROR,
        trial in (0, len(trials) - 1),
    )


def events_in(
    spectrum: Spectrum, trials: Doubles, times: Doubles, is_allowed: np.ndarray | bool = True
) -> list[Pick]:
    """Returns the strongest peaks that are not chance, in order of time."""
    score = spectrum.score
    is_peak = score == running_max(running_max(score, 2), 1, axis=0)
    is_peak &= (spectrum.evidence >= tuning.SOME_EVIDENCE) & (times > 0) & is_allowed
    rows, columns = np.nonzero(is_peak)
    heights = score[rows, columns] - spectrum.floor[columns]
    best = np.argsort(-heights, kind="stable")[: tuning.MOST_EVENTS]
    best = best[heights[best] > tuning.WEAKEST_EVENT * heights.max(initial=0)]
    events = (peak_at(spectrum, trials, times, int(rows[at]), int(columns[at])) for at in best)
    return sorted((event for event in events if event.time > 0), key=lambda event: event.time)


def confirmed(events: list[Pick], beside: Sequence[list[Pick]], period_ms: float) -> list[Pick]:
    """Returns the events, each with the mean weight of its matches at neighbouring sites added.

    Weak ones that no other site shows are left out, since noise makes some.
    """
    times, values, _ = columns_of(events)
    periods, share = tuning.CONFIRMING_REACH
    reaches = share + np.array([event.doubt for event in events]).reshape(-1, 1)
    support = np.zeros(len(events))
    for near_times, near_values, weights in map(columns_of, beside):
        is_near = np.abs(times[:, None] - near_times) <= periods * period_ms
        is_near &= np.abs(np.log(values[:, None] / near_values)) <= reaches
        support += (weights * is_near).max(axis=1, initial=0) / len(beside)
    return [
        replace(event, weight=event.weight + more)
        for event, more in zip(events, support.tolist(), strict=True)
        if more or event.evidence >= tuning.GOOD_EVIDENCE
    ]
