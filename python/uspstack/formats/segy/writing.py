"""Writes SEG-Y's file headers."""

from __future__ import annotations

from ..layout import Word, reverse_words
from ..segy_traces import fits_16_bits, short_axis
from ..target import Target, history_lines
from .headers import BINARY, CARD, FORMAT, HEADER_BYTES, TEXT_BYTES, cards, text_encoding

_TEXT_WIDTH = CARD - 4


class Output(Target):
    format = FORMAT
    takes_history = True

    def constants(self) -> list[tuple[Word, int]]:
        samples, microseconds = short_axis(self.axis)
        return [(self.layout["ns"], samples), (self.layout["dt"], microseconds)]

    def file_header(self, command: str, records: int, record_size: int) -> bytes:
        inherited = self.parent.header.content if self.parent else bytes(HEADER_BYTES)
        binary = bytearray(inherited[TEXT_BYTES:HEADER_BYTES])
        # These fields describe the input's layout, or are unassigned before revision 2.
        binary[60:100], binary[300:332] = bytes(40), bytes(32)
        samples, microseconds = short_axis(self.axis)
        words: dict[str, float] = {
            "ntrpr": record_size if record_size <= 32767 else 0,
            "nart": 0,
            "hdt": microseconds,
            "hns": samples,
            "format": 5,
            "major": 1,
            "fixed": 1,
            "texts": (len(inherited) - HEADER_BYTES) // TEXT_BYTES,
        }
        if not fits_16_bits(self.axis) or self.order == "little" or record_size > 32767:
            words |= {"major": 2, "endian": 0x01020304, "extntrpr": min(record_size, 2**31 - 1)}
            words |= {"exthns": self.axis.samples, "exthdt": self.axis.interval_ms * 1000}
        for name, value in words.items():
            BINARY[name].write(binary, "big", value)
        if self.order == "little":
            reverse_words(binary, BINARY.words)
        return self._text(inherited[:TEXT_BYTES], command) + binary + inherited[HEADER_BYTES:]

    def _text(self, inherited: bytes, command: str) -> bytes:
        """The history goes on the blank cards after the last one in use, as far as they reach."""
        block, codec = bytearray(inherited), text_encoding(inherited) or "cp037"
        lines = history_lines(command, _TEXT_WIDTH)
        if not any(block):
            ending = {39: f"SEG{' Y REV1' if fits_16_bits(self.axis) else '-Y_REV2.0'}"}
            ending[40] = "END TEXTUAL HEADER"
            blank = "".join(f"C{n:2} {ending.get(n, '')}".ljust(CARD) for n in range(1, 41))
            block = bytearray(blank.encode(codec))
            earlier = self.like.header.history if self.like and not self.parent else []
            history = [line for entry in earlier for line in history_lines(entry, _TEXT_WIDTH)]
            lines = (history[-30:] + lines)[:38]
        free = [i for i, c in enumerate(cards(bytes(block))) if not c.strip("C0123456789 \r\n")]
        last_gap = max((i for i in free if i - 1 not in free), default=0)
        trailing = [i for i in free if i >= last_gap]
        for at, line in zip(trailing if len(trailing) >= len(lines) else free, lines, strict=False):
            block[at * CARD : (at + 1) * CARD] = f"C{at + 1:2} {line}".ljust(CARD).encode(codec)
        return bytes(block)
