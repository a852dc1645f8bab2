"""Tables of numbers, split by blanks, tabs, commas or semicolons, with titles and a header row."""

from __future__ import annotations

import csv
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from ..errors import DataError, plural
from .numbers import Numbers, is_number
from .ranking import Ranking
from .text import Text, quoted

Row = tuple[int, list[str]]
_NUMBER_LIKE = re.compile(r"[-+.,]*\d|#|[-+]?(nan|inf|n/?a|null)\b", re.IGNORECASE)
_DELIMITER_SAMPLE = 50


def _delimiter(lines: list[str]) -> str | None:
    """None stands for blanks. Judged on the last lines, which are data and not titles."""
    sample = [re.sub(r'"[^"]*"', "0", line) for line in lines[-_DELIMITER_SAMPLE:]]
    sample = [line for line in sample if re.match(r"[\s;,|]*[-+.0-9]", line)] or sample
    for delimiter in ";|\t":
        if 2 * sum(delimiter in line.strip(" ") for line in sample) > len(sample):
            return delimiter
    counts = {line.count(",") for line in sample}
    titles = (line for line in lines[:_DELIMITER_SAMPLE] if not re.search("[0-9]", line))
    if min(counts) > 1 and any(counts == {line.count(",")} for line in titles):
        return ","  # Blanks then lie within the cells, as in an angle's minutes and seconds.
    has_commas = any(counts)
    # Blanks between digits show that the commas are decimal.
    is_spaced = 2 * sum(bool(re.search(r"[0-9] +[-+0-9]", line)) for line in sample) > len(sample)
    return "," if has_commas and not is_spaced else None


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None or (delimiter not in line and delimiter != ","):
        return [field.strip('"') for field in line.split()]
    fields = [
        f.strip() for f in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    ]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def needs_apostrophe(text: str) -> bool:
    """Tells whether a cell would pass for a formula in a spreadsheet, or for a comment here."""
    return text.lstrip("\"',; ").startswith((*"=+-@#*!%", "//", "```"))


def unescaped(cell: str) -> str:
    """Returns the text of a cell, without an apostrophe that only marked it as text."""
    return cell[1:] if cell[:1] == "'" and needs_apostrophe(cell) else cell


class TextTable:
    """`roles` maps each column's role, in the default order, to the names a header may give it.

    The names are written as `Ranking` takes them. `others` are roles that only a header can give.
    Any of them stands in for a role that is not required.
    """

    _ranking = Ranking

    def __init__(
        self, text: Text, roles: Mapping[str, str], required: int, others: Mapping[str, str] = {}
    ) -> None:
        self._text, self._roles, self._required = text, roles, required
        self._role_and_rank = self._ranking({**roles, **others}).role_and_rank
        self._delimiter = _delimiter([line for _, line in text.lines])
        self._usual_mark = "," if self._delimiter == ";" else "."
        #: The header's own words for each role.
        self.titles: dict[str, str] = {}
        self.header_line = 0
        self._header: list[str] = []
        self._places: dict[str, int] = {}
        rows = self._rows_to_first_data()
        start = len(rows) - 1
        self._first = rows[start][1]
        self._width = len(self._first)
        self._read_heading(sorted([*text.heading, *text.lines[:start]]), rows[:start])
        if not self._places:
            self._use_default_places(rows[start])
        # Below a header, any row with a number is data, however damaged.
        below = (i for i, (number, _) in enumerate(rows[:start]) if 0 < self.header_line < number)
        start = next((i for i in below if any(map(is_number, rows[i][1]))), start)
        self._lines = text.lines[start:]

    def _rows_to_first_data(self) -> list[Row]:
        rows: list[Row] = []
        for number, line in self._text.lines:
            rows.append((number, _split(line, self._delimiter)))
            if self._is_data(rows[-1][1], line):
                return rows
        raise self._text.error(rows[0][0], "no row of numbers starts here or below; check the file")

    @cached_property
    def _rows(self) -> list[Row]:
        rows = ((number, _split(line, self._delimiter)) for number, line in self._lines)
        return [row for row in rows if row[1] != self._header]

    @cached_property
    def _numbers(self) -> Numbers:
        fields = (field for _, fields in self._rows for field in fields)
        return Numbers(self._text, fields, self._usual_mark)

    def _is_data(self, fields: list[str], line: str) -> bool:
        """Mostly numbers. Half will do where a slip is likelier than a title such as `Line 7`."""
        filled = [field for field in fields if field]
        numbers = sum(map(is_number, filled))
        if numbers and 2 * numbers == len(filled):
            is_delimited = self._delimiter is not None and self._delimiter in line
            return is_delimited or _NUMBER_LIKE.match(filled[0]) is not None
        return 2 * numbers > len(filled)

    def _role(self, title: str) -> str | None:
        return self._role_and_rank(title)[0]

    def _as_titles(self, words: list[str]) -> list[str]:
        """Returns the titles in a line of words."""
        return words

    def _read_heading(self, lines: list[tuple[int, str]], titles: list[Row]) -> None:
        """The header is the last line above the data that names the columns."""
        for number, line in reversed(lines):
            fields = _split(line, self._delimiter)
            if any(map(is_number, fields)):
                continue
            # A header that was added later may be split otherwise than the rows.
            words = re.findall(r"[^\s,;(\[]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]))?", line)
            words = self._as_titles(words)
            is_whole = len(words) == self._width and all(map(self._role, words))
            if self._delimiter is None or (len(fields) != self._width and is_whole):
                fields = words
            roles = [self._role(field) for field in fields]
            named = [role for role in roles if role in self._roles]
            is_comment = all(number != title[0] for title in titles)
            # Only a spreadsheet's header may name columns that the first row leaves empty.
            may_be_wider = self._delimiter and not is_comment
            fits = len(fields) == self._width or (len(fields) > self._width and may_be_wider)
            if fits and self._take_header(number, fields, roles):
                self.header_line, self._header = number, _split(line, self._delimiter)
                return
            is_in_order = named == [role for role in self._roles if role in named]
            if len(set(named)) == min(self._width, len(self._roles)) and not is_in_order:
                raise self._text.error(
                    number,
                    f"cannot tell whether {quoted(line)} names the columns; give each one "
                    f"word ({', '.join(self._roles)}), or remove the line",
                )

    def _take_header(self, line: int, fields: list[str], roles: list[str | None]) -> bool:
        ranks = [self._role_and_rank(field)[1] for field in fields]
        ranked = sorted(zip(ranks, range(len(roles)), roles, strict=True), reverse=True)
        places = {role: place for _, place, role in ranked if role}
        is_tied = len({(rank, role) for rank, _, role in ranked if role}) < sum(map(bool, roles))
        # In a line of words, a role that comes twice shows a title.
        is_title = len(places) < sum(map(bool, roles)) and not (self._delimiter or all(roles))
        if not places or is_tied or is_title:
            return False
        numeric = [place for place, field in enumerate(self._first) if is_number(field)]
        unnamed = [place for place in numeric if not roles[place]]
        if places.keys() - self._roles.keys() and (self._delimiter or all(roles)):
            return self._take_others(fields, places, unnamed)
        places = {role: place for role, place in places.items() if role in self._roles}
        missing = [role for role in self._roles if role not in places]
        # One column may go by a name that we do not know. In a line of words, that is a title.
        if missing and len(unnamed) == 1 and (len(places) > 1 or self._delimiter):
            places[missing.pop(0)] = unnamed.pop()
        if missing and (unnamed or missing[0] in list(self._roles)[: self._required]):
            is_in_order = all(list(self._roles).index(role) == at for role, at in places.items())
            if not is_in_order and (self._delimiter or len(places) > 1):
                raise self._text.error(
                    line, f"no column is named {missing[0]}; name them {', '.join(self._roles)}"
                )
            return False
        return bool(places) and self._take_places(fields, places)

    def _take_others(self, fields: list[str], places: dict[str, int], unnamed: list[int]) -> bool:
        """The caller says what is missing, since it knows what the other roles mean."""
        missing = [role for role in list(self._roles)[: self._required] if role not in places]
        if len(missing) == len(unnamed) == 1:
            places[missing[0]] = unnamed[0]
        return self._take_places(fields, places)

    def _take_places(self, fields: list[str], places: dict[str, int]) -> bool:
        self._places = places
        self.titles = {role: fields[place] for role, place in places.items()}
        return True

    def __contains__(self, role: str) -> bool:
        return role in self._places

    def _use_default_places(self, first: Row) -> None:
        number, fields = first
        margin = next(place for place, field in enumerate(fields) if field)
        if not self._required <= len(fields) - margin <= len(self._roles):
            raise self._text.error(
                number,
                f"has {plural(len(fields) - margin, 'column')}; give {', '.join(self._roles)} in "
                "that order, or name the columns in a header row",
            )
        self._places = dict(zip(self._roles, range(margin, len(fields)), strict=False))

    def _cells(self, may_be_short: bool = False) -> Iterator[Row]:
        widest = max(self._width, len(self._header))
        for number, fields in self._rows:
            is_short = len(fields) < self._width and self._delimiter is None
            if (len(fields) > widest or is_short) and not (may_be_short and self._closes(fields)):
                raise self._text.error(
                    number,
                    f"has {plural(len(fields), 'column')} and the first row {self._width}; give "
                    "every row the same columns",
                )
            yield number, fields + [""] * (widest - len(fields))

    def _closes(self, fields: list[str]) -> bool:
        at = self._places["time"]
        return at < len(fields) and fields[at].startswith("-")

    def rows(
        self, roles: Sequence[str], *, has_closers: bool = False
    ) -> Iterator[tuple[int, dict[str, float]]]:
        """Each row's line and numbers. A closer has a negative time, and may lack the others."""
        read = self._numbers.read
        for number, cells in self._cells(has_closers):
            own = {role: cells[self._places[role]] for role in roles}
            if has_closers and self._closes(cells):
                own = {r: cell for r, cell in own.items() if is_number(cell) or r == "time"}
            yield number, {role: read(number, cell) for role, cell in own.items()}

    def number(self, line: int, cell: str) -> float:
        """Returns a cell's number, under the decimal mark that the whole table shows."""
        return self._numbers.read(line, cell)

    def values(self, role: str) -> set[str]:
        """Returns what a column holds, as it is written."""
        place = self._places[role]
        return {cell for _, cells in self._rows for cell in cells[place : place + 1]}

    def spare_numbers(self, line: int, roles: Sequence[str]) -> list[float] | None:
        """From columns that the table can do without, so a bad cell is no error."""
        _, cells = self._rows[bisect_left(self._rows, line, key=lambda row: row[0])]
        try:
            return [self._numbers.read(line, cells[self._places[role]]) for role in roles]
        except (DataError, LookupError):
            return None
