"""The list of formats. An input's is told from its content, never from its name."""

from __future__ import annotations

import os

from ..errors import DataError, option
from ..files.source import Source
from ..values import replace
from . import damage, encoding_check, records
from .overrides import Overrides

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from .dataset import Dataset
    from .format import Format, Match
    from .target import Target

    class FormatModule(Protocol):
        FORMAT: Format
        #: Only in a format that can be written.
        Output: type[Target]

        def recognise(self, source: Source, overrides: Overrides, head: bytes) -> Match: ...
        def describe(self, source: Source, overrides: Overrides, head: bytes) -> Dataset: ...


#: Each format's module, in the order of trial, and the endings of outputs that ask for it.
FORMATS = {"usp": [".usp"], "segd": [], "segy": [".sgy", ".segy"], "seg2": [], "su": [".su"]}
WRITTEN = [name for name, endings in FORMATS.items() if endings]
_TITLES = "USP, SEG-Y, SU, SEG-2 or SEG-D"
_HEAD_BYTES = 3600


def module(name: str) -> FormatModule:
    """Imported on first use, so that a run pays only for the formats that it meets."""
    found: FormatModule = __import__(f"{__package__}.{name}", fromlist=["FORMAT"])
    return found


def format_of(path: str) -> str | None:
    ending = os.path.splitext(path)[1].lower()
    return next((name for name, endings in FORMATS.items() if ending in endings), None)


def describe_file(source: Source, overrides: Overrides, *, is_part: bool = False) -> Dataset:
    """All but its records. A file that is cut short is refused here, before any work.

    The records of a part may run on into the next file.
    """
    head = source.read(0, _HEAD_BYTES)
    if not head:
        raise source.notes.error("is empty; check the step that should have written it")
    data = _recognise(source, overrides, head).describe(source, overrides, head)
    if overrides.units:
        data = replace(data, header=replace(data.header, units=overrides.units))
    if data.storage.listing:
        return data
    if data.storage.is_ragged and not overrides.align:
        raise damage.unequal_lengths(data)
    if source.is_file and not data.storage.is_ragged:
        damage.check_size(data, is_part=is_part)
    return encoding_check.checked(data)


def arranged(data: Dataset) -> Dataset:
    """With its records, and only the traces that are selected.

    Records are guessed from those traces. But a size counts all the traces of the file.
    """
    whole = records.grouped(data)
    if data.header.files:
        from .file_records import as_each_alone

        whole = as_each_alone(whole)
    if not data.overrides.select:
        return whole
    data = records.selected(whole)
    if whole.records.key and not data.overrides.key and data.storage.probed_traces > 1:
        own = records.grouped(data).records
        if own.size == 1:
            return data.regrouped(1)
        return replace(data, records=own) if own.key else data
    return data


def protect_original(format: Format, path: str) -> None:
    """A file in a format that we cannot write is a recording, and never an earlier output."""
    source = Source(path)
    try:
        if module(format.name).recognise(source, Overrides(), source.read(0, _HEAD_BYTES)):
            raise source.notes.error(
                f"is {format.title}, which cannot be written, and it would be lost; name a new file"
            )
    finally:
        source.close()


def _recognise(source: Source, overrides: Overrides, head: bytes) -> FormatModule:
    names = [overrides.format] if overrides.format else [] if _is_text(head) else FORMATS
    possible = []
    for candidate in map(module, names):
        match = candidate.recognise(source, overrides, head)
        if match == "sure":
            return candidate
        possible += [candidate] if match else []
    from .foreign import identify

    if not overrides.format and (foreign := identify(head, source.size)):
        raise source.notes.error("is {}; {}".format(*foreign))
    # What is left is damaged, or lacks the usual signs. Its own reader can best say how.
    if not possible:
        raise _refusal(source, overrides, head)
    return possible[0]


def _is_text(head: bytes) -> bool:
    is_plain = b"\0" not in head and (head.isascii() or b"\n" in head)
    is_plain = is_plain and all(byte >= 0x20 or byte in b"\t\n\r\f\x1b" for byte in head[:512])
    return is_plain or head.startswith((b"\xff\xfe", b"\xfe\xff"))


def _refusal(source: Source, overrides: Overrides, head: bytes) -> DataError:
    if overrides.format:
        reason = f"is not {module(overrides.format).FORMAT.title}; check {option('input_format')}"
    elif _is_text(head):
        reason = f"is text, not {_TITLES} data; check the name, or write @ before a list of files"
    else:
        reason = (
            f"is not recognised as {_TITLES}; if it is one of them, say which with "
            f"{option('input_format')}, and give {option('samples')} if its headers lack the count"
        )
    return source.notes.error(reason)
