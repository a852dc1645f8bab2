"""The smoothed surface from which traces are moved out, before they go on to the datum."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import UsageError, option
from ...formats.dataset import Dataset
from ...schema import FieldPlan
from ..conditioning import PlannedStep
from ..fields.keys import Lookup, position_of
from ..fields.patterns import pattern_of
from ..geometry.positions import GIVE_GEOMETRY
from ..job import Job, Reading
from ..runner import Runner
from .step import Planning

#: Stations are first averaged in cells, of which so many make the length.
_CELLS = 8

_Rows = NDArray[np.float64]


def floating_step(planning: Planning, datum: float, rate: float, length: float) -> PlannedStep:
    """`rate` is the ms that the replacement velocity takes for a unit of length."""
    run, data, placement = planning.run, planning.data, planning.placement
    if planning.is_inverse:
        raise UsageError(f"{option('floating')} cannot be used with {option('inverse')}")
    surface = run.table(("surface", length), lambda: smoothed(_stations(run, data), length))
    places = [(x, y) for x, y, _ in surface.tolist()]
    lookup = Lookup(ends=placement.ends if placement.line else None)
    shifts = (2 * rate * (datum - surface[:, 2])).tolist()
    field: FieldPlan = {
        "key": [position_of(data, lookup, axis)[0] for axis in "xy"],
        "nodes": [(x, y, index) for index, (x, y) in enumerate(places)],
        "pattern": pattern_of(places),
        "functions": {"picks": [{"times": [0], "values": [shift]} for shift in shifts]},
    }
    return PlannedStep({"floating": {"shifts": field, "reaches_datum": not planning.is_left_open}})


def _stations(run: Runner, data: Dataset) -> _Rows:
    """Returns X, Y and elevation of each source and receiver, from passes over the headers."""
    if data.lacks_coordinates:
        raise data.notes.error(
            f"has no coordinates, which {option('floating')} needs; {GIVE_GEOMETRY}"
        )
    run.make_rereadable(data, option("floating"))
    reading, found = Reading(data.regrouped(limits.ENDLESS)), []
    for end in "sg":
        words = [data.word_plan(data.layout[end + name]) for name in ("x", "y", "elev")]
        report = run.execute(Job(reading, {"live_keys": words}), local=True)
        found.append(np.reshape(report["inspection"]["keys"], (-1, 3)))
    for stations, name in zip(found, ("source", "receiver"), strict=True):
        if not stations[:, 2].any():
            raise data.notes.error(
                f"its {name}s have no elevations, which {option('datum')} needs; give them with "
                f"{option('sources')} and {option('receivers')}, or leave the datum out"
            )
    return np.concatenate(found)


def smoothed(stations: _Rows, length: float) -> _Rows:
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
