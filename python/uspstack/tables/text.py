"""Reads a text file as numbered lines, however it was saved."""

from __future__ import annotations

import re
from collections.abc import Iterator

import webencodings

from .. import limits
from ..errors import Attempt, DataError, UsageError, printable
from ..files.paths import STANDARD_STREAM
from .source import GivenTable, TableSource

# What word processors put for blanks, minus signs and quotes; and marks that show nothing.
LOOKALIKES = str.maketrans(
    "\u00a0\u2007\u2009\u202f\u3000\f\u2212\u2013\u201c\u201d", '      --""', "\ufeff\u200b\x1a"
)
# A spreadsheet's error, such as #REF!, is a bad number and no comment.
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"
# A star that fills the first cell stands for every shot.
_COMMENT = re.compile(rf"{_HASH}|\*(?![,;])|[!%]|//|```")
# Neither a mark in quotes, nor that of a title such as `Shot #`, starts a comment.
_BEFORE_COMMENT = re.compile(rf'(?:"[^"]*"|[A-Za-z] #(?= *[,;\t])|(?!\s(?:{_HASH}|[*!])).)*')
_OPEN_CELL = re.compile(r'(?:^|[,;\t]) *"(?:[^"]|"")*$')
_MOST_CELL_LINES = 20
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LONGEST_LINE = 100_000
_LONGEST_QUOTE = 40


class Text:
    """`lines` holds those that are neither blank nor comments, with their numbers from 1."""

    def __init__(
        self,
        path: TableSource,
        content: bytes | None = None,
        most_bytes: int = limits.TEXT_FILE_BYTES,
    ) -> None:
        self._is_given = isinstance(path, GivenTable)
        if isinstance(path, GivenTable):
            content, path = path.content, path.name
        self.name = printable(path)
        self.comments: list[tuple[int, str]] = []
        self.lines: list[tuple[int, str]] = []
        for number, line in _rows(read_lines(path, content, most_bytes)):
            is_plain = line.isascii() and "\f" not in line and "\x1a" not in line
            line = line if is_plain else line.translate(LOOKALIKES)
            bare = line.strip(' \t,;"')
            if _COMMENT.match(bare):
                self.comments.append((number, line.lstrip(" \t#*!%/")))
            elif bare:
                may_end_early = "#" in line or "*" in line or "!" in line
                found = _BEFORE_COMMENT.match(line) if may_end_early else None
                kept = found[0] if found else line
                self.lines.append((number, kept.rstrip()))
        if not self.lines:
            raise DataError(f"{self.name}: holds no numbers; check the file's name")
        #: The comments before the first of `lines`, one of which may name the columns.
        self.heading = [comment for comment in self.comments if comment[0] < self.lines[0][0]]

    def error(self, line: int, cause: str) -> DataError:
        # A caller's table has its titles on line 1, and its rows have indices from 0.
        index = f" (index {line - 2})" if self._is_given and line > 1 else ""
        return DataError(f"{self.name}: line {line}{index}: {cause}")


def survey_text(path: TableSource) -> Text:
    return Text(path, most_bytes=limits.SURVEY_FILE_BYTES)


def _rows(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Yields the numbered lines. A spreadsheet's cell of several lines stays in one."""
    end = 0
    for index, line in enumerate(lines):
        if index < end:
            continue
        if '"' in line and line.count('"') % 2 and _OPEN_CELL.search(line, 1):
            later = range(index + 1, min(index + _MOST_CELL_LINES, len(lines)))
            last = next((at for at in later if lines[at].count('"') % 2), index)
            is_cell = re.match(r'(?:[^"]|"")*" *(?:$|[,;\t])', lines[last])
            end = last + 1 if is_cell and not _COMMENT.match(line.lstrip()) else 0
            line = " ".join(lines[index:end]) or line
        yield index + 1, line


def read_lines(
    path: str, content: bytes | None = None, most_bytes: int = limits.TEXT_FILE_BYTES
) -> list[str]:
    """Returns every line of a file, or of its `content` if that has been read."""
    name = printable(path)
    if content is None and path == STANDARD_STREAM:
        raise UsageError("such a table cannot come from standard input; name a file in place of -")
    if content is None:
        with Attempt(name, "read"), open(path, "rb") as file:
            content = file.read(most_bytes + 1)
    if len(content) > most_bytes:
        raise DataError(
            f"{name}: is larger than {most_bytes >> 20} MB, the limit for such a file; check the "
            "file's name, or thin it out"
        )
    if content.startswith(_SPREADSHEETS):
        raise DataError(f"{name}: is a spreadsheet or an archive; save it as CSV or text")
    whole = _decoded(content)
    lines = (re.sub(r"\r+\n|\r", "\n", whole) if "\r" in whole else whole).split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > _LONGEST_LINE or "\0" in line:
            raise DataError(
                f"{name}: line {number}: this is not a line of text; check the file's name, or "
                "save it as UTF-8"
            )
    return lines


def may_be_text(head: bytes) -> bool:
    """Whether a file that starts so is meant as text. Seismic headers hold zero bytes."""
    return head.startswith(_SPREADSHEETS) or "\0" not in _decoded(head)


def _decoded(content: bytes) -> str:
    """Returns the text. Only titles go beyond ASCII, so an old code page loses no number."""
    return webencodings.decode(content, "utf-8")[0]


def quoted(text: str) -> str:
    return f"'{printable(text[:_LONGEST_QUOTE])}{'...' * (len(text) > _LONGEST_QUOTE)}'"
