"""Longitudes and latitudes as people write them: 97.5W, 97 30 00 W, or in several columns."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .named_table import NamedTable
from .ranking import words_of
from .text import Text, quoted
from .titles import MINUTES, SECONDS, SIDES

#: The hemispheres of each angle, the positive one first.
_HEMISPHERES = {"longitude": ("EAST", "WEST"), "latitude": ("NORTH", "SOUTH")}
_NUMBER = r"[0-9]+(?:[.,][0-9]*)?(?:E[-+][0-9]{1,2})?"
# U+FFFD is what is left of the degree sign of an old code page.
_MARKS = r"[-\s:'\"\u00b0\u00ba\u2019\u2032\u2033\ufffd]"
_SIDE = r"(?:NORTH|SOUTH|EAST|WEST|[NSEW])"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})?\s*(?P<sign>[-+])?\s*(?P<degrees>{_NUMBER})"
    rf"(?:{_MARKS}+(?P<minutes>{_NUMBER})(?:{_MARKS}+(?P<seconds>{_NUMBER}))?)?"
    rf"{_MARKS}*(?P<after>{_SIDE})?"
)
_LETTERED = re.compile(rf"({_NUMBER})d\s*({_NUMBER})(?:m|')\s*(?:({_NUMBER})s?)?")


def _sign_of(side: str, kind: str) -> int | None:
    names = zip((1, -1), _HEMISPHERES[kind], strict=True)
    return next((sign for sign, name in names if side.upper() in (name, name[0])), None)


def _degrees(cell: str, kind: str) -> float | None:
    found = _ANGLE.fullmatch(_LETTERED.sub(r"\1 \2 \3 ", cell).upper().strip())
    if not found:
        return None
    given = filter(None, found.group("degrees", "minutes", "seconds"))
    parts = [float(part.replace(",", ".")) for part in given]
    signs = {_sign_of(side, kind) for side in found.group("before", "after") if side}
    signs |= {-1} if found["sign"] == "-" else set()
    is_sound = all(map(float.is_integer, parts[:-1])) and all(part <= 60 for part in parts[1:])
    if not is_sound or None in signs or len(signs) > 1:
        return None
    size: float = sum(part / 60**place for place, part in enumerate(parts))
    return -size if -1 in signs else size


def _other_parts(table: NamedTable, role: str) -> list[int]:
    """Returns the places of the columns that hold an angle's minutes, seconds and hemisphere."""
    unused, places, after = table.unused, [], table.place_of(role) + 1
    for names in (MINUTES, SECONDS):
        if names.intersection(words_of(unused.get(after, ""))):
            places.append(after)
            after += 1
    named = [at for at, own in unused.items() if SIDES & {*words_of(own), "".join(words_of(own))}]
    for at in [after, *named] if after in unused else named:
        if all(_sign_of(cell, role.split()[-1]) for cell in table.cells_at(at)):
            return [*places, at]
    return places


def written_angles(
    text: Text, table: NamedTable, role: str, lines: Sequence[int], *, is_plain: bool
) -> list[float] | None:
    """Returns a column in degrees, unless it `is_plain` numbers that no other column adds to."""
    others = _other_parts(table, role)
    if is_plain and not others:
        return None
    columns, kind, angles = (
        map(table.cells_at, [table.place_of(role), *others]),
        role.split()[-1],
        [],
    )
    for line, cell in zip(lines, map(" ".join, zip(*columns, strict=True)), strict=True):
        if (angle := _degrees(cell, kind)) is None:
            side = _HEMISPHERES[kind][1][0]
            raise text.error(
                line,
                f"{quoted(cell)} is no {kind}; write it as -12.5, 12.5{side} or 12 30 00 {side}",
            )
        angles.append(angle)
    return angles


def are_lengths(titles: Sequence[str], east: Sequence[float], north: Sequence[float]) -> bool:
    """Tells whether columns headed longitude and latitude hold a grid's X and Y.

    Values too large for degrees may be packed ones, such as 4530.25, so that alone is no proof.
    """
    if any(abs(x) <= 360 and abs(y) <= 90 for x, y in zip(east, north, strict=True)):
        return False
    words = [set(re.findall("[a-z]+", title.lower())) for title in titles]
    is_said = all(
        own & {"east", "easting", "north", "northing", "x", "y", "m", "ft"} for own in words
    )
    return is_said or all(900_000 < y <= 10_000_000 for y in north)
