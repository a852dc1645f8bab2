"""Where an input's traces lie, and the bins and offsets that suit them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis.traces import Doubles
from ..engine.run import Run
from ..errors import DataError, option
from ..formats.coordinates import angular_code
from ..formats.dataset import Dataset
from ..plan.geometry import grids
from ..plan.geometry.binner import survey
from ..plan.geometry.bins import Binning
from ..plan.geometry.midpoints import cdp_words
from ..plan.geometry.misfits import covers_an_area
from ..plan.geometry.placing import Placing, placed
from ..plan.geometry.positions import GIVE_GEOMETRY
from ..plan.selection import EVERYTHING
from ..schema import Points, SurveyReport
from .flow import Flow

#: So large that no trace is an outlier yet.
_ONE_BIN = 1e9
_HYDROPHONE = 11


@dataclass(frozen=True)
class Layout:
    #: A row for each. There are none if the data has no coordinates.
    sources: Doubles
    receivers: Doubles
    #: Whether the headers speak of water, and whether all offsets lie to one side as a streamer's.
    has_water: bool
    is_towed: bool


def _live(data: Dataset, name: str) -> Doubles:
    word = data.layout.find(name)
    return np.array(data.live_values(word) if word else [])


def choose_layout(run: Run, data: Dataset, flow: Flow, *, is_converted: bool) -> Layout:
    """Puts the bins and the offsets in the flow. `data` has its geometry, and no bins yet."""
    has_water = any(_live(data, "swdep")) or set(_live(data, "trid")) == {_HYDROPHONE}
    offsets = _live(data, "DstSgn")
    is_towed = not offsets.min(initial=0) < 0 < offsets.max(initial=0)
    if code := angular_code(data):
        from ...plan.geometry.projecting import first_degrees, utm_zone

        zone = utm_zone(*first_degrees(data, code))
        flow.choose("crs", zone, "its coordinates are angles, and this is their UTM zone")
        data = placed(run, data, Placing(crs=zone))
    if data.lacks_stations and not data.has_geometry:
        if is_converted or flow.is_given("datum"):
            user = "conversion points need" if is_converted else f"{option('datum')} needs"
            raise data.notes.error(f"has no coordinates, which {user}; {GIVE_GEOMETRY}")
        return Layout(np.empty((0, 2)), np.empty((0, 2)), has_water, is_towed)

    ends = data.live_ends()
    errors = np.abs([abs(receiver - source) for source, receiver in ends] - np.abs(offsets))
    if is_converted and not data.has_geometry:
        flow.choose("offsets", "coordinates", "as ccpstk takes them")
    elif not data.has_geometry and errors.max(initial=0) > 0.01:
        if not offsets.any():
            flow.choose("offsets", "coordinates", "the offset word is 0")
        elif errors.max() <= 1:
            flow.choose("offsets", "coordinates", "the offset word is rounded")

    if flow.is_given("datum"):
        spread = max(abs(receiver - source) for source, receiver in ends) if ends else 1
        flow.choose("floating", float(f"{spread:.2g}"), "the far offset")

    whole = data if data.placed else placed(run, data, Placing())
    points: Points = {
        "grid": grids.grid_of(grids.Axes(0, 0, 90).line, [_ONE_BIN] * 2),
        "share": 0.5,
    }
    found = survey(run, whole, points, Binning(()), EVERYTHING)
    if not flow.is_given("bin_size") and (is_converted or not _has_cdps(data)):
        _choose_bins(data, flow, found, grids.receiver_steps(ends), is_converted)
    sources, receivers = (np.reshape(own, (-1, 2)) for own in found["stations"])
    return Layout(sources, receivers, has_water, is_towed)


def _has_cdps(data: Dataset) -> bool:
    """Recorders put the shot or the channel in that word."""
    try:
        words = cdp_words(data)
    except DataError:
        return False
    if data.overrides.key:
        return True
    cdps: dict[tuple[float, ...], list[complex]] = {}
    ends = data.live_ends()
    for *key, (source, receiver) in zip(*(_live(data, w.name) for w in words), ends, strict=True):
        cdps.setdefault(tuple(key), []).append((source + receiver) / 2)
    spreads = [abs(own[-1] - own[0]) for own in cdps.values() if own[1:]]
    farthest = max((abs(receiver - source) for source, receiver in ends), default=0)
    is_channel = len(words) == 1 and np.array_equal(
        _live(data, words[0].name), _live(data, "tracf")
    )
    return not is_channel and (not spreads or float(np.median(spreads)) <= 0.1 * farthest)


def _choose_bins(
    data: Dataset, flow: Flow, found: SurveyReport, steps: list[complex], is_converted: bool
) -> None:
    if not steps:
        raise data.notes.error(f"its first receivers have no spacing; give {option('bin_size')}")
    spacing = float(np.median(np.abs(steps)))
    # Conversion points fill bins of half the spacing unevenly.
    size = float(f"{spacing if is_converted else spacing / 2:.3g}")
    reason = "the receivers' spacing" if is_converted else "half the receivers' spacing"
    if flow.is_given("line") or not covers_an_area(found, size):
        flow.choose("bin_size", size, reason)
        return
    sources = np.array([complex(*source) for source in found["stations"][0]])
    gaps = (
        [np.partition(abs(sources - own), 1)[1] for own in sources[:64]]
        if sources.size > 1
        else [0]
    )
    across = size * float(np.clip(round(np.median(gaps) / 2 / size), 1, 4))
    flow.choose("bin_size", (size, across), f"{reason}, and across it the sources'")
