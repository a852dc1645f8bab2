"""Recognises a pick file's layout from its content, and reads it."""

from __future__ import annotations

import math

from ..errors import DataError, Notes, printable
from . import cards, parameters
from .functions import Function, Functions, Quantity, refuse_seconds
from .table import Table
from .text import Text
from .units import time_unit

_PICK_COLUMNS = {
    "time": "time times t twt ms tms timems twtms tps pstime tnmo tmute",
    "value": "value values val v vp vel velocity vavg vrms vnmo vstack g gamma ratio vsvp",
    "record": "record records rec recnum cdp cmp ccp shot ffid fldr bin dphind station",
}
_LINE_COLUMNS = {"x": "x easting east e cdpx", "y": "y northing north n cdpy"}
_MUTE_COLUMNS = {
    "offset": "offset offsets x xmute distance dist dstsgn",
    "time": _PICK_COLUMNS["time"] + " mute",
}
_CARD_READERS = [
    (cards.HANDVEL, cards.read_handvel),
    (cards.XSD, cards.read_xsd),
    (cards.TDFN, cards.read_tdfn),
]


def read_picks(
    path: str,
    quantity: Quantity,
    content: bytes | None = None,
    *,
    notes: Notes | None = None,
) -> list[Function]:
    """The functions in a file, in order of record. `notes` hears of what is left unread."""
    text = Text(path, content)
    functions = Functions(text, quantity)
    if any(parameters.OPENER.search(line) for _, line in text.lines):
        if (unused := parameters.read_parameters(text, functions)) and notes:
            notes.warnings.append(
                f"{text.name}: only cdp, tnmo and vnmo are read, and not "
                f"{printable(', '.join(unused))}; use this program's own options"
            )
        return functions.finish(has_unit=True)
    for opener, read in _CARD_READERS:
        if any(opener.match(line) for _, line in text.lines):
            read(text, functions)
            return functions.finish(has_unit=False)
    table = Table(text, _PICK_COLUMNS, required=2)
    unit = time_unit(table, "time")
    _read_table(table, unit or 1, functions)
    return functions.finish(has_unit=bool(unit))


def _read_table(table: Table, unit: int, functions: Functions) -> None:
    unclosed: dict[float | None, Function] = {}
    record = None
    for line, pick in table.rows(closer="time"):
        if pick is None:
            unclosed.pop(record, None)
            continue
        record = pick.get("record")
        if record not in unclosed:
            unclosed[record] = functions.open(line, record)
        functions.add(line, unclosed[record], unit * pick["time"], pick["value"])


def read_mute(path: str) -> list[tuple[float, float]]:
    """Offsets, which rise, and the time in ms at each."""
    text = Text(path)
    table = Table(text, _MUTE_COLUMNS, required=2)
    unit = time_unit(table, "time")
    rows = [(line, row["offset"], row["time"] * (unit or 1)) for line, row in table.rows() if row]
    for (line, offset, _), earlier in zip(rows, [None, *(row[1] for row in rows)], strict=False):
        if offset < 0:
            raise text.error(
                line, f"offset {offset:g} is negative; one row serves both sides, so give its size"
            )
        if earlier is not None and offset <= earlier:
            raise text.error(
                line,
                f"offset {offset:g} follows {earlier:g}, and offsets must rise; sort the rows, "
                "and check the column order",
            )
    if not unit:
        refuse_seconds(text, rows[0][0], [time for _, _, time in rows])
    return [(offset, time) for _, offset, time in rows]


def read_line(path: str) -> list[tuple[float, float]]:
    """The points of a crooked line, with repeats dropped."""
    text = Text(path)
    points: list[tuple[float, float]] = []
    for _, row in Table(text, _LINE_COLUMNS, required=2).rows():
        if row and (not points or math.dist(points[-1], (row["x"], row["y"])) > 1e-9):
            points.append((row["x"], row["y"]))
    if len(points) < 2:
        raise DataError(f"{text.name}: holds one point, and a line needs two or more; add its end")
    return points
