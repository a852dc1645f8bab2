"""Reads the positions of sources and receivers, from a table or from SPS."""

from __future__ import annotations

import re

from .. import limits
from ..values import Value
from . import sps
from .named_table import Columns, NamedTable
from .text import Text, quoted

_LENGTHS = {
    "x": "x sx gx rx easting east",
    "y": "y sy gy ry northing north",
    "elevation": "elevation elev z height altitude selev gelev",
}
_SOURCE_COLUMNS = {
    "shot": "shot fldr ffid record source filenumber",
    "file": "file filename",
    **_LENGTHS,
    "depth": "depth sdepth",
    "first station": "firststation firstreceiver firstgeophone",
    # Not read. It keeps a title such as `shot station` from naming the shot.
    "station": "station point",
}
_RECEIVER_COLUMNS = {"station": "station stn receiver geophone channel peg point", **_LENGTHS}
_UNITS = {
    "metres": "m metre metres meter meters",
    "feet": "ft foot feet",
    "another unit": "km cm mm deg degree degrees",
}


class Stations(Value):
    text: Text
    columns: Columns
    is_sps: bool
    #: "metres" or "feet", if the titles say.
    units: str | None = None

    def column(self, role: str, usual: float) -> list[float]:
        return self.columns.numbers.get(role) or [usual] * len(self.columns.lines)


def survey_text(path: str) -> Text:
    return Text(path, most_bytes=limits.SURVEY_FILE_BYTES)


def read_sources(path: str) -> Stations:
    text = survey_text(path)
    if sps.is_sps(text):
        return Stations(text, sps.read_sps(text, "S"), is_sps=True)
    optional = ["y", "elevation", "depth", "first station"]
    hint = f"name them shot (or file) and x, and any of {', '.join(optional)}"
    table = NamedTable(text, _SOURCE_COLUMNS, hint, ["shot", "x", *optional])
    key, other = ("file", ["shot"]) if "file" in table.titles else ("shot", [])
    columns = table.columns([key, "x"], optional + other, words=["file"])
    return Stations(text, columns, False, _units(text, table))


def read_receivers(path: str) -> Stations:
    text = survey_text(path)
    if sps.is_sps(text):
        return Stations(text, sps.read_sps(text, "R"), is_sps=True)
    hint = "name them station and x, and any of y and elevation"
    table = NamedTable(text, _RECEIVER_COLUMNS, hint, list(_RECEIVER_COLUMNS))
    columns = table.columns(["station", "x"], ["y", "elevation"])
    return Stations(text, columns, False, _units(text, table))


def read_relations(path: str) -> Stations:
    text = survey_text(path)
    if not sps.is_sps(text):
        raise text.error(
            text.lines[-1][0],
            "this is no record of an SPS X file; in a table of sources, a column named "
            "'first station' says where each shot's channels lie",
        )
    return Stations(text, sps.read_sps(text, "X"), is_sps=True)


def _units(text: Text, table: NamedTable) -> str | None:
    found = {
        unit: title
        for role, title in table.titles.items()
        for unit, names in _UNITS.items()
        if role in (*_LENGTHS, "depth")
        and set(re.findall("[a-z]+", title.lower())) & {*names.split()}
    }
    if len(found) > 1 or "another unit" in found:
        raise text.error(
            table.header_line,
            f"{' and '.join(map(quoted, found.values()))}: give all lengths in metres, or all in "
            "feet",
        )
    return next(iter(found), None)
