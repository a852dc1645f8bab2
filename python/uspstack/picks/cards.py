"""The pick layouts of other programs: Disco HANDVEL, XSD and TDFN."""

from __future__ import annotations

import re

from ..errors import plural
from .functions import Function, Functions
from .numbers import Numbers, is_number
from .text import Text, quoted

HANDVEL = re.compile(r"\s*handvel", re.IGNORECASE)
XSD = re.compile(r"\s*segment\s*=", re.IGNORECASE)
TDFN = re.compile(r"[0-9]tdfn", re.IGNORECASE)
_FIELD = 8
_LAST_CARD = 9


def _fields(line: str) -> list[str]:
    """Semicolons, or a comma beside a blank, part fields. A comma among digits is decimal."""
    has_only_commas = len(line.split()) == 1 and ";" not in line
    return [f for f in re.split(r"[;,]" if has_only_commas else r",?\s+|;", line.strip()) if f]


def _from_first(text: Text, opener: re.Pattern[str]) -> list[tuple[int, str]]:
    """Lines above the first function are titles, unless they hold picks."""
    start = next(index for index, (_, line) in enumerate(text.lines) if opener.match(line))
    for number, line in text.lines[:start]:
        if all(map(is_number, _fields(line))):
            raise text.error(number, "these numbers belong to no function; check the line above")
    return text.lines[start:]


def _handvel_fields(line: str) -> list[str]:
    fields = _fields(line)
    columns = [line[at : at + _FIELD].strip() for at in range(0, len(line), _FIELD)]
    # Full 8-column fields run together.
    is_joined = len(columns) > len(fields) and all(map(is_number, columns))
    return columns if is_joined and len(columns) % 2 == 0 else fields


def read_handvel(text: Text, functions: Functions) -> None:
    lines = [(n, line) for n, line in _from_first(text, HANDVEL) if line.strip().upper() != "END"]
    numbers = Numbers(text, (field for _, line in lines for field in _handvel_fields(line)))
    function = Function(None, 0)
    for number, line in lines:
        if opener := HANDVEL.match(line):
            record, *_ = [*_fields(line[opener.end() :]), ""]
            function = functions.open(number, numbers.read(number, record))
            continue
        values = [numbers.read(number, field) for field in _handvel_fields(line)]
        if len(values) % 2:
            count = plural(len(values), "number")
            raise text.error(number, f"has {count}; give a value after each time")
        for time, value in zip(values[::2], values[1::2], strict=True):
            functions.add(number, function, time, value)


def read_xsd(text: Text, functions: Functions) -> None:
    lines = _from_first(text, XSD)
    numbers = Numbers(text, (field for _, line in lines for field in _fields(line)))
    starts = [index for index, (_, line) in enumerate(lines) if XSD.match(line)]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        (opening, title), picks = lines[start], lines[start + 1 : end]
        stated = re.search(r"picks\s*=\s*([0-9]{1,9})[\s,;]*$", title, re.IGNORECASE)
        if not stated:
            raise text.error(opening, "a Segment line must end with 'picks = N'; add the count")
        if int(stated[1]) != len(picks):
            raise text.error(
                opening, f"says picks = {stated[1]}, but {len(picks)} follow; correct the count"
            )
        function = None
        for number, line in picks:
            values = [numbers.read(number, field) for field in _fields(line)]
            if len(values) != 3:
                count = plural(len(values), "number")
                raise text.error(number, f"has {count}; give record, value and time")
            record, value, time = values
            function = function or functions.open(number, record)
            if record != function.record:
                raise text.error(
                    number,
                    f"record {record:g} is in the segment of record {function.record:g}; "
                    "give each record its own segment",
                )
            functions.add(number, function, time, value)


def read_tdfn(text: Text, functions: Functions) -> None:
    numbers = Numbers(text)
    function, last_card, number = None, 0, 0
    for number, line in _from_first(text, TDFN):
        if not TDFN.match(line) or "\t" in line or not 76 <= len(line) <= 80 or line[68:75].strip():
            raise text.error(
                number,
                f"{quoted(line)} is not a TDFN card; keep its 80 columns, with the record in "
                "76 to 80, and use no tabs",
            )
        card, record = int(line[0]), numbers.read(number, line[75:].strip())
        if card not in (last_card + 1, _LAST_CARD) or (function and record != function.record):
            raise text.error(
                number,
                f"card {card} of record {record:g} is out of sequence; number a function's cards "
                "from 1, and its last card 9",
            )
        function = function or functions.open(number, record)
        for at in range(5, 68, 9):
            time, value = line[at : at + 4].strip() or "0", line[at + 4 : at + 9].strip() or "0"
            pick = numbers.read(number, time), numbers.read(number, value)
            if any(pick):
                functions.add(number, function, *pick)
        function, last_card = (None, 0) if card == _LAST_CARD else (function, card)
    if function:
        raise text.error(number, "the last function has no card 9; the file may be cut short")
