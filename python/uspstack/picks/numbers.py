"""Numbers as people write them, with a decimal point or a decimal comma."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..arguments import LARGEST
from .text import Text, quoted

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([ed][+-]?[0-9]+)?", re.IGNORECASE)
# The mark in these could be a decimal mark, or could part the thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


class Numbers:
    """Reads the numbers of one file. All of its `fields` together show which mark is decimal."""

    def __init__(self, text: Text, fields: Iterable[str] = (), usual_mark: str = ".") -> None:
        self._text = text
        marked = [field for field in set(fields) if "." in field or "," in field]
        telling = [
            field for field in marked if not _AMBIGUOUS.fullmatch(field) and is_number(field)
        ]
        shown = {mark for mark in ".," if any(mark in field for field in telling)}
        self._decimal_marks = shown or {usual_mark}
        # A large file repeats its times and records many times over.
        self._known: dict[str, float] = {}

    def read(self, line: int, field: str) -> float:
        if field not in self._known:
            self._known[field] = self._parse(line, field)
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
