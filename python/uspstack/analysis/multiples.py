"""Finds the multiples that the picked velocities still stack."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import tuning
from .events import Pick, columns_of, events_in, values_at
from .functions import Picker
from .primaries import weights_of_primaries


def multiples_left(picker: Picker, functions: dict[int, list[Pick]]) -> list[float]:
    """Returns the times of multiples that the picked velocities still stack at most sites."""
    sites, found = sorted(functions), []
    for site in sites[len(sites) // 4 :: len(sites) // 4 + 1]:
        found.append(_multiples_at(picker, site, functions[site]))
    found.sort(key=len)
    usual = found[(len(found) - 1) // 2]
    apart = np.diff(usual, prepend=-np.inf) > picker.scanner.period_ms
    return np.compress(apart, usual).tolist() if apart.sum() > 1 else []


def _multiples_at(picker: Picker, site: int, picks: Sequence[Pick]) -> list[float]:
    spectrum, trials, times = picker.spectrum(site), picker.quantity.trials, picker.scanner.times
    if not (events := events_in(spectrum, trials, times)):
        return []
    rows = np.abs(np.log(trials[:, None] / values_at(picks, times))).argmin(axis=0)
    stacked, picked = spectrum.score[rows, np.arange(len(times))], columns_of(picks)[0]
    least = tuning.MULTIPLE_LEFT * np.interp(picked, times, stacked).max()
    pairs = zip(events, weights_of_primaries(events, picker.scanner.period_ms), strict=True)
    return [
        event.time
        for event, share in pairs
        if not share
        and event.value < values_at(picks, event.time) / (1 + tuning.MULTIPLE_VELOCITY)
        and np.abs(picked - event.time).min() > tuning.LEAST_PICK_SPACING * picker.scanner.period_ms
        and np.interp(event.time, times, stacked) > least
    ]
