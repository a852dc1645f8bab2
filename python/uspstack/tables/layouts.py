"""Recognises a pick file's layout from its content, and reads it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ..errors import DataError
from . import cards, columns, listings, parameters, units
from .given import TableSource
from .picks import Functions, Picks, Quantity
from .text import Text
from .text_table import TextTable

_LINE_COLUMNS = {"x": "x > easting east > e?? > cdpx", "y": "y > northing north > n?? > cdpy"}
_CARD_READERS = [
    (cards.HANDVEL, cards.read_handvel),
    (cards.XSD, cards.read_xsd),
    (cards.TDFN, cards.read_tdfn),
]
#: The kinds of key that data may have. A file with several goes by one that the data has.
ALL_KEYS = ("cdp", "inline", "x")


def read_picks(
    path: TableSource,
    quantity: Quantity,
    content: bytes | None = None,
    known_keys: Sequence[str] = ALL_KEYS,
) -> Picks:
    text = Text(path, content)
    if read := reader_of_layout(text):
        picks = read(text, Functions(text, quantity), known_keys)
    else:
        picks = columns.read_pick_table(text, quantity, known_keys)
    first = min(function.line for function in picks.functions)
    for number, title in (*text.heading, *text.lines[:first]):
        says_both = units.has("rms|nmo|stack", title)
        if number < first and units.has(r"interval.?veloc|\bv_?int\b", title) and not says_both:
            raise text.error(
                number,
                "this speaks of interval velocities, and those down to each time are needed; "
                "convert them by Dix's formula, or if they are rms velocities say so on this line",
            )
    return picks


def reader_of_layout(text: Text) -> Callable[[Text, Functions, Sequence[str]], Picks] | None:
    """Returns the reader for picks in another program's layout, or None for a plain table."""
    if listings.is_listing(text):
        return listings.read_listing
    if any(parameters.OPENER.search(line) for _, line in text.lines):
        return lambda text, functions, _: parameters.read_parameters(text, functions)
    for opener, read in _CARD_READERS:
        if any(opener.match(line) for _, line in text.lines):
            return read
    for name, card in cards.UNREAD.items():
        for number in (number for number, line in text.lines if card.match(line)):
            raise text.error(
                number,
                f"this is {name} layout, which is not read; export the picks as a table of cdp, "
                "time and velocity",
            )
    return None


def read_mute(
    path: TableSource, known_keys: Sequence[str] = ALL_KEYS, *, is_inner: bool = False
) -> Picks:
    """Returns functions of the offset, whose values are ms."""
    text = Text(path)
    if any(parameters.MUTE_OPENER.search(line) for _, line in text.lines):
        functions = Functions(text, float, "offset")
        return parameters.read_mute_parameters(text, functions, is_inner=is_inner)
    return columns.read_mute_table(text, known_keys)


def read_line(path: TableSource) -> list[tuple[float, float]]:
    """Returns the points of a crooked line, with repeats dropped."""
    text = Text(path)
    points: list[tuple[float, float]] = []
    for _, row in TextTable(text, _LINE_COLUMNS, required=2).rows(["x", "y"]):
        if not points or math.dist(points[-1], (row["x"], row["y"])) > 1e-9:
            points.append((row["x"], row["y"]))
    if len(points) < 2:
        raise DataError(f"{text.name}: holds one point, and a line needs two or more; add its end")
    return points
