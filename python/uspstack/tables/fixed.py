"""Records whose fields have fixed columns."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..arguments import LARGEST
from .text import Text, quoted

#: The first and last column of a field, from 1.
Span = tuple[int, int]
Records = Sequence[tuple[int, str]]


def field(line: str, span: Span) -> str:
    return line[span[0] - 1 : span[1]]


def numbers_in(
    text: Text, records: Records, name: str, span: Span, blank: float | None = None
) -> list[float]:
    """`blank` is what blanks or dashes stand for. Without it the field must be filled."""
    start, end, numbers = span[0] - 1, span[1], []
    # Some programs leave a record's last field short, and then they do so throughout.
    is_filled = 2 * sum(len(line) >= end for _, line in records) >= len(records)
    for number, line in records:
        own = line[start:end]
        try:
            is_blank = blank is not None and not own.strip(" -")
            numbers.append(blank or 0.0 if is_blank else float(own))
            is_sound = is_blank or abs(numbers[-1]) <= LARGEST
        except ValueError:
            is_sound = False
        if not is_sound:
            raise text.error(
                number,
                f"columns {span[0]} to {end} hold {quoted(own)}, and must give the {name}; "
                "mend the record, and keep each field in its columns",
            )
        if is_filled and len(line) < end and not is_blank:
            raise text.error(
                number,
                f"the record ends at column {len(line)}, inside its {name} (columns {span[0]} to "
                f"{end}); the file is cut short, or the record is shifted",
            )
    return numbers


def unit_in(words: str) -> str | None:
    """Returns "metres" or "feet" from a header's name of the unit, or its factor to metres."""
    words = words.lower()
    if any(sign in words for sign in ("0.3047", "0.3048", "feet", "foot")) or re.search(
        r"\bft\b", words
    ):
        return "feet"
    return "metres" if "meter" in words or "metre" in words else None
