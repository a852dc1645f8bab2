"""USP: a line header, then records of one size. This module recognises and reads it."""

from __future__ import annotations

from ...errors import option, plural
from ...values import replace
from ..dataset import Axis, Dataset, FileHeader
from ..layout import Word
from ..overrides import WIDTHS
from ..storage import Storage, sample_count
from .headers import (
    FIXED_BYTES,
    FORMAT,
    LENGTH_WORD,
    LINE,
    LINE_FLOATS,
    UNITS,
    has_ebcdic_text,
    history_size,
    reverse_line,
    unit_of,
    unit_score,
)
from .writing import Output

__all__ = ["FORMAT", "Output", "describe", "recognise"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...files.source import Source
    from ..format import Match
    from ..overrides import Overrides

_LENGTH = Word("", 0, "i4")
_LARGEST_HEADER = 32758
_ENCODINGS = {1: "int16", 2: "int32", 3: "ieee"}


def recognise(source: Source, overrides: Overrides, head: bytes) -> Match:
    return "sure" if _framing(source, overrides, head) else None


def _framing(source: Source, overrides: Overrides, head: bytes) -> tuple[str, int] | None:
    """The byte order and the size of the length words, if this is the start of a USP file."""
    for lead in (4, 0):
        for order in overrides.orders:
            line = head[lead:].ljust(FIXED_BYTES, b"\0")
            code, history = LINE["Format"].read(line, order), LINE["HlhByt"].read(line, order)
            length = _LENGTH.read(head.ljust(4, b"\0"), order)
            is_sane = code in _ENCODINGS and LINE["NumSmp"].read(line, order) > 0
            if lead and FIXED_BYTES <= length <= _LARGEST_HEADER:
                if is_sane or length == 1000 + history:
                    return order, lead
            elif not lead and is_sane and 4 <= history <= _LARGEST_HEADER - 1000:
                # A whole history is the only sign of a file without length words.
                count = LINE["HlhEnt"].read(line, order)
                entries = _entries(source.read(FIXED_BYTES, history - 4), count, order)
                if history_size(entries) == history and len(entries) == count:
                    return order, lead
    return None


def _entries(history: bytes, count: int, order: str) -> list[bytes]:
    entries: list[bytes] = []
    position = 0
    while len(entries) < count and position + 2 <= len(history):
        length = Word("", position, "u2").read(history, order)
        if position + 2 + length > len(history):
            break
        entries.append(history[position + 2 : position + 2 + length])
        position += 2 + length
    return entries


def _mend_floats(line: bytearray) -> None:
    """Some converters reverse whole floats where USP reverses their halves."""
    other = bytearray(line)
    for at in LINE_FLOATS:
        other[at : at + 4] = line[at + 2 : at + 4] + line[at : at + 2]
    if unit_score(other) > unit_score(line):
        line[:] = other


def describe(source: Source, overrides: Overrides, head: bytes) -> Dataset:
    order, lead = _framing(source, overrides, head) or ("big", 4)
    line = bytearray(head[lead:].ljust(FIXED_BYTES, b"\0")[:FIXED_BYTES])
    length = _LENGTH.read(head, order) if lead else 1000 + LINE["HlhByt"].read(line, order)
    history = source.read(lead + FIXED_BYTES, length - FIXED_BYTES)
    if source.size is not None and source.size < lead + length:
        raise source.notes.error(
            f"cut short in its line header, which should be {lead + length} bytes and has "
            f"{source.size}; copy or make the file again"
        )
    if order == "little":
        reverse_line(line)
    _mend_floats(line)
    header = _file_header(source, bytes(line), history, order)

    code = _word(line, "Format")
    if code not in _ENCODINGS and not overrides.encoding:
        raise source.notes.error(
            f"its line header gives Format {code}, and only 1, 2 and 3 are known; "
            f"name the encoding with {option('sample_format')}"
        )
    encoding = overrides.encoding or _ENCODINGS[code]
    samples = sample_count(source, overrides.samples or _word(line, "NumSmp"))
    storage = Storage(source, order, lead + length, FORMAT.layout.size, encoding, samples, lead)
    if lead and not overrides.samples:
        storage = _by_length_words(storage)
    checks = [(LENGTH_WORD, [storage.trace_bytes - lead])] if lead else []
    axis = _axis(storage, overrides, line)
    return Dataset(FORMAT, FORMAT.layout, storage, overrides, axis, header, checks)


def _word(line: bytes | bytearray, name: str) -> int:
    return int(LINE[name].read(line, "big"))


def _file_header(source: Source, line: bytes, history: bytes, order: str) -> FileHeader:
    entries = _entries(history, _word(line, "HlhEnt"), order)
    if len(entries) < _word(line, "HlhEnt"):
        source.notes.warn(
            f"its history is damaged after {plural(len(entries), 'line')}; the rest is dropped"
        )
    size, records = (max(_word(line, name), 0) for name in ("NumTrc", "NumRec"))
    lines, depths = (_word(line, f"Mx{i}In") - _word(line, f"Mn{i}In") + 1 for i in ("Ln", "Dp"))
    return FileHeader(
        line,
        [entry.decode("latin-1") for entry in entries],
        record_size=size or None,
        records=records or None,
        traces=size * records or None,
        grid=(max(lines, 0), max(depths, 0)),
        suggests_ibm=has_ebcdic_text(line),
        units=UNITS.get(_word(line, "UnitFl")),
    )


def _by_length_words(stated: Storage) -> Storage:
    first, source = stated.read_word(LENGTH_WORD, 0), stated.source
    held = ((first or 0) - stated.header_size) / WIDTHS[stated.encoding]
    if held > 0 and held != stated.samples and held.is_integer():
        # A wrong NumSmp and a damaged length word look alike. The second trace tells them apart.
        found = replace(stated, samples=min(int(held), 10**6))
        if found.read_word(LENGTH_WORD, 1) == first or source.size == found.position(1):
            source.notes.warn(
                f"NumSmp is {stated.samples}, but its traces hold {found.samples} samples; "
                "using that"
            )
            return found
    return stated


def _axis(storage: Storage, overrides: Overrides, line: bytearray) -> Axis:
    unit, warn = unit_of(line) or 0.001, storage.source.notes.warn
    if not 1e-12 <= unit <= 1e3:
        unit = 0.001
        if not overrides.interval_ms:
            warn(
                f"UnitSc is {unit_of(line):g}, which is no time unit; taking SmpInt as ms "
                f"(override with {option('interval_ms')})"
            )
    start = LINE["TmMsFS"].read(line, "big")
    if not abs(start) < 1e15:
        warn(f"TmMsFS is {start:g}, which is no time; taking the first sample to be at 0")
        start = 0.0
    interval = float(f"{max(_word(line, 'SmpInt'), 0) * unit * 1000:.12g}")
    start_ms = float(f"{start * unit * 1000:.7g}")
    start_ms = start_ms if overrides.first_time_ms is None else overrides.first_time_ms
    return Axis(storage.samples, overrides.interval_ms or interval, start_ms)
