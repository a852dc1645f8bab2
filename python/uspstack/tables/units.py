"""The quantities and units that a header row gives its columns."""

from __future__ import annotations

import re

from .text import Text, quoted
from .text_table import TextTable

#: Each in ms.
TIME_UNITS = {"ms": 1.0, "s": 1000.0, "us": 1e-3, "ns": 1e-6}
_TIME_WORDS = {
    "ms": r"ms(ec|ecs)?\b|millisec",
    # U+FFFD is what is left of the micro sign of an old code page.
    "us": r"(?<![a-z])[u\u00b5\u03bc\ufffd]s(ec|ecs)?\b|microsec",
    "ns": r"(?<![a-z])ns(ec)?\b|nanosec",
    "s": r"[(\[_ /,](s|secs?|seconds?)\b|^seconds?\b",
}
_LENGTHS = {
    "metres": r"(?<![a-z/])(k?m|met(er|re)s?)(?![a-z])|\bk?mps\b",
    "feet": r"(?<![a-z/])(k?ft|f|feet|foot)(?![a-z])|\bfps\b",
}
ONE_WAY = r"(?<![a-z])(owt|(one|1).?way)"
_NO_TIME = r"depth|tvd|(?<![a-z])(samples?|index|(k?m|ft|feet|met(er|re)s?)(?![a-z/]))"
INTERVAL = r"(?<![a-z])(v_?int|int(erval)?(?![a-z])|interval.?vel|dix)"
_SLOWNESS = r"slowness|s/(k?m|ft)"


def has(pattern: str, title: str) -> bool:
    return re.search(pattern, title.lower()) is not None


def time_unit(table: TextTable, role: str) -> str | None:
    """A key of `TIME_UNITS`, if the header row says."""
    title = table.titles.get(role, "")
    return next((unit for unit, words in _TIME_WORDS.items() if has(words, title)), None)


def length_unit(title: str) -> str | None:
    return next((unit for unit, words in _LENGTHS.items() if has(words, title)), None)


def is_one_way(text: Text, table: TextTable) -> bool:
    """Refuses a column of times that is none."""
    title = table.titles.get("time") or table.titles.get("depth", "")
    if "time" not in table and not title:
        raise text.error(table.header_line, "no column is named time; name one so")
    if "time" not in table or has(_NO_TIME, title):
        raise text.error(
            table.header_line,
            f"{quoted(title)} gives depths or samples, and picks go by two-way time; convert them "
            "to ms",
        )
    return has(ONE_WAY, title)


def velocity_factor(text: Text, table: TextTable) -> float:
    """What makes the values m/s or ft/s. Refuses a column of another quantity."""
    title = table.titles.get("value") or table.titles.get("interval", "")
    if "value" not in table and not title:
        raise text.error(table.header_line, "no column is named value; name one velocity or ratio")
    if "value" not in table or has(INTERVAL, title):
        raise text.error(
            table.header_line,
            f"{quoted(title)} gives interval values, and those down to each time are needed; "
            "convert them, as to rms velocities by Dix's formula",
        )
    if has(_SLOWNESS, title):
        raise text.error(table.header_line, f"{quoted(title)} gives slowness; give velocities")
    return 1000 if has(r"(km|kft)\W*(s|per)|(m|ft)/ms", title) else 1
