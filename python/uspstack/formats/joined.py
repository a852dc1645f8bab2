"""Describes several files as one dataset. No more than two are open at a time."""

from __future__ import annotations

import os
import stat
from operator import itemgetter

from ..errors import Notes, UsageError, file_error, plural, printable
from ..files.paths import STANDARD_STREAM
from ..files.source import Source
from ..values import replace
from . import damage, encoding_check, registry
from .compatibility import common_layout, compare
from .dataset import Dataset
from .storage import Part, Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .dataset import Check
    from .overrides import Overrides

# A named pipe must not make the look at it wait.
_LOOK = os.O_RDONLY | getattr(os, "O_BINARY", 0) | getattr(os, "O_NONBLOCK", 0)
_SIGNATURE_BYTES = 4096
# The first samples are often muted.
_END_BYTES = 2048


class _Kinds:
    """The files described so far. Describing takes a millisecond; knowing one again, far less."""

    def __init__(self, overrides: Overrides) -> None:
        self._overrides = overrides
        #: By the spans of a signature and a byte order: how to cut one out, and the files by it.
        self._known: dict[
            tuple[object, str], tuple[Callable[[bytes], object], dict[object, Dataset]]
        ] = {}
        self._said: set[str] = set()
        self.notes = Notes("")
        self.described: list[Dataset] = []

    def part(self, path: str) -> Part | None:
        """None for a file without traces."""
        head, end, size = _look_at(path)
        if not size:
            self.notes.about(printable(path)).warn("is empty; going on without it")
            return None
        for (_, order), (signature, kinds) in self._known.items():
            if kind := kinds.get((signature(head), encoding_check.look_of(end, order))):
                storage = kind.storage
                traces, rest = divmod(size - storage.start, storage.trace_bytes)
                if traces > 0 and not rest and kind.header.traces in (None, traces):
                    return Part(path, storage, traces, size - storage.start)
        data = self._describe(path)
        (part,) = data.storage.files
        if not part.traces:
            return None
        self.described.append(data)
        if (spans := tuple(data.header.signature)) and not data.storage.is_ragged:
            new = itemgetter(*(slice(*span) for span in spans))
            signature, kinds = self._known.setdefault((spans, data.storage.order), (new, {}))
            kinds[signature(head), encoding_check.look_of(end, data.storage.order)] = data
        return Part(path, part.storage, part.traces, part.data_bytes)

    def _describe(self, path: str) -> Dataset:
        source = Source(path)
        try:
            data = registry.describe_file(source, self._overrides, is_part=True)
            if data.live_column() and self.described:
                compare(self.described[0], data)
        finally:
            source.close()
        own = source.notes
        for said, kept in ((own.warnings, self.notes.warnings), (own.notices, self.notes.notices)):
            for message in said:
                # A thousand files with one quirk need one warning.
                if (text := message.removeprefix(own.name)) not in self._said or "cut" in text:
                    self._said.add(text)
                    kept.append(message + f"; {damage.ONE_FILE_ALONE}" * ("(override with" in text))
        return data


def _look_at(path: str) -> tuple[bytes, bytes, int]:
    """A file's first bytes, its last, and its size."""
    try:
        if path != STANDARD_STREAM:
            descriptor = os.open(path, _LOOK)
            try:
                status = os.fstat(descriptor)
                if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode):
                    head = os.read(descriptor, _SIGNATURE_BYTES)
                    os.lseek(descriptor, max(status.st_size - _END_BYTES, 0), os.SEEK_SET)
                    return head, os.read(descriptor, _END_BYTES), status.st_size
            finally:
                os.close(descriptor)
    except OSError as error:
        raise file_error(printable(path), "read", error.errno) from None
    name = "standard input" if path == STANDARD_STREAM else printable(path)
    raise UsageError(f"{name} is not a regular file, so it cannot be one of several; save it first")


def _first_headers(first: Dataset, parts: Sequence[Part], most: int) -> bytes:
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


def open_files(paths: Sequence[str], overrides: Overrides) -> Dataset:
    """The first file with traces gives the file header. Its source is left open."""
    kinds = _Kinds(overrides)
    parts = [part for part in map(kinds.part, paths) if part]
    name = f"{printable(paths[0])} and {plural(len(paths) - 1, 'more file')}"
    if not parts:
        raise kinds.notes.about(name).error("hold no traces; check the step that wrote them")
    described = kinds.described
    first = replace(described[0], layout=common_layout(described))
    storage = replace(first.storage, parts=parts, listing=None)
    if not all(kind.storage.is_stored_like(storage) for kind in described):
        storage = replace(storage, encoding="ieee", extension=0, weight_word=None)
    is_ragged = any(kind.storage.is_ragged for kind in described)
    storage = replace(
        storage,
        is_ragged=is_ragged,
        count=None if is_ragged else sum(part.traces for part in parts),
        first_headers=_first_headers(first, parts, first.storage.probe_limit),
        source=Source(parts[0].path or ""),
    )
    storage.source.notes = kinds.notes.about(name)
    header = replace(first.header, records=None, traces=None)
    data = replace(first, storage=storage, header=header, checks=_checks(described, storage))
    try:
        _check_last_record(data)
        return data.starting_at(0) if "delrt" in data.layout else data
    except BaseException:
        storage.source.close()
        raise


def _check_last_record(data: Dataset) -> None:
    size, traces = data.header.record_size or 1, data.traces or 0
    if data.has_whole_records and traces % size:
        notes, last = data.notes_at(traces - 1)
        fault = (
            f"its trace {last} ends the input after {traces % size} of the {size} traces of record "
            f"{traces // size + 1}, so a file is missing or cut short"
        )
        if not data.overrides.salvage:
            raise notes.error(f"{fault}; {damage.SALVAGE}")
        notes.warn(f"{fault}; going on with the whole traces")
