"""Reads the columns of a table of positions as their titles and their cells mean them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from ..values import Value, replace
from . import angles, labels
from .named_table import Columns, NamedTable
from .ranking import FILLERS, spaced, words_of
from .text import Text, quoted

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
SCALED = {"coordinate scalar": ("x", "y"), "elevation scalar": ("elevation", "depth")}
#: Columns whose numbers may follow letters.
_LABELLED = ["shot", "point", "station", "channel", "first station", "last station"]
ANGLES = {"longitude": "x", "latitude": "y"}


class Places(Value):
    columns: Columns
    #: "metres" or "feet", if the table says.
    units: str | None
    warnings: Sequence[str]


def read_places(
    text: Text,
    table: NamedTable,
    keys: list[str],
    others: list[str],
    *,
    ends: Sequence[str] = ("",),
) -> Places:
    """Reads the `keys`, the places of these `ends`, and any of the `others`."""
    required, optional = list(keys), [*(role for role in others if role not in keys), "water depth"]
    for end in ends:
        has_angles = f"{end}longitude" in table or f"{end}latitude" in table
        if has_angles and not (f"{end}x" in table and f"{end}y" in table):
            required += [f"{end}longitude", f"{end}latitude"]
        else:
            required.append(f"{end}x")
            optional.append(f"{end}y")
        optional.append(f"{end}elevation")
    blanks = ("elevation", "depth", "uphole", "channel", "last station", "last shot")
    columns = table.columns(
        required,
        optional,
        words=["file", "cable"],
        may_be_blank=[
            role for role in optional if role.endswith(blanks) and role != "first channel"
        ],
        may_be_words=[*_LABELLED, *(end + angle for end in ends for angle in ANGLES)],
    )
    named = dict(table.titles)
    for end in ends:
        columns = _with_angles(text, table, columns, end, named)
    columns = _with_numbers(text, columns, keys)
    columns = replace(columns, numbers=_as_meant(columns.numbers, named))
    warnings = _review_unknown(
        text, table, [r for r in optional if r.split()[-1] in ("y", "elevation")]
    )
    return Places(columns, _units(text, table, columns, named), warnings)


def _with_angles(
    text: Text, table: NamedTable, columns: Columns, end: str, named: dict[str, str]
) -> Columns:
    """Returns the columns with an end's angles in degrees, or as X and Y if they are lengths.

    Those are then added to the titles that are `named`.
    """
    roles, numbers, words = [end + angle for angle in ANGLES], dict(columns.numbers), columns.words
    if roles[0] not in {*numbers, *words}:
        return columns
    read = [
        angles.written_angles(text, table, r, columns.lines, is_plain=r in numbers) for r in roles
    ]
    numbers |= {role: own for role, own in zip(roles, read, strict=True) if own}
    if not any(read) and angles.are_lengths(
        [named[r] for r in roles], *map(numbers.__getitem__, roles)
    ):
        for angle, axis in ANGLES.items():
            numbers[end + axis], named[end + axis] = numbers.pop(end + angle), named[end + angle]
    return Columns(columns.lines, numbers, {r: own for r, own in words.items() if r not in roles})


def _with_numbers(text: Text, columns: Columns, keys: Sequence[str]) -> Columns:
    """Returns the columns with numbers for lettered points, and a row for each listed record."""
    numbers, words = dict(columns.numbers), dict(columns.words)
    if "channel" not in keys:
        words.pop("channel", None)  # Beside stations, letters there name a component.
    if lasts := numbers.pop("last shot", None):
        role = "shot" if "shot" in numbers else "file"
        firsts = [f"{n:.12g}" for n in numbers.pop(role, ())] or words.get(role, [])
        pairs = zip(firsts, lasts, strict=False)
        words |= (
            {role: [a if math.isnan(b) else f"{a}-{b:.12g}" for a, b in pairs]} if firsts else {}
        )
    ranged = next((r for r in ("shot", "file") if labels.are_ranges(words.get(r, ()))), None)
    for role in _LABELLED:
        if role in words and role != ranged:
            numbers[role] = labels.numbers_of_labels(text, columns.lines, words.pop(role))
    if not ranged:
        return Columns(columns.lines, numbers, words)
    cells = words.pop(ranged)
    columns, records = labels.one_row_each(text, Columns(columns.lines, numbers, words), cells)
    if ranged == "file":
        return replace(columns, words=columns.words | {"file": list(map(str, records))})
    return replace(columns, numbers=columns.numbers | {"shot": list(map(float, records))})


def _review_unknown(text: Text, table: NamedTable, wanted: Sequence[str]) -> list[str]:
    """Returns a warning of unknown columns where a `wanted` one is missing, or refuses one."""
    lacking = [role for role in wanted if role not in table]
    for role in (role for role in lacking if role.endswith("y")):
        for place, title in table.unknown.items():
            is_beside_x = abs(place - table.place_of(f"{role[:-1]}x")) == 1
            if (
                is_beside_x
                and set(words_of(title)) - FILLERS
                and len(set(table.numbers_at(place))) > 1
            ):
                raise text.error(
                    table.header_line,
                    f"it has no column of {role}, and does not use {quoted(title)}, which could be "
                    f"that; name it {role} or elevation if it is either, and else remove it",
                )
    if not (lacking and table.unknown):
        return []
    return [
        f"line {table.header_line}: it has no column of {' or '.join(lacking)}, and does not use "
        f"{', '.join(map(quoted, table.unknown.values()))}; rename any that it should"
    ]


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
        for scalars in (numbers[s] for s in SCALED if s in numbers and kind in SCALED[s]):
            pairs = zip(column, scalars, strict=True)
            column = [n / -scalar if scalar < 0 else n * (scalar or 1) for n, scalar in pairs]
        meant[role] = column
    return meant


def _units(text: Text, table: NamedTable, columns: Columns, named: Mapping[str, str]) -> str | None:
    def units_in(title: str) -> list[str]:
        words = set(re.findall("[a-z]+", spaced(title).lower()))
        return [unit for unit, names in _UNITS.items() if words & {*names.split()}]

    lengths = (role for role in columns.numbers if role.split()[-1] in _LENGTHS)
    found = {unit: own for own in map(named.__getitem__, lengths) for unit in units_in(own)}
    for line in table.subtitles:
        found |= {unit: line for unit in units_in(line) if unit != "another unit"}
    if len(found) > 1 or "another unit" in found:
        raise text.error(
            table.header_line,
            f"{' and '.join(map(quoted, found.values()))}: give all lengths in metres, or all in "
            "feet; name columns of degrees longitude and latitude",
        )
    return next(iter(found), None)
