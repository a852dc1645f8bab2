"""Reads the file headers of SEG-Y, revisions 0 to 2."""

from __future__ import annotations

import struct

from .. import limits
from ..errors import option, plural
from . import su
from .dataset import Dataset
from .layout import PREFIXES, Layout, is_power_of_ten, parse_words, reverse_words
from .overrides import WIDTHS
from .tables import SEGY_BINARY, trace_layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..files.source import Source
    from .overrides import Overrides

TEXT_BYTES = 3200
HEADER_BYTES = 3600
CARD = 80
BINARY = Layout(400, parse_words(SEGY_BINARY))
ENCODINGS = {1: "ibm", 2: "int32", 3: "int16", 5: "ieee", 6: "ieee64", 7: "int24", 8: "int8"}
ENCODINGS |= {9: "int64", 10: "uint32", 11: "uint16", 12: "uint64", 15: "uint24", 16: "uint8"}

_ASCII = bytes([9, 10, 13, *range(0x20, 0x7F)])
# Blank, punctuation, letters and digits.
_EBCDIC = bytes(
    code
    for span in "40-40 4a-50 5a-61 6a-6f 79-7f 81-89 91-99 a1-a9 c0-c9 d0-d9 e0-e9 f0-f9".split()
    for code in range(int(span[:2], 16), int(span[3:], 16) + 1)
)


def text_encoding(block: bytes) -> str | None:
    """The codec of a text header, or None if it is not text. Zeros may pad it."""
    text = block.replace(b"\0", b"")
    if len(block.rstrip(b"\0")) > 2 * len(text) or not text:
        return None
    odd_ascii, odd_ebcdic = (len(text.translate(None, known)) for known in (_ASCII, _EBCDIC))
    if min(odd_ascii, odd_ebcdic) > len(text) // 10:
        return None
    return "cp037" if odd_ebcdic <= odd_ascii and b" " * 4 not in text else "latin-1"


def cards(block: bytes) -> list[str]:
    text = block.decode(text_encoding(block) or "latin-1").replace("\0", " ")
    return [text[start : start + CARD] for start in range(0, len(text), CARD)]


def byte_order(head: bytes, orders: tuple[str, ...]) -> str | None:
    """The order under which the sample format code is a known one."""
    if len(head) < HEADER_BYTES:
        return None
    codes = ((order, BINARY["format"].read(head[TEXT_BYTES:], order)) for order in orders)
    return next((order for order, code in codes if 1 <= code <= 16), None)


def binary_word(data: Dataset, name: str) -> int:
    return int(BINARY[name].read(data.file_header[TEXT_BYTES:HEADER_BYTES], "big"))


def describe(source: Source, overrides: Overrides, order: str) -> Dataset:
    data = Dataset(source, overrides, "segy", order)
    head = source.read(0, HEADER_BYTES)
    if len(head) < HEADER_BYTES:
        raise data.error(
            f"cut short in its file header, which should be {HEADER_BYTES} bytes and has "
            f"{len(head)}; copy or make the file again"
        )
    binary = bytearray(head[TEXT_BYTES:])
    if order == "little":
        reverse_words(binary, BINARY.words)
    data.file_header = head[:TEXT_BYTES] + binary
    code = binary_word(data, "format")
    if code not in ENCODINGS and not overrides.encoding:
        raise data.error(
            f"its binary header gives sample format {code}, which is not one that can be read; "
            f"if the code is wrong, name the encoding with {option('sample_format')}"
        )
    data.encoding = overrides.encoding or ENCODINGS[code]
    is_second = binary_word(data, "major") == 2
    if is_second:
        _read_counts(data, head)
    _locate_traces(data, is_second)
    data.file_header += source.read(HEADER_BYTES, _text_count(data) * TEXT_BYTES)
    lines = cards(head[:TEXT_BYTES])
    data.history = [line.rstrip() for line in lines if line[4:].strip()]
    if data.extension:
        data.notice("its trace header extensions are not read, and do not reach the output")

    _choose_layout(data)
    exact = BINARY["exthdt"].read(binary, "big") if is_second else 0.0
    su.describe_traces(data, exact if 1e-3 <= exact <= 1e12 else binary_word(data, "hdt"))
    size = (is_second and binary_word(data, "extntrpr")) or binary_word(data, "ntrpr")
    data.declared_size = size if size > 0 else None
    if size > 0 and any(set(codes) & set(data.column(w)) for w, codes in data.auxiliary_marks()):
        data.declared_size = size + max(binary_word(data, "nart"), 0)
    return data


def _text_count(data: Dataset) -> int:
    return (data.start - HEADER_BYTES) // TEXT_BYTES


def _read_counts(data: Dataset, head: bytes) -> None:
    """Revision 2 may count its traces, and put text after them."""
    traces = struct.unpack_from(PREFIXES[data.order] + "Q", head, 3512)[0]
    trailers = binary_word(data, "trailers")
    if 0 < trailers <= limits.EXTENDED_TEXT_HEADERS:
        data.trailer = trailers * TEXT_BYTES
    if 0 < traces < 2**40:
        data.claimed_traces = traces


def _starts(data: Dataset, is_second: bool) -> list[int]:
    """Where the first trace may be, the likeliest first."""
    declared = binary_word(data, "texts")
    count = 0
    while count != declared and count < limits.EXTENDED_TEXT_HEADERS:
        block = data.source.read(HEADER_BYTES + count * TEXT_BYTES, TEXT_BYTES)
        if len(block) < TEXT_BYTES or not text_encoding(block):
            break
        count += 1
        if declared < 0 and "((SEG:ENDTEXT))" in "".join(cards(block)).upper().replace(" ", ""):
            break
    counts = [count, declared] if 0 < declared <= limits.EXTENDED_TEXT_HEADERS else [count]
    starts = [HEADER_BYTES + count * TEXT_BYTES for count in counts]
    stated = struct.unpack(PREFIXES[data.order] + "Q", data.source.read(3520, 8))[0]
    is_usable = is_second and HEADER_BYTES <= stated <= limits.EXTENDED_TEXT_HEADERS * TEXT_BYTES
    return [stated, *starts] if is_usable else starts


def _extensions(data: Dataset, is_second: bool) -> list[int]:
    # Revision 2.0 gives the count four bytes, and 2.1 the first two of them.
    count = binary_word(data, "extensions") or binary_word(data, "survey")
    if not 0 < count <= limits.TRACE_HEADER_EXTENSIONS:
        return [0]
    return [240 * count, 0] if is_second else [0, 240 * count]


def _locate_traces(data: Dataset, is_second: bool) -> None:
    """Tries each reading that the headers allow, and takes the one that the data bears out."""
    extended = binary_word(data, "exthns")
    stated = extended if is_second and extended > 0 else binary_word(data, "hns")
    readings = []
    for start in _starts(data, is_second):
        data.start = start
        in_trace = int(data.stored(data.layout["ns"], 0) or 0)
        counts = (
            [data.overrides.samples] if data.overrides.samples else [stated, in_trace, extended]
        )
        readings += [
            (start, extension, samples)
            for extension in _extensions(data, is_second)
            for samples in counts
            if 0 < samples <= limits.SAMPLES_PER_TRACE
        ]
    if not readings or (stated > limits.SAMPLES_PER_TRACE and not data.overrides.samples):
        data.set_samples(stated)

    def evidence(reading: tuple[int, int, int], width: int = WIDTHS[data.encoding]) -> int:
        start, extension, samples = reading
        return su.evidence(data.source, start, 240 + extension + samples * width, data.trailer)

    scores = {reading: evidence(reading) for reading in readings}
    best = max(scores.values())
    likeliest = [reading for reading, score in scores.items() if score == best]
    # A count that spans several true traces finds headers too.
    chosen = min(likeliest, key=lambda reading: reading[2]) if best >= su.CERTAIN else likeliest[0]
    data.start, data.extension, data.samples = chosen
    if best < su.CONVINCING:
        for width in sorted(set(WIDTHS.values())):
            if evidence(chosen, width) >= su.CERTAIN:
                raise data.error(
                    f"its samples are said to be {data.encoding}, but its traces fit samples of "
                    f"{plural(width, 'byte')}; name the encoding with {option('sample_format')}"
                )
    in_trace = int(data.stored(data.layout["ns"], 0) or 0)
    if not data.overrides.samples and {stated, in_trace} - {0, data.samples, data.samples % 65536}:
        data.warn(
            f"the binary header gives {plural(stated, 'sample')} a trace and the trace headers "
            f"{in_trace}; using {data.samples}, which fits the data (override with "
            f"{option('samples')})"
        )


def _choose_layout(data: Dataset) -> None:
    """Older files keep other things where the time scalar is, and some keep DphInd elsewhere."""
    layout = data.layout
    odd = [value for value in set(data.column(layout["sctrh"])) if not is_power_of_ten(value)]
    is_junk = bool(odd) and "time_scalar" not in data.overrides.scalars
    if is_junk and any(data.column(layout["delrt"])):
        data.warn(
            f"its time scalar is {odd[0]}, which is no power of ten; reading times as ms "
            f"(override with {option('time_scalar')})"
        )
    is_moved = not any(data.column(layout["cdp"])) and any(data.column(layout["xline"]))
    if is_junk or is_moved:
        depth_index = "xline" if is_moved else "cdp"
        data.layout = trace_layout("segy", time_scalar=not is_junk, depth_index=depth_index)
