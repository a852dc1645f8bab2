"""Describes several files as one dataset. No more than two are open at a time."""

from __future__ import annotations

import os
import stat
from contextlib import closing

from ..errors import Attempt, Notes, UsageError, plural, printable
from ..files.paths import STANDARD_STREAM, refuse_address
from ..files.source import Source
from ..values import replace
from . import damage, registry
from .compatibility import common_layout, compare, words_in_use
from .dataset import Dataset, FileRecords
from .file_records import file_records
from .likeness import Likeness
from .storage import Part, Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .dataset import Check
    from .overrides import Overrides


class _Files:
    """Describes each file as it would be alone, and keeps little of it."""

    def __init__(self, paths: Sequence[str], overrides: Overrides, threads: int) -> None:
        self._overrides, self._likeness = overrides, Likeness(paths, threads)
        self._said: set[str] = set()
        self._storages: dict[object, Storage] = {}
        self.notes = Notes("")
        self.parts: list[Part] = []
        self.shapes: list[FileRecords] = []
        #: One of each set of files that are stored and laid out alike.
        self.kinds: list[Dataset] = []

    def add(self, place: int, path: str) -> None:
        if known := self._likeness.recall(place):
            self.parts.append(known[0])
            self.shapes.append(known[1])
            return
        if not _size(path):
            self.notes.about(printable(path)).warn("is empty; going on without it")
            return
        with closing(Source(path)) as source:
            data = registry.describe_file(source, self._overrides, is_part=True)
            if self.kinds and (data.storage.listing or data.live_column()):
                compare(self.kinds[0], data)
            (part,) = data.storage.files
            if part.traces:
                storage = self._storages.setdefault(_kind_of(data), part.storage)
                self.kinds += [data] if storage is part.storage else []
                self.parts.append(Part(path, storage, part.traces, part.data_bytes, source.stamp))
                self.shapes.append(file_records(data, self.shapes))
                # Each file that is cut short must be named.
                if not any("cut" in text for text in source.notes.warnings):
                    self._likeness.learn(place, data, self.parts[-1], self.shapes[-1])
        self._pass_on(source.notes)

    def _pass_on(self, own: Notes) -> None:
        for said, kept in ((own.warnings, self.notes.warnings), (own.notices, self.notes.notices)):
            for message in said:
                # A thousand files with one quirk need one warning.
                if (text := message.removeprefix(own.name)) not in self._said or "cut" in text:
                    self._said.add(text)
                    kept.append(
                        f"{message}; {damage.ONE_FILE_ALONE}"
                        if "(override with" in text
                        else message
                    )


def _kind_of(data: Dataset) -> object:
    """All that was decided about it that reading its traces, or judging its words, rests on."""
    storage, layout = data.storage, data.layout
    if storage.listing or storage.is_ragged:
        return object()
    stored = (storage.order, storage.encoding, storage.start, storage.lead, storage.extension)
    checks = tuple((word.name, *values) for word, values in data.checks)
    return (
        stored,
        storage.samples,
        bool(storage.weight_word),
        checks,
        words_in_use(data),
        layout.meaning,
    )


def _size(path: str) -> int:
    if path != STANDARD_STREAM:
        refuse_address(path)
        with Attempt(printable(path), "read"):
            status = os.stat(path)
        if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode):
            return status.st_size or stat.S_ISDIR(status.st_mode)
    name = "standard input" if path == STANDARD_STREAM else printable(path)
    raise UsageError(f"{name} is not a regular file, so it cannot be one of several; save it first")


def _tell_components_apart(parts: Sequence[Part]) -> None:
    """A file's only component is plain seismic data, unless another file has a different one."""
    listed = [(part, listing) for part in parts if (listing := part.storage.listing)]
    if len(set[int]().union(*(listing.plain_codes for _, listing in listed))) > 1:
        for part, listing in listed:
            part.storage = replace(part.storage, listing=listing.with_components())


def _set_tests_aside(parts: Sequence[Part], notes: Notes) -> None:
    """Makes the traces of files of instrument tests auxiliary, unless there are no others."""
    tests = [(part, own) for part in parts if (own := part.storage.listing) and own.test_headers]
    if 0 < len(tests) < len(parts):
        notes.notice(f"the traces of {plural(len(tests), 'file')} of tests count as auxiliary")
        for part, own in tests:
            part.storage = replace(part.storage, listing=replace(own, headers=own.test_headers))


def first_headers(first: Dataset, parts: Sequence[Part], most: int) -> bytes:
    """In the first file's byte order."""
    size, found = first.layout.size, bytearray()
    for part in parts:
        source = Source(part.path or "")
        try:
            storage = replace(part.storage, source=source)
            headers = bytearray(storage.read_headers(most - len(found) // size))
        finally:
            source.close()
        for word in first.layout.numbers if storage.order != first.storage.order else ():
            places = range(word.offset, word.offset + word.size * (not word.is_text))
            for at, column in zip(places, [headers[at::size] for at in places[::-1]], strict=True):
                headers[at::size] = column
        found += headers
        if len(found) == most * size:
            break
    return bytes(found)


def _checks(kinds: Sequence[Dataset], storage: Storage) -> list[Check]:
    """Those that every file has, with the values that any allows."""
    checks: list[Check] = []
    for word, _ in kinds[0].checks:
        own = [values for kind in kinds for w, values in kind.checks if w.name == word.name]
        if word.offset < 0:
            checks.append((word, [float(storage.trace_bytes - storage.lead)]))
        elif len(own) == len(kinds):
            checks.append((word, list(dict.fromkeys(n for values in own for n in values))))
    return checks


def open_files(paths: Sequence[str], overrides: Overrides, threads: int) -> Dataset:
    """The first file with traces gives the file header. Its source is left open."""
    files = _Files(paths, overrides, threads)
    for place, path in enumerate(paths):
        files.add(place, path)
    parts, described = files.parts, files.kinds
    name = f"{printable(paths[0])} and {plural(len(paths) - 1, 'more file')}"
    if not parts:
        raise files.notes.about(name).error("hold no traces; check the step that wrote them")
    _tell_components_apart(parts)
    _set_tests_aside(parts, files.notes.about(name))
    first = replace(described[0], layout=common_layout(described))
    storage = replace(first.storage, parts=parts, listing=None)
    if not all(kind.storage.is_stored_like(storage) for kind in described):
        storage = replace(storage, encoding="ieee", extension=0, weight_word=None)
    is_ragged = any(kind.storage.is_ragged for kind in described)
    storage = replace(
        storage,
        is_ragged=is_ragged,
        count=None if is_ragged else sum(part.traces for part in parts),
        first_headers=first_headers(first, parts, first.storage.probe_limit),
        source=Source(parts[0].path or ""),
    )
    storage.source.notes = files.notes.about(name)
    header = replace(first.header, records=None, traces=None, files=files.shapes)
    if any(kind.header.polarity != header.polarity for kind in described):
        header = replace(header, polarity=None)
    checks = _checks(described, storage)
    data = replace(first, storage=storage, header=header, checks=checks, has_one_start=False)
    return data.starting_at(0) if "delrt" in data.layout else data
