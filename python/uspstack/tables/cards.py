"""The pick layouts of other programs: Disco HANDVEL, VFUNC, XSD and TDFN."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import plural
from ..values import replace
from .numbers import Numbers, is_number
from .picks import Function, Functions, Picks
from .text import Text, quoted

HANDVEL = re.compile(r"\s*(handvel|vfunc)", re.IGNORECASE)
XSD = re.compile(r"\s*segment\s*=", re.IGNORECASE)
TDFN = re.compile(r"[0-9]tdfn", re.IGNORECASE)
#: Layouts that are known by their cards, and not read.
UNREAD = {
    "Western's VELF": re.compile(r"(SPNT|VELF)\b", re.IGNORECASE),
    "ESSO V2": re.compile(r"V2.{8,}[0-9 ]{20}"),
}
_FIELD = 8
_LAST_CARD = 9


def _fields(line: str) -> list[str]:
    """Semicolons, or a comma beside a blank, separate fields. A comma among digits is decimal."""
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


def _card_key(number: int, line: str, numbers: Numbers) -> list[float]:
    opener = HANDVEL.match(line)
    first, *more = _fields(line[opener.end() :] if opener else "") or [""]
    return [numbers.read(number, field) for field in (first, *filter(is_number, more))]


def read_handvel(text: Text, functions: Functions, known_keys: Sequence[str]) -> Picks:
    """A card gives a record's number, or an inline and a crossline."""
    lines = [(n, line) for n, line in _from_first(text, HANDVEL) if line.strip().upper() != "END"]
    numbers = Numbers(text, (field for _, line in lines for field in _handvel_fields(line)))
    keys = {n: _card_key(n, line, numbers) for n, line in lines if HANDVEL.match(line)}
    are_pairs = all(len(key) == 2 for key in keys.values()) and any(k[1] for k in keys.values())
    has_twins = len({key[0] for key in keys.values()}) < len(keys)
    width = 2 if are_pairs and ("inline" in known_keys or has_twins) else 1
    function = Function((), [], [], 0, [])
    for number, line in lines:
        if number in keys:
            function = functions.open(number, tuple(keys[number][:width]))
            continue
        values = [numbers.read(number, field) for field in _handvel_fields(line)]
        if len(values) % 2:
            count = plural(len(values), "number")
            raise text.error(number, f"has {count}; give a value after each time")
        for time, value in zip(values[::2], values[1::2], strict=True):
            functions.add(number, function, time, value)
    picks = functions.finish(f"{lines[0][1].split()[0][:7].upper()} cards, in ms")
    if width == 2:
        picks = replace(picks, keys=["inline", "crossline"])
    if any(any(key[width:]) for key in keys.values()) and len(keys) > 1:
        return picks.with_warning(
            "only the first number on each card is used, as its record; two are an inline and a "
            "crossline where the data has those"
        )
    return picks


def read_xsd(text: Text, functions: Functions, known_keys: Sequence[str]) -> Picks:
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
            function = function or functions.open(number, (record,))
            if record != function.record:
                raise text.error(
                    number,
                    f"record {record:g} is in the segment of record {function.record:g}; "
                    "give each record its own segment",
                )
            functions.add(number, function, time, value)
    return functions.finish("XSD segments, in ms")


def read_tdfn(text: Text, functions: Functions, known_keys: Sequence[str]) -> Picks:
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
        function = function or functions.open(number, (record,))
        for at in range(5, 68, 9):
            time, value = line[at : at + 4].strip() or "0", line[at + 4 : at + 9].strip() or "0"
            pick = numbers.read(number, time), numbers.read(number, value)
            if any(pick):
                functions.add(number, function, *pick)
        function, last_card = (None, 0) if card == _LAST_CARD else (function, card)
    if function:
        raise text.error(number, "the last function has no card 9; the file may be cut short")
    return functions.finish("TDFN cards, in ms")
