"""Reads the source records of UKOOA P1/90 navigation."""

from __future__ import annotations

import math
import re

from .fixed import Records, Span, field, numbers_in, unit_in
from .named_table import Columns
from .text import Text, quoted

_POINT, _WATER_DEPTH = (20, 25), (65, 70)
_GRID = {"x": (47, 55), "y": (56, 64)}
_ANGLES = {"latitude": (26, 35), "longitude": (36, 46)}
_RECORD = re.compile(
    r"[A-Z].{24}[ .0-9]{9}[NS][ .0-9]{10}[EW]|S.{23}[0-9] {21}[ 0-9]{7}\.[0-9][ 0-9]{7}\.[0-9]"
)
_TRIED_LINES = 200


def is_p190(text: Text) -> bool:
    lines = [line.lstrip() for _, line in text.lines[:_TRIED_LINES]]
    return any(map(_RECORD.match, lines)) or any(line.startswith("H0100") for line in lines)


def units_of(text: Text) -> str | None:
    lines = (line.lstrip() for _, line in text.lines[:_TRIED_LINES])
    return next((unit_in(line[32:]) for line in lines if line.startswith("H2000")), None)


def read_p190(text: Text) -> Columns:
    """Takes the grid's coordinates, or without those the latitude and longitude."""
    lines = [(number, line.lstrip()) for number, line in text.lines]
    records = [record for record in lines if record[1][0] == "S"]
    if not records:
        raise text.error(
            lines[-1][0],
            "this P1/90 file has no source records, which start with S; export it with them",
        )
    numbers = {"point": numbers_in(text, records, "point number", _POINT)}
    if field(records[0][1], _GRID["x"]).strip(" 0."):
        numbers |= {name: numbers_in(text, records, name, span) for name, span in _GRID.items()}
    else:
        numbers |= {name: _degrees(text, records, span) for name, span in _ANGLES.items()}
    numbers["water depth"] = numbers_in(text, records, "water depth", _WATER_DEPTH, math.nan)
    return Columns([number for number, _ in records], numbers, {})


def _degrees(text: Text, records: Records, span: Span) -> list[float]:
    """They are degrees, minutes and seconds, or else decimal, and then a letter."""
    found = []
    for number, line in records:
        own = field(line, span)
        digits, side = own[:-1].replace(" ", "0"), own[-1:]
        if (
            len(own) <= span[1] - span[0]
            or side not in "NSEW"
            or not re.fullmatch(r"[0-9]+\.?[0-9]*", digits)
        ):
            raise text.error(
                number,
                f"columns {span[0]} to {span[1]} hold {quoted(own)}, and must give an angle; mend "
                "the record, and keep each field in its columns",
            )
        seconds = float(digits[-5:]) / (1 if "." in digits else 100)
        is_decimal = "." in digits[:-5]
        size = (
            float(digits)
            if is_decimal
            else int(digits[:-7]) + int(digits[-7:-5]) / 60 + seconds / 3600
        )
        found.append(-size if side in "SW" else size)
    return found
