"""The smoothed surface from which traces are moved out, before they go on to the datum."""

from __future__ import annotations

import numpy as np

from ...errors import UsageError, option
from ..conditioning import PlannedStep
from ..fields.keys import Lookup, position_of
from ..geometry.positions import GIVE_GEOMETRY
from .step import Planning
from .surface import Rows, field_of, surface_of, survey_key

#: Stations are first averaged in cells, of which so many make the length.
_CELLS = 8


def floating_step(planning: Planning, datum: float, rate: float, length: float) -> PlannedStep:
    """`rate` is the ms that the replacement velocity takes for a unit of length."""
    run, data, placement = planning.run, planning.data, planning.placement
    if planning.is_inverse:
        raise UsageError(f"{option('floating')} cannot be used with {option('inverse')}")
    table = planning.to_datum
    stations = _stations(planning, needs_elevations=not table)
    surface = run.table(survey_key(data, "surface", length), lambda: smoothed(stations, length))
    if table and (shifts := [ms for own in table.by_end.values() for ms in own.values()]):
        # Such statics strip the weathering too. Raised by this, the surface keeps the mean time.
        implied = (table.datum or 0) - np.mean(shifts) / rate
        surface = np.add(surface, [0, 0, implied - stations[:, 2].mean()])
    lookup = Lookup(ends=placement.ends if placement.line else None)
    rows = np.column_stack([surface[:, :2], 2 * rate * (datum - surface[:, 2])])
    field = field_of([position_of(data, lookup, axis)[0] for axis in "xy"], rows)
    return PlannedStep({"floating": {"shifts": field, "reaches_datum": not planning.is_left_open}})


def _stations(planning: Planning, *, needs_elevations: bool) -> Rows:
    """Returns X, Y and elevation of each source and receiver."""
    data = planning.data
    if data.lacks_coordinates:
        raise data.notes.error(
            f"has no coordinates, which {option('floating')} needs; {GIVE_GEOMETRY}"
        )
    found = surface_of(planning.run, data, option("floating")).stations
    for name, stations in found.items():
        if needs_elevations and not stations[:, 2].any():
            raise data.notes.error(
                f"its {name}s have no elevations, which {option('datum')} needs; give them with "
                f"{option('sources')} and {option('receivers')}, or leave the datum out"
            )
    return np.concatenate(list(found.values()))


def smoothed(stations: Rows, length: float) -> Rows:
    """Returns points in order, each with the mean elevation within half the length of it."""
    cells = np.floor((stations[:, :2] - stations[:, :2].min(axis=0)) * _CELLS / length)
    cells, members = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)
    counts = np.bincount(members)
    x, y, heights = (np.bincount(members, column) / counts for column in stations.T)
    sums, near, reach = (
        np.zeros(len(cells)),
        np.zeros(len(cells)),
        range(-_CELLS // 2, _CELLS // 2 + 1),
    )
    for step in (complex(a, b) for a in reach for b in reach if abs(complex(a, b)) <= _CELLS / 2):
        others = np.searchsorted(cells, cells + step).clip(max=len(cells) - 1)
        is_there = cells[others] == cells + step
        sums, near = sums + is_there * heights[others], near + is_there
    return np.column_stack([x, y, sums / near])[np.lexsort((y, x))]
