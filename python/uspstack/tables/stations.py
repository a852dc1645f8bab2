"""Reads the positions of sources and receivers, from a table, from SPS or from UKOOA P1/90."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import compress

from ..values import Value, replace
from . import p190, sps, titles
from .given import TableSource
from .named_table import Columns, NamedTable
from .ranking import spaced
from .text import Text, quoted, survey_text

_UNITS = {
    "metres": "m metre metres meter meters",
    "feet": "ft foot feet usft ftus sft",
    "another unit": "km cm mm deg degree degrees",
}
_LENGTHS = ("x", "y", "elevation", "depth")
#: What loggers write for an elevation that they lack.
_NULLS = {-999, -999.25, -9999, -99999}
#: The last words of titles whose angles count the other way.
_NEGATIVE = {("longitude", "w"), ("longitude", "west"), ("latitude", "s"), ("latitude", "south")}
_SCALED = {"coordinate scalar": ("x", "y"), "elevation scalar": ("elevation", "depth")}
#: What the roles of a trace's two ends start with.
ENDS = ("source ", "receiver ")


class Stations(Value):
    text: Text
    columns: Columns
    is_sps: bool = False
    #: "metres" or "feet", if it says.
    units: str | None = None
    #: Where it has no field records: the words that may hold its points, the likelier first.
    point_words: Sequence[str] = ("ep",)
    warnings: Sequence[str] = ()
    #: The datum of its angles, if it says.
    datum: p190.GeodeticDatum | None = None

    def column(self, role: str, usual: float = math.nan) -> list[float]:
        return self.columns.numbers.get(role) or [usual] * len(self.columns.lines)

    @property
    def is_towed(self) -> bool:
        """Whether these receivers have a place for each shot, as those of a streamer do."""
        return {"point", "channel"} <= self.columns.numbers.keys()

    def points(self, end: str = "") -> list[complex]:
        return list(map(complex, self.column(f"{end}x"), self.column(f"{end}y", 0)))

    def by_station(self) -> tuple[list[float], list[str], list[float], list[float]]:
        """Returns the columns of each receiver's number, line, X and Y."""
        numbers = self.column("point" if self.is_sps else "station")
        lines = self.columns.words.get("line") or [""] * len(numbers)
        return numbers, lines, self.column("x"), self.column("y", 0)

    @property
    def blank_elevations(self) -> list[complex]:
        """The places whose elevation is left out, where others of their kind have one."""
        places: list[complex] = []
        for end in ("", *ENDS):
            is_blank = list(map(math.isnan, self.columns.numbers.get(f"{end}elevation", ())))
            if any(is_blank) and not all(is_blank):
                places += compress(self.points(end), is_blank)
        return places


def read_sources(path: TableSource, *, needs_stations: bool) -> Stations:
    """`needs_stations` says that nothing else tells where each shot's channels lie."""
    text = survey_text(path)
    p190.refuse_p111(text)
    if p190.is_p190(text):
        units, datum = p190.units_of(text), p190.datum_of(text)
        return Stations(text, p190.read_sources(text), False, units, ("ep", "fldr"), datum=datum)
    if sps.is_sps(text):
        return Stations(text, sps.read_sps(text, "S"), True, sps.units_of(text), ("fldr", "ep"))
    optional = ["y", "elevation", "depth", "first station"]
    hint = f"name them shot (or file) and x, and any of {', '.join(optional)}"
    table = NamedTable(text, titles.SOURCES, hint, ["shot", "x", *optional])
    key = next((role for role in ("file", "shot", "point") if role in table), "shot")
    others = ["depth", "uphole", "first station", *(["shot"] if key == "file" else [])]
    return _positions(text, table, [key], others, wanted=["first station"] * needs_stations)


def read_receivers(path: TableSource) -> Stations:
    text = survey_text(path)
    p190.refuse_p111(text)
    if p190.is_p190(text):
        return Stations(text, p190.read_receivers(text), False, p190.units_of(text))
    if sps.is_sps(text):
        return Stations(text, sps.read_sps(text, "R"), True, sps.units_of(text))
    hint = "name them station and x, and any of y and elevation"
    table = NamedTable(text, titles.RECEIVERS, hint, ["station", "x", "y", "elevation"])
    return _positions(text, table, ["station"], [])


def read_traces(path: TableSource) -> Stations:
    text = survey_text(path)
    p190.refuse_p111(text)
    hint = "name them ffid, chan, sou_x, sou_y, sou_elev, rec_x, rec_y and rec_elev"
    table = NamedTable(text, titles.TRACES, hint)
    return _positions(
        text, table, ["shot", "channel"], ["source depth", "cable", *_SCALED], ends=ENDS
    )


def read_relations(path: TableSource) -> Stations:
    text = survey_text(path)
    if not sps.is_sps(text):
        raise text.error(
            text.lines[-1][0],
            "this is no record of an SPS X file; in a table of sources, a column named "
            "'first station' says where each shot's channels lie",
        )
    return Stations(text, sps.read_sps(text, "X"), is_sps=True)


def _positions(
    text: Text,
    table: NamedTable,
    keys: list[str],
    others: list[str],
    *,
    ends: Sequence[str] = ("",),
    wanted: Sequence[str] = (),
) -> Stations:
    required, optional, wanted = list(keys), [*others, "water depth"], list(wanted)
    for end in ends:
        has_angles = f"{end}longitude" in table or f"{end}latitude" in table
        if has_angles and not (f"{end}x" in table and f"{end}y" in table):
            required += [f"{end}longitude", f"{end}latitude"]
        else:
            required.append(f"{end}x")
            optional.append(f"{end}y")
            wanted.append(f"{end}y")
        optional.append(f"{end}elevation")
        wanted.append(f"{end}elevation")
    heights = [role for role in optional if role.endswith(("elevation", "depth", "uphole"))]
    columns = table.columns(required, optional, words=["file", "cable"], may_be_blank=heights)
    columns = replace(columns, numbers=_as_meant(columns.numbers, table.titles))
    lacking, warnings = [role for role in wanted if role not in table], []
    if lacking and table.unknown:
        warnings.append(
            f"line {table.header_line}: it has no column of {' or '.join(lacking)}, and does not "
            f"use {', '.join(map(quoted, table.unknown))}; rename any that it should"
        )
    return Stations(text, columns, False, _units(text, table, columns), warnings=warnings)


def _as_meant(
    numbers: Mapping[str, list[float]], titles: Mapping[str, str]
) -> dict[str, list[float]]:
    """Returns the columns under their scalars, with nulls blank, and west and south below 0."""
    meant = {}
    for role, column in numbers.items():
        kind, words = role.split()[-1], re.findall("[a-z]+", titles[role].lower())
        if kind == "elevation" and not _NULLS.isdisjoint(column):
            column = [math.nan if number in _NULLS else number for number in column]
        if words[1:] and (kind, words[-1]) in _NEGATIVE:
            column = [-abs(number) for number in column]
        for scalars in (numbers[s] for s in _SCALED if s in numbers and kind in _SCALED[s]):
            pairs = zip(column, scalars, strict=True)
            column = [n / -scalar if scalar < 0 else n * (scalar or 1) for n, scalar in pairs]
        meant[role] = column
    return meant


def _units(text: Text, table: NamedTable, columns: Columns) -> str | None:
    def units_in(title: str) -> list[str]:
        words = set(re.findall("[a-z]+", spaced(title).lower()))
        return [unit for unit, names in _UNITS.items() if words & {*names.split()}]

    lengths = (role for role in columns.numbers if role.split()[-1] in _LENGTHS)
    found = {unit: own for own in map(table.titles.__getitem__, lengths) for unit in units_in(own)}
    for line in table.subtitles:
        found |= {unit: line for unit in units_in(line) if unit != "another unit"}
    if len(found) > 1 or "another unit" in found:
        raise text.error(
            table.header_line,
            f"{' and '.join(map(quoted, found.values()))}: give all lengths in metres, or all in "
            "feet; name columns of degrees longitude and latitude",
        )
    return next(iter(found), None)
