"""Matches a table of first breaks with a line's traces, and makes one from its picks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..analysis import tuning
from ..analysis.first_breaks import Breaks
from ..analysis.refraction import Ground
from ..analysis.stations import Spread, Stations, nearest_points, numbered, principal_axes
from ..analysis.traces import Doubles, Indices, Positions, times_of
from ..errors import DataError, plural
from ..formats.dataset import Dataset
from ..tables.breaks import FORMATS, BreaksTable, row_error, sgt_text
from ..tables.table import Table

#: In receiver spacings: how far a table's position may lie from a station's.
_TOLERANCE = 0.3
#: The share of a table's picks that must be of this survey.
_LEAST_MATCHED = 0.5
#: What other programs write for a trace that has no pick.
_NO_PICK = (0, -1)
_ROWS_AT_ONCE = 10_000


def as_table(breaks: Breaks) -> Table:
    """Returns the table of the traces that have a pick."""
    own = breaks.only(breaks.weights > 0)
    columns = [own.shots, own.channels, own.times, own.weights, own.offsets.round(2)]
    columns += [
        axis.round(4) for end in (own.sources, own.receivers) for axis in (end.real, end.imag)
    ]
    return Table(dict(zip(FORMATS, columns, strict=True)))


def as_csv(table: Table) -> bytes:
    """Returns the text of a table that `as_table` has made."""
    layout, pieces = ",".join(FORMATS.values()) + "\n", [",".join(FORMATS).encode() + b"\n"]
    for first in range(0, len(table["shot"]), _ROWS_AT_ONCE):
        rows = np.column_stack([own[first : first + _ROWS_AT_ONCE] for own in table.values()])
        pieces.append((layout * len(rows) % tuple(rows.ravel().tolist())).encode())
    return b"".join(pieces)


def _along_the_line(stations: Stations) -> Doubles | None:
    """Returns each station's X, or its distance along a line that is oblique. None if no line."""
    places, turned = stations.positions, principal_axes(stations.positions)
    if turned.imag.max() > tuning.NEAR_STATIONS * stations.spacing:
        return None
    return places.real if np.ptp(places.imag) < 0.02 * np.ptp(places.real) else turned.real.round(3)


def as_sgt(breaks: Breaks, stations: Stations, ground: Ground) -> bytes:
    along, heights = _along_the_line(stations), ground.elevations - ground.depths
    places = [stations.positions.real, stations.positions.imag] if along is None else [along]
    positions, indices = np.unique(np.column_stack([*places, heights]), axis=0, return_inverse=True)
    ends = indices.reshape(-1)[np.column_stack(stations.ends)]
    # pyGIMLi takes a pick with no path, or with no time, for a fault.
    is_kept = (breaks.weights > 0) & (ends[:, 0] != ends[:, 1]) & (breaks.times > 0)
    return sgt_text(positions, ends[is_kept], breaks.times[is_kept])


def _rows_of(keys: Positions, wanted: Positions) -> Indices:
    """Returns the index of each wanted key among the keys, or -1."""
    order = np.argsort(keys, kind="stable")
    rows = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[rows] == wanted, rows, -1)


def _frames(table: BreaksTable, stations: Stations) -> Iterator[tuple[Positions, Positions]]:
    """Yields each way in which a table may give positions: the stations', and then its own."""
    assert table.ends
    given = np.concatenate(table.ends)
    yield stations.positions, given
    if (along := _along_the_line(stations)) is not None:
        first = along[~stations.is_source].min()
        for own in (along, along - along.min(), along - first, stations.positions.real):
            yield own.astype(complex), given.real.astype(complex)


def _keys_by_position(table: BreaksTable, stations: Stations) -> tuple[Positions, Positions]:
    """Returns a key for each trace and for each pick, which is the places of its two ends."""
    found = []
    for places, given in _frames(table, stations):
        (distinct, of_station), (named, of_end) = numbered(places), numbered(given)
        keys: list[Doubles] = []
        for is_own, own in zip(
            (stations.is_source, ~stations.is_source), np.split(of_end, 2), strict=True
        ):
            candidates = np.unique(of_station[is_own])
            nearest = candidates[nearest_points(distinct[candidates], named)[:, 0]]
            is_near = np.abs(distinct[nearest] - named) <= _TOLERANCE * stations.spacing
            keys.append(np.where(is_near, nearest, -1.0)[own])
        of_traces = of_station[stations.ends[0]] + 1j * of_station[stations.ends[1]]
        found.append((of_traces, keys[0] + 1j * keys[1]))
    return max(found, key=lambda pair: int((_rows_of(*pair) >= 0).sum()))


def _keys(
    table: BreaksTable, data: Dataset, spread: Spread, stations: Stations
) -> tuple[Positions, Positions]:
    """Returns a key for each trace, and for each pick."""
    of_traces = spread.shots + 1j * spread.channels
    is_unique = len(np.unique(of_traces)) == len(spread)
    if table.shots_and_channels and is_unique:
        return of_traces, table.shots_and_channels[0] + 1j * table.shots_and_channels[1]
    if table.ends:
        return _keys_by_position(table, stations)
    shot, channel = (word.name for word in data.shot_and_channel)
    raise data.notes.error(
        f"several of its traces have the same {shot} and {channel}, so {table.name} cannot name "
        "them; give that table the columns source x and receiver x"
    )


def matched(table: BreaksTable, data: Dataset, spread: Spread, stations: Stations) -> Breaks:
    """Returns the table's picks on the line's live traces. Refuses one of another survey."""
    of_traces, of_picks = _keys(table, data, spread, stations)
    traces = _rows_of(of_traces, of_picks)
    is_matched = traces >= 0
    # With a selection, most picks may well be of traces that are left out.
    if is_matched.mean() < _LEAST_MATCHED and not (data.select and is_matched.any()):
        raise DataError(
            f"{table.name}: only {is_matched.sum()} of its {plural(len(traces), 'pick')} match a "
            f"live trace of {data.name}, and the first that does not is on line "
            f"{table.lines[is_matched.argmin()]}; check that it is this survey's"
        )
    start, end = times_of(data.axis)[[0, -1]]
    is_pick = is_matched & (table.times_ms >= start) & ~np.isin(table.times_ms, _NO_PICK)
    offsets = spread.offsets[traces]
    _check_offsets(table, data, np.where(is_pick, offsets, np.nan), stations.spacing)
    if (
        is_pick.any()
        and np.median((offsets / table.times_ms.clip(1e-9))[is_pick]) > tuning.FASTEST_REFRACTOR
    ):
        raise DataError(
            f"{table.name}: its times are far too early for their offsets, as if in seconds; name "
            "the column 'time (s)' if they are"
        )
    if (is_late := is_pick & (table.times_ms > end)).any():
        row, unit = int(is_late.argmax()), "seconds, in a .sgt file" if table.is_sgt else "ms"
        raise row_error(
            table,
            row,
            f"a pick at {table.times_ms[row]:g} ms lies after the traces end, at {end:g} ms; "
            f"correct it, or give the times in {unit}",
        )
    picks = np.flatnonzero(is_pick)
    rows = np.append(picks, -1)[_rows_of(np.append(of_picks[picks], np.inf), of_traces)]
    # Repeated shots share their positions, so only numbers must be unique.
    is_twice = is_pick & (table.times_ms != table.times_ms[rows[traces]])
    if is_twice.any() and table.shots_and_channels and not table.ends:
        first = table.lines[rows[traces[is_twice.argmax()]]]
        raise row_error(table, int(is_twice.argmax()), f"line {first} has this trace too; keep one")
    if lost := int((~is_matched).sum()):
        data.notes.about(table.name).notice(f"left out {plural(lost, 'pick')} with no live trace")
    times, weights = (np.where(rows >= 0, own[rows], 0) for own in (table.times_ms, table.weights))
    return Breaks.of(spread, times, weights)


def _check_offsets(table: BreaksTable, data: Dataset, offsets: Doubles, spacing: float) -> None:
    """Refuses a table whose shots and channels are ours by chance. NaN marks a row to skip."""
    given = table.offsets
    if given is None and table.ends and not table.is_sgt:
        given = np.abs(table.ends[1] - table.ends[0])
    if given is None:
        return
    is_off = np.abs(np.abs(given) - offsets) > np.maximum(
        max(_TOLERANCE * spacing, 1), offsets / 20
    )
    if is_off.sum() > (1 - _LEAST_MATCHED) * np.isfinite(offsets).sum():
        row = int(is_off.argmax())
        raise row_error(
            table,
            row,
            f"its offset is {abs(given[row]):g}, and that of the same trace of {data.name} is "
            f"{offsets[row]:g}, and most differ so; check that it is this survey's",
        )
