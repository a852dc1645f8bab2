"""SEG-Y, revisions 0 to 2. This module recognises it, and finds its traces."""

from __future__ import annotations

from itertools import takewhile

from ... import limits
from ...errors import option, plural
from ...files.source import Source
from ...values import replace
from .. import segy_traces as traces
from ..dataset import Dataset, FileHeader
from ..layout import Layout, Word, is_power_of_ten, reverse_words
from ..overrides import WIDTHS, Overrides
from ..records import LARGEST_LINE_NUMBER
from ..storage import Storage, sample_count
from ..words import AUXILIARY_CODES
from .headers import (
    BINARY,
    EXTENDED_BYTES,
    FORMAT,
    HEADER_BYTES,
    NAMES,
    TEXT_BYTES,
    UNITS,
    WIDE_SAMPLE_COUNT,
    cards,
    text_encoding,
    trace_layout,
)
from .writing import Output

__all__ = ["FORMAT", "Output", "describe", "recognise"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..format import Match

_ENCODINGS = {1: "ibm", 2: "int32", 3: "int16", 5: "ieee", 6: "ieee64", 7: "int24", 8: "int8"}
_ENCODINGS |= {9: "int64", 10: "uint32", 11: "uint16", 12: "uint64", 15: "uint24", 16: "uint8"}


_LABEL_BYTES = 128
_PAIRWISE = b"\x02\x01\x04\x03"
# Beyond this a weighting factor is junk, and the core leaves it alone.
_LARGEST_WEIGHT = 64


def _after_label(source: Source, head: bytes) -> tuple[int, bytes]:
    """The length of the tape label, if there is one, and the file header."""
    labels = (head[4:15].decode(codec) for codec in ("latin-1", "cp037"))
    if any(label[:2] == "SY" and label[5:] in ("RECORD", "FIXREC") for label in labels):
        return _LABEL_BYTES, source.read(_LABEL_BYTES, HEADER_BYTES)
    return 0, head


def _byte_order(head: bytes, overrides: Overrides) -> str | None:
    """The order under which the sample format code is a known one."""
    orders = overrides.orders if len(head) >= HEADER_BYTES else ()
    return next((o for o in orders if 1 <= BINARY["format"].read(head[TEXT_BYTES:], o) <= 16), None)


def recognise(source: Source, overrides: Overrides, head: bytes) -> Match:
    label, head = _after_label(source, head)
    order, has_text = _byte_order(head, overrides), text_encoding(head[:TEXT_BYTES])
    if overrides.format or label or (order and has_text):
        return "sure"
    is_cut_or_odd = has_text and (b"\0" in head[TEXT_BYTES:] or head[:1] == b"\xc3")
    return "possible" if order or is_cut_or_odd else None


def describe(source: Source, overrides: Overrides, head: bytes) -> Dataset:
    label, head = _after_label(source, head)
    if len(head) < HEADER_BYTES:
        raise source.notes.error(
            f"cut short in its file header, which should be {HEADER_BYTES} bytes and has "
            f"{len(head)}; copy or make the file again"
        )
    if head[3296:3300] == _PAIRWISE:
        raise source.notes.error(
            "its bytes are swapped in pairs, which cannot be read; swap them back after the text "
            f"header: (head -c {label + TEXT_BYTES} FILE; tail -c +{label + TEXT_BYTES + 1} FILE "
            "| dd conv=swab)"
        )
    order = _byte_order(head, overrides) or overrides.orders[0]
    binary = bytearray(head[TEXT_BYTES:])
    if order == "little":
        reverse_words(binary, BINARY.words)
    words = {word.name: word.read(binary, "big") for word in BINARY.words}
    if words["format"] not in _ENCODINGS and not overrides.encoding:
        if overrides.format and not text_encoding(head[:TEXT_BYTES]):
            raise source.notes.error(
                f"does not look like SEG-Y; check {option('input_format')}, or if only its sample "
                f"format code ({words['format']}) is wrong give {option('sample_format')}"
            )
        raise source.notes.error(
            f"its binary header gives sample format {words['format']}, which is not one that can "
            f"be read; if the code is wrong, name the encoding with {option('sample_format')}"
        )
    is_second = words["major"] == 2
    stated = Storage(
        source,
        order,
        label + HEADER_BYTES,
        traces.HEADER_BYTES,
        overrides.encoding or _ENCODINGS[words["format"]],
        words["exthns"] if is_second and words["exthns"] > 0 else words["hns"],
        patches=traces.scalar_patches(FORMAT.layout, overrides),
        axis_words=(FORMAT.layout["ns"], FORMAT.layout["dt"]),
    )
    count = words["traces"] if is_second and 0 < words["traces"] < 2**40 else None
    if is_second and words["trailers"]:
        stated = _before_trailers(stated, words["trailers"], count)
    storage = _with_first_extension(_locate_traces(stated, words, overrides), is_second)
    storage = traces.as_aligned(_without_false_trailers(storage), overrides)
    layout = _choose_layout(storage, overrides, words["major"])
    # Our revision 1 keeps a fraction of a microsecond where revision 2 does.
    is_exact = 1e-6 <= words["exthdt"] <= 1e12 and (
        is_second or (words["hdt"] > 0 and abs(words["exthdt"] - words["hdt"]) <= 0.5)
    )
    axis, checks = traces.read_axis(
        storage, layout, overrides, words["exthdt" if is_exact else "hdt"]
    )

    size = max((is_second and words["extntrpr"]) or words["ntrpr"], 0)
    if size and not set(AUXILIARY_CODES).isdisjoint(storage.column(layout["trid"])):
        size += max((is_second and words["extnart"]) or words["nart"], 0)
    texts = source.read(stated.start, (storage.start - stated.start) // TEXT_BYTES * TEXT_BYTES)
    if texts:
        from .stanzas import followed

        texts, overrides = followed(texts, overrides, source.notes)
    header = FileHeader(
        head[:TEXT_BYTES] + binary + texts,
        [line.rstrip() for line in cards(head[:TEXT_BYTES]) if line[4:].strip()],
        record_size=size or None,
        traces=count,
        revision=words["major"],
        units=UNITS.get(words["mfeet"]),
        polarity=words["polyt"] if words["polyt"] in (1, 2) else None,
    )
    if weight := _weight_word(storage, layout):
        storage = replace(storage, weight_word=weight)
    return traces.with_domain(Dataset(FORMAT, layout, storage, overrides, axis, header, checks))


def _before_trailers(stated: Storage, blocks: int, count: int | None) -> Storage:
    """Text may follow the traces. Its blocks are counted, or else the traces are, or neither."""
    source, is_counted = stated.source, 0 < blocks <= limits.EXTENDED_TEXT_HEADERS
    if count and not (is_counted and source.is_file):
        return replace(stated, count=count)
    if not source.is_file:
        source.notes.notice("copying it to the temporary folder, to find the text at its end")
        source.spool()
    if not is_counted:
        ends = range((source.size or 0) - TEXT_BYTES, stated.start - 1, -TEXT_BYTES)
        last = (
            text_encoding(source.read(at, TEXT_BYTES))
            for at in ends[: limits.EXTENDED_TEXT_HEADERS]
        )
        blocks = sum(1 for _ in takewhile(bool, last))
    return replace(stated, trailer=blocks * TEXT_BYTES)


def _without_false_trailers(storage: Storage) -> Storage:
    """A file that is cut short, or was copied trace by trace, still counts its lost trailers."""
    if not storage.trailer or storage.is_ragged or not storage.axis_words:
        return storage
    traces, rest = divmod(storage.data_bytes, storage.trace_bytes)
    first, later = (
        [storage.read_word(word, trace) for word in storage.axis_words]
        for trace in (0, traces + bool(rest))
    )
    goes_on = any(first) and later == first
    if not rest and not goes_on:
        return storage
    found = _before_trailers(replace(storage, trailer=0), -1, None)
    if not goes_on and found.data_bytes % found.trace_bytes:
        return storage
    storage.source.notes.warn(
        f"its binary header counts {plural(storage.trailer // TEXT_BYTES, 'trailer')}, but it has "
        f"{found.trailer // TEXT_BYTES}; reading the rest as traces"
    )
    return found


def _starts(stated: Storage, words: dict[str, int]) -> list[int]:
    """Where the first trace may be, the likeliest first."""
    declared, most = words["texts"], limits.EXTENDED_TEXT_HEADERS
    plain, closed = 0, []
    for index in range(min(declared, most) if declared >= 0 else most):
        block = stated.source.read(stated.start + index * TEXT_BYTES, TEXT_BYTES)
        # Revision 2's text may be in any encoding, so only its closing stanza marks its end.
        if len(block) < TEXT_BYTES or not (text_encoding(block) or declared == -1):
            break
        plain += plain == index and bool(text_encoding(block))
        texts = (block.replace(b"\0", b"").decode(codec) for codec in ("latin-1", "cp037"))
        if declared < 0 and any("((SEG:ENDTEXT))" in t.upper().replace(" ", "") for t in texts):
            closed = [index + 1]
            break
    counts = [*closed, plain, declared] if 0 < declared <= most else [*closed, plain]
    starts = [stated.start + count * TEXT_BYTES for count in counts]
    if words["major"] == 2 and HEADER_BYTES <= words["start"] <= most * TEXT_BYTES:
        return [
            words["start"] + stated.start - HEADER_BYTES,
            max(words["start"], stated.start),
            *starts,
        ]
    return starts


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
        first = replace(stated, start=start)
        is_wide = words["major"] == 2 and _extensions(words)[0]
        wide = first.read_word(WIDE_SAMPLE_COUNT, 0) if is_wide else 0
        return int(wide or first.read_word(FORMAT.layout["ns"], 0) or 0)

    def evidence(reading: Storage, width: int = WIDTHS[stated.encoding]) -> int:
        size = reading.header_bytes + reading.samples * width
        return traces.evidence(source, reading.start, size, reading.trailer)

    readings = [
        replace(stated, start=start, extension=extension, samples=samples)
        for start in _starts(stated, words)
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
    if not given and best < traces.CONVINCING:
        if chosen.lengths_vary:
            return replace(chosen, is_ragged=True)
        if (longer := traces.unwrapped(chosen, best)) is not chosen:
            traces.warn_of_wrapping(longer)
            return longer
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


def _with_first_extension(storage: Storage, is_second: bool) -> Storage:
    """Extension 1 becomes part of the header. Any others are someone's own."""
    if not storage.extension:
        return storage
    name = storage.source.read(storage.start, EXTENDED_BYTES)[NAMES[1]]
    if "SEG00001" in (name.decode("latin-1"), name.decode("cp037")) or (
        is_second and not any(name)
    ):
        storage = replace(storage, header_size=EXTENDED_BYTES, extension=storage.extension - 240)
    if storage.extension:
        storage.source.notes.notice(
            "its proprietary trace header extensions are not read, and do not reach the output"
        )
    return storage


def _has_su_words(storage: Storage) -> bool:
    """Seismic Unix's segywrite leaves its floats where revision 1 has positions and line
    numbers."""
    words = [Word("", offset, "f4") for offset in traces.LATE_OFFSETS]
    sizes = (abs(value) for word in words for value in filter(None, storage.column(word)))
    first = next(sizes, 0)
    return 1e-7 < first < 1e8 and all(1e-7 < size < 1e8 for size in sizes)


def _choose_layout(storage: Storage, overrides: Overrides, revision: int) -> Layout:
    """Older files keep other things where the late scalars are, and some keep DphInd elsewhere."""
    layout, notes = FORMAT.layout, storage.source.notes
    if not revision and _has_su_words(storage) and "time_scalar" not in overrides.scalars:
        return traces.su_layout()
    odd = {
        name: values
        for name in ("sctrh", "scalsp")
        if (values := [n for n in set(storage.column(layout[name])) if not is_power_of_ten(n)])
        if layout[name].offset not in storage.patches
    }
    if "sctrh" in odd and any(storage.column(layout["delrt"])):
        notes.warn(
            f"its time scalar is {odd['sctrh'][0]}, which is no power of ten; reading times as ms "
            f"(override with {option('time_scalar')})"
        )
    is_extended = storage.header_size == EXTENDED_BYTES
    name = storage.source.read(storage.start, traces.HEADER_BYTES)[NAMES[0]]
    is_named = revision == 2 or "SEG" in (name[:3].decode("latin-1"), name[:3].decode("cp037"))
    bins = storage.column((trace_layout(is_extended=True) if is_extended else layout)["cdp"])
    is_moved = (
        not any(bins)
        and 0 < max(map(abs, storage.column(layout["xline"])), default=0) < LARGEST_LINE_NUMBER
    )
    if not (odd or is_moved or is_extended or is_named):
        return layout
    depth_index = "xline" if is_moved else "cdp"
    return trace_layout(
        unused_scalars=odd, depth_index=depth_index, is_extended=is_extended, is_named=is_named
    )


def _weight_word(storage: Storage, layout: Layout) -> Word | None:
    """The weighting factor belongs to integer samples. Beside floats it is nearly always stale."""
    word, notes = layout["trwf"], storage.source.notes
    powers = set(storage.column(word))
    if "int" not in storage.encoding:
        if len(powers) > 1 and max(map(abs, powers)) <= _LARGEST_WEIGHT:
            notes.warn(
                f"its weighting factor (trwf) varies from {min(powers)} to {max(powers)}, but its "
                "samples are floats, so it is not applied; scale them first if it should be"
            )
        return None
    if junk := [power for power in powers if abs(power) > _LARGEST_WEIGHT]:
        notes.warn(
            f"its weighting factor (trwf) is {junk[0]}, which is no power of two that float32 can "
            "hold; not applying it"
        )
        return None
    return word
