"""Tables of first breaks: our own columns, and the layout of pyGIMLi's .sgt files."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import DataError
from .given import TableSource
from .keys import COLUMNS
from .named_table import NamedTable
from .numbers import Numbers
from .text import Text, survey_text
from .units import TIME_UNITS, time_unit

_Doubles = NDArray[np.float64]
_Points = NDArray[np.complex128]

#: The titles that we write, and how each number is written.
FORMATS = {
    "shot": "%.15g",
    "channel": "%.15g",
    "time (ms)": "%.2f",
    "weight": "%.3f",
    "offset": "%.2f",
    "source x": "%.15g",
    "source y": "%.15g",
    "receiver x": "%.15g",
    "receiver y": "%.15g",
}
_ROLES = {
    "time": "time t pick firstbreak fb fbp fbpick break traveltime tt",
    "weight": "weight quality",
    "shot": COLUMNS["shot"],
    "channel": COLUMNS["channel"],
    "offset": "offset aoffset distance",
    "sx": "sx sourcex srcx soux shotx",
    "sy": "sy sourcey srcy souy shoty",
    "gx": "gx receiverx recx rx",
    "gy": "gy receivery recy ry",
}
_HINT = "name them shot, channel and time"


@dataclass(frozen=True)
class BreaksTable:
    """An entry for each pick. It names its traces by shot and channel, by position, or by both."""

    name: str
    lines: list[int]
    times_ms: _Doubles
    weights: _Doubles
    shots_and_channels: tuple[_Doubles, _Doubles] | None
    #: Of the sources and the receivers. In a .sgt file Y may be the elevation.
    ends: tuple[_Points, _Points] | None
    offsets: _Doubles | None = None
    is_sgt: bool = False


def read_breaks(path: TableSource) -> BreaksTable:
    text = survey_text(path)
    if text.lines[0][1].strip().isdecimal():
        return _read_sgt(text)
    table = NamedTable(text, _ROLES, _HINT, ["shot", "channel", "time"])
    has_numbers = "shot" in table and "channel" in table
    has_ends = "sx" in table and "gx" in table
    required = ["time"] if has_ends and not has_numbers else ["shot", "channel", "time"]
    optional = [role for role in _ROLES if role not in required]
    found = table.columns(required, optional, may_be_blank=["time", *optional])
    columns = {role: np.array(numbers) for role, numbers in found.numbers.items()}
    weights = np.nan_to_num(columns.get("weight", np.ones(len(found.lines))), nan=1)
    if weights.min() < 0:
        raise text.error(found.lines[weights.argmin()], "a weight cannot be negative; correct it")

    def points(x: str, y: str) -> _Points:
        return np.asarray(columns[x] + 1j * columns.get(y, 0))

    return BreaksTable(
        text.name,
        found.lines,
        columns["time"] * TIME_UNITS[time_unit(table, "time") or "ms"],
        weights / max(weights.max(), 1),
        (columns["shot"], columns["channel"]) if has_numbers else None,
        (points("sx", "sy"), points("gx", "gy")) if has_ends else None,
        columns.get("offset"),
    )


def _block(text: Text, start: int, what: str) -> list[tuple[int, list[str]]]:
    """Returns the rows of a .sgt file that follow the count at this index of its lines."""
    line, count = text.lines[min(start, len(text.lines) - 1)]
    if start >= len(text.lines) or not count.strip().isdecimal():
        raise text.error(line, f"the count of {what} should stand here; check the counts above")
    rows = [(at, row.split()) for at, row in text.lines[start + 1 :][: int(count)]]
    if not 0 < int(count) == len(rows):
        raise text.error(line, f"{count.strip()} {what} should follow, and {len(rows)} do; mend it")
    return rows


def _read_sgt(text: Text) -> BreaksTable:
    places = _block(text, 0, "positions")
    picks, numbers = _block(text, len(places) + 1, "picks"), Numbers(text)

    def column(rows: list[tuple[int, list[str]]], place: int) -> _Doubles:
        return np.array([numbers.read(at, "".join(row[place : place + 1])) for at, row in rows])

    # The last comment above the picks that names s, g and t says in what order they stand.
    comments = (re.findall(r"\w+", line.lower()) for at, line in text.comments if at < picks[0][0])
    titles = [["s", "g", "t"], *(words for words in comments if {"s", "g", "t"} <= set(words))][-1]
    positions = column(places, 0) + 1j * (column(places, 1) if places[0][1][1:] else 0)
    ends = []
    for title in "sg":
        indices = column(picks, titles.index(title))
        if (is_wrong := ~np.isin(indices, np.arange(len(places)) + 1)).any():
            raise text.error(
                picks[is_wrong.argmax()][0],
                f"{title} must be a position's number, from 1 to {len(places)}; correct it",
            )
        ends.append(positions[indices.astype(np.intp) - 1].astype(complex))
    weights = column(picks, titles.index("valid")) if "valid" in titles else np.ones(len(picks))
    times, lines = 1000 * column(picks, titles.index("t")), [at for at, _ in picks]
    return BreaksTable(text.name, lines, times, weights, None, (ends[0], ends[1]), is_sgt=True)


def sgt_text(positions: _Doubles, ends: NDArray[np.intp], times_ms: _Doubles) -> bytes:
    """Returns a .sgt file. `positions` has rows of x and elevation, or of x, y and elevation.

    `ends` has a row for each pick, with the indices of its source and its receiver among those.
    """
    lines = [str(len(positions)), "#" + " ".join("xyz"[: positions.shape[1]])]
    lines += [" ".join(f"{number:.15g}" for number in row) for row in positions.tolist()]
    rows = zip(*(ends + 1).T.tolist(), (times_ms / 1000).tolist(), strict=True)
    lines += [str(len(ends)), "#s g t", *(f"{s} {g} {time:.6f}" for s, g, time in rows)]
    return "".join(f"{line}\n" for line in lines).encode()


def row_error(table: BreaksTable, row: int, cause: str) -> DataError:
    return DataError(f"{table.name}: line {table.lines[row]}: {cause}")
