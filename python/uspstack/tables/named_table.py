"""Tables with many roles, most of them optional, and with up to millions of rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..values import Value
from .numbers import is_number, plain_columns
from .table import Row, Table
from .text import Text, quoted


class Columns(Value):
    """By role."""

    lines: list[int]
    numbers: dict[str, list[float]]
    words: dict[str, list[str]]


class NamedTable(Table):
    def __init__(
        self, text: Text, roles: Mapping[str, str], hint: str, usual: Sequence[str] = ()
    ) -> None:
        """`hint` says how to name the columns. Without a header they have the `usual` roles."""
        self._hint, self._usual, self._is_below_header = hint, usual, False
        super().__init__(text, roles, required=0)

    def _is_data(self, fields: list[str], line: str) -> bool:
        """Below a header, a row may be mostly names."""
        if any(map(is_number, fields)):
            return self._is_below_header or super()._is_data(fields, line)
        self._is_below_header |= len(set(map(self._role, fields)) - {None}) > 1
        return False

    def _by_weight(self, words: list[str]) -> list[str]:
        """`shot depth` is a depth."""
        return words[::-1]

    def _take_header(self, line: int, fields: list[str], roles: list[str | None]) -> bool:
        named = [role for role in roles if role]
        if len(named) < 2:
            return False
        for role in (role for role in named if named.count(role) > 1):
            titles = (quoted(f) for f, own in zip(fields, roles, strict=True) if own == role)
            raise self._text.error(line, f"{' and '.join(titles)} both name {role}; rename one")
        return self._take_places(fields, {role: place for place, role in enumerate(roles) if role})

    def _use_default_places(self, first: Row) -> None:
        line, fields = first
        has_titles = line > self._text.lines[0][0]
        if has_titles or not 2 <= len(fields) <= len(self._usual):
            raise self._text.error(line, f"no header row above names the columns; {self._hint}")
        self._places = dict(zip(self._usual, range(len(fields)), strict=False))
        self.titles = {role: role for role in self._places}

    def columns(
        self, required: Sequence[str], optional: Sequence[str] = (), words: Sequence[str] = ()
    ) -> Columns:
        """Leaves the other columns unread. The roles among `words` hold no numbers."""
        for role in (role for role in required if role not in self._places):
            line = self.header_line or self._lines[0][0]
            raise self._text.error(line, f"no column is named {role}; {self._hint}")
        used = [role for role in (*required, *optional) if role in self._places]
        numeric, named = ([r for r in used if (r in words) == is_word] for is_word in (False, True))
        return self._plain(numeric, named) or self._row_by_row(numeric, named)

    def _plain(self, numeric: Sequence[str], named: Sequence[str]) -> Columns | None:
        """Far quicker, for a table in which every row is alike and nothing is amiss."""
        lines, delimiter = [line for _, line in self._lines], self._delimiter
        widths = {len(line.split(delimiter)) for line in lines}
        body = (delimiter or " ").join(lines)
        if len(widths) > 1 or '"' in body or min(widths) != max(self._width, len(self._header)):
            return None
        cells, width = body.split(delimiter), min(widths)
        numbers = plain_columns(
            [cells[self._places[r] :: width] for r in numeric], self._usual_mark
        )
        if numbers is None:
            return None
        words = {r: [cell.strip() for cell in cells[self._places[r] :: width]] for r in named}
        return Columns(
            [line for line, _ in self._lines], dict(zip(numeric, numbers, strict=True)), words
        )

    def _row_by_row(self, numeric: Sequence[str], named: Sequence[str]) -> Columns:
        found = Columns([], {role: [] for role in numeric}, {role: [] for role in named})
        for line, cells in self._cells():
            found.lines.append(line)
            for role, numbers in found.numbers.items():
                numbers.append(self._numbers.read(line, cells[self._places[role]]))
            for role, words in found.words.items():
                words.append(cells[self._places[role]])
        return found
