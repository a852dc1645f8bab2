"""The ground at every source and receiver, from passes over the headers."""

from __future__ import annotations

import sys

import numpy as np
from numpy.typing import NDArray

from ... import _core, limits
from ...errors import option, plural
from ...formats.dataset import Dataset
from ...formats.layout import Word
from ...schema import Coordinate, FieldPlan
from ...values import Value
from ..fields.patterns import pattern_of
from ..runner import Runner
from .elevations import missing_among

Rows = NDArray[np.float64]


class Surface(Value):
    #: For "source" and "receiver": X, Y and elevation of each live one.
    stations: dict[str, Rows]
    #: The ends at which some elevations were missing, and have been interpolated.
    mended: list[str]


def survey_key(data: Dataset, *name: object) -> tuple[object, ...]:
    """Returns the key under which a run keeps what it has surveyed. Killed stations change that."""
    return (*name, *map(id, data.edits))


def surface_of(run: Runner, data: Dataset, needed_by: str) -> Surface:
    """Returns the stations, with any blank or null elevation interpolated from its neighbours."""
    return run.table(survey_key(data, "stations"), lambda: _read_surface(run, data, needed_by))


def _read_surface(run: Runner, data: Dataset, needed_by: str) -> Surface:
    stations = {
        "source": _distinct(run, data, "sx sy selev", needed_by),
        "receiver": _distinct(run, data, "gx gy gelev", needed_by),
    }
    every = np.concatenate(list(stations.values()))
    is_missing = np.isin(every[:, 2], list(missing_among(every[:, 2].tolist())))
    blanks = np.array(data.placed.blank_elevations if data.placed else (), complex)
    is_blank = np.isin(_whole(every[:, 0] + 1j * every[:, 1]), _whole(blanks))
    is_missing |= is_blank & (every[:, 2] == 0)
    if not is_missing.any():
        return Surface(stations, [])
    if is_missing.all() or not every[:, :2].any():
        raise data.notes.error(
            f"{every[is_missing, 2][0]:g} in selev or gelev is no elevation, and there are no "
            f"neighbours to take one from; give them with {option('sources')} and "
            f"{option('receivers')}"
        )
    every[is_missing, 2] = interpolated(every[~is_missing], every[is_missing, :2])
    mended, at = [], [len(stations["source"])]
    for end, rows, gaps in zip(
        stations, np.split(every, at), np.split(is_missing, at), strict=True
    ):
        if gaps.any():
            x, y, _ = rows[gaps][0]
            data.notes.warn(
                f"it has no elevation for {plural(int(gaps.sum()), end)}, from X {x:.12g} Y "
                f"{y:.12g}, so that is interpolated from the neighbours; give the true one if the "
                "ground is rough"
            )
            stations[end] = _merged(rows)
            mended.append(end)
    return Surface(stations, mended)


def holes_of(run: Runner, data: Dataset, needed_by: str) -> Rows:
    """Returns X, Y, depth and uphole time of each source."""
    return run.table(
        survey_key(data, "holes"), lambda: _distinct(run, data, "sx sy sdepth sut", needed_by)
    )


def weathering_shifts(run: Runner, data: Dataset, rate: float) -> dict[str, Rows]:
    """Returns X, Y and the shift in ms that upholes call for, at each end that lies at the surface.

    Under such an end, ground as thick as the nearest holes are deep takes their uphole time, and
    not that of the replacement velocity, which is `rate` ms for a unit of length.
    """
    needed_by = option("datum")
    shots = holes_of(run, data, needed_by)
    _, _, depths, times = shots.T
    # A slower time is a mark for one that was not measured.
    is_measured = (times > 0) & (1000 * depths >= limits.VELOCITIES[0] * times)
    if not is_measured.any():
        return {}
    holes = np.column_stack([shots[:, :2], rate * depths - times])[is_measured]
    receivers = surface_of(run, data, needed_by).stations["receiver"][:, :2]
    shifts = {"receiver": _merged(np.column_stack([receivers, interpolated(holes, receivers)]))}
    if (is_on_top := depths <= 0).any():
        own = is_on_top * interpolated(holes, shots[:, :2])
        shifts["source"] = _merged(np.column_stack([shots[:, :2], own]))
    return shifts


def _distinct(run: Runner, data: Dataset, names: str, needed_by: str) -> Rows:
    """Returns each set of values that some header words take together in a live trace."""
    words = [data.layout[name] for name in names.split()]
    return np.reshape(run.distinct_values(data, words, needed_by), (-1, len(words)))


def _whole(points: NDArray[np.complexfloating]) -> NDArray[np.complexfloating]:
    """Returns points in whole units, which is all that some headers keep of a table's."""
    return np.floor(points.real + 0.5) + 1j * np.floor(points.imag + 0.5)


def _merged(rows: Rows) -> Rows:
    """Returns each place once, in order, with the mean of its values."""
    places, members = np.unique(rows[:, 0] + 1j * rows[:, 1], return_inverse=True)
    means = np.bincount(members, rows[:, 2]) / np.bincount(members)
    return np.column_stack([places.real, places.imag, means])


def field_of(key: list[Coordinate], rows: Rows) -> FieldPlan:
    """Returns a field that takes each row's value at its X and Y, and is linear between them."""
    rows = _merged(rows)
    places = [(x, y) for x, y, _ in rows.tolist()]
    return {
        "key": key,
        "nodes": [(x, y, index) for index, (x, y) in enumerate(places)],
        "pattern": pattern_of(places),
        "functions": {"picks": [{"times": [0], "values": [own]} for own in rows[:, 2].tolist()]},
    }


def interpolated(known: Rows, points: Rows) -> Rows:
    """Returns the value at each point, from `known` rows of X, Y and value."""
    # The core finds a field's place in a header, so each point is passed as one of two doubles.
    words = (Word("", at, "f8").plan(sys.byteorder, 0) for at in (0, 8))
    field = field_of([{"word": (word, 1, 1)} for word in words], known)
    values = np.empty((len(points), 1), np.float32)
    headers = [point.tobytes() for point in points]
    _core.sample_field((field, {"start": 0, "interval": 1, "samples": 1}), {}, headers, values)
    return values[:, 0].astype(float)
