"""Stations and records as crews write them: G101 for a station, and 4-6 for three records."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .named_table import Columns
from .text import Text, quoted

_LABEL = re.compile(r"([A-Za-z](?:[A-Za-z0-9]*[-_ .]|[A-Za-z]*)|)([0-9]+(?:\.[0-9]+)?)")
_RANGE = re.compile(r"([0-9]{1,9})(?:\s*(?:-|\.\.|to)\s*([0-9]{1,9}))?")
_BETWEEN_RANGES = re.compile(r"\s*[,;+&]\s*")
_MOST_RECORDS_IN_A_ROW = 1000


def numbers_of_labels(text: Text, lines: Sequence[int], cells: Sequence[str]) -> list[float]:
    """Returns the numbers that follow the letters which all of a column's names start with."""
    numbers, first = [], _LABEL.fullmatch(cells[0])
    for line, cell in zip(lines, cells, strict=True):
        if not (first and (found := _LABEL.fullmatch(cell))):
            cause = f"{quoted(cell)} is not a number" if cell else "a number is missing"
            raise text.error(line, f"{cause}; correct it, or start the line with #")
        if found[1].lower() != first[1].lower():
            raise text.error(
                line,
                f"{quoted(cell)} is not named like {quoted(cells[0])}, so it may be another kind "
                "of point; correct it, or start the line with #",
            )
        numbers.append(float(found[2]))
    return numbers


def _lists_records(cell: str) -> bool:
    return all(map(_RANGE.fullmatch, _BETWEEN_RANGES.split(cell)))


def are_ranges(cells: Sequence[str]) -> bool:
    """Tells whether most cells list records, and any lists more than one."""
    lists = list(filter(_lists_records, cells))
    return 2 * len(lists) > len(cells) and not all(map(str.isdecimal, lists))


def one_row_each(text: Text, columns: Columns, cells: Sequence[str]) -> tuple[Columns, list[int]]:
    """Returns a row for each of the records that the cells list, and the records' numbers."""
    rows, records = [], list[int]()
    for row, cell in enumerate(cells):
        for found in map(_RANGE.fullmatch, _BETWEEN_RANGES.split(cell)):
            own = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
            if not 0 < len(own) <= _MOST_RECORDS_IN_A_ROW:
                raise text.error(
                    columns.lines[row],
                    f"{quoted(cell)} is no record or range of records; write both ends in full, "
                    "as in 101-103, or start the line with #",
                )
            rows += [row] * len(own)
            records += own
    return columns.taken(rows), records
