"""Joins sources, receivers and relations into the rows by which the core finds each trace."""

from __future__ import annotations

import math
import os
from array import array
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, pairwise

from ..errors import UsageError, option
from ..values import Value
from .stations import Stations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    from ..schema import Tables

    _Key = TypeVar("_Key", bound=Hashable)

_Row = tuple[float, ...]


class Survey(Value):
    tables: Tables
    #: Whether shots are told by the file that they lie in.
    is_by_file: bool
    #: The name of each receiver line that the rows number.
    lines: Sequence[str] = ()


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
    return [table.column("x", 0), table.column("y", 0), table.column("elevation", math.nan)]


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


def _rows_of_shots(sources: Stations, files: Sequence[str]) -> tuple[dict[float, int], bool]:
    """And whether they go by file."""
    numbers, names = sources.columns.numbers, sources.columns.words.get("file", [])
    _require_whole(sources, "shot")
    if names and (rows := _rows_of_files(sources, files)):
        return rows, True
    shots = numbers.get("shot") or numbers.get("point")
    # An observer's log calls the shot's number its file.
    if not shots and not all(name.isdecimal() for name in names):
        raise sources.text.error(
            sources.columns.lines[0],
            "neither this file nor any below is among the inputs; name them as they are on the "
            "disk, or give a column named shot",
        )
    remedy = f"say which shot each is with {option('relations')}" if sources.is_sps else ""
    return _indexed(sources, shots or list(map(float, names)), "shot", remedy), False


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


def _related_shots(sources: Stations, relations: Stations, rows: dict[float, int]) -> None:
    """Fills in the row of each field record's source in an SPS file."""
    points, numbers = _Points(sources, "source"), relations.columns.numbers
    names = zip(relations.columns.words["source line"], numbers["source point"], strict=True)
    for at, (line, point) in enumerate(names):
        row = points.rows.get((line, point, points.index_in(line, numbers["source index"][at])))
        shot = numbers["shot"][at]
        if row is not None and rows.setdefault(shot, row) != row:
            raise relations.text.error(
                relations.columns.lines[at],
                f"field record {shot:.12g} already has another source; keep only the relations "
                "of the tape or swath that the data comes from",
            )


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
    points, (x, y, elevation) = _Points(receivers, "receiver"), _places(receivers)
    lines: dict[tuple[str, float], int] = {}
    rows = [
        (lines.setdefault((line, index), len(lines)), point, x[row], y[row], elevation[row])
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
    rows, (x, y, elevation) = _indexed(receivers, stations, "station", remedy), _places(receivers)
    return _packed((0, station, x[row], y[row], elevation[row]) for station, row in rows.items())


def _source_rows(sources: Stations, rows: dict[float, int], is_by_file: bool) -> bytes:
    shots = sources.columns.numbers.get("shot") if is_by_file else None
    columns = [*_places(sources), sources.column("depth", math.nan)]
    columns.append(shots or [math.nan] * len(columns[0]))
    whole = list(zip(*columns, strict=True))
    return _packed((shot, *whole[row]) for shot, row in rows.items())


def joined(
    sources: Stations | None,
    receivers: Stations | None,
    relations: Stations | None,
    files: Sequence[str],
) -> Survey:
    """`files` are the input's. With relations there are both other tables."""
    rows: dict[float, int] = {}
    is_by_file, runs, lines = False, None, list[str]()
    if sources and relations and sources.is_sps:
        _related_shots(sources, relations, rows)
    elif sources:
        rows, is_by_file = _rows_of_shots(sources, files)
    if relations and is_by_file:
        raise UsageError(
            f"{option('relations')} goes by fldr, and {option('sources')} by file; number the "
            "shots "
            "with uspstack prepare first, or leave out the column of files"
        )
    if receivers and relations and receivers.is_sps:
        stations, used, lines = _on_lines(receivers, relations)
    else:
        stations = _on_one_line(receivers) if receivers else b""
        used = [0] * len(relations.columns.lines) if relations else []
    if relations:
        runs = _channel_runs(relations, used)
    elif sources and (firsts := sources.columns.numbers.get("first station")):
        runs = [(shot, 1, math.inf, 1, 0, firsts[row], 1) for shot, row in rows.items()]
    tables: Tables = {
        "sources": _source_rows(sources, rows, is_by_file) if sources else None,
        "receivers": stations or None,
        "relations": None if runs is None else _packed(runs),
    }
    return Survey(tables, is_by_file, lines)
