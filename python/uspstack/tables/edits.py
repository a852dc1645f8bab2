"""Tables of edits: which traces to kill, to reverse or to scale."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..errors import DataError
from ..values import Value
from .given import TableSource
from .keys import ENDS, EVERY, Key, KeyedTable, keyed_rows
from .numbers import is_number
from .ranking import words_of
from .statics import place_of
from .text import Text, quoted, survey_text

#: The factor that stands for each named action.
ACTIONS = {"kill": 0.0, "reverse": -1.0}
_COLUMNS = {"action": "action edit? factor scale?", "reason": "reason comment comments note notes"}
_HINT = "name them action, and shot and channel; or end, x and y; or station"

Action = str | float


class Edit(NamedTuple):
    key: Key
    #: 0 kills.
    factor: float
    reason: str = ""
    #: Its line in a file, if it comes from one.
    line: int = 0


class EditsTable(Value):
    """Edits from a file or from an analysis. The factors of all that name a trace multiply."""

    #: What messages call them.
    name: str
    edits: Sequence[Edit] = ()

    @staticmethod
    def of(
        name: str,
        by_end: Iterable[tuple[str, float, float, Action, str]] = (),
        by_trace: Iterable[tuple[float | None, float | None, Action, str]] = (),
    ) -> EditsTable:
        """Returns a table of rows (end, x, y, action, reason) and (shot, channel, action, reason).

        An action is "kill", "reverse" or a factor. A shot or a channel of None is every one.
        """

        def edit(key: Key, action: Action, reason: str) -> Edit:
            return Edit(key, ACTIONS[action] if isinstance(action, str) else float(action), reason)

        def span(number: float | None) -> tuple[float, float]:
            return EVERY if number is None else (float(number), float(number))

        edits = []
        for end, x, y, action, reason in by_end:
            assert end in ENDS
            x, y = place_of((float(x), float(y)))
            edits.append(edit((end, x, x, y, y), action, reason))
        for shot, channel, action, reason in by_trace:
            edits.append(edit(("trace", *span(shot), *span(channel)), action, reason))
        return EditsTable(name, edits)

    def rows(self) -> Iterator[list[str]]:
        """Yields the header row and the others of a table that `read_edits` reads."""
        names = {factor: name for name, factor in ACTIONS.items()}
        values = {
            "action": [names.get(edit.factor, repr(edit.factor)) for edit in self.edits],
            "reason": [edit.reason for edit in self.edits],
        }
        # With these a user can add either kind of row.
        usual = ["shot", "channel", "end", "x", "y"]
        return keyed_rows([edit.key for edit in self.edits], values, usual)

    def error(self, index: int, cause: str) -> DataError:
        """Returns an error that names the line of an edit."""
        line = self.edits[index].line
        return DataError(f"{self.name}: {f'line {line}' if line else f'row {index + 1}'}: {cause}")


def read_edits(path: TableSource) -> EditsTable:
    text = survey_text(path)
    if not text.lines[1:] and "action" in words_of(text.lines[0][1]):
        return EditsTable(text.name)
    table = KeyedTable(text, _COLUMNS, _HINT, ACTIONS)
    _refuse_unread(text, table)
    keys, columns = table.keyed_columns("action", list(_COLUMNS), takes_first=False)

    known: dict[str, float] = {}

    def factor(line: int, action: str) -> float:
        if action not in known:
            if not (is_number(action) or action.lower() in ACTIONS):
                cause = f"{quoted(action)} is no action" if action else "the action is missing"
                raise text.error(line, f"{cause}; write kill, reverse or a factor")
            known[action] = (
                table.number(line, action) if is_number(action) else ACTIONS[action.lower()]
            )
        return known[action]

    factors = map(factor, columns.lines, columns.words["action"])
    reasons = columns.words.get("reason", [""] * len(keys))
    return EditsTable(text.name, list(map(Edit, keys, factors, reasons, columns.lines)))


def _refuse_unread(text: Text, table: KeyedTable) -> None:
    """Leaving out a row would leave its traces as they are, and a column would widen each edit."""
    if table.unknown and not ("shot" in table and "channel" in table) and "x" not in table:
        raise text.error(
            table.header_line,
            f"edits cannot go by {' or '.join(map(quoted, table.unknown.values()))}; {_HINT}",
        )
    for line in table.subtitles:
        raise text.error(
            table.header_line, f"{quoted(line)}, below this, is no edit; mend or remove it"
        )
