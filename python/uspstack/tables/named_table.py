"""Tables with many roles, most of them optional, and with up to millions of rows."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import takewhile

from ..values import Value
from .numbers import is_number, plain_columns
from .ranking import FILLERS, ONE_WORD, UNREAD, words_of
from .text import Text, quoted
from .text_table import Row, TextTable, unescaped

_PLAIN = re.compile(r"[-+]?[0-9]+([.,][0-9]*)?")


class Columns(Value):
    """By role."""

    lines: list[int]
    numbers: dict[str, list[float]]
    words: dict[str, list[str]]

    def taken(self, rows: Sequence[int]) -> Columns:
        """Returns these rows, of which any may come several times."""
        return Columns(
            [self.lines[row] for row in rows],
            {role: [column[row] for row in rows] for role, column in self.numbers.items()},
            {role: [column[row] for row in rows] for role, column in self.words.items()},
        )


class NamedTable(TextTable):
    def __init__(
        self, text: Text, roles: Mapping[str, str], hint: str, usual: Sequence[str] = ()
    ) -> None:
        """`hint` says how to name the columns. Without a header they have the `usual` roles."""
        #: The titles of the columns of numbers that are not known, by their places.
        self.unknown: dict[int, str] = {}
        self._all_titles: list[str] = []
        self._hint, self._usual, self._is_below_header = hint, usual, False
        super().__init__(text, roles, required=0)

    def _is_data(self, fields: list[str], line: str) -> bool:
        """Below a header, a row may be mostly names."""
        if any(map(is_number, fields)):
            return self._is_below_header or super()._is_data(fields, line)
        if self._is_below_header and sum(bool(re.match(r"\D?\d", own)) for own in fields) > 1:
            return True  # Such as a lettered station, and angles with their hemispheres.
        self._is_below_header |= len(set(map(self._role, fields)) - {None}) > 1
        return False

    def _as_titles(self, words: list[str]) -> list[str]:
        """Joins words such as `first station`, while there are more than columns."""
        titles = list(words)
        for length in (3, 2):
            for at in reversed(range(len(titles) - length + 1)):
                role, (_, fit) = self._role_and_rank(title := " ".join(titles[at : at + length]))
                adds_nothing = (
                    self._role(titles[at]) is None and set(words_of(titles[at])) <= FILLERS
                )
                if (
                    len(titles) - length >= self._width - 1
                    and role
                    and fit != ONE_WORD
                    and not adds_nothing
                ):
                    titles[at : at + length] = [title]
        return titles if len(titles) == self._width else words

    def _take_header(self, line: int, fields: list[str], roles: list[str | None]) -> bool:
        if len([role for role in roles if role and role != UNREAD]) < 2:
            return False
        ranks = [self._role_and_rank(field)[1] for field in fields]
        places: dict[str, int] = {}
        for role in sorted(set(filter(None, roles)), key=lambda role: (role == "x", role)):
            own = [place for place, other in enumerate(roles) if other == role]
            if role == "x" and "y" in places:
                # The others are distances along the line, or of another grid.
                own = [place for place in own if abs(place - places["y"]) == 1] or own
            best = [place for place in own if ranks[place] == min(ranks[at] for at in own)]
            if best[1:] and role != UNREAD:
                titles = " and ".join(quoted(fields[place]) for place in best)
                raise self._text.error(line, f"{titles} both name {role}; rename one")
            places[role] = best[0]
        cells = enumerate(zip(fields, roles, self._first, strict=False))
        self.unknown = {at: own for at, (own, role, cell) in cells if not role and is_number(cell)}
        self._all_titles = fields
        return self._take_places(fields, places)

    def _use_default_places(self, first: Row) -> None:
        line, fields = first
        has_titles = line > self._text.lines[0][0]
        if has_titles or not 2 <= len(fields) <= len(self._usual):
            cause = "the rows above name no two columns that are known"
            cause = cause if has_titles else "no header row above names the columns"
            raise self._text.error(line, f"{cause}; {self._hint}")
        self._places = dict(zip(self._usual, range(len(fields)), strict=False))
        self.titles = {role: role for role in self._places}

    @property
    def subtitles(self) -> list[str]:
        """The lines between the header and the numbers, as of units."""
        above = takewhile(lambda own: own[0] < self._lines[0][0], self._text.lines)
        return [line for number, line in above if 0 < self.header_line < number]

    @property
    def unused(self) -> dict[int, str]:
        """The titles of the columns that serve no role, by their places."""
        used = {place for role, place in self._places.items() if role != UNREAD}
        return {place: title for place, title in enumerate(self._all_titles) if place not in used}

    def place_of(self, role: str) -> int:
        return self._places[role]

    def cells_at(self, place: int) -> list[str]:
        return [cells[place] if place < len(cells) else "" for _, cells in self._cells()]

    def numbers_at(self, place: int) -> list[float]:
        """Returns the numbers of a column that is not in use, without its other cells."""
        return [
            float(cell.replace(",", ".")) for cell in self.cells_at(place) if _PLAIN.fullmatch(cell)
        ]

    def columns(
        self,
        required: Sequence[str],
        optional: Sequence[str] = (),
        words: Sequence[str] = (),
        may_be_blank: Sequence[str] = (),
        may_be_words: Sequence[str] = (),
    ) -> Columns:
        """Leaves the other columns unread. The `words` hold no numbers, and a blank cell is NaN.

        A column of `may_be_words` comes back as words if any of its cells is no number.
        """
        for role in (role for role in required if role not in self._places):
            line = self.header_line or self._lines[0][0]
            unknown = ", ".join(map(quoted, self.unknown.values()))
            besides = f", and these are not known: {unknown}" if unknown else ""
            raise self._text.error(line, f"no column is named {role}{besides}; {self._hint}")
        used = [role for role in (*required, *optional) if role in self._places]
        numeric, named = ([r for r in used if (r in words) == is_word] for is_word in (False, True))
        if plain := self._plain(numeric, named):
            return plain
        for role in (role for role in may_be_words if role in numeric):
            if not all(map(is_number, filter(None, self.cells_at(self._places[role])))):
                numeric.remove(role)
                named.append(role)
        return self._row_by_row(numeric, named, may_be_blank)

    def _plain(self, numeric: Sequence[str], named: Sequence[str]) -> Columns | None:
        """Far quicker, for a table in which every row is alike and nothing is amiss."""
        lines, delimiter = [line for _, line in self._lines], self._delimiter
        widths = {len(line.split(delimiter)) for line in lines}
        body = (delimiter or " ").join(lines)
        if len(widths) > 1 or '"' in body or min(widths) != max(self._width, len(self._header)):
            return None
        cells, width = body.split(delimiter), min(widths)
        if self._header and self._header[0] in cells[::width]:
            return None  # Tables were joined, each with its header.
        numbers = plain_columns(
            [cells[self._places[r] :: width] for r in numeric], self._usual_mark
        )
        if numbers is None:
            return None
        words = {
            r: [unescaped(cell.strip()) for cell in cells[self._places[r] :: width]] for r in named
        }
        return Columns(
            [line for line, _ in self._lines], dict(zip(numeric, numbers, strict=True)), words
        )

    def _row_by_row(
        self, numeric: Sequence[str], named: Sequence[str], may_be_blank: Sequence[str]
    ) -> Columns:
        found = Columns([], {role: [] for role in numeric}, {role: [] for role in named})
        for line, cells in self._cells():
            found.lines.append(line)
            for role, numbers in found.numbers.items():
                cell = cells[self._places[role]]
                is_blank = not cell and role in may_be_blank
                numbers.append(math.nan if is_blank else self._numbers.read(line, cell))
            for role, words in found.words.items():
                words.append(unescaped(cells[self._places[role]]))
        return found
