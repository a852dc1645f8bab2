"""Finds the stations that are to be killed, reversed or scaled."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..analysis import tuning
from ..analysis.first_breaks import Breaks
from ..analysis.levels import Levels, noisy_stations, station_levels
from ..analysis.stations import Stations
from ..analysis.traces import Doubles
from ..errors import option, plural
from ..plan.conditioning import Conditioning
from ..plan.selection import Window
from ..plan.steps.bandpass import Bandpass
from ..plan.steps.chain import Chain
from ..plan.steps.edits import Edits
from ..tables.edits import Edit, EditsTable
from ..tables.keys import EVERY, Key
from ..tables.statics import place_of
from .line import Line
from .measuring import Measured, Measurement

_TRACE_BYTES = 400


def station_key(end: str, position: complex) -> Key:
    """Returns the key of a "source" or a "receiver", or of a "shot" whose X is its number."""
    x, y = place_of((position.real, position.imag))
    return ("trace", x, x, *EVERY) if end == "shot" else (end, x, x, y, y)


def _edits(line: Line, stations: Stations, factors: Doubles, reason: str) -> Iterator[Edit]:
    """Yields an edit for each station whose factor is not 1, if a key can name it alone."""
    sources = stations.positions[stations.is_source]
    has_places, has_numbers = (len(np.unique(own)) == len(own) for own in (sources, stations.shots))
    has_receivers = not line.data.lacks_stations
    for at in np.flatnonzero(factors != 1).tolist():
        position, factor = complex(stations.positions[at]), float(factors[at])
        if not stations.is_source[at]:
            if has_receivers:
                yield Edit(station_key("receiver", position), factor, reason)
        elif has_numbers:
            yield Edit(station_key("shot", complex(stations.shots[at])), factor, reason)
        elif has_places:
            yield Edit(station_key("source", position), factor, reason)


def _part_levels(part: Measured) -> Levels:
    return Levels.of(part, part.samples)


def _levels(
    line: Line, conditioning: Conditioning, window: range, count: int, memory: int
) -> Levels:
    """Returns the levels of every live trace after a chain, among so many parts of a window."""
    edges = np.unique(np.linspace(window.start, window.stop, count + 1).astype(int)).tolist()
    measurement = Measurement(line, conditioning, {"levels": edges}, len(edges) - 1)
    return Levels.joined(measurement.in_parts(_part_levels, memory, _TRACE_BYTES))


def find_kills(line: Line, chain: Chain, memory: int) -> list[Edit]:
    """Returns the dead stations, and those that are very noisy in the band of the chain."""

    def levels_after(*kinds: type) -> Levels:
        steps = [step for step in chain.steps if isinstance(step, kinds)]
        conditioning = line.plan_quietly(chain.as_recorded().with_steps(*steps))
        whole = range(line.data.axis.samples)
        return _levels(line, conditioning, whole, tuning.LEVEL_WINDOWS, memory)

    levels = levels_after(Edits)
    if not levels.loud.any():
        return []
    stations = Stations.of(levels)
    is_dead, is_noisy = stations.sums(levels.loud > 0) == 0, noisy_stations(stations, levels)
    if is_noisy.any():
        # The filter is slow, and most lines have no suspect.
        is_noisy &= noisy_stations(stations, levels_after(Edits, Bandpass))
    noisy = f"its noise is over {tuning.NOISY_STATION:g} times the usual"
    return [
        *_edits(line, stations, np.where(is_dead, 0.0, 1.0), "all its traces are 0"),
        *_edits(line, stations, np.where(is_noisy, 0.0, 1.0), noisy),
    ]


def find_reversals(line: Line, breaks: Breaks) -> list[Edit]:
    """Returns the stations whose first arrivals have the opposite sign to the others'."""
    stations, weights = Stations.of(breaks), breaks.weights
    signs = np.ones(len(stations))
    # Receivers come first, and then again once the sources are mended.
    for end in stations.ends[::-1] * 2:
        mended = breaks.likeness * signs[stations.ends[0]] * signs[stations.ends[1]]
        alike, whole, picks = (
            np.bincount(end, own, len(stations)) for own in (weights * mended, weights, weights > 0)
        )
        is_reversed = (alike < -tuning.SURELY_REVERSED * whole) & (picks >= tuning.FEWEST_TO_EDIT)
        signs[is_reversed] *= -1
    return list(_edits(line, stations, signs, "its first arrivals have the opposite sign"))


def find_balance(line: Line, chain: Chain, window: Window, memory: int) -> EditsTable:
    """Returns a factor for each source and receiver, which evens their rms after the chain."""
    data = line.data
    levels = _levels(line, chain.plan(line.run, data), window.samples(data), 1, memory)
    if not levels.loud.any():
        raise data.notes.error(
            f"no trace has a live sample in the window; check {option('start_ms')}, "
            f"{option('end_ms')} and the mutes"
        )
    stations = Stations.of(levels)
    logs = station_levels(stations, levels.offsets, levels.loud)
    factors = np.array([float(f"{factor:.4g}") for factor in np.exp(-logs).tolist()])
    spreads = (
        f"a factor of {np.exp(logs[own].std()):.2f} rms at {plural(int(own.sum()), name)}"
        for own, name in ((stations.is_source, "source"), (~stations.is_source, "receiver"))
    )
    data.notes.notice(f"amplitudes differ by {' and '.join(spreads)}")
    line.note_used(int(np.count_nonzero(levels.loud)))
    return EditsTable("the balance", list(_edits(line, stations, factors, "")))
