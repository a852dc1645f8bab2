"""Seismic Unix's parameter files, for sunmo and sumute. Their times are seconds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ..errors import option, plural, printable
from ..values import replace
from .numbers import Numbers
from .picks import Functions, Key, Picks
from .text import Text, quoted

OPENER = re.compile(r"(?:^|\s)vnmo\s*=", re.IGNORECASE)
MUTE_OPENER = re.compile(r"(?:^|\s)[tx]mute\s*=", re.IGNORECASE)
# In lines that are cut from a script.
_REDIRECTION = re.compile(r"[0-9]?[<>]+\s*\S*|&")
_NAME = re.compile(r"([a-z]\w*)\s*=", re.IGNORECASE)
_READ = ("cdp", "tnmo", "vnmo")
_ANISOTROPY = ("anis1", "anis2")
# No record is this long, so such times are ms.
_MOST_SECONDS = 100

#: A parameter's line, and its fields with theirs.
_Parameter = tuple[int, list[tuple[int, str]]]


def _parameters(text: Text) -> dict[str, list[_Parameter]]:
    """A list may run on over lines. What stands above the first parameter is a title."""
    found: dict[str, list[_Parameter]] = {}
    fields: list[tuple[int, str]] = []
    for number, line in text.lines:
        before, *rest = _NAME.split(_REDIRECTION.sub(" ", line))
        for name, written in [("", before), *zip(rest[::2], rest[1::2], strict=True)]:
            values, pipe, _ = written.replace(";", "|").partition("|")
            if name:
                fields = []
                found.setdefault(name.lower(), []).append((number, fields))
            if re.search(r",\s*,", values):
                raise text.error(number, "a number is missing between two commas; add it")
            fields += [(number, field) for field in re.findall(r"""[^\s,\\'"]+""", values)]
            # The next command's name is no value.
            fields = [] if pipe else fields
    return found


def _milliseconds(text: Text, numbers: Numbers, name: str, line: int, field: str) -> float:
    if numbers.read(line, field) > _MOST_SECONDS:
        raise text.error(
            line, f"{name} is in seconds, and {quoted(field)} looks like ms; divide by 1000"
        )
    return 1000 * numbers.read(line, field)


def _finish(functions: Functions, found: Iterable[str], read: Sequence[str]) -> Picks:
    picks = functions.finish(f"{', '.join(read)} as in Seismic Unix, in s", has_unit=True)
    picks = replace(picks, keys=["cdp"] if picks.keys else [])
    if unused := [name for name in found if name not in read]:
        return picks.with_warning(
            f"only {', '.join(read[:-1])} and {read[-1]} are read, and not "
            f"{printable(', '.join(unused))}; use this program's own options"
        )
    return picks


def read_mute_parameters(text: Text, functions: Functions, *, is_inner: bool) -> Picks:
    found, numbers = _parameters(text), Numbers(text)
    line = min(line for parameter in found.values() for line, _ in parameter)
    offsets, times = ([fields for _, fields in found.get(name, [])] for name in ("xmute", "tmute"))
    if len(offsets) != 1 or len(times) != 1 or len(offsets[0]) != len(times[0]):
        raise text.error(line, "give xmute and tmute once each, with a time for each offset")
    meant = {"key": "offset", "mode": str(int(is_inner)), "below": str(int(is_inner))}
    for name in meant.keys() & found.keys():
        line, fields = found.pop(name)[-1]
        if [field for _, field in fields[:1]] != [meant[name]]:
            raise text.error(
                line,
                f"this mute needs {name}={meant[name]}; {option('mute')} zeroes above times by "
                f"offset, and {option('inner_mute')} below them",
            )
    function = functions.open(line, ())
    for (line, offset), time in zip(offsets[0], times[0], strict=True):
        milliseconds = _milliseconds(text, numbers, "tmute", *time)
        functions.add(line, function, numbers.read(line, offset), milliseconds)
    return _finish(functions, found, ("xmute", "tmute"))


def read_parameters(text: Text, functions: Functions) -> Picks:
    """`cdp=`, then `tnmo=` and `vnmo=` for each."""
    found, numbers = _parameters(text), Numbers(text)
    cdps, times, velocities = (found.get(name, []) for name in _READ)
    for name in _ANISOTROPY:
        for line, field in (own for _, fields in found.pop(name, []) for own in fields):
            if numbers.read(line, field):
                raise text.error(
                    line,
                    f"{name} bends the moveout away from a hyperbola, and cannot be used; remove "
                    "it, and mute the far offsets",
                )
    records: list[tuple[int, Key]] = [
        (line, (numbers.read(line, field),)) for _, fields in cdps for line, field in fields
    ]
    if not cdps and len(velocities) == 1:
        records = [(velocities[0][0], ())]
    if not times and all(len(fields) == 1 for _, fields in velocities):
        times = [(line, [(line, "0")]) for line, _ in velocities]
    if not len(records) == len(times) == len(velocities):
        raise text.error(
            (cdps or velocities)[0][0],
            f"there are {plural(len(records), 'cdp')}, {len(times)} tnmo and {len(velocities)} "
            "vnmo; give one tnmo and one vnmo for each cdp",
        )
    for (opening, record), (_, seconds), (start, values) in zip(
        records, times, velocities, strict=True
    ):
        if len(seconds) != len(values):
            raise text.error(
                start,
                f"vnmo has {plural(len(values), 'number')} and its tnmo {len(seconds)}; give a "
                "velocity for each time",
            )
        function = functions.open(opening, record)
        for time, (line, value) in zip(seconds, values, strict=True):
            milliseconds = _milliseconds(text, numbers, "tnmo", *time)
            functions.add(line, function, milliseconds, numbers.read(line, value))
    return _finish(functions, found, _READ)
