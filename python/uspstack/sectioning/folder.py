"""Fills a section's folder, so that it stands alone and nobody's work in it is lost."""

from __future__ import annotations

import filecmp
import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from .. import __version__
from ..commands.flags import COMMANDS
from ..commands.flow import flags_in, read_flow
from ..errors import Attempt, Error, UsageError, printable
from ..files import paths
from ..files.destination import Destination
from ..files.folder import Folder
from ..tables.given import GivenTable
from ..tables.text import read_lines
from ..tables.writing import table_heading
from . import names
from .flow_file import CopiedTable, Entry, MadeTable

_COMMENT_COLUMN = 40
_RANGE_STACK = re.compile(r"section\.[0-9.]+-[0-9.]+\.sgy")
_SEAL = re.compile(rb"(#[^\n]*); checksum ([0-9a-f]{16})(\n.*)", re.DOTALL)


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:16].encode()


def sealed(content: bytes) -> bytes:
    """Returns our text with a checksum in its first comment, which shows any later edit."""
    return content.replace(b"\n", b"; checksum " + _checksum(content) + b"\n", 1)


def is_unedited(path: str) -> bool:
    """Tells whether a file is just as a section wrote it."""
    with Attempt(printable(path), "read"), open(path, "rb") as file:
        first = file.readline(1000)
        found = _SEAL.fullmatch(first) and _SEAL.fullmatch(first + file.read())
    return bool(found and _checksum(found[1] + found[3]) == found[2])


def without_outdated(given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the keywords, less an earlier section's statics whose first breaks have changed."""
    tables = given.get("statics")
    tables = list(tables) if isinstance(tables, (list, tuple)) else [tables]

    def is_untouched(table: object, name: str) -> bool:
        path = paths.as_text(table) if isinstance(table, (str, os.PathLike)) else ""
        is_ours = os.path.basename(path) == name and names.is_of_a_section(path)
        return is_ours and os.path.isfile(path) and is_unedited(path)

    breaks, found = given.get("breaks"), (names.REFRACTION, names.STATICS)
    has_changed = given.get("weathering_velocity") is not None or (
        breaks is not None and not is_untouched(breaks, names.BREAKS)
    )
    if not (has_changed and any(is_untouched(table, names.REFRACTION) for table in tables)):
        return dict(given)
    kept = [table for table in tables if not any(is_untouched(table, name) for name in found)]
    return {**given, "statics": kept or None}


class SectionFolder:
    def __init__(self, folder: Folder, given: Sequence[Entry], stacks: Sequence[str]) -> None:
        """`stacks` are the names of the datasets that the stack will write."""
        self._folder, self._stacks = folder, stacks
        self._copies = {e.value.name: e.value for e in given if isinstance(e.value, CopiedTable)}
        #: What this run has written, or has left in place because it was given.
        self._used = set(stacks) | self._copies.keys()
        self._inputs: Sequence[str] = ()

    def _is_in_place(self, copy: CopiedTable) -> bool:
        place = self._folder.place(copy.name)
        return isinstance(copy.source, str) and paths.is_among(place, [copy.source])

    def check(self, inputs: Sequence[str]) -> None:
        """Refuses to replace an input, or a file that cannot be written."""
        kept = {name for name, copy in self._copies.items() if self._is_in_place(copy)}
        written = {*self._used, names.FLOW, *names.PRODUCTS, *names.TABLES} - kept
        for path in map(self._folder.place, written):
            if paths.is_among(path, inputs):
                raise UsageError(f"{printable(path)} is also an input; write to another folder")
        self._inputs = inputs
        self._folder.prepare_for(written)

    def write_flow(self, entries: Sequence[Entry], input: str, command: str) -> None:
        """Drafts the flow file and every table that it names."""
        made = {e.value.name: e.value for e in entries if isinstance(e.value, MadeTable)}
        for table in made.values():
            self.write(table.name, sealed(table_heading(input, command) + table.content))
        for copy in self._copies.values():
            if isinstance(copy.source, GivenTable):
                self.write(copy.name, copy.source.content)
            elif not self._is_in_place(copy):
                self._draft(copy.name, _pieces(copy.source), like=copy.source)
        rows = [(line, entry.reason) for entry in entries for line in entry.lines]
        if self._flow_is_as([line for line, _ in rows]):
            self._used.add(names.FLOW)
            return
        lines = [f"# uspstack {__version__}: the flags that made {names.SECTION}"]
        lines += [f"{line:<{_COMMENT_COLUMN}} # {reason}" for line, reason in rows]
        self.write(names.FLOW, sealed("".join(f"{line}\n" for line in lines).encode()))

    def _flow_is_as(self, lines: Sequence[str]) -> bool:
        """Tells whether the folder's flow has these very flags, so that its comments can stay."""
        try:
            return sorted(flags_in(read_lines(self._folder.place(names.FLOW)))) == sorted(
                flags_in(lines)
            )
        except (Error, ValueError):
            return False

    def write(self, name: str, content: bytes) -> None:
        self._draft(name, [content])

    def _draft(self, name: str, pieces: Iterable[bytes], like: str | None = None) -> None:
        self._used.add(name)
        self._folder.draft(name, pieces, like=like, is_ours=not self._holds_work(name))

    def _holds_work(self, name: str) -> bool:
        """Tells whether the folder has a file of this name that someone wrote or edited."""
        path = self._folder.place(name)
        return os.path.isfile(path) and name not in names.PRODUCTS and not is_unedited(path)

    def _named_by_earlier_flow(self) -> set[str]:
        path, inside = self._folder.place(names.FLOW), os.path.realpath(self._folder.path)
        try:
            tables = read_flow(COMMANDS["section"], path).files
        except Error:
            return set()
        places = map(os.path.split, tables)
        return {name for above, name in places if os.path.realpath(above) == inside}

    def commit(self, stacks: Iterable[Destination]) -> str | None:
        """Makes the new files appear. Returns a notice if older ones had to be set aside."""
        folder = self._folder
        ours = {names.FLOW, *names.PRODUCTS, *names.TABLES, *self._named_by_earlier_flow()}
        ours |= set(filter(_RANGE_STACK.fullmatch, os.listdir(folder.path)))
        unused = [
            name
            for name in sorted(ours - self._used)
            if os.path.isfile(folder.place(name))
            and not paths.is_among(folder.place(name), self._inputs)
        ]
        replaced = [
            name
            for name, draft in folder.draft_paths.items()
            if self._holds_work(name) and not filecmp.cmp(draft, folder.place(name), shallow=False)
        ]
        aside = sorted([*replaced, *filter(self._holds_work, unused)])
        place = folder.commit(stacks, aside, [name for name in unused if name not in aside])
        if not place:
            return None
        moved = ", ".join(map(printable, aside))
        return f"moved to {printable(place)} what this section does not use: {moved}"


def _pieces(path: str) -> Iterator[bytes]:
    with Attempt(printable(path), "read"), open(path, "rb") as file:
        yield from iter(lambda: file.read(paths.PIPE_BYTES), b"")
