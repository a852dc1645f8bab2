"""Tables of static shifts, by shot or by the position of a source or a receiver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..values import Value
from . import sps
from .given import TableSource
from .named_table import NamedTable
from .text import Text, quoted, survey_text
from .units import TIME_UNITS, time_unit

_COLUMNS = {
    "static": "static statics shift tstat delay",
    "shot": "shot fldr ffid record",
    "end": "end type kind",
    "x": "x easting east",
    "y": "y northing north",
}
_ENDS = {"source": "source s src shot", "receiver": "receiver r rec rcv g geophone station"}
_HINT = "name them shot and static, or end, x, y and static"


class StaticsTable(Value):
    """Shifts in ms, from a file or from an analysis."""

    #: What messages call them.
    name: str
    by_shot: dict[float, float]
    #: For the sources and then the receivers, by X and Y.
    by_end: dict[str, dict[tuple[float, float], float]]
    has_unit: bool = True

    @property
    def largest(self) -> float:
        tables = (self.by_shot.values(), *(shifts.values() for shifts in self.by_end.values()))
        return max(abs(shift) for shifts in tables for shift in shifts)

    def rows(self) -> Iterator[list[str]]:
        """Yields the header row and the others of a table that `read_statics` reads."""
        if self.by_shot:
            yield ["shot", "static (ms)"]
            yield from ([f"{shot:.15g}", f"{shift:g}"] for shot, shift in self.by_shot.items())
            return
        yield ["end", "x", "y", "static (ms)"]
        for end, shifts in self.by_end.items():
            for (x, y), shift in shifts.items():
                yield [end, f"{x:.15g}", f"{y:.15g}", f"{shift:g}"]


def place_of(point: Sequence[float]) -> tuple[float, float]:
    """Returns a position as it would be read back from a table."""
    return round(point[0], 4) + 0.0, round(point[1], 4) + 0.0


def read_statics(path: TableSource) -> StaticsTable:
    text = survey_text(path)
    if sps.is_sps(text):
        return _field_statics(text)
    table = NamedTable(text, _COLUMNS, _HINT)
    is_by_end = "end" in table.titles or "shot" not in table.titles
    required = ["static", "end", "x"] if is_by_end else ["static", "shot"]
    columns = table.columns(required, ["y"] if is_by_end else [], words=["end"])
    unit = time_unit(table, "static")
    found = StaticsTable(text.name, {}, {end: {} for end in _ENDS}, bool(unit))
    for index, line in enumerate(columns.lines):
        row = {role: column[index] for role, column in columns.numbers.items()}
        shift = row["static"] * TIME_UNITS[unit or "ms"]
        if is_by_end:
            end = _end(text, line, columns.words["end"][index])
            place = (row["x"], row.get("y", 0.0))
            earlier = found.by_end[end].setdefault(place, shift)
        else:
            end, earlier = "shot", found.by_shot.setdefault(row["shot"], shift)
        if earlier != shift:
            raise text.error(
                line, f"this {end} already has a shift of {earlier:g} ms; keep one row for it"
            )
    return found


def _field_statics(text: Text) -> StaticsTable:
    """Returns those of SPS's sources and receivers."""
    found = StaticsTable(text.name, {}, {end: {} for end in _ENDS})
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


def _end(text: Text, line: int, word: str) -> str:
    for end, names in _ENDS.items():
        if word.lower() in names.split():
            return end
    raise text.error(line, f"{quoted(word)} is no end; write source or receiver")
