"""Velocity listings of keywords, such as `CDP= TIME= VEL=`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..values import Value, replace
from .numbers import Numbers, is_number
from .picks import Functions, Picks
from .text import Text, quoted
from .units import length_unit

_NAMES = {
    "cdp": "cdp cmp",
    "inline": "inline iline il",
    "crossline": "crossline xline xl",
    "time": "time twt t",
    "velocity": "vel velocity vrms vnmo v",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_KEYWORD = re.compile(r"\b([a-z_]+)\s*=", re.IGNORECASE)
_UNIT = re.compile(r"(?<![a-z])(ms(ec)?|(m|ft?)/s(ec)?)\b", re.IGNORECASE)
_PICKED = ("time", "velocity")


class _Entry(Value):
    line: int
    role: str
    #: What follows the keyword.
    text: str


def is_listing(text: Text) -> bool:
    lines = (line for _, line in text.lines if "=" in line)
    names = {name.lower() for line in lines for name in _KEYWORD.findall(line)}
    # A script for Seismic Unix may have such variables too.
    return "tnmo" not in names and set(map(_ROLES.get, names)) >= set(_PICKED)


def _entries(text: Text) -> Iterator[_Entry]:
    has_begun = False
    for number, line in text.lines:
        _, *parts = _KEYWORD.split(line)
        pairs = zip(parts[::2], parts[1::2], strict=True)
        own = [_Entry(number, _ROLES[k.lower()], rest) for k, rest in pairs if k.lower() in _ROLES]
        if has_begun and not own and any(letter.isdigit() for letter in line):
            raise text.error(
                number,
                f"{quoted(line.strip())} is neither a CDP=, a TIME= nor a VEL=; mend it, or start "
                "the line with #",
            )
        has_begun |= bool(own)
        yield from own


def _fields(entry: _Entry, *, commas_separate: bool) -> list[str]:
    gaps = r"[\s;,]+" if commas_separate else r",?[\s;]+|,$"
    fields = list(filter(None, re.split(gaps, _UNIT.sub(" ", entry.text))))
    # Words may follow a key, but a word after a pick may be its unit.
    return fields if entry.role in _PICKED else fields[:1] + list(filter(is_number, fields[1:]))


def read_listing(text: Text, functions: Functions, known_keys: Sequence[str]) -> Picks:
    """A key opens a function. Its times and velocities may come in pairs, or as two lists."""
    entries = list(_entries(text))
    runs = [list(run) for _, run in groupby(entries, lambda entry: entry.role in _PICKED)]
    roles = {entry.role for entry in entries}
    has_lines = roles >= {"inline", "crossline"} and ("inline" in known_keys or "cdp" not in roles)
    keys = ["inline", "crossline"] if has_lines else ["cdp"] if "cdp" in roles else []
    # Where each pick has its own keywords, a comma among digits is decimal.
    are_lists = _has_one_time_each(runs)
    fields = [_fields(entry, commas_separate=are_lists) for entry in entries]
    numbers = Numbers(text, (field for own in fields for field in own))

    def read(run: Sequence[_Entry], role: str) -> list[tuple[int, float]]:
        return [
            (entry.line, numbers.read(entry.line, field))
            for entry in run
            if entry.role == role
            for field in _fields(entry, commas_separate=are_lists) or [""]
        ]

    place: dict[str, float] = {}
    function, opening = None, entries[0].line
    for run in runs:
        if run[0].role not in _PICKED:
            for key in keys:
                if (found := read(run, key))[1:]:
                    raise text.error(found[0][0], "this function has no picks; remove it")
                place |= {key: found[0][1]} if found else {}
            opening = run[0].line
            continue
        if len(place) < len(keys):
            wanted = " and ".join(f"{key.upper()}=" for key in keys)
            raise text.error(
                run[0].line, f"this pick belongs to no function; put {wanted} above it"
            )
        if not function or function.key != tuple(place[key] for key in keys):
            function = functions.open(opening, tuple(place[key] for key in keys))
        times, velocities = (read(run, role) for role in _PICKED)
        if len(times) != len(velocities):
            raise text.error(
                run[-1].line,
                f"this function has {len(times)} times and {len(velocities)} velocities; give "
                "each TIME= its VEL=",
            )
        for (line, time), (_, velocity) in zip(times, velocities, strict=True):
            functions.add(line, function, time, velocity)
    lengths = (length_unit(entry.text) for entry in entries if entry.role == "velocity")
    picks = functions.finish("a listing of TIME and VEL, in ms")
    return replace(picks, keys=keys, lengths=next(filter(None, lengths), None))


def _has_one_time_each(runs: Sequence[Sequence[_Entry]]) -> bool:
    """Tells whether each function has a single TIME=, however often its key is repeated."""
    keys = [[entry.text.strip() for entry in run] for run in runs if run[0].role not in _PICKED]
    counts = [sum(entry.role == "time" for entry in run) for run in runs]
    return max(counts) <= 1 and len(set(map(tuple, keys))) == len(keys)
