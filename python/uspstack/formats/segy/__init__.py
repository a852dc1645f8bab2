"""SEG-Y, revisions 0 to 2. This module recognises it, and finds its traces."""

from __future__ import annotations

from ... import limits
from ...errors import option, plural
from ...files.source import Source
from ...values import replace
from .. import segy_traces as traces
from ..dataset import Dataset, FileHeader
from ..layout import Layout, is_power_of_ten, reverse_words
from ..overrides import WIDTHS, Overrides
from ..storage import Storage, sample_count
from ..words import AUXILIARY_CODES
from .headers import BINARY, FORMAT, HEADER_BYTES, LATE_WORDS, TEXT_BYTES, cards, text_encoding
from .writing import Output

__all__ = ["FORMAT", "Output", "describe", "recognise"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..format import Match

_ENCODINGS = {1: "ibm", 2: "int32", 3: "int16", 5: "ieee", 6: "ieee64", 7: "int24", 8: "int8"}
_ENCODINGS |= {9: "int64", 10: "uint32", 11: "uint16", 12: "uint64", 15: "uint24", 16: "uint8"}


def _byte_order(head: bytes, overrides: Overrides) -> str | None:
    """The order under which the sample format code is a known one."""
    orders = overrides.orders if len(head) >= HEADER_BYTES else ()
    return next((o for o in orders if 1 <= BINARY["format"].read(head[TEXT_BYTES:], o) <= 16), None)


def recognise(source: Source, overrides: Overrides, head: bytes) -> Match:
    order, has_text = _byte_order(head, overrides), text_encoding(head[:TEXT_BYTES])
    if overrides.format or (order and has_text):
        return "sure"
    is_cut_or_odd = has_text and (b"\0" in head[TEXT_BYTES:] or head[:1] == b"\xc3")
    return "possible" if order or is_cut_or_odd else None


def describe(source: Source, overrides: Overrides, head: bytes) -> Dataset:
    if len(head) < HEADER_BYTES:
        raise source.notes.error(
            f"cut short in its file header, which should be {HEADER_BYTES} bytes and has "
            f"{len(head)}; copy or make the file again"
        )
    order = _byte_order(head, overrides) or overrides.orders[0]
    binary = bytearray(head[TEXT_BYTES:])
    if order == "little":
        reverse_words(binary, BINARY.words)
    words = {word.name: word.read(binary, "big") for word in BINARY.words}
    if words["format"] not in _ENCODINGS and not overrides.encoding:
        raise source.notes.error(
            f"its binary header gives sample format {words['format']}, which is not one that can "
            f"be read; if the code is wrong, name the encoding with {option('sample_format')}"
        )
    # Revision 2 may count its traces, say where they start, and put text after them.
    is_second = words["major"] == 2
    count, start = (words["traces"], words["start"]) if is_second else (0, 0)
    has_trailers = is_second and 0 < words["trailers"] <= limits.EXTENDED_TEXT_HEADERS
    stated = Storage(
        source,
        order,
        start,
        traces.HEADER_BYTES,
        overrides.encoding or _ENCODINGS[words["format"]],
        words["exthns"] if is_second and words["exthns"] > 0 else words["hns"],
        trailer=words["trailers"] * TEXT_BYTES if has_trailers else 0,
    )
    storage = _locate_traces(stated, words, overrides)
    storage = replace(storage, patches=traces.scalar_patches(FORMAT.layout, overrides))
    if storage.extension:
        source.notes.notice("its trace header extensions are not read, and do not reach the output")
    layout = _choose_layout(storage, overrides)
    is_exact = is_second and 1e-3 <= words["exthdt"] <= 1e12
    axis, checks = traces.read_axis(
        storage, layout, overrides, words["exthdt" if is_exact else "hdt"]
    )
    size = max((is_second and words["extntrpr"]) or words["ntrpr"], 0)
    if size and not set(AUXILIARY_CODES).isdisjoint(storage.column(layout["trid"])):
        size += max(words["nart"], 0)
    texts = source.read(HEADER_BYTES, (storage.start - HEADER_BYTES) // TEXT_BYTES * TEXT_BYTES)
    header = FileHeader(
        head[:TEXT_BYTES] + binary + texts,
        [line.rstrip() for line in cards(head[:TEXT_BYTES]) if line[4:].strip()],
        record_size=size or None,
        traces=count if 0 < count < 2**40 else None,
        revision=words["major"],
    )
    return Dataset(FORMAT, layout, storage, overrides, axis, header, checks).starting_at(0)


def _starts(stated: Storage, declared: int) -> list[int]:
    """Where the first trace may be, the likeliest first."""
    count = 0
    while count != declared and count < limits.EXTENDED_TEXT_HEADERS:
        block = stated.source.read(HEADER_BYTES + count * TEXT_BYTES, TEXT_BYTES)
        if len(block) < TEXT_BYTES or not text_encoding(block):
            break
        count += 1
        if declared < 0 and "((SEG:ENDTEXT))" in "".join(cards(block)).upper().replace(" ", ""):
            break
    counts = [count, declared] if 0 < declared <= limits.EXTENDED_TEXT_HEADERS else [count]
    starts = [HEADER_BYTES + count * TEXT_BYTES for count in counts]
    is_usable = HEADER_BYTES <= stated.start <= limits.EXTENDED_TEXT_HEADERS * TEXT_BYTES
    return [stated.start, *starts] if is_usable else starts


def _extensions(words: dict[str, int]) -> list[int]:
    # Revision 2.0 gives the count four bytes, and 2.1 the first two of them.
    count = words["extensions"] or words["survey"]
    if not 0 < count <= limits.TRACE_HEADER_EXTENSIONS:
        return [0]
    return [240 * count, 0] if words["major"] == 2 else [0, 240 * count]


def _locate_traces(stated: Storage, words: dict[str, int], overrides: Overrides) -> Storage:
    """Tries each reading that the headers allow, and takes the one that the data bears out."""
    source, given = stated.source, overrides.samples

    def in_trace(start: int) -> int:
        return int(replace(stated, start=start).read_word(FORMAT.layout["ns"], 0) or 0)

    def evidence(reading: Storage, width: int = WIDTHS[stated.encoding]) -> int:
        size = reading.header_bytes + reading.samples * width
        return traces.evidence(source, reading.start, size, reading.trailer)

    readings = [
        replace(stated, start=start, extension=extension, samples=samples)
        for start in _starts(stated, words["texts"])
        for extension in _extensions(words)
        for samples in ([given] if given else [stated.samples, in_trace(start), words["exthns"]])
        if 0 < samples <= limits.SAMPLES_PER_TRACE
    ]
    if not readings or (stated.samples > limits.SAMPLES_PER_TRACE and not given):
        sample_count(source, stated.samples)
    scores = list(map(evidence, readings))
    best = max(scores)
    likeliest = [reading for reading, score in zip(readings, scores, strict=True) if score == best]
    # A count that spans several true traces finds headers too.
    chosen = min(likeliest, key=lambda r: r.samples) if best >= traces.CERTAIN else likeliest[0]
    for width in sorted(set(WIDTHS.values())) if best < traces.CONVINCING else ():
        if evidence(chosen, width) >= traces.CERTAIN:
            raise source.notes.error(
                f"its samples are said to be {chosen.encoding}, but its traces fit samples of "
                f"{plural(width, 'byte')}; name the encoding with {option('sample_format')}"
            )
    claims = stated.samples, in_trace(chosen.start)
    if not given and set(claims) - {0, chosen.samples, chosen.samples % 65536}:
        source.notes.warn(
            f"the binary header gives {plural(claims[0], 'sample')} a trace and the trace headers "
            f"{claims[1]}; using {chosen.samples}, which fits the data (override with "
            f"{option('samples')})"
        )
    return chosen


def _choose_layout(storage: Storage, overrides: Overrides) -> Layout:
    """Older files keep other things where the time scalar is, and some keep DphInd elsewhere."""
    layout = FORMAT.layout
    odd = [value for value in set(storage.column(layout["sctrh"])) if not is_power_of_ten(value)]
    is_junk = bool(odd) and "time_scalar" not in overrides.scalars
    if is_junk and any(storage.column(layout["delrt"])):
        storage.source.notes.warn(
            f"its time scalar is {odd[0]}, which is no power of ten; reading times as ms "
            f"(override with {option('time_scalar')})"
        )
    is_moved = not any(storage.column(layout["cdp"])) and any(storage.column(layout["xline"]))
    if not is_junk and not is_moved:
        return layout
    depth_index = "xline" if is_moved else "cdp"
    return traces.trace_layout(LATE_WORDS, time_scalar=not is_junk, depth_index=depth_index)
