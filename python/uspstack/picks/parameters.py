"""Seismic Unix's parameter file for sunmo: `cdp=`, then `tnmo=` in seconds and `vnmo=` for each."""

from __future__ import annotations

import re

from ..errors import plural
from .functions import Functions
from .numbers import Numbers
from .text import Text, quoted

OPENER = re.compile(r"(?:^|\s)vnmo\s*=", re.IGNORECASE)
_NAME = re.compile(r"([a-z]\w*)\s*=", re.IGNORECASE)
_READ = ("cdp", "tnmo", "vnmo")
# No record is this long, so such times are ms.
_MOST_SECONDS = 100

#: A parameter's line, and its fields with theirs.
_Parameter = tuple[int, list[tuple[int, str]]]


def _parameters(text: Text) -> dict[str, list[_Parameter]]:
    """A list may run on over lines. What stands above the first parameter is a title."""
    found: dict[str, list[_Parameter]] = {}
    fields: list[tuple[int, str]] = []
    for number, line in text.lines:
        before, *rest = _NAME.split(line)
        for name, values in [("", before), *zip(rest[::2], rest[1::2], strict=True)]:
            if name:
                fields = []
                found.setdefault(name.lower(), []).append((number, fields))
            if re.search(r",\s*,", values):
                raise text.error(number, "a number is missing between two commas; add it")
            fields += [(number, field) for field in re.findall(r"""[^\s,\\'"]+""", values)]
    return found


def read_parameters(text: Text, functions: Functions) -> list[str]:
    """Returns the names of the other parameters, which are not used."""
    found, numbers = _parameters(text), Numbers(text)
    cdps, times, velocities = (found.get(name, []) for name in _READ)
    records: list[tuple[int, float | None]] = [
        (line, numbers.read(line, field)) for _, fields in cdps for line, field in fields
    ]
    if not cdps and len(velocities) == 1:
        records = [(velocities[0][0], None)]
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
        for (time_line, time), (line, value) in zip(seconds, values, strict=True):
            if numbers.read(time_line, time) > _MOST_SECONDS:
                raise text.error(
                    time_line,
                    f"tnmo is in seconds, and {quoted(time)} looks like ms; divide by 1000",
                )
            functions.add(
                line, function, 1000 * numbers.read(time_line, time), numbers.read(line, value)
            )
    return [name for name in found if name not in _READ]
