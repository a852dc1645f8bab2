"""Reads the source and receiver records of UKOOA P1/90 navigation."""

from __future__ import annotations

import math
import re
from itertools import takewhile

from ..values import Value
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
#: A receiver record holds three groups of this width, and then its streamer's name.
_GROUP_WIDTH, _STREAMER = 26, (80, 80)
_GROUP = {"channel": (2, 5), "x": (6, 14), "y": (15, 23), "depth": (24, 27)}
_DEGREES_IN_A_GRAD = 0.9
_FOOT = 0.3048


class GeodeticDatum(Value):
    name: str
    #: Its ellipsoid's equatorial radius in metres, if that is given.
    radius: float | None


def is_p190(text: Text) -> bool:
    lines = [line.lstrip() for _, line in text.lines[:_TRIED_LINES]]
    return any(map(_RECORD.match, lines)) or any(line.startswith("H0100") for line in lines)


def refuse_p111(text: Text) -> None:
    number, line = text.lines[0]
    if re.match(r"\s*I?OGP,\s*I?OGP P1,", line):
        raise text.error(
            number,
            "this is IOGP P1/11, which cannot be read; export it as P1/90, or as a table of point, "
            "x and y",
        )


def _header(text: Text, code: str) -> str:
    """Returns the value of a header record, which starts in column 33."""
    lines = takewhile(lambda line: line[0] != "S", (line.lstrip() for _, line in text.lines))
    return next((line[32:].rstrip() for line in lines if line.startswith(code)), "")


def units_of(text: Text) -> str | None:
    """Returns the unit of the grid, or without one that of the heights."""
    return unit_in(_header(text, "H2000")) or unit_in(_header(text, "H2001"))


def datum_of(text: Text) -> GeodeticDatum | None:
    """Returns the datum of the positions as they were plotted, or else as they were surveyed."""
    for said in (_header(text, code).strip() for code in ("H1500", "H1400")):
        name = re.split(r"\s{2,}", said[:12])[0].strip()
        if name.upper() not in ("", "N/A", "NA", "NONE", "UNKNOWN"):
            radius = re.search(r"637[0-9]{4}(\.[0-9]{1,3})?", said)
            return GeodeticDatum(name, float(radius[0]) if radius else None)
    return None


def _depths(text: Text, depths: list[float]) -> list[float]:
    """Returns them in the grid's unit."""
    grid, own = units_of(text), unit_in(_header(text, "H2001"))
    factor = 1 if own in (None, grid) else _FOOT if own == "feet" else 1 / _FOOT
    return [factor * depth for depth in depths]


def _records(text: Text, kinds: str, name: str) -> Records:
    """Returns the records of these kinds. The file must have the first, which has this name."""
    lines = ((number, line.lstrip()) for number, line in text.lines)
    records = [record for record in lines if record[1][0] in kinds]
    if not any(line[0] == kinds[0] for _, line in records):
        raise text.error(
            text.lines[-1][0],
            f"this P1/90 file has no {name} records, which start with {kinds[0]}; export it with "
            "them",
        )
    return records


def read_sources(text: Text) -> Columns:
    """Takes the grid's coordinates, or without those the latitude and longitude."""
    records = _records(text, "S", "source")
    numbers = {"point": numbers_in(text, records, "point number", _POINT)}
    if field(records[0][1], _GRID["x"]).strip(" 0."):
        numbers |= {name: numbers_in(text, records, name, span) for name, span in _GRID.items()}
    else:
        said = _header(text, "H2002").upper().strip()
        in_grads = "GRAD" in said or (said.startswith("2") and "DEG" not in said)
        for name, span in _ANGLES.items():
            numbers[name] = _degrees(text, records, span, in_grads=in_grads)
    depths = numbers_in(text, records, "water depth", _WATER_DEPTH, math.nan)
    numbers["water depth"] = _depths(text, depths)
    return Columns([number for number, _ in records], numbers, {})


def read_receivers(text: Text) -> Columns:
    """Returns a row for each group of each shot, whose point is that of the source record above."""
    groups, points, cables, point = [], [], [], None
    for number, line in _records(text, "RS", "receiver"):
        if line[0] == "S":
            (point,) = numbers_in(text, [(number, line)], "point number", _POINT)
            continue
        if point is None:
            raise text.error(number, "no source record, which starts with S, comes before this one")
        for start in range(1, 3 * _GROUP_WIDTH, _GROUP_WIDTH):
            if (group := line[start : start + _GROUP_WIDTH]).strip():
                groups.append((number, f"R{group}"))
                points.append(point)
                cables.append(field(line, _STREAMER))
    numbers = {
        name: numbers_in(
            text, groups, f"{name} of each group", span, math.nan if name == "depth" else None
        )
        for name, span in _GROUP.items()
    }
    numbers["elevation"] = [-depth for depth in _depths(text, numbers.pop("depth"))]
    return Columns([number for number, _ in groups], numbers | {"point": points}, {"cable": cables})


def _degrees(text: Text, records: Records, span: Span, *, in_grads: bool) -> list[float]:
    """Reads degrees, minutes and seconds, or else a decimal angle, and then a letter."""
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
        if in_grads:
            size = _DEGREES_IN_A_GRAD * float(digits) / (1 if "." in digits else 1e6)
        found.append(-size if side in "SW" else size)
    return found
