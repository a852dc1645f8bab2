"""Reads the S, R and X files of SPS, in revisions 0 and 2.1."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from .fixed import Records, Span, field, numbers_in, unit_in
from .named_table import Columns
from .text import Text, quoted

_Fields = Mapping[str, Span]
_PLACE = {"water depth": (41, 46), "x": (47, 55), "y": (56, 65), "elevation": (66, 71)}
_POINTS: dict[str, _Fields] = {
    "2.1": {"line": (2, 11), "point": (12, 21), "index": (24, 24), "code": (25, 26)}
    | {"static": (27, 30), "depth": (31, 34), "uphole": (39, 40), **_PLACE},
    "0": {"line": (2, 17), "point": (18, 25), "index": (26, 26), "code": (27, 28)}
    | {
        "static": (29, 32),
        "depth": (33, 36),
        "uphole": (41, 42),
        **_PLACE,
        "water depth": (43, 46),
    },
}
#: The codes of permanent markers and of killed points.
_NOT_LIVE = ("PM", "KL")
_RELATION_NAMES = (
    *("shot", "records", "source line", "source point", "source index"),
    *("first channel", "last channel", "channel step"),
    *("line", "first station", "last station", "index"),
)
_RELATION_COLUMNS = {
    "2.1": "8-15 16-16 18-27 28-37 38-38 39-43 44-48 49-49 50-59 60-69 70-79 80-80",
    "0": "8-11 12-12 14-29 30-37 38-38 39-42 43-46 47-47 48-63 64-71 72-79 80-80",
}
_RELATIONS: dict[str, _Fields] = {
    revision: {
        name: (int(span.split("-")[0]), int(span.split("-")[1]))
        for name, span in zip(_RELATION_NAMES, spans.split(), strict=True)
    }
    for revision, spans in _RELATION_COLUMNS.items()
}
#: What a blank field stands for. The others must be filled.
_BLANKS = {
    **dict.fromkeys(("index", "source index", "channel step", "records"), 1.0),
    **dict.fromkeys(("depth", "uphole", "water depth", "elevation"), math.nan),
    "static": 0.0,
}
_NAMES = ("line", "source line")
#: Numbers that end in their field's last column. If none of them does, the record is shifted.
_ANCHORS = ("point", "x", "y", "shot", "first channel", "last channel")
KINDS = {"S": "sources", "R": "receivers", "X": "relations"}
_RECORD = re.compile(r"[SRX][^,;\t]{44}[-+.0-9 ]{2}.*[0-9]|[SRX][^,;\t]{35,}[0-9]\.[0-9]")
_REVISION = re.compile(r"H00.*SPS\s*V?(2\.1|0+1)", re.IGNORECASE)
#: What stands before a header's value, which does not always wait for column 33.
_TITLE = re.compile(r".{0,24}?(to met(er|re)s?|units?)\b[\s:]*|.{28}", re.IGNORECASE)
_TRIED_LINES = 100


def _lines(records: Records) -> list[tuple[int, str]]:
    """A record's columns count from its letter, however far that is indented."""
    return [(number, line.lstrip()) for number, line in records]


def is_sps(text: Text) -> bool:
    last = [line for _, line in _lines(text.lines[-_TRIED_LINES:]) if line[0] not in "HC"]
    is_said = any(_REVISION.match(line) for _, line in _lines(text.lines[:3]))
    fitting = sum(bool(_RECORD.match(line) or (is_said and line[0] in KINDS)) for line in last)
    return 2 * fitting > len(last)


def units_of(text: Text) -> str | None:
    """The factor to metres counts before the unit's name."""
    headers = (line for _, line in _lines(text.lines[:200]) if line[0] == "H")
    said = {line[:4].strip(): _TITLE.sub("", line[4:], 1) for line in headers}
    if re.match(r"\s*1\.?0*\s*(;|$)", said.get("H201", "")):
        return "metres"
    return unit_in(said.get("H201", "")) or unit_in(said.get("H20", ""))


def kinds_in(text: Text) -> set[str]:
    return {line.lstrip()[0] for _, line in text.lines} & set(KINDS)


def read_sps(text: Text, kind: str, *, with_statics: bool = False) -> Columns:
    """Returns the live records of one kind. A file may hold all three."""
    lines = _lines(text.lines)
    for number, line in lines:
        if line[0] not in "SRXHC" and line != "EOF":
            raise text.error(number, f"{quoted(line)} is no SPS record; start it with H or #")
    if not (records := [record for record in lines if record[1][0] == kind]):
        number, line = next(record for record in lines if record[1][0] in KINDS)
        raise text.error(
            number,
            f"these are {KINDS[line[0]]}, and {KINDS[kind]} are needed; name the {kind} file",
        )
    layouts = _RELATIONS if kind == "X" else _POINTS
    fields = dict(layouts[_revision(text, records[:_TRIED_LINES], layouts["2.1"])])
    _refuse_shifted(text, records[0], fields)
    if code := fields.pop("code", None):
        first, records = records[0], [r for r in records if field(r[1], code) not in _NOT_LIVE]
        if not records:
            raise text.error(
                first[0], "every point is a marker (PM) or killed (KL); mend the codes"
            )
    is_wanted = {"static": with_statics, "uphole": kind == "S"}
    numbers = {
        name: numbers_in(text, records, name, span, _BLANKS.get(name))
        for name, span in fields.items()
        if name not in _NAMES and is_wanted.get(name, True)
    }
    words = {name: _names(records, fields[name]) for name in _NAMES if name in fields}
    return Columns([number for number, _ in records], numbers, words)


def _refuse_shifted(text: Text, record: tuple[int, str], fields: _Fields) -> None:
    number, line = record
    anchors = {name: fields[name] for name in _ANCHORS if name in fields}
    short = [name for name, (_, last) in anchors.items() if not line[last - 1 : last].strip()]
    # A relation's small numbers are parted only by digits, so none of them may be out of place.
    if len(short) == len(anchors) or "first channel" in short:
        name, span = short[-1], anchors[short[-1]]
        raise text.error(
            number,
            f"columns {span[0]} to {span[1]} hold {quoted(field(line, span))}, and in SPS the "
            f"{name} ends at column {span[1]}, so the fields are shifted; move them to their "
            "columns",
        )


def _revision(text: Text, records: Records, newer: _Fields) -> str:
    """Headers are often missing, or copied from another survey, so the records come first."""

    def fits(line: str) -> bool:
        # In revision 2.1 these are numbers that end in their field's last column.
        spans = [span for name, span in newer.items() if name.endswith(("line", "point"))]
        return all(re.fullmatch(r" *-?[0-9.]+", line[first - 1 : last]) for first, last in spans)

    if 2 * sum(fits(line) for _, line in records) > len(records):
        return "2.1"
    stated = (_REVISION.match(line) for _, line in _lines(text.lines[:_TRIED_LINES]))
    return next(("2.1" for match in stated if match and match[1] == "2.1"), "0")


def _names(records: Records, span: Span) -> list[str]:
    """A line's name. `100` and `100.00` are the same."""
    written = [field(line, span) for _, line in records]
    names = {own: own.strip() for own in set(written)}
    for own, name in names.items():
        if re.fullmatch(r"-?[0-9]+\.?[0-9]*", name):
            names[own] = f"{float(name):.15g}"
    return [names[own] for own in written]
