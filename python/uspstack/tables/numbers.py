"""Numbers as people write them, with a decimal point or a decimal comma."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ..arguments import LARGEST
from .text import Text, quoted

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([ed][+-]?[0-9]+)?", re.IGNORECASE)
# The mark in these could be a decimal mark, or could part the thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# Thousands are plainly so beside another mark for decimals, or where there are several groups.
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<gap>[.,' ])[0-9]{3}(?!$)(?:(?P=gap)[0-9]{3})*"
    r"(?:(?!(?P=gap))[.,][0-9]+)?"
)
_NOT_PLAIN = re.compile(r"[^-+.,0-9eE \n]")
_TELLING_ROWS = 1000


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def plain_columns(columns: Sequence[Sequence[str]], usual_mark: str) -> list[list[float]] | None:
    """Reads many numbers at once. None if any needs a closer look."""
    joined = ["\n".join(column) for column in columns]
    marks = [mark for mark in ".," if any(mark in text for text in joined)]
    first = (field.strip() for column in columns for field in column[:_TELLING_ROWS])
    is_clear = marks in ([], [usual_mark]) or (len(marks) == 1 and _shown_marks(first))
    if not is_clear or any(_NOT_PLAIN.search(text) for text in joined):
        return None
    try:
        numbers = [list(map(float, text.replace(",", ".").split("\n"))) for text in joined]
    except ValueError:
        return None
    return numbers if all(max(map(abs, column)) <= LARGEST for column in numbers) else None


def _ungrouped(field: str) -> str:
    """Returns a number without the marks that can only separate its thousands."""
    found = _GROUPED.fullmatch(field)
    return field.replace(found["gap"], "") if found else field


def _shown_marks(fields: Iterable[str]) -> set[str]:
    marked = [_ungrouped(field) for field in set(fields) if "." in field or "," in field]
    telling = [field for field in marked if not _AMBIGUOUS.fullmatch(field) and is_number(field)]
    return {mark for mark in ".," if any(mark in field for field in telling)}


class Numbers:
    """Reads the numbers of one file. All of its `fields` together show which mark is decimal."""

    def __init__(self, text: Text, fields: Iterable[str] = (), usual_mark: str = ".") -> None:
        self._text = text
        self._decimal_marks = _shown_marks(fields) or {usual_mark}
        # A large file repeats its times and records many times over.
        self._known: dict[str, float] = {}

    def read(self, line: int, field: str) -> float:
        if field not in self._known:
            self._known[field] = self._parse(line, _ungrouped(field))
        return self._known[field]

    def _parse(self, line: int, field: str) -> float:
        if not is_number(field):
            cause = f"{quoted(field)} is not a number" if field else "a number is missing"
            raise self._text.error(line, f"{cause}; correct it, or start the line with #")
        if _AMBIGUOUS.fullmatch(field) and {field[-4]} != self._decimal_marks:
            raise self._text.error(
                line,
                f"{quoted(field)} could be {field[:-4]}{field[-3:]} or {field[:-4]}.{field[-3:]}; "
                "write numbers without thousands separators",
            )
        number = float(field.lower().replace(",", ".").replace("d", "e"))
        if abs(number) > LARGEST:
            raise self._text.error(line, f"{quoted(field)} is too large; correct it")
        return number
