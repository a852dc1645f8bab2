"""Finds a line's refraction statics, from its first breaks or from a table of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..analysis import tuning
from ..analysis.first_breaks import Breaks
from ..analysis.refraction import Delays, Ground, Unusable, Weathering, delays_of
from ..analysis.shifts import shifts_by_place
from ..analysis.stations import Stations, nearest_points, numbered
from ..analysis.traces import Doubles, Flags
from ..arguments import Problems
from ..errors import listed, option, plural
from ..plan.geometry.positions import GIVE_GEOMETRY
from ..plan.steps.surface import Rows, holes_of, surface_of
from ..tables.breaks import read_breaks
from ..tables.given import TableSource, table_source
from ..tables.statics import StaticsTable
from .break_tables import matched
from .first_breaks import BreakPicker, NoBreaks
from .line import Line
from .measuring import Measurement
from .water import has_water, is_like_a_streamer


@dataclass(frozen=True)
class RefractionRequest:
    #: The user's picks.
    breaks: TableSource | None = None
    weathering_velocity: float | None = None
    datum: float | None = None
    replacement_velocity: float | None = None

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems) -> RefractionRequest:
        slow, fast = (
            problems.number(keyword, options.get(keyword), *limits.VELOCITIES)
            for keyword in ("weathering_velocity", "replacement_velocity")
        )
        breaks, datum = options.get("breaks"), problems.number("datum", options.get("datum"))
        table = None if breaks is None else table_source("breaks", breaks)
        return RefractionRequest(table, slow, datum, fast)

    @property
    def files(self) -> list[str]:
        return [self.breaks] if isinstance(self.breaks, str) else []


@dataclass(frozen=True)
class Refraction:
    breaks: Breaks
    period_ms: float
    weathering: Weathering
    datum: float
    #: In units of length a second.
    replacement_velocity: float

    @property
    def delays(self) -> Delays:
        return self.weathering.delays

    @cached_property
    def statics_ms(self) -> Doubles:
        """The shift of each station to the datum, without the errors of the trigger."""
        return self.weathering.statics_ms(self.datum, self.replacement_velocity / 1000)

    @cached_property
    def table(self) -> StaticsTable:
        """Each place's shift. Trigger errors go by shot only if two shots share a place."""
        stations, triggers = self.delays.stations, self.delays.triggers_ms
        sources = stations.positions[stations.is_source]
        is_by_shot = bool(triggers.any()) and len(np.unique(sources)) < len(sources)
        shifts, by_end = self.statics_ms - (0 if is_by_shot else triggers), {}
        for end, is_own in (("source", stations.is_source), ("receiver", ~stations.is_source)):
            places, indices = numbered(stations.positions[is_own])
            means = np.bincount(indices, shifts[is_own]) / np.bincount(indices)
            by_end[end] = shifts_by_place(places, means)
        pairs = zip(stations.shots.tolist(), (0 - triggers).round(3).tolist(), strict=False)
        by_shot = dict(pairs) if is_by_shot else {}
        return StaticsTable("the refraction statics", by_shot, by_end, datum=self.datum)

    @property
    def result(self) -> str:
        """What was found, in words."""
        weathering, delays = self.weathering, self.delays
        layers = weathering.thicknesses[~delays.stations.is_source]
        thinnest, thickest = np.percentile(layers, [2, 98]).clip(0)
        spread = delays.stations.at_traces(self.statics_ms).std()
        return (
            f"{delays.fitting:.0%} of {delays.is_refracted.sum()} refracted picks fit, with a "
            f"scatter of {delays.scatter_ms:.2g} ms; the weathering is {thinnest:.3g} to "
            f"{thickest:.3g} thick, at a velocity of {1000 * weathering.velocity:.0f} over "
            f"{1000 * delays.refractor_velocity:.0f}; the statics to a datum of {self.datum:g} "
            f"vary by {spread:.2g} ms rms"
        )


def ground_of(picker: BreakPicker, stations: Stations) -> Ground:
    """Returns the elevation of each station, and the hole of each source."""
    needed_by, is_source = "the near surface", stations.is_source
    run, data = picker.line.run, picker.chain.surveyed(picker.line.run, picker.line.data)

    def at(rows: Rows, is_own: Flags) -> Rows:
        """Returns for some stations what follows X and Y in the nearest row."""
        nearest = nearest_points(rows[:, 0] + 1j * rows[:, 1], stations.positions[is_own])
        return rows[nearest[:, 0], 2:]

    ends = surface_of(run, data, needed_by).stations
    elevations = np.concatenate([at(ends["source"], is_source), at(ends["receiver"], ~is_source)])
    holes = np.zeros((len(stations), 2))
    holes[is_source] = at(holes_of(run, data, needed_by), is_source).clip(0)
    return Ground(elevations[:, 0], *holes.T)


def _unusable(line: Line, cause: object) -> NoBreaks:
    return NoBreaks(line.data, f"has no usable first breaks, since {cause}")


def _delays(
    line: Line, breaks: Breaks, stations: Stations, depths: Doubles, period: float
) -> Delays:
    try:
        delays = delays_of(breaks, stations, depths, period)
    except Unusable as reason:
        raise _unusable(line, reason) from None
    is_even = delays.delays_ms[~stations.is_source].std() < tuning.EVEN_DELAYS * period
    # Modelled traces are 0 before their first arrivals too, but then nearly all have a pick.
    is_sparse = delays.is_refracted.mean() < tuning.MUTED_PICKS
    if (is_even or is_sparse) and breaks.is_at_mute[delays.is_refracted].mean() > 0.5:
        raise _unusable(line, "its records are muted, and the picks only follow the mute")
    return delays


def _picked(picker: BreakPicker) -> Breaks:
    """Returns the picks of the whole line, unless those of a few shots show that none will do."""
    line, arrivals, (trial, _) = picker.line, picker.arrivals, picker.trial
    is_near = (trial.weights > 0) & (trial.offsets <= np.quantile(trial.offsets, 0.25))
    if np.ptp(trial.offsets[is_near] if is_near.any() else 0):
        slowness = np.polyfit(trial.offsets[is_near], trial.times[is_near], 1)[0]
        if is_like_a_streamer(line.data, 1000 / max(slowness, 1e-9), trial.offsets.max()):
            raise _unusable(line, "they travel through water")
    has_pick = trial.weights > 0
    if has_pick.any():
        is_nearer = trial.offsets <= np.median(trial.offsets[has_pick])
        if has_pick[is_nearer].mean() < tuning.LEAST_NEAR_PICKS:
            raise _unusable(line, "they do not show near the shots, where they would be strongest")
    if not picker.is_short:
        stations = Stations.of(trial)
        _delays(line, trial, stations, np.zeros(len(stations)), arrivals.period_ms)
    return picker.all_picks()


def find_refraction(picker: BreakPicker, request: RefractionRequest) -> Refraction:
    """Returns the near surface and its statics. Raises `NoBreaks` if the picks give none."""
    line, data = picker.line, picker.line.data
    if data.lacks_stations:
        raise NoBreaks(data, f"has no coordinates, which refraction statics need; {GIVE_GEOMETRY}")
    if request.breaks is not None:
        table = read_breaks(request.breaks)
        spread = Measurement(line, picker.conditioning).of_all(picker.memory)
        period_ms, stations = picker.arrivals.period_ms, Stations.of(spread)
        breaks = matched(table, data, spread, stations)
    elif has_water(data):
        raise _unusable(line, "it was recorded in water")
    else:
        breaks, period_ms = _picked(picker), picker.arrivals.period_ms
        stations = Stations.of(breaks)
    ground = ground_of(picker, stations)
    delays = _delays(line, breaks, stations, ground.depths, period_ms)

    refractor, given = 1000 * delays.refractor_velocity, request.weathering_velocity
    if given and given >= refractor:
        raise data.notes.error(
            f"its refractor has a velocity of {refractor:.0f}; give a lower "
            f"{option('weathering_velocity')}, or leave it out"
        )
    weathering = Weathering.of(delays, ground, breaks, given and given / 1000)
    replacement = request.replacement_velocity or float(f"{refractor:.3g}")
    datum = weathering.neutral_datum(replacement / 1000) if request.datum is None else request.datum
    return Refraction(breaks, period_ms, weathering, datum, replacement)


def tell_of(line: Line, found: Refraction) -> None:
    """Gives the notices and the warnings that go with these statics."""
    notes, weathering, delays = line.data.notes, found.weathering, found.delays
    notes.notice(found.result)
    if weathering.origin == "a guess":
        notes.notice(
            f"neither a direct wave nor upholes give the weathering's velocity, so "
            f"{1000 * weathering.velocity:.0f} is a guess, and residual statics take up what it "
            f"leaves; give {option('weathering_velocity')} if you know it"
        )
    if len(late := np.flatnonzero(delays.triggers_ms)):
        named = [
            f"shot {delays.stations.shots[at]:.15g} ({delays.triggers_ms[at]:+.3g} ms)"
            for at in late
        ]
        notes.notice(
            f"corrected {plural(len(late), 'trigger error')}, where every pick is late or early "
            f"and the receivers nearby are not: {listed(named)}"
        )
