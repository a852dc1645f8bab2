"""`read_table`: any table with a header row, or picks in another layout, as a `Table`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from ..errors import DataError, UsageError
from ..files import paths
from .layouts import ALL_KEYS, reader_of_layout
from .numbers import is_number
from .picks import VELOCITY, Functions
from .ranking import WHOLE, Ranking, words_of
from .table import Table, table_of
from .text import Text, quoted, survey_text
from .text_table import Row, TextTable, unescaped
from .titles import PLACE

#: Columns that hold names, even where those look like numbers, as `0012` does.
_OF_NAMES = ("file", "filename")
_NUMBER_OR_RANGE = re.compile(r"[-+.,]*\d[-+.,:\deE ]*$")
#: In columns of these, a cell that is no number is a slip, and does not make the column text.
_QUANTITIES = Ranking(
    PLACE | {"other": "time twt velocity vrms vnmo ratio offset static depth cdp"}
)
_UNIT = re.compile(r"[(\[]?(-|[mu]?s|sec|(k?m|ft)(/s)?|deg)?[)\]]?", re.IGNORECASE)
_DIGITS = 6


class _EveryColumn(TextTable):
    """Takes each column under its own title, whatever that means."""

    def __init__(self, text: Text) -> None:
        self._is_below_header, self._units = False, list[str]()
        super().__init__(text, {}, required=0)

    def _is_data(self, fields: list[str], line: str) -> bool:
        """Below a header, a row may be mostly names, or ranges such as `3:5`."""
        if self._is_below_header and fields[1:] and any(map(_NUMBER_OR_RANGE.match, fields)):
            return True
        is_titles = not any(map(is_number, fields)) and len(fields) > 1
        self._is_below_header |= is_titles and bool(self._delimiter)
        return super()._is_data(fields, line)

    def _take_header(self, line: int, fields: list[str], roles: list[str | None]) -> bool:
        if all(map(_UNIT.fullmatch, fields)):
            self._units = [field.strip("()[]-") for field in fields]
            return False
        units = zip_longest(map(unescaped, fields), self._units[: len(fields)], fillvalue="")
        titles = [
            f"{name} ({unit})" if unit and name[-1:].isalnum() else name for name, unit in units
        ]
        for title in filter(None, titles):
            if titles.count(title) > 1:
                raise self._text.error(line, f"two columns are named {quoted(title)}; rename one")
        # A column with no title is a margin, or the row numbers that pandas writes.
        self._places = {title: place for place, title in enumerate(titles) if title}
        return True

    def _use_default_places(self, first: Row) -> None:
        raise self._text.error(
            first[0],
            "no header row above names the columns; add one, or give the file itself to the "
            "program that is to use it",
        )

    def columns(self) -> dict[str, NDArray[np.generic]]:
        rows = list(self._cells())
        lines = [line for line, _ in rows]
        return {
            title: self._column(title, lines, [cells[place] for _, cells in rows])
            for title, place in self._places.items()
        }

    def _column(self, title: str, lines: Sequence[int], cells: list[str]) -> NDArray[np.generic]:
        """Returns numbers, with NaN for blanks, or else the text of every cell."""
        numbers = ["" if cell.lower() == "nan" else cell for cell in cells]
        role, (_, fit) = _QUANTITIES.role_and_rank(title)
        # A log's column of times may give the time of day.
        is_quantity = role and fit == WHOLE and not any(":" in cell for cell in cells)
        is_numeric = is_quantity or all(map(is_number, filter(None, numbers)))
        if not is_numeric or "".join(words_of(title)) in _OF_NAMES:
            return np.array(list(map(unescaped, cells)))
        pairs = zip(lines, numbers, strict=True)
        return np.array([self.number(line, cell) if cell else np.nan for line, cell in pairs])


def read_table(path: paths.PathName) -> Table:
    """Returns the columns of a file of picks, mutes, statics or positions, under their titles.

    Numbers come as float64, in the file's own units, and a blank cell as NaN. Picks in another
    program's layout, such as HANDVEL cards, come as columns of time, velocity and their keys.

        picks = uspstack.read_table("picks.csv")
    """
    text = survey_text(paths.as_text(path))
    if read := reader_of_layout(text):
        return table_of(read(text, Functions(text, VELOCITY), ALL_KEYS).rows("velocity", _DIGITS))
    (_, first), *others = text.lines
    if not others and not re.search(r"\d", first):
        return table_of([re.split(r"\s*[,;\t]\s*", first)])
    try:
        return Table(_EveryColumn(text).columns())
    except UsageError as error:
        raise DataError(f"{text.name}: {error}") from None
