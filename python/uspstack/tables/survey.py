"""Joins sources, receivers and relations into the rows by which the core finds each trace."""

from __future__ import annotations

import math
import os
from array import array
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, pairwise

from ..errors import UsageError, option
from ..values import Value, replace
from .logs import spread_runs
from .stations import ENDS, Stations
from .text import quoted
from .track import track_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    from ..schema import NamedStations, Streamer, Tables, WordPlan

    _Key = TypeVar("_Key", bound=Hashable)

_Row = tuple[float, ...]


class Survey(Value):
    tables: Tables
    #: What tells the shots apart, "file", "shot" or "point", and the values that have a row.
    key: str
    shots: set[float]
    #: The name of each receiver line that the rows number.
    lines: Sequence[str] = ()
    #: The point of each field record that has relations and no source.
    lost_points: Mapping[float, str] = {}


def _packed(rows: Iterable[_Row]) -> bytes:
    return array("d", chain.from_iterable(sorted(rows))).tobytes()


def _indexed(table: Stations, keys: Sequence[_Key], what: str, remedy: str = "") -> dict[_Key, int]:
    """The row of each key. A row may be repeated, but not contradicted."""
    rows = dict(zip(keys, range(len(keys)), strict=True))
    columns, lines = table.columns.numbers.values(), table.columns.lines
    for row, key in enumerate(keys) if len(rows) < len(keys) else ():
        if [repr(c[row]) for c in columns] != [repr(c[rows[key]]) for c in columns]:
            raise table.text.error(
                lines[rows[key]],
                f"this {what} is already on line {lines[row]}, with other values; "
                + (remedy or "keep one row for it"),
            )
    return rows


def _require_whole(table: Stations, role: str) -> None:
    numbers = table.columns.numbers.get(role, [])
    if not all(map(float.is_integer, numbers)):
        row = next(row for row, number in enumerate(numbers) if not number.is_integer())
        raise table.text.error(
            table.columns.lines[row],
            f"{role} {numbers[row]:.12g} is not whole; check the columns' names and order",
        )


def _places(table: Stations) -> list[list[float]]:
    return [table.column("x", 0), table.column("y", 0), table.column("elevation")]


def _water_depths(table: Stations) -> list[float]:
    """On land they are written as 0, which says nothing."""
    return [depth or math.nan for depth in table.column("water depth")]


def _receiver_places(receivers: Stations) -> list[_Row]:
    """A buried receiver lies below its station's elevation."""
    x, y, surfaces = _places(receivers)
    depths = (0 if math.isnan(depth) else depth for depth in receivers.column("depth"))
    elevations = (surface - depth for surface, depth in zip(surfaces, depths, strict=True))
    return list(zip(x, y, elevations, _water_depths(receivers), strict=True))


def _spellings(path: str) -> list[str]:
    """From the fullest. Recorders and people differ in case and in the slash."""
    parts = os.path.normpath(path.replace("\\", "/")).lower().split(os.sep)
    ends = ["/".join(parts[start:]) for start in range(len(parts))]
    return [*ends, os.path.splitext(parts[-1])[0]]


def _rows_of_files(sources: Stations, files: Sequence[str]) -> dict[float, int]:
    """By each file's place among the inputs, from 1."""
    names = [_spellings(name)[0] for name in sources.columns.words["file"]]
    rows = _indexed(sources, names, "file")
    # The table may give a folder that the files have since left.
    bare = [name.rpartition("/")[2] for name in names]
    if len(set(bare)) == len(set(names)):
        rows = {name: row for row, name in enumerate(bare)} | rows
    found: dict[float, int] = {}
    for place, path in enumerate(files, 1):
        spellings = [name for name in _spellings(os.path.abspath(path)) if name in rows]
        found |= {float(place): rows[name] for name in spellings[:1]}
    return found


def _rows_of_shots(sources: Stations, files: Sequence[str]) -> tuple[dict[float, int], str]:
    """And the key that they go by."""
    numbers, names = sources.columns.numbers, sources.columns.words.get("file", [])
    _require_whole(sources, "shot")
    if names and (rows := _rows_of_files(sources, files)):
        return rows, "file"
    shots = numbers.get("shot") or numbers.get("point")
    # An observer's log calls the shot's number its file.
    if not shots and not all(name.isdecimal() for name in names):
        raise sources.text.error(
            sources.columns.lines[0],
            "neither this file nor any below is among the inputs; name them as they are on the "
            "disk, or give a column named shot",
        )
    remedy = f"say which shot each is with {option('relations')}" if sources.is_sps else ""
    key = "point" if "point" in numbers else "shot"
    if key == "point" and not remedy:
        remedy = "keep only the rows of the line that the data comes from"
    return _indexed(sources, shots or list(map(float, names)), "shot", remedy), key


class _Points:
    """The rows of an SPS file, by line, point and index."""

    def __init__(self, table: Stations, what: str) -> None:
        numbers = table.columns.numbers
        keys = zip(table.columns.words["line"], numbers["point"], numbers["index"], strict=True)
        self.rows = _indexed(table, list(keys), what)
        self._indices: dict[str, set[float]] = {}
        for line, _, index in self.rows:
            self._indices.setdefault(line, set()).add(index)

    def index_in(self, line: str, index: float) -> float:
        """Files disagree on whether a point's first use is 0 or 1."""
        own = self._indices.get(line, {index})
        return min(own) if index not in own and max(index, min(own)) <= 1 else index


def _related_shots(
    sources: Stations, relations: Stations, rows: dict[float, int]
) -> dict[float, str]:
    """Fills in the row of each field record's source, and returns the points that have none."""
    lost = {}
    points, numbers = _Points(sources, "source"), relations.columns.numbers
    names = zip(relations.columns.words["source line"], numbers["source point"], strict=True)
    for at, (line, point) in enumerate(names):
        row = points.rows.get((line, point, points.index_in(line, numbers["source index"][at])))
        shot = numbers["shot"][at]
        if row is None:
            lost[shot] = f"point {point:.12g} of line {line}"
        elif rows.setdefault(shot, row) != row:
            raise relations.text.error(
                relations.columns.lines[at],
                f"field record {shot:.12g} already has another source; keep only the relations "
                "of the tape or swath that the data comes from",
            )
    return lost


def _with_repeats(relations: Stations) -> Stations:
    """A relation may stand for several field records in a row, unless they have their own."""
    columns, shots = relations.columns, relations.column("shot")
    own, counts = set(shots), enumerate(relations.column("records"))
    more = [(row, shots[row] + n) for row, count in counts for n in range(1, int(count))]
    if not (more := [(row, shot) for row, shot in more if shot not in own]):
        return relations
    taken = columns.taken([*range(len(shots)), *(row for row, _ in more)])
    numbers = taken.numbers | {"shot": [*shots, *(shot for _, shot in more)]}
    return replace(relations, columns=replace(taken, numbers=numbers))


def _channel_runs(relations: Stations, lines: Sequence[int]) -> list[_Row]:
    names = ("shot", "first channel", "last channel", "channel step", "first station")
    columns = [relations.columns.numbers[name] for name in (*names, "last station")]
    runs: dict[_Row, int] = {}
    for number, line, row in zip(
        relations.columns.lines, lines, zip(*columns, strict=True), strict=True
    ):
        shot, first, last, step, station, last_station = row
        if last < first:
            raise relations.text.error(number, "its channels fall; swap them, and the stations")
        steps = (last - first) // max(step, 1)
        station_step = (last_station - station) / (steps or 1)
        runs[shot, first, last, max(step, 1), line, station, station_step] = number
    for one, other in pairwise(sorted(runs)):
        if one[0] == other[0] and other[1] <= one[2] and not (other[1] - one[1]) % one[3]:
            raise relations.text.error(
                runs[other],
                f"channel {other[1]:g} of field record {one[0]:.12g} is already on line "
                f"{runs[one]}; keep one relation for it",
            )
    return list(runs)


def _on_lines(receivers: Stations, relations: Stations) -> tuple[bytes, list[int], list[str]]:
    """The receivers' rows, the line that each relation lies on, and each line's name."""
    points, places = _Points(receivers, "receiver"), _receiver_places(receivers)
    lines: dict[tuple[str, float], int] = {}
    rows = [
        (lines.setdefault((line, index), len(lines)), point, *places[row])
        for (line, point, index), row in points.rows.items()
    ]
    wanted = zip(relations.columns.words["line"], relations.columns.numbers["index"], strict=True)
    used = [lines.setdefault((name, points.index_in(name, n)), len(lines)) for name, n in wanted]
    return _packed(rows), used, [f"{name} (index {n:g})" if n > 1 else name for name, n in lines]


def _on_one_line(receivers: Stations) -> bytes:
    _require_whole(receivers, "station")
    stations = receivers.columns.numbers["point" if receivers.is_sps else "station"]
    remedy = (
        f"say which line each channel lies on with {option('relations')}"
        if receivers.is_sps
        else ""
    )
    rows, places = _indexed(receivers, stations, "station", remedy), _receiver_places(receivers)
    return _packed((0, station, *places[row]) for station, row in rows.items())


def _by_channel(receivers: Stations) -> bytes:
    """Returns the rows of a table that says which channel lies at each station, if this does."""
    pairs = zip(receivers.column("channel"), _receiver_places(receivers), strict=True)
    rows = [(0, channel, *place) for channel, place in pairs if not math.isnan(channel)]
    return _packed(rows) if len({row[1] for row in rows}) == len(rows) else b""


def _towed(receivers: Stations) -> bytes:
    """Returns the receivers' rows, with source points as lines and channels as stations."""
    keys = list(zip(receivers.column("point"), receivers.column("channel"), strict=True))
    remedy = "keep only the records of the line that the data comes from"
    rows, places = _indexed(receivers, keys, "group", remedy), _receiver_places(receivers)
    return _packed((*key, *places[row]) for key, row in rows.items())


def _by_own_points(
    table: Stations, what: str, words: Sequence[WordPlan]
) -> tuple[dict[float, int], NamedStations]:
    """Returns the row of each station, by its number in the table that the core searches."""
    points = _Points(table, what).rows
    for (line, *_), row in points.items():
        if not line.lstrip("-").replace(".", "", 1).isdecimal():
            raise table.text.error(
                table.columns.lines[row],
                f"line {quoted(line)} is no number, as those of SEG-D are; number it, or give "
                f"{option('relations')}",
            )
    keys = sorted(points, key=lambda key: (float(key[0]), *key[1:]))
    rows = _packed(
        (round(100 * float(line)), round(100 * point), index, number)
        for number, (line, point, index) in enumerate(keys)
    )
    return {number: points[key] for number, key in enumerate(keys)}, {"words": words, "rows": rows}


def _source_rows(
    sources: Stations, rows: dict[float, int], key: str, distances: Mapping[float, float]
) -> bytes:
    unset = sources.column("")
    columns = [*_places(sources), sources.column("depth"), _water_depths(sources)]
    columns += [sources.column("shot") if key == "file" else unset, sources.column("point")]
    # Where there is no hole, SPS has 0, which says nothing.
    columns.append([time or math.nan for time in sources.column("uphole")])
    whole = list(zip(*columns, strict=True))
    return _packed((shot, *whole[row], distances.get(shot, 0)) for shot, row in rows.items())


def trace_rows(traces: Stations) -> bytes:
    """Returns the core's rows for a table that has one for each trace."""
    for role in ("shot", "channel"):
        _require_whole(traces, role)
    keys = list(zip(traces.column("shot"), traces.column("channel"), strict=True))
    columns = [traces.column(end + axis, 0) for end in ENDS for axis in "xy"]
    columns += map(traces.column, ("source elevation", "source depth", "receiver elevation"))
    whole = list(zip(*columns, strict=True))
    return _packed((*key, *whole[row]) for key, row in _indexed(traces, keys, "trace").items())


def joined(
    sources: Stations | None,
    receivers: Stations | None,
    relations: Stations | None,
    files: Sequence[str],
    spread: Sequence[float],
    point_words: Mapping[str, Sequence[WordPlan]],
    *,
    points_fall: bool,
    channels: float | None,
) -> Survey:
    """`files` are the input's. With relations there are both other tables.

    `spread` is a streamer's first offset, its step, and how far it reaches. `point_words` are
    the line, point and index of "sources" and "receivers", where the headers find those.
    `channels` is how many each shot has, if that is known.
    """
    rows: dict[float, int] = {}
    runs: list[_Row] | None = None
    key, lines, lost = "shot", list[str](), dict[float, str]()
    relations = relations and _with_repeats(relations)
    source_points = receiver_points = None
    if sources and "sources" in point_words:
        rows, source_points = _by_own_points(sources, "source", point_words["sources"])
    elif sources and relations and sources.is_sps:
        lost = _related_shots(sources, relations, rows)
    elif sources:
        rows, key = _rows_of_shots(sources, files)
    if relations and key != "shot":
        raise UsageError(
            f"{option('relations')} goes by fldr, and {option('sources')} by {key}; give that "
            "table a column named shot, and none of files"
        )
    if receivers and "receivers" in point_words:
        own, receiver_points = _by_own_points(receivers, "receiver", point_words["receivers"])
        places, used = _receiver_places(receivers), list[int]()
        stations = _packed((0, number, *places[row]) for number, row in own.items())
    elif receivers and relations and receivers.is_sps:
        stations, used, lines = _on_lines(receivers, relations)
    elif receivers and receivers.is_towed:
        if relations or not sources or "point" not in sources.columns.numbers:
            raise UsageError(
                f"the receivers of {receivers.text.name} go by source point; give that file to "
                f"{option('sources')} too, and no {option('relations')}"
            )
        stations, points = _towed(receivers), sources.column("point")
        runs = [(shot, 1, math.inf, 1, points[row], 1, 1) for shot, row in rows.items()]
    else:
        stations = _on_one_line(receivers) if receivers else b""
        used = [0] * len(relations.columns.lines) if relations else []
    if relations:
        runs = _channel_runs(relations, used)
    elif sources and receivers and not (runs or receiver_points):
        runs = spread_runs(sources, receivers, rows, channels)
    if receivers and not (runs or receiver_points):
        stations = _by_channel(receivers) or stations
    streamer: Streamer | None = None
    distances: dict[float, float] = {}
    if sources and spread:
        track, distances = track_of(sources, rows, spread[2], points_fall=points_fall)
        streamer = {"track": _packed(track), "near": spread[0], "step": spread[1]}
    tables: Tables = {
        "sources": _source_rows(sources, rows, key, distances) if sources else None,
        "receivers": stations or None,
        "streamer": streamer,
        "relations": None if runs is None else _packed(runs),
        "source_points": source_points,
        "receiver_points": receiver_points,
    }
    return Survey(tables, key, set(rows), lines, lost)
