"""Tables of static shifts, by shot and channel, by position or by station."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ..values import Value
from . import sps
from .given import TableSource
from .keys import ENDS, EVERY, Key, KeyedTable, keyed_rows
from .named_table import Columns
from .text import Text, survey_text
from .units import TIME_UNITS, time_unit

_COLUMNS = {"static": "static statics shift tstat delay", "datum": "datum? datumelevation?"}
_HINT = "name them static, and shot with any channel; or end, x and y; or station"


class StaticsTable(Value):
    """Shifts in ms, from a file or from an analysis."""

    #: What messages call them.
    name: str
    by_shot: dict[float, float]
    #: For the sources and then the receivers, by X and Y.
    by_end: dict[str, dict[tuple[float, float], float]]
    has_unit: bool = True
    #: Those that go by channel, by a range of shots or by station.
    by_key: Mapping[Key, float] = {}
    #: The statics of SPS reach its datum.
    is_sps: bool = False
    #: The elevation that they take the traces to, if they hold the elevations' part too.
    datum: float | None = None

    def keyed(self) -> Iterator[tuple[Key, float]]:
        """Yields every shift with its key."""
        for shot, shift in self.by_shot.items():
            yield ("trace", shot, shot, *EVERY), shift
        for end, shifts in self.by_end.items():
            yield from (((end, x, x, y, y), shift) for (x, y), shift in shifts.items())
        yield from self.by_key.items()

    @property
    def largest(self) -> float:
        return max(abs(shift) for _, shift in self.keyed())

    def rows(self) -> Iterator[list[str]]:
        """Yields the header row and the others of a table that `read_statics` reads."""
        shifts = dict(self.keyed())
        values = {"static (ms)": [f"{shift:g}" for shift in shifts.values()]}
        if self.datum is not None:
            values["datum"] = [f"{self.datum:.10g}"] * len(shifts)
        return keyed_rows(list(shifts), values, [] if shifts else ["end", "x", "y"])


def place_of(point: Sequence[float]) -> tuple[float, float]:
    """Returns a position as it would be read back from a table."""
    return round(point[0], 4) + 0.0, round(point[1], 4) + 0.0


def read_statics(path: TableSource) -> StaticsTable:
    text = survey_text(path)
    if sps.is_sps(text):
        return _field_statics(text)
    table = KeyedTable(text, _COLUMNS, _HINT)
    keys, columns = table.keyed_columns("static", ["datum"], takes_first=True)
    unit, shifts = time_unit(table, "static"), dict[Key, float]()
    for line, key, static in zip(columns.lines, keys, columns.numbers["static"], strict=True):
        shift = static * TIME_UNITS[unit or "ms"]
        if shifts.setdefault(key, shift) != shift:
            what = "shot" if key[0] == "trace" and key[3:] == EVERY else key[0]
            raise text.error(
                line, f"this {what} already has a shift of {shifts[key]:g} ms; keep one row for it"
            )
    by_key: dict[Key, float] = {}
    by_end: dict[str, dict[tuple[float, float], float]] = {end: {} for end in ENDS}
    found = StaticsTable(text.name, {}, by_end, bool(unit), by_key, datum=_datum(table, columns))
    for key, shift in shifts.items():
        if key[0] in ENDS:
            found.by_end[key[0]][key[1], key[3]] = shift
        elif key == ("trace", key[1], key[1], *EVERY):
            found.by_shot[key[1]] = shift
        else:
            by_key[key] = shift
    return found


def _datum(table: KeyedTable, columns: Columns) -> float | None:
    """Returns the datum that the rows state, unless it is floating and so differs among them."""
    cells = dict(zip(columns.words.get("datum", ()), columns.lines, strict=False))
    stated = {table.number(line, cell) for cell, line in cells.items() if cell}
    return stated.pop() if len(stated) == 1 else None


def _field_statics(text: Text) -> StaticsTable:
    """Returns those of SPS's sources and receivers."""
    found = StaticsTable(text.name, {}, {end: {} for end in ENDS}, is_sps=True)
    for kind in sorted(sps.kinds_in(text) - {"X"}) or ["S"]:
        columns = sps.read_sps(text, kind, with_statics=True)
        shifts = found.by_end["source" if kind == "S" else "receiver"]
        rows = zip(*(columns.numbers[name] for name in ("x", "y", "static")), strict=True)
        for line, (x, y, shift) in zip(columns.lines, rows, strict=True):
            if shifts.setdefault((x, y), shift) != shift:
                raise text.error(
                    line, f"this place already has a static of {shifts[x, y]:g} ms; keep one"
                )
    return found
