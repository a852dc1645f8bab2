"""Recognises a pick file's layout from its content, and reads it."""

from __future__ import annotations

import math
import re

from ..errors import DataError
from . import cards
from .functions import Function, Functions, Quantity
from .table import Table
from .text import Text

_PICK_COLUMNS = {
    "time": "time times t twt ms tms timems twtms tps pstime",
    "value": "value values val v vp vel velocity vavg vrms g gamma ratio vsvp",
    "record": "record records rec recnum cdp cmp ccp shot ffid fldr bin dphind station",
}
_LINE_COLUMNS = {"x": "x easting east e cdpx", "y": "y northing north n cdpy"}
_CARD_READERS = [
    (cards.HANDVEL, cards.read_handvel),
    (cards.XSD, cards.read_xsd),
    (cards.TDFN, cards.read_tdfn),
]


def read_picks(path: str, quantity: Quantity) -> list[Function]:
    """The functions in a file, in order of record."""
    text = Text(path)
    functions = Functions(text, quantity)
    readers = (
        read for opener, read in _CARD_READERS if any(opener.match(x) for _, x in text.lines)
    )
    next(readers, _read_table)(text, functions)
    return functions.finish()


def _read_table(text: Text, functions: Functions) -> None:
    table = Table(text, _PICK_COLUMNS, required=2)
    if re.search(r"[(\[_ ](s|sec|seconds)\b", table.titles.get("time", "").lower()):
        raise text.error(table.header_line, "times are in seconds; give them in ms")
    unclosed: dict[float | None, Function] = {}
    record = None
    for line, pick in table.rows(closer="time"):
        if pick is None:
            unclosed.pop(record, None)
            continue
        record = pick.get("record")
        if record not in unclosed:
            unclosed[record] = functions.open(line, record)
        functions.add(line, unclosed[record], pick["time"], pick["value"])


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
