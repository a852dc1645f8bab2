"""Compares the amplitudes of sources and of receivers, to balance them or to find noisy ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import tuning
from .stations import Spread, Stations
from .surface_fit import SurfaceFit
from .traces import Doubles, Flags, Singles


@dataclass(frozen=True)
class Levels(Spread):
    """The rms of each trace's quiet part and of its loudest part. They are 0 if it is silent."""

    quiet: Doubles
    loud: Doubles

    @staticmethod
    def of(spread: Spread, windows: Singles) -> Levels:
        """`windows` has a row for each trace, with the rms of each of its windows."""
        rising, live = np.sort(windows, axis=1), np.count_nonzero(windows, axis=1)
        quartile = (windows.shape[1] - live + live // 4).clip(max=windows.shape[1] - 1)
        quiet = rising[np.arange(len(rising)), quartile]
        return Levels(*spread.columns, quiet.astype(float), rising[:, -1].astype(float))


def station_levels(stations: Stations, offsets: Doubles, levels: Doubles) -> Doubles:
    """Returns the logarithm of each station's level, over that of the usual station at its end.

    The fit is log rms = source + receiver + curve(offset). A silent station gets 0.
    """
    is_heard = levels > 0
    if not is_heard.any():
        return np.zeros(len(stations))
    model, logs = SurfaceFit(stations, offsets, is_of_times=False), np.log(levels.clip(1e-45))
    weights = is_heard.astype(float)
    terms = model.terms(model.fit(logs, weights, tuning.LEAST_LEVEL_SCATTER, tuning.LEVEL_EFFORT))
    has_sound = stations.sums(is_heard) > 0
    for end in (stations.is_source, ~stations.is_source):
        terms[end] -= np.median(terms[end & has_sound])
    return terms * has_sound


def noisy_stations(stations: Stations, levels: Levels) -> Flags:
    """Tells which stations are loud even where others are quiet, and not for a high gain."""
    quiet = station_levels(stations, levels.offsets, levels.quiet)
    is_noisy: Flags = quiet > np.log(tuning.NOISY_STATION)
    if not is_noisy.any():
        return is_noisy
    is_noisy &= station_levels(stations, levels.offsets, levels.loud) < quiet / 2
    is_noisy &= stations.sums(levels.loud > 0) >= tuning.FEWEST_TO_EDIT
    # Where so many are noisy, the stack has more need of their fold than of quiet.
    for end in (stations.is_source, ~stations.is_source):
        is_noisy[end] &= is_noisy[end].mean() <= tuning.MOST_KILLED
    return is_noisy
