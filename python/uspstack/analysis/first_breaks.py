"""Picks the first arrival in each strip of some neighbouring shots.

A pick is first the earliest large rise in energy. It is made again, ever nearer to a
surface-consistent model of all the picks. Last it is moved to the phase of the pilot, which is the
mean first arrival.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import _core
from . import tuning
from .arrivals import Arrivals, rising, windows_of
from .stations import Spread, Stations
from .surface_fit import Fitted, SurfaceFit
from .traces import Doubles, Flags, Indices, Singles, times_of


@dataclass(frozen=True)
class Breaks(Spread):
    """First breaks. A trace with a weight of 0 has no pick."""

    times: Doubles
    #: Up to 1, for a sharp onset that is just like the pilot.
    weights: Doubles
    #: The correlation with the pilot at the pick. It is negative for a reversed trace.
    likeness: Doubles
    #: Whether a mute ends just before the pick.
    is_at_mute: Flags

    @staticmethod
    def of(spread: Spread, times: Doubles, weights: Doubles) -> Breaks:
        """Returns picks of which no more is known, as those of a table."""
        return Breaks(*spread.columns, times, weights, np.zeros(len(spread)), weights < 0)


@dataclass(frozen=True)
class PickedShot:
    """The top of one shot, for a picture."""

    number: float
    samples: Singles
    times: Doubles
    #: For each trace, or NaN.
    picks: Doubles


class _Strips:
    """The strips of some traces, and what is measured on them."""

    def __init__(
        self, strips: Singles, starts: Doubles, spread: Spread, arrivals: Arrivals
    ) -> None:
        self.samples, self._starts, self.arrivals = strips, starts, arrivals
        self.is_heard: Flags = np.asarray(strips.any(axis=1))
        self.strengths, self.stations = arrivals.onset_strengths(strips), Stations.of(spread)
        self.rows, self._model = np.arange(len(strips)), SurfaceFit(self.stations, spread.offsets)

    def times(self, places: Doubles | Indices) -> Doubles:
        return np.asarray(self._starts + self.arrivals.interval_ms * places)

    def places(self, times: Doubles) -> Doubles:
        return (times - self._starts) / self.arrivals.interval_ms

    def onsets(self, expected: Doubles, periods: float, share: float = 1) -> Indices:
        """Returns the strongest onsets, where one that is so many periods off loses 1."""
        reach = periods * self.arrivals.period
        return _core.best_onsets(self.strengths, self.places(expected), reach, share)

    def best_after(self, onsets: Indices) -> Indices:
        """Returns the strongest onset soon after each, as noise makes small peaks on its rise."""
        reach = int(tuning.ONSET_RISE * self.arrivals.period) + 1
        later = onsets + windows_of(self.strengths, onsets, reach).argmax(axis=1)
        return np.asarray(later.clip(max=self.strengths.shape[1] - 1))

    def strengths_at(self, times: Doubles) -> Doubles:
        return np.asarray(windows_of(self.strengths, self.places(times), 1)[:, 0], float)

    def without_stations(self, model: Fitted) -> Doubles:
        """Returns the model's times as they would be with the mean delay at every station."""
        delays = self.stations.at_traces(self._model.terms(model))
        return np.asarray(model.predicted - delays + delays.mean())

    def sharpness(self, onsets: Indices) -> Doubles:
        """Returns a weight for each onset."""
        strengths = self.strengths[self.rows, onsets].astype(float)
        shares = strengths.clip(0.1, tuning.SHARP_ONSET) / tuning.SHARP_ONSET
        return np.asarray(self.is_heard * np.square(np.square(shares)))

    def fit(
        self,
        times: Doubles,
        weights: Doubles,
        start: Fitted | None,
        tie: float = tuning.STATION_TIE,
    ) -> Fitted:
        least = tuning.LEAST_PICK_SCATTER * self.arrivals.period_ms
        effort = tuning.PICKING_EFFORT if start else tuning.FIRST_PICKING_EFFORT
        return self._model.fit(times, weights, least, effort, start, tie)

    def guided_onsets(self, usual: Doubles) -> tuple[Indices, Fitted]:
        """Returns the onsets near the usual times, drawn ever nearer to a model of themselves."""
        onsets, model = self.onsets(usual, tuning.TREND_REACH, tuning.FIRST_PEAK), None
        for reach in tuning.MODEL_REACHES:
            model = self.fit(self.times(onsets), self.sharpness(onsets), model, tie=reach)
            onsets = self.onsets(model.predicted, reach / math.sqrt(2))
        assert model
        return onsets, model

    def pilot(self, firsts: Indices, weights: Doubles) -> Singles:
        """Returns the weighted mean of the windows from these samples on, each of unit length."""
        length = int(tuning.PILOT_SPAN[1] * self.arrivals.period) + 1
        near = windows_of(self.samples, firsts, length)
        shape = (weights / (np.linalg.norm(near, axis=1) + 1e-20)) @ near
        return np.array(shape / (np.linalg.norm(shape) + 1e-30), np.float32)

    def signs(self, likeness: Doubles, weights: Doubles) -> Doubles:
        """Returns -1 for each trace whose source or receiver is plainly reversed, and else 1."""
        signs = np.ones(len(weights))
        for end in self.stations.ends:
            alike, whole = np.bincount(end, weights * likeness * signs), np.bincount(end, weights)
            signs *= np.where(alike < -tuning.REVERSED_LIKENESS * whole, -1, 1)[end]
        return signs


def _peaks(rows: Singles) -> tuple[Doubles, Doubles]:
    """Returns the place of each row's highest value, between the samples, and that value."""
    top, each = rows.argmax(axis=1), np.arange(len(rows))
    inner = top.clip(1, rows.shape[1] - 2)
    before, at, after = (rows[each, inner + step].astype(float) for step in (-1, 0, 1))
    fractions = (after - before) / (2 * (2 * at - before - after)).clip(1e-9)
    return top + np.where(top == inner, fractions, 0), rows[each, top].astype(float)


class _OffsetClasses:
    """Traces of like offset, which together show whether there is a first arrival at all."""

    def __init__(self, offsets: Doubles, is_heard: Flags) -> None:
        count = min(max(len(offsets) // tuning.CLASS_TRACES, 1), tuning.TREND_POINTS)
        edges = np.quantile(offsets[:: len(offsets) // 5000 + 1], np.arange(1, count) / count)
        self.of_traces, self._is_heard = np.searchsorted(edges, offsets), is_heard
        self._sizes = np.bincount(self.of_traces, is_heard).clip(1)
        self._offsets = self.means(offsets)

    def means(self, values: Doubles) -> Doubles:
        return np.asarray(np.bincount(self.of_traces, values * self._is_heard) / self._sizes)

    def are_sharp(self, strips: _Strips, model: Fitted) -> Flags:
        """Tells which classes have an onset at the model's times."""
        return self.means(strips.strengths_at(model.predicted)) >= tuning.CLEAR_ONSET

    def are_first(self, times: Doubles, is_sharp: Flags, period_ms: float) -> Flags:
        """Tells which classes follow the first arrival, and no other wave.

        It comes no sooner at a farther offset, and gets no slower. Once the picks have jumped to
        a later wave, as where a head wave fades, no farther class counts.
        """
        if not is_sharp.any():
            return ~is_sharp
        usual, limit = self.means(times), tuning.OTHER_WAVE * period_ms
        offsets, trend = self._offsets[is_sharp].clip(1e-9), rising(usual[is_sharp])
        halfway = np.interp(offsets / 2, offsets, trend, left=0)
        # A wavelet of zero phase sets in up to a period before its time, and so perhaps before
        # the record. The earliest picks then show no slope, and the shot itself must serve.
        slownesses = np.where(
            halfway > period_ms,
            2 * (trend - halfway + tuning.TREND_DOUBT * period_ms) / offsets,
            (trend.clip(0) + period_ms) / offsets,
        )
        beyond = self._offsets[:, None] - offsets
        latest = np.where(beyond >= 0, trend + slownesses * beyond, np.inf).min(axis=1)
        follows = np.abs(usual - np.interp(self._offsets, offsets, trend)) <= limit
        is_late = usual > latest + limit
        return np.asarray(follows & ~is_late & (np.cumsum(is_sharp & follows & is_late) == 0))


def pick_breaks(
    samples: Singles, starts: Doubles, spread: Spread, arrivals: Arrivals, pilot: Singles | None
) -> tuple[Breaks, Singles | None]:
    """Returns the picks and the pilot, which is found here unless it is given.

    `samples` are strips, and `starts` the times of their first samples.
    """
    if not samples.any():
        return Breaks.of(spread, np.zeros(len(spread)), np.zeros(len(spread))), pilot
    strips, period = _Strips(samples, starts, spread, arrivals), arrivals.period
    usual = np.interp(spread.offsets, arrivals.offsets, arrivals.times)
    earliest = strips.best_after(strips.onsets(usual, math.inf, tuning.FIRST_PEAK))
    onsets, model = strips.guided_onsets(usual)

    classes = _OffsetClasses(spread.offsets, strips.is_heard)
    is_sharp = classes.are_sharp(strips, model)
    is_first = classes.are_first(strips.without_stations(model), is_sharp, arrivals.period_ms)
    times, weights = strips.times(onsets), strips.sharpness(onsets) * is_first[classes.of_traces]
    lead, lags = int(tuning.PILOT_SPAN[0] * period), max(int(tuning.PILOT_REACH * period), 1)
    matches = np.empty((len(samples), 2 * lags + 1), np.float32)
    signs = np.ones(len(samples))
    for _ in range(tuning.PILOT_ROUNDS):
        model = strips.fit(times, weights, model)
        expected = np.rint(strips.places(model.predicted)).astype(np.intp)
        shape = strips.pilot(expected - lead, signs * weights) if pilot is None else pilot
        _core.pilot_correlations(samples, (expected - lead - lags).astype(np.int64), shape, matches)
        signs = strips.signs(matches[:, lags].astype(float), weights)
        matches *= signs[:, None].astype(np.float32)
        places, likeness = _peaks(matches)
        times = strips.times(expected - lags + places)
        weights = np.square(np.square(likeness.clip(0.01))) * np.sqrt(weights)

    is_sharp = is_first & classes.are_sharp(strips, model)
    is_alike = classes.means(matches[:, lags].astype(float)) >= tuning.CLEAR_LIKENESS
    is_clear = is_sharp & is_alike
    # The direct wave has another shape, and at the nearest offsets the model is poor too.
    is_direct = (is_sharp & (np.arange(len(is_clear)) < is_clear.argmax()))[classes.of_traces]
    is_nearest = spread.offsets < tuning.NEAR_STATIONS * strips.stations.spacing
    onsets, is_direct = np.where(is_nearest, earliest, onsets), is_direct | is_nearest
    times = np.where(is_direct, strips.times(onsets), times)
    weights = np.where(is_direct, strips.sharpness(onsets), weights)
    has_pick = strips.is_heard & np.where(is_direct, is_clear.any(), is_clear[classes.of_traces])
    has_pick &= (times >= starts) & (times <= times_of(arrivals.axis)[-1])
    before = samples[strips.rows, (expected - round(period)).clip(0, samples.shape[1] - 1)]
    weights = np.where(has_pick, weights.clip(tuning.LEAST_PICK_WEIGHT).round(3), 0)
    return Breaks(
        *spread.columns, times.round(2), weights, signs * likeness * ~is_direct, before == 0
    ), shape
