"""Turns the keys of edits and statics into the rows by which the core finds each trace."""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, TypeVar

from ..errors import DataError, option
from ..formats.dataset import Dataset
from ..tables.keys import EVERY, Key
from .conditioning import word_value

if TYPE_CHECKING:
    from ..schema import Coordinate, LookupPlan

_Value = TypeVar("_Value")


def rows_by_kind(rows: Iterable[tuple[Key, _Value]]) -> dict[str, list[tuple[Key, _Value]]]:
    """Returns the rows that go by each kind of key, since each kind is a lookup of its own."""
    found: dict[str, list[tuple[Key, _Value]]] = {}
    for row in rows:
        found.setdefault(row[0][0], []).append(row)
    return found


def lookup_of(
    data: Dataset,
    ends: Sequence[list[Coordinate]],
    kind: str,
    rows: Iterable[tuple[Key, float]],
) -> LookupPlan:
    """Returns the lookup of rows of one `kind`. `ends` are where source and receiver lie.

    Stations must have been turned into the places of receivers.
    """
    is_position = kind != "trace"
    words = (word_value(data, word) for word in data.shot_and_channel)
    numbers = chain.from_iterable((*key[1:], value) for key, value in rows)
    return {
        "key": ends[kind != "source"] if is_position else list(words),
        "is_position": is_position,
        "rows": array("d", numbers).tobytes(),
    }


def _place(x: float, y: float) -> Key:
    return "receiver", x, x, y, y


class Receivers:
    """Finds where stations lie, for the table called `name`, from the data's table of receivers."""

    def __init__(self, data: Dataset, name: str) -> None:
        if not (data.placed and data.placed.receivers):
            raise DataError(
                f"{name}: goes by station, and only {option('receivers')} says where those lie; "
                "give that, or name the receivers by end, x and y"
            )
        self._name, self.table_name = name, data.placed.tables["receiver"]
        self._rows = sorted(zip(*data.placed.receivers, strict=True))
        self._numbers = [row[0] for row in self._rows]

    def places(self, key: Key) -> list[Key]:
        """Returns the keys of the places of the stations that a key names."""
        _, low, high, first_line, last_line = key
        rows = self._rows[bisect_left(self._numbers, low) : bisect_right(self._numbers, high)]
        lines = {line for _, line, _, _ in rows}
        if key[3:] == EVERY and len(lines) > 1:
            raise DataError(
                f"{self._name}: station {low:.15g} lies on {len(lines)} lines of "
                f"{self.table_name}; add a column named line, or name it by end, x and y"
            )
        if key[3:] != EVERY and lines != {""}:
            named = (line for line in lines if line.replace(".", "", 1).lstrip("-").isdecimal())
            lines = {line for line in named if first_line <= float(line) <= last_line}
        return list(dict.fromkeys(_place(x, y) for _, line, x, y in rows if line in lines))

    def shared_places(self) -> set[Key]:
        """Returns the positions that more than one station has, which cannot tell those apart."""
        stations = {(x, y): (number, line) for number, line, x, y in self._rows}
        return {_place(x, y) for n, line, x, y in self._rows if stations[x, y] != (n, line)}
