"""The USP line header, in and out."""

from __future__ import annotations

import struct

from ..errors import DataError, option, plural
from .dataset import Dataset
from .layout import PREFIXES, Layout, Word, parse_words, reverse_words
from .overrides import WIDTHS
from .tables import LENGTH_WORD, USP_LINE, USP_LINE_FLOATS
from .target import history_lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..files.source import Source
    from .overrides import Overrides
    from .target import Target

FIXED_BYTES = 1004
LARGEST_HEADER = 32758
HISTORY_STOPS_AT = 19000
ENCODINGS = {1: "int16", 2: "int32", 3: "ieee"}
LINE = Layout(FIXED_BYTES, parse_words(USP_LINE))
UNIT = Word("UnitSc", 696, "f4")


def framing(head: bytes, orders: tuple[str, ...]) -> tuple[str, int] | None:
    """The byte order and the size of the length words, if this is the start of a USP file."""
    for lead in (4, 0):
        for order in orders:
            line = head[lead:].ljust(FIXED_BYTES, b"\0")
            code, samples, history = (
                LINE[name].read(line, order) for name in ("Format", "NumSmp", "HlhByt")
            )
            length = int.from_bytes(head[:4], "big" if order == "big" else "little")
            is_sane = code in ENCODINGS and samples > 0
            if lead and FIXED_BYTES <= length <= LARGEST_HEADER:
                if is_sane or length == 1000 + history:
                    return order, lead
            elif not lead and is_sane and 4 <= history <= LARGEST_HEADER - 1000:
                count = LINE["HlhEnt"].read(line, order)
                entries = _entries(line[FIXED_BYTES : 1000 + history], count, order)
                if _history_size(entries) == history and len(entries) == count:
                    return order, lead
    return None


def may_lack_length_words(head: bytes) -> bool:
    """Whether the whole history is worth reading, as the only sign of such a file."""
    return any(LINE["Format"].read(head, order) in ENCODINGS for order in PREFIXES)


def _entries(history: bytes, count: int, order: str) -> list[bytes]:
    entries: list[bytes] = []
    position = 0
    while len(entries) < count and position + 2 <= len(history):
        length = struct.unpack_from(PREFIXES[order] + "H", history, position)[0]
        if position + 2 + length > len(history):
            break
        entries.append(history[position + 2 : position + 2 + length])
        position += 2 + length
    return entries


def _history_size(entries: list[bytes]) -> int:
    return 4 + sum(2 + len(entry) for entry in entries)


def _reverse(line: bytearray) -> None:
    reverse_words(line, LINE.words)
    line[600:1000:2], line[601:1000:2] = line[601:1000:2], line[600:1000:2]


def _unit(line: bytes | bytearray) -> float:
    """UnitSc without the noise of float32."""
    return float(f"{UNIT.read(line, 'big'):.6g}")


def _unit_score(line: bytearray) -> int:
    unit = _unit(line)
    return 0 if not 1e-12 <= unit <= 1e3 else 2 if f"{unit:e}".startswith("1.000000") else 1


def _mend_floats(line: bytearray) -> None:
    """Some converters reverse whole floats where USP reverses their halves."""
    other = bytearray(line)
    for at in USP_LINE_FLOATS:
        other[at : at + 4] = line[at + 2 : at + 4] + line[at : at + 2]
    if _unit_score(other) > _unit_score(line):
        line[:] = other


def has_ebcdic_text(line: bytes | bytearray) -> bool:
    text = b"".join(line[w.offset : w.offset + w.size] for w in LINE.words if w.is_text)
    ebcdic = sum(byte == 0x40 or byte > 0x80 for byte in text)
    return ebcdic >= 4 and ebcdic > 2 * sum(0x20 <= byte < 0x7F and byte != 0x40 for byte in text)


def describe(source: Source, overrides: Overrides, order: str, lead: int) -> Dataset:
    data = Dataset(source, overrides, "usp", order)
    head = source.read(0, lead + FIXED_BYTES).ljust(lead + FIXED_BYTES, b"\0")
    line = bytearray(head[lead:])
    length = (
        Word("", 0, "i4").read(head, order) if lead else 1000 + LINE["HlhByt"].read(line, order)
    )
    history = source.read(lead + FIXED_BYTES, length - FIXED_BYTES)
    if source.size is not None and source.size < lead + length:
        raise data.error(
            f"cut short in its line header, which should be {lead + length} bytes and has "
            f"{source.size}; copy or make the file again"
        )
    if order == "little":
        _reverse(line)
    _mend_floats(line)
    data.lead, data.start, data.file_header = lead, lead + length, bytes(line)

    entries = _entries(history, line_word(data, "HlhEnt"), order)
    data.history = [entry.decode("latin-1") for entry in entries]
    if len(entries) < line_word(data, "HlhEnt"):
        data.warn(
            f"its history is damaged after {plural(len(entries), 'line')}; the rest is dropped"
        )
    _describe_traces(data)
    _describe_axis(data)
    size, records = line_word(data, "NumTrc"), line_word(data, "NumRec")
    data.declared_size = size if size > 0 else None
    data.claimed_traces = size * records if size > 0 and records > 0 else None
    return data


def line_word(data: Dataset, name: str) -> int:
    return int(LINE[name].read(data.file_header, "big"))


def _describe_traces(data: Dataset) -> None:
    code, samples = line_word(data, "Format"), line_word(data, "NumSmp")
    if code not in ENCODINGS and not data.overrides.encoding:
        raise data.error(
            f"its line header gives Format {code}, and only 1, 2 and 3 are known; "
            f"name the encoding with {option('sample_format')}"
        )
    data.encoding = data.overrides.encoding or ENCODINGS[code]
    data.set_samples(samples)
    if not data.lead:
        return
    first = data.stored(LENGTH_WORD, 0)
    held = ((first or 0) - data.layout.size) / WIDTHS[data.encoding]
    if held > 0 and held != data.samples and held.is_integer() and not data.overrides.samples:
        # A wrong NumSmp and a damaged length word look alike. The second trace tells them apart.
        data.set_samples(min(int(held), 10**6))
        if data.stored(LENGTH_WORD, 1) == first or data.source.size == data.position(1):
            data.warn(
                f"NumSmp is {samples}, but its traces hold {data.samples} samples; using that"
            )
        else:
            data.set_samples(samples)
    data.checks.append((LENGTH_WORD, [data.trace_bytes - data.lead]))


def _describe_axis(data: Dataset) -> None:
    unit = _unit(data.file_header) or 0.001
    if not 1e-12 <= unit <= 1e3:
        unit = 0.001
        if not data.overrides.interval_ms:
            data.warn(
                f"UnitSc is {_unit(data.file_header):g}, which is no time unit; taking SmpInt as "
                f"ms (override with {option('interval_ms')})"
            )
    start = LINE["TmMsFS"].read(data.file_header, "big")
    if not abs(start) < 1e15:
        data.warn(f"TmMsFS is {start:g}, which is no time; taking the first sample to be at 0")
        start = 0.0
    interval = float(f"{max(line_word(data, 'SmpInt'), 0) * unit * 1000:.12g}")
    data.interval_ms = data.overrides.interval_ms or interval
    data.start_ms = float(f"{start * unit * 1000:.7g}")


def _interval_words(target: Target, line: bytearray) -> tuple[int, float]:
    """SmpInt and UnitSc. The input's own unit stays where it will do."""
    seconds = target.axis.interval_ms / 1000
    for unit in (_unit(line) if _unit_score(line) else 1e-3, 1e-3, 1e-6, 1e-9, 1e-12):
        steps = seconds / unit
        if abs(steps - round(steps)) <= 1e-6 * steps and steps < 2**31 - 1:
            return round(steps), unit
    raise DataError(
        f"{target.name}: USP cannot hold a sample interval of {target.axis.interval_ms:g} ms; "
        f"round it with {option('interval_ms')}"
    )


def line_header(target: Target, command: str, records: int, record_size: int) -> bytes:
    parent = target.parent
    line = bytearray(parent.file_header if parent else FIXED_BYTES)
    if not parent or has_ebcdic_text(line):
        for word in (word for word in LINE.words if word.is_text):
            field = slice(word.offset, word.offset + word.size)
            text = line[field].decode("cp037") if parent else " " * word.size
            line[field] = text.encode("latin-1")
    entries = [entry.encode("latin-1") for entry in (parent.history if parent else [])]
    for entry in history_lines(command, 80):
        if 1000 + _history_size(entries) + 2 + len(entry) > HISTORY_STOPS_AT:
            break
        entries.append(entry.encode())

    interval, unit = _interval_words(target, line)
    UNIT.write(line, "big", unit)
    for name, value in {
        "NumTrc": min(record_size, 2**31 - 1),
        "NumRec": min(records, 2**31 - 1),
        "SmpInt": interval,
        "NumSmp": target.axis.samples,
        "Format": 3,
        "TmMsFS": target.axis.start_ms / 1000 / unit,
        "HlhEnt": len(entries),
        "HlhByt": _history_size(entries),
    }.items():
        LINE[name].write(line, "big", value)
    if target.order == "little":
        _reverse(line)
    prefix = PREFIXES[target.order]
    line += b"".join(struct.pack(prefix + "H", len(entry)) + entry for entry in entries)
    return struct.pack(prefix + "i", len(line)) + line
