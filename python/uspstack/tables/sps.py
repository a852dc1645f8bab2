"""Reads the S, R and X files of SPS, in revisions 0 and 2.1. Their fields have fixed columns."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from ..arguments import LARGEST
from .named_table import Columns
from .text import Text, quoted

#: The first and last column of each field, from 1.
_Fields = Mapping[str, tuple[int, int]]
_PLACE = {"x": (47, 55), "y": (56, 65), "elevation": (66, 71)}
_POINTS: dict[str, _Fields] = {
    "2.1": {"line": (2, 11), "point": (12, 21), "index": (24, 24), "depth": (31, 34), **_PLACE},
    "0": {"line": (2, 17), "point": (18, 25), "index": (26, 26), "depth": (33, 36), **_PLACE},
}
_RELATION_NAMES = (
    *("shot", "source line", "source point", "source index"),
    *("first channel", "last channel", "channel step"),
    *("line", "first station", "last station", "index"),
)
_RELATION_COLUMNS = {
    "2.1": "8-15 18-27 28-37 38-38 39-43 44-48 49-49 50-59 60-69 70-79 80-80",
    "0": "8-11 14-29 30-37 38-38 39-42 43-46 47-47 48-63 64-71 72-79 80-80",
}
_RELATIONS: dict[str, _Fields] = {
    revision: {
        name: (int(span.split("-")[0]), int(span.split("-")[1]))
        for name, span in zip(_RELATION_NAMES, spans.split(), strict=True)
    }
    for revision, spans in _RELATION_COLUMNS.items()
}
#: What a blank field stands for. The others must be filled.
_BLANKS = dict.fromkeys(("index", "source index", "channel step"), 1.0) | dict.fromkeys(
    ("depth", "elevation"), math.nan
)
_NAMES = ("line", "source line")
KINDS = {"S": "sources", "R": "receivers", "X": "relations"}
_RECORD = re.compile(r"[SRX][^,;\t]{44}[-+.0-9 ]{2}.*[0-9]")
_REVISION = re.compile(r"H00.*SPS\s*V?(2\.1|0+1)", re.IGNORECASE)
_TRIED_LINES = 100


def is_sps(text: Text) -> bool:
    last = [line for _, line in text.lines[-_TRIED_LINES:] if line[0] not in "HC"]
    return 2 * sum(bool(_RECORD.match(line)) for line in last) > len(last)


def read_sps(text: Text, kind: str) -> Columns:
    """The records of one kind. A file may hold all three."""
    records = [record for record in text.lines if record[1][0] == kind]
    for number, line in text.lines:
        if line[0] not in "SRXHC" and line != "EOF":
            raise text.error(number, f"{quoted(line)} is no SPS record; start it with H or #")
    if not records:
        number, line = next(record for record in text.lines if record[1][0] in KINDS)
        raise text.error(
            number,
            f"these are {KINDS[line[0]]}, and {KINDS[kind]} are needed; name the {kind} file",
        )
    layouts = _RELATIONS if kind == "X" else _POINTS
    fields = layouts[_revision(text, records[:_TRIED_LINES], layouts["2.1"])]
    numbers = {
        name: _column(text, records, name, span)
        for name, span in fields.items()
        if name not in _NAMES
    }
    words = {name: _names(records, fields[name]) for name in _NAMES if name in fields}
    return Columns([number for number, _ in records], numbers, words)


def _revision(text: Text, records: list[tuple[int, str]], newer: _Fields) -> str:
    """Headers are often missing, or copied from another survey, so the records come first."""

    def fits(line: str) -> bool:
        # In revision 2.1 these are numbers that end in their field's last column.
        spans = [span for name, span in newer.items() if name.endswith(("line", "point"))]
        return all(re.fullmatch(r" *-?[0-9.]+", line[first - 1 : last]) for first, last in spans)

    if 2 * sum(fits(line) for _, line in records) > len(records):
        return "2.1"
    stated = (_REVISION.match(line) for _, line in text.lines[:_TRIED_LINES])
    return next(("2.1" for match in stated if match and match[1] == "2.1"), "0")


def _names(records: list[tuple[int, str]], span: tuple[int, int]) -> list[str]:
    """A line's name. `100` and `100.00` are the same."""
    fields = [line[span[0] - 1 : span[1]] for _, line in records]
    names = {field: field.strip() for field in set(fields)}
    for field, name in names.items():
        if re.fullmatch(r"-?[0-9]+\.?[0-9]*", name):
            names[field] = f"{float(name):.15g}"
    return [names[field] for field in fields]


def _column(
    text: Text, records: list[tuple[int, str]], name: str, span: tuple[int, int]
) -> list[float]:
    start, end, blank = span[0] - 1, span[1], _BLANKS.get(name)
    numbers = []
    for number, line in records:
        field = line[start:end]
        try:
            numbers.append(blank if blank is not None and not field.strip() else float(field))
            is_sound = abs(numbers[-1]) <= LARGEST or not field.strip()
        except ValueError:
            is_sound = False
        if not is_sound:
            raise text.error(
                number,
                f"columns {span[0]} to {end} hold {quoted(field)}, and must give the {name}; "
                "mend the record, and keep each field in its columns",
            )
    return numbers
