"""SEG-2, the format of engineering seismographs. Its traces are given SEG-Y's headers.

A file is a block of pointers and strings, then for each trace a block of strings and the samples.
"""

from __future__ import annotations

from .. import limits
from ..errors import DataError, option, printable
from ..values import Value, replace
from . import damage, segy_traces
from .dataset import Axis, Dataset, FileHeader
from .format import Format
from .layout import Word
from .overrides import WIDTHS
from .segy.headers import trace_layout
from .storage import Listing, Storage
from .words import SCALARS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..files.source import Source
    from .format import Match
    from .overrides import Overrides

_LAYOUT = trace_layout()
FORMAT = Format(
    "seg2",
    "SEG-2",
    _LAYOUT,
    shared_bytes=segy_traces.SHARED_BYTES,
    is_one_record=True,
    written_as="segy",
)

_ORDERS = {b"\x55\x3a": "little", b"\x3a\x55": "big"}
_FIXED_BYTES = 32
_TRACE_MARK = 0x4422
_MOST_FILE_TEXT = 1 << 16
#: Code 3 packs four samples of 20 bits in ten bytes.
_ENCODINGS = {1: "int16", 2: "int32", 3: None, 4: "ieee", 5: "ieee64"}
_COUNTS = {
    "CHANNEL_NUMBER": "tracf",
    "SHOT_SEQUENCE_NUMBER": "fldr",
    "SOURCE_STATION_NUMBER": "ep",
    "STACK": "nvs",
    "CDP_NUMBER": "cdp",
    "CDP_TRACE": "cdpt",
}
_LOCATIONS = {"SOURCE_LOCATION": ("sx", "sy", "selev"), "RECEIVER_LOCATION": ("gx", "gy", "gelev")}
_SHARED = ("SAMPLE_INTERVAL", "DELAY", "DESCALING_FACTOR", "SOURCE_LOCATION", *_COUNTS)
_CODES = {"DEAD": 2, "TEST_DATA": -1, "UPHOLE": 5}
#: The unit that SEG-Y can name, and how many of the file's make one.
_UNITS = {
    "METERS": ("metres", 1),
    "METRES": ("metres", 1),
    "CENTIMETERS": ("metres", 100),
    "FEET": ("feet", 1),
    "INCHES": ("feet", 12),
}
_AGAIN = "copy it from the recorder again"


class _Trace(Value):
    number: int
    #: Where its block starts, and where its samples do.
    start: int
    position: int
    samples: int
    encoding: str | None
    strings: dict[str, str]

    @property
    def end(self) -> int:
        width = WIDTHS[self.encoding] if self.encoding else 0
        return self.position + (self.samples * width or 10 * -(-self.samples // 4))


class _File:
    def __init__(self, source: Source, head: bytes) -> None:
        self.source, self.order, self.size = source, _ORDERS[head[:2]], source.size or 0
        self._terminator = head[9:10] or b"\0"

    def whole(self, block: bytes, at: int, kind: str) -> int:
        return int(Word("", at, kind).read(block.ljust(_FIXED_BYTES, b"\0"), self.order))

    def fault(self, number: int, position: int, text: str, remedy: str = _AGAIN) -> DataError:
        return self.source.notes.error(f"trace {number}, at byte {position}, {text}; {remedy}")

    def strings(self, start: int, end: int) -> dict[str, str]:
        """Each follows its length, which counts itself, and is a keyword and a value."""
        block, strings, at = self.source.read(start, end - start), {}, 0
        while at + 2 < len(block) and (length := self.whole(block[at : at + 2], 0, "u2")) >= 2:
            if at + length > len(block) + 2:
                raise self.source.notes.error(
                    f"the string at byte {start + at} runs past the end of its block; {_AGAIN}"
                )
            text = block[at + 2 : at + length].partition(self._terminator)[0].decode("latin-1")
            if words := text.replace("\0", " ").split():
                strings[words[0].upper()] = " ".join(words[1:])
            at += length
        return strings

    def pointers(self, head: bytes) -> tuple[list[int], int]:
        """Where each trace starts, and where the file's strings do."""
        room, count = self.whole(head, 4, "u2"), self.whole(head, 6, "u2")
        table = self.source.read(_FIXED_BYTES, 4 * count)
        if self.size < _FIXED_BYTES or len(table) < 4 * count:
            raise self.source.notes.error(f"cut short in its file header; {_AGAIN}")
        if not 0 < 4 * count <= room:
            raise self.source.notes.error(
                f"its file header gives {count} traces, and room for {room // 4}; {_AGAIN}"
            )
        pointers = [self.whole(table[at : at + 4], 0, "u4") for at in range(0, len(table), 4)]
        return pointers, _FIXED_BYTES + room

    def trace(self, number: int, start: int, room: range, encoding: str | None) -> _Trace | None:
        """None if the file ends in it. No two overlap, which bounds the work by the file's size."""
        fixed = self.source.read(start, _FIXED_BYTES)
        if len(fixed) < _FIXED_BYTES:
            return None
        mark, text_bytes, data_bytes, samples, code = (
            self.whole(fixed, *word)
            for word in ((0, "u2"), (2, "u2"), (4, "u4"), (8, "u4"), (12, "u1"))
        )
        if mark != _TRACE_MARK or start not in room or text_bytes < _FIXED_BYTES:
            raise self.fault(number, start, "does not start with a trace descriptor")
        if code not in _ENCODINGS and not encoding:
            remedy = f"if only the code is wrong, give {option('sample_format')}"
            raise self.fault(number, start, f"has sample code {code}, and 1 to 5 are known", remedy)
        position = start + text_bytes
        trace = _Trace(number, start, position, samples, encoding or _ENCODINGS[code], {})
        if not 0 < samples <= limits.SAMPLES_PER_TRACE or trace.end > position + data_bytes:
            raise self.fault(number, start, f"claims {samples} samples in {data_bytes} bytes")
        if trace.end > room.stop:
            raise self.fault(number, start, f"runs into the trace at byte {room.stop}")
        if trace.end > self.size:
            return None
        return replace(trace, strings=self.strings(start + _FIXED_BYTES, position))

    def traces(self, pointers: Sequence[int], first: int, overrides: Overrides) -> list[_Trace]:
        ordered = sorted(pointers)
        ends = dict(zip(ordered, [*ordered[1:], limits.ENDLESS], strict=True))
        traces: list[_Trace] = []
        for number, start in enumerate(pointers, 1):
            if start not in ends:
                raise self.fault(number, start, "lies where an earlier trace does")
            trace = self.trace(number, start, range(first, ends.pop(start)), overrides.encoding)
            if trace is None:
                cut = f"cut short in trace {number}, which starts at byte {start} of {self.size}"
                if not (overrides.salvage and traces):
                    raise self.source.notes.error(f"{cut}; {damage.SALVAGE if traces else _AGAIN}")
                self.source.notes.warn(f"{cut}; going on with the whole traces")
                break
            traces.append(trace)
        return traces

    def numbers(self, trace: _Trace, keyword: str, most: float = 2**31 - 1) -> list[float]:
        text = trace.strings.get(keyword, "")
        try:
            # Some recorders follow their locale's decimal comma, or Fortran's exponent.
            words = text.replace(",", " " if "." in text else ".").replace("D", "E").split()
            numbers = [float(word) for word in words[: 3 if keyword in _LOCATIONS else 1]]
            if all(abs(number) <= most for number in numbers):
                return numbers
        except ValueError:
            pass
        shown = printable(text[:40])
        raise self.fault(trace.number, trace.start, f"has {keyword} '{shown}', which is no number")


def recognise(source: Source, overrides: Overrides, head: bytes) -> Match:
    """An SU file's first word could be this too, but the terminators' lengths could not."""
    has_terminators = len(head) < 12 or (head[8] in (1, 2) and head[11] <= 2)
    is_first_revision = head[2:4] in (b"\1\0", b"\0\1")
    is_likely = overrides.format or (has_terminators and is_first_revision)
    return "sure" if head[:2] in _ORDERS and is_likely else None


def describe(source: Source, overrides: Overrides, head: bytes) -> Dataset:
    if not source.is_file:
        source.spool()
    file = _File(source, head)
    pointers, text_start = file.pointers(head)
    traces = file.traces(pointers, _FIXED_BYTES + 4 * len(pointers), overrides)
    end = max(trace.end for trace in traces)
    if any(mark in source.read(end, 8) for mark in (b"\x55\x3a\1\0", b"\x3a\x55\0\1")):
        raise source.notes.error(
            f"another SEG-2 file follows its last trace, at byte {end}; name the files as they "
            "are, and do not join them"
        )
    text_end = min(*pointers, text_start + _MOST_FILE_TEXT)
    strings = file.strings(text_start, text_end) if text_start < text_end else {}
    # Some recorders state once for the file what holds for every trace.
    shared = {keyword: strings[keyword] for keyword in _SHARED if keyword in strings}
    traces = [replace(trace, strings=shared | trace.strings) for trace in traces]
    units, per_unit = _UNITS.get(strings.get("UNITS", "").upper(), (None, 1))

    axis = _axis(file, traces, overrides)
    words = [_words(file, trace, per_unit, axis) for trace in traces]
    if any(abs(own["offset"] - round(own["offset"])) > 1e-6 for own in words):
        source.notes.notice(
            f"the offset word holds whole units; {option('offsets', 'coordinates')} is exact"
        )
    places = [
        (t.position, t.samples, t.encoding, (file.numbers(t, "DESCALING_FACTOR", 1e30) or [1])[0])
        for t in traces
    ]
    if not all(factor for *_, factor in places):
        source.notes.warn("a DESCALING_FACTOR of 0 would erase its trace, so it is taken as 1")
        places = [(at, count, encoding, factor or 1) for at, count, encoding, factor in places]
    storage = Storage(
        source,
        file.order,
        0,
        _LAYOUT.size,
        "ieee",
        axis.samples,
        patches=segy_traces.scalar_patches(_LAYOUT, overrides),
        count=len(traces),
        listing=Listing(_headers(words, file.order), places),
    )
    history = [f"{keyword} {value}" for keyword, value in strings.items()]
    header = FileHeader(history=history, record_size=len(traces), units=units)
    return Dataset(FORMAT, _LAYOUT, storage, overrides, axis, header, []).starting_at(0)


def _axis(file: _File, traces: Sequence[_Trace], overrides: Overrides) -> Axis:
    def interval_ms(trace: _Trace) -> float:
        seconds = [] if overrides.interval_ms else file.numbers(trace, "SAMPLE_INTERVAL", 1e6)
        return overrides.interval_ms or float(f"{1000 * max([*seconds, 0]):.12g}")

    first, interval = traces[0], interval_ms(traces[0])
    for trace in traces:
        if trace.samples != first.samples and not (overrides.align or overrides.samples):
            text = f"has {trace.samples} samples and not {first.samples}"
            raise file.fault(trace.number, trace.start, text, damage.ALIGN)
        if interval_ms(trace) != interval:
            text = f"has a sample interval of {interval_ms(trace):g} ms and not {interval:g} ms"
            remedy = f"if only the header is wrong give {option('interval_ms', interval)}"
            raise file.fault(trace.number, trace.start, text, remedy)
    return Axis(overrides.samples or first.samples, interval, 0.0)


def _words(file: _File, trace: _Trace, per_unit: float, axis: Axis) -> dict[str, float]:
    words: dict[str, float] = dict.fromkeys(("tracl", "tracr", "tracf"), trace.number)
    words |= dict(zip(("ns", "dt"), segy_traces.short_axis(axis), strict=True))
    words |= {"trid": _CODES.get(trace.strings.get("TRACE_TYPE", "").upper(), 1), "counit": 1}
    for keyword, name in _COUNTS.items():
        # A station may be a name.
        value = trace.strings.get(keyword, "").partition(" ")[0].partition(".")[0]
        if value.removeprefix("-").isdecimal() and len(value) < 10:
            words[name] = min(max(int(value), 0), 32767) if name == "nvs" else int(value)
    words["delrt"] = 1000 * sum(file.numbers(trace, "DELAY", 1e5))
    for keyword, names in _LOCATIONS.items():
        place = [number / per_unit for number in file.numbers(trace, keyword, 5e8)]
        words |= dict(zip(names, place, strict=False))
    east, north = (words.get(f"g{way}", 0) - words.get(f"s{way}", 0) for way in "xy")
    distance = (east**2 + north**2) ** 0.5 if "sx" in words and "gx" in words else 0
    return words | {"offset": -distance if (east or north) < 0 else distance}


def _scalar(values: set[float], largest: int) -> int:
    """The coarsest that keeps the values, or else the finest under which they fit."""
    most = max(map(abs, values), default=0)
    fitting = [steps for steps in (1, 10, 100, 1000, 10000) if most * steps <= largest]
    if not fitting:
        return next(times for times in (10, 100, 1000, 10000) if most <= largest * times)
    exact = (s for s in fitting if all(abs(n * s - round(n * s)) < 1e-6 for n in values))
    steps = next(exact, fitting[-1])
    return -steps if steps > 1 else 1


def _headers(traces: Sequence[dict[str, float]], order: str) -> bytes:
    factors: dict[str, float] = {}
    scalars = {}
    for name, _, members in SCALARS.values():
        names = members.split()
        values = {words[member] for words in traces for member in names if member in words}
        scalar = scalars[name] = _scalar(values, 2 ** (8 * _LAYOUT[names[0]].size - 1) - 1)
        factors |= dict.fromkeys(names, -scalar if scalar < 0 else 1 / scalar)
    headers = []
    for words in traces:
        header = bytearray(_LAYOUT.size)
        for name, value in (words | scalars).items():
            steps = value * factors.get(name, 1)
            _LAYOUT[name].write(header, order, int(steps + (0.5 if steps > 0 else -0.5)))
        headers.append(header)
    return b"".join(headers)
