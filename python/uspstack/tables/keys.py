"""How a row of edits or of statics names its traces: by shot and channel, position or station."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain

from .named_table import Columns, NamedTable
from .numbers import Numbers
from .text import Text, quoted

#: What it goes by, and the least and the greatest of each of two numbers: shot and channel for a
#: "trace", X and Y for a "source" or a "receiver", and number and line for a "station".
Key = tuple[str, float, float, float, float]
Span = tuple[float, float]
EVERY: Span = (-math.inf, math.inf)

COLUMNS = {
    "shot": "shot fldr ffid record",
    "channel": "tracf channel? chan? channels? trace?",
    "end": "end type kind",
    "x": "x easting east",
    "y": "y northing north",
    "station": "station? stn? receiverstation? receiver? geophone? point?",
    "line": "line? receiverline?",
}
ENDS = ("source", "receiver")
_END_NAMES = {
    **dict.fromkeys("source s src shot".split(), "source"),
    **dict.fromkeys("receiver r rec rcv g geophone station".split(), "receiver"),
}
_EVERY_WORDS = ("", "all", "*")
_RANGE = re.compile(r"([-+]?[0-9.]*) *: *([-+]?[0-9.]*)")


def span_text(low: float, high: float) -> str:
    """Returns a number, a range such as 3:5, or a blank for every one."""
    ends = ("" if math.isinf(end) else f"{end:.15g}" for end in (low, high))
    return ":".join(dict.fromkeys(ends))


def key_cells(key: Key) -> dict[str, str]:
    """Returns the cells that give a key, by their columns."""
    kind, first, second = key[0], span_text(*key[1:3]), span_text(*key[3:])
    if kind in ENDS:
        return {"end": kind, "x": first, "y": second}
    names = ("shot", "channel") if kind == "trace" else ("station", "line")
    return dict(zip(names, (first or "all", second), strict=True))


def keyed_rows(
    keys: Sequence[Key], values: Mapping[str, Sequence[str]], usual: Sequence[str]
) -> Iterator[list[str]]:
    """Yields a header and a row for each key. It has the `usual` columns, and those keys need."""
    cells = list(map(key_cells, keys))
    used = {*usual, *(name for row in cells for name, cell in row.items() if cell)}
    names = [name for name in COLUMNS if name in used]
    yield [*names, *values]
    for row, *own in zip(cells, *values.values(), strict=True):
        yield [*(row.get(name, "") for name in names), *own]


class KeyedTable(NamedTable):
    """A table with the columns of a key, and `others`. `words` are those that its rows may hold."""

    def __init__(
        self, text: Text, others: Mapping[str, str], hint: str, words: Collection[str] = ()
    ) -> None:
        self._words = {*words, *filter(None, _EVERY_WORDS)}
        self._spans: dict[str, Span] = dict.fromkeys(_EVERY_WORDS, EVERY)
        super().__init__(text, {**others, **COLUMNS}, hint)

    def _is_data(self, fields: list[str], line: str) -> bool:
        """A range or a known word shows a row of data as well as a number does."""
        shown = ["0" if f.lower() in self._words or _RANGE.fullmatch(f) else f for f in fields]
        return super()._is_data(shown, line)

    def keyed_columns(
        self, value: str, words: Sequence[str] = (), *, takes_first: bool
    ) -> tuple[list[Key], Columns]:
        """Returns each row's key, and the columns of the `value` and the `words`.

        Under `takes_first` a row may have several keys, of which a position counts first, and a
        station last. Otherwise it has one, which may be left blank to name every trace.
        """
        has_places = "end" in self or not takes_first
        roles = [role for role in COLUMNS if has_places or role not in ("x", "y")]
        if not any(role in self and role in roles for role in ("shot", "channel", "x", "station")):
            lacking = "end" if "x" in self else "x" if "end" in self else "shot, x or station"
            raise self._text.error(self.header_line, f"no column is named {lacking}; {self._hint}")
        named = [role for role in COLUMNS if role not in ("x", "y")]
        columns = self.columns([value], [*words, *roles], [*words, *named], ["x", "y"])
        written = (cells for role, cells in columns.words.items() if role == value or role in named)
        # Splitting every row again, to find the decimal mark, would take longer than all the rest.
        self._numbers = Numbers(self._text, chain(*written), self._usual_mark)
        count = len(columns.lines)
        x, y = columns.numbers.get("x", [math.nan] * count), columns.numbers.get("y", [0.0] * count)
        cells = (columns.words.get(role, [""] * count) for role in named)
        may_be_blank = not (takes_first or "x" in self or "station" in self or "end" in self)
        key = partial(self._key, takes_first, may_be_blank)
        return list(map(key, columns.lines, x, y, *cells)), columns

    def _key(
        self, takes_first: bool, may_be_blank: bool, line: int, x: float, y: float, *cells: str
    ) -> Key:
        shot, channel, end, station, station_line = cells
        has_place, has_trace = not math.isnan(x), bool(shot or channel)
        if has_place + has_trace + bool(station) > 1 and not takes_first:
            raise self._text.error(
                line, "give only one of shot and channel; end, x and y; or station"
            )
        if end and end.lower() not in _END_NAMES:
            raise self._text.error(line, f"{quoted(end)} is no end; write source or receiver")
        end = _END_NAMES.get(end.lower(), "")
        if has_place:
            if not end or math.isnan(y):
                lacking = "y" if end else "end, which is source or receiver"
                raise self._text.error(line, f"this position has no {lacking}; give it")
            return end, x, x, y, y
        if end == "receiver" and shot and not channel:
            raise self._text.error(line, "name a receiver by x and y, by station or by channel")
        if has_trace or may_be_blank:
            return "trace", *self._span(line, shot), *self._span(line, channel)
        if not station:
            raise self._text.error(line, "names no shot, channel, position or station; give one")
        if end == "source":
            raise self._text.error(line, "a station is a receiver's; name a source by its shot")
        return "station", *self._span(line, station), *self._span(line, station_line)

    def _span(self, line: int, cell: str) -> Span:
        if (word := cell.lower()) not in self._spans:
            ends = found.groups() if (found := _RANGE.fullmatch(cell)) else (cell, cell)
            if re.fullmatch(r"[0-9]+ *- *[0-9]+", cell):
                raise self._text.error(line, f"{quoted(cell)} is no number; write a range as 3:5")
            pairs = zip(ends, EVERY, strict=True)
            low, high = (self.number(line, end) if end else usual for end, usual in pairs)
            if low > high:
                raise self._text.error(line, f"the range {quoted(cell)} falls; swap its ends")
            self._spans[word] = low, high
        return self._spans[word]
