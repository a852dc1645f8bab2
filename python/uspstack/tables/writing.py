"""The text of the tables that we write."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from .. import __version__
from ..errors import printable
from .numbers import is_number
from .text_table import needs_apostrophe

_FORMULA_IN_COMMENT = re.compile(r'([,;])(?=[-=+@"])')
_SEPARATORS = frozenset(',;|"#*!')


def _cell(text: str) -> str:
    """Returns a cell that stays text, behind a spreadsheet's apostrophe where it needs one."""
    if is_number(text) and "," not in text:
        return text
    text = printable(text).strip()
    if needs_apostrophe(text):
        text = f"'{text}"
    return text if _SEPARATORS.isdisjoint(text) else '"' + text.replace('"', '""') + '"'


def csv_text(rows: Iterable[Sequence[str]]) -> bytes:
    """Returns CSV in which a spreadsheet finds no formula."""
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows).encode()


def table_heading(input: str, command: str) -> bytes:
    """Returns the comment lines above a table, which say where it came from."""
    heading = [f"uspstack {__version__}", f"input: {input}", f"command: {command}"]
    # A spreadsheet splits a comment into cells too, and a space keeps each of those text.
    comments = (_FORMULA_IN_COMMENT.sub(r"\1 ", f"# {printable(line)}\n") for line in heading)
    return "".join(comments).encode()
