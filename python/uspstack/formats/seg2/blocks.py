"""A SEG-2 file is a block of pointers and strings, then for each trace its strings and samples."""

from __future__ import annotations

from ... import limits
from ...errors import DataError, option, printable
from ...values import Value, replace
from .. import damage
from ..layout import Word
from ..overrides import WIDTHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...files.source import Source
    from ..overrides import Overrides

ORDERS = {b"\x55\x3a": "little", b"\x3a\x55": "big"}
FIXED_BYTES = 32
_TRACE_MARK = 0x4422
#: Code 3 packs four samples of 20 bits in ten bytes.
_ENCODINGS = {1: "int16", 2: "int32", 3: None, 4: "ieee", 5: "ieee64"}
_AGAIN = "copy it from the recorder again"


class Trace(Value):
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


class File:
    def __init__(self, source: Source, head: bytes) -> None:
        self.source, self.order, self.size = source, ORDERS[head[:2]], source.size or 0
        self._terminator = head[9:10] or b"\0"

    def whole(self, block: bytes, at: int, kind: str) -> int:
        return int(Word("", at, kind).read(block.ljust(FIXED_BYTES, b"\0"), self.order))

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

    def starts_a_trace(self, head: bytes) -> bool:
        """Whether the first pointer leads to a trace's mark."""
        start = self.whole(head[FIXED_BYTES : FIXED_BYTES + 4], 0, "u4")
        is_near = FIXED_BYTES < start < 1 << 20
        return is_near and self.whole(self.source.read(start, 2), 0, "u2") == _TRACE_MARK

    def pointers(self, head: bytes) -> tuple[list[int], int]:
        """Where each trace starts, and where the file's strings do."""
        room, count = self.whole(head, 4, "u2"), self.whole(head, 6, "u2")
        table = self.source.read(FIXED_BYTES, 4 * count)
        if self.size < FIXED_BYTES or len(table) < 4 * count:
            raise self.source.notes.error(f"cut short in its file header; {_AGAIN}")
        if not 0 < 4 * count <= room:
            raise self.source.notes.error(
                f"its file header gives {count} traces, and room for {room // 4}; {_AGAIN}"
            )
        pointers = [self.whole(table[at : at + 4], 0, "u4") for at in range(0, len(table), 4)]
        return pointers, FIXED_BYTES + room

    def trace(self, number: int, start: int, room: range, encoding: str | None) -> Trace | None:
        """None if the file ends in it. No two overlap, which bounds the work by the file's size."""
        fixed = self.source.read(start, FIXED_BYTES)
        if len(fixed) < FIXED_BYTES:
            return None
        mark, text_bytes, data_bytes, samples, code = (
            self.whole(fixed, *word)
            for word in ((0, "u2"), (2, "u2"), (4, "u4"), (8, "u4"), (12, "u1"))
        )
        if mark != _TRACE_MARK or start not in room or text_bytes < FIXED_BYTES:
            raise self.fault(number, start, "does not start with a trace descriptor")
        if code not in _ENCODINGS and not encoding:
            remedy = f"if only the code is wrong, give {option('sample_format')}"
            raise self.fault(number, start, f"has sample code {code}, and 1 to 5 are known", remedy)
        position = start + text_bytes
        trace = Trace(number, start, position, samples, encoding or _ENCODINGS[code], {})
        if not 0 < samples <= limits.SAMPLES_PER_TRACE or trace.end > position + data_bytes:
            raise self.fault(number, start, f"claims {samples} samples in {data_bytes} bytes")
        if trace.end > room.stop:
            raise self.fault(number, start, f"runs into the trace at byte {room.stop}")
        if trace.end > self.size:
            return None
        return replace(trace, strings=self.strings(start + FIXED_BYTES, position))

    def traces(self, pointers: Sequence[int], first: int, overrides: Overrides) -> list[Trace]:
        ordered = sorted(pointers)
        ends = dict(zip(ordered, [*ordered[1:], limits.ENDLESS], strict=True))
        traces: list[Trace] = []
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

    def numbers(self, trace: Trace, keyword: str, most: float = 2**31 - 1) -> list[float]:
        text = trace.strings.get(keyword, "")
        try:
            # Some recorders follow their locale's decimal comma, or Fortran's exponent.
            words = text.replace(",", " " if "." in text else ".").replace("D", "E").split()
            numbers = [float(word) for word in words[: 3 if keyword.endswith("_LOCATION") else 1]]
            if all(abs(number) <= most for number in numbers):
                return numbers
        except ValueError:
            pass
        shown = printable(text[:40])
        raise self.fault(trace.number, trace.start, f"has {keyword} '{shown}', which is no number")
