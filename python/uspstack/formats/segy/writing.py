"""Writes SEG-Y's file headers."""

from __future__ import annotations

from ..applied import LINE_START, without_record
from ..layout import Word, reverse_words
from ..segy_traces import fits_16_bits, short_axis
from ..target import Contents, Target, history_lines
from .headers import (
    BINARY,
    CARD,
    EXTENDED_BYTES,
    EXTENSION_COUNT,
    FORMAT,
    HEADER_BYTES,
    NAMES,
    TEXT_BYTES,
    UNITS,
    cards,
    text_encoding,
)
from .stack_cards import WIDTH, stack_cards

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# Revision 1's numbers are signed.
_LARGEST_SIGNED = 32767
_STACKED = 4
_REVISION_CARD = 38
#: ObsPy does not recognise revision 2, so an interval is rounded by up to this share to avoid it.
_ROUNDING = 0.01
#: From 0. The two after it name the revision, and end the header.
_LAST_FREE_CARD = 37


def _fresh(lines: Sequence[str], revision: str) -> bytes:
    texts = [*lines, *[""] * (38 - len(lines)), revision, "END TEXTUAL HEADER"]
    return "".join(f"C{n:2} {text}".ljust(CARD) for n, text in enumerate(texts, 1)).encode("cp037")


class Output(Target):
    format = FORMAT
    takes_history = True

    @property
    def _is_extended(self) -> bool:
        return self.layout.size == EXTENDED_BYTES

    @property
    def _has_wide_axis(self) -> bool:
        """Whether revision 1 cannot hold the axis, even with its interval a little rounded."""
        samples, microseconds = self.axis.samples, self.axis.interval_ms * 1000
        error = abs(short_axis(self.axis)[1] - microseconds)
        return (
            max(samples, round(microseconds)) > _LARGEST_SIGNED or error > _ROUNDING * microseconds
        )

    def constants(self) -> list[tuple[Word, float]]:
        samples, microseconds = short_axis(self.axis)
        words: list[tuple[Word, float]] = [
            (self.layout["ns"].unscaled(), samples),
            (self.layout["dt"].unscaled(), microseconds),
        ]
        exact = {"ns": self.axis.samples, "dt": self.axis.interval_ms * 1000}
        words += [
            (wide, value) for name, value in exact.items() if (wide := self.layout[name].wide)
        ]
        if self._is_extended:
            halves = [Word("", NAMES[1].start + at, "u4") for at in (0, 4)]
            name = b"SEG00001".rjust(EXTENDED_BYTES)
            words += [
                (EXTENSION_COUNT, 1),
                *((half, half.read(name, self.order)) for half in halves),
            ]
        return words

    def rare_features(self) -> list[str]:
        axis, start = self.axis, self.axis.start_ms
        is_new = not self.parent or self.parent.axis.start_ms != start
        is_wide = self._has_wide_axis
        features = {
            f"the time scalar, for a first sample at {start:g} ms": is_new
            and (start % 1 or abs(start) > _LARGEST_SIGNED),
            f"revision 2, for {axis.samples} samples at {axis.interval_ms:g} ms": is_wide,
            f"bytes 3273-3280, for its interval of {axis.interval_ms:g} ms": not (
                is_wide or fits_16_bits(axis, _LARGEST_SIGNED)
            ),
            "trace header extension 1": self._is_extended,
        }
        return [feature for feature, is_needed in features.items() if is_needed]

    def _described(self, record_size: int, contents: Contents) -> dict[str, float]:
        """The sorting code, fold and units, where the input's no longer hold or there are none."""
        words: dict[str, float] = {}
        if self.like and (contents.is_resorted or not self.parent):
            key = [word.name for word in self.like.records.key]
            words["tsort"] = 2 if key == ["cdp"] and record_size > 1 else int(key == ["fldr"])
        if self.like and self.like.header.units:
            words["mfeet"] = next(n for n, name in UNITS.items() if name == self.like.header.units)
        if self.like and not self.parent and self.like.header.polarity:
            words["polyt"] = self.like.header.polarity
        if contents.is_summed:
            words["vscode"] = 0
        if contents.kind:
            words["tsort"] = _STACKED if contents.kind == "stack" else 0
        if "tsort" in words or contents.is_thinned:
            fold = 1 if contents.kind == "stack" else record_size
            words["fold"] = fold if fold <= _LARGEST_SIGNED else 0
        return words

    def file_header(
        self, command: str, records: int, record_size: int, contents: Contents
    ) -> bytes:
        auxiliary = (
            contents.auxiliary if contents.auxiliary < min(record_size, _LARGEST_SIGNED) else 0
        )
        record_size -= auxiliary
        inherited = self.parent.header.content if self.parent else bytes(HEADER_BYTES)
        binary = bytearray(inherited[TEXT_BYTES:HEADER_BYTES])
        # These fields describe the input's layout, or are unassigned before revision 2.
        binary[60:100], binary[300:332] = bytes(40), bytes(32)
        samples, microseconds = short_axis(self.axis)
        words = self._described(record_size, contents) | {
            "ntrpr": record_size if record_size <= _LARGEST_SIGNED else 0,
            "nart": auxiliary,
            "hdt": microseconds,
            "hns": samples,
            "format": 5,
            "major": 1,
            "fixed": 1,
            "texts": (len(inherited) - HEADER_BYTES) // TEXT_BYTES,
        }
        is_wide = self._is_extended or self._has_wide_axis or record_size > _LARGEST_SIGNED
        is_second = is_wide or self.order == "little"
        if not fits_16_bits(self.axis, _LARGEST_SIGNED):
            words["exthdt"] = self.axis.interval_ms * 1000
        if self._is_extended:
            # Revision 2.0 gives this count four bytes, which 2.1 splits.
            words |= {"minor": 1, "extensions": 1}
        if is_second:
            words |= {"major": 2, "endian": 0x01020304, "extntrpr": min(record_size, 2**31 - 1)}
            words |= {"exthns": self.axis.samples, "exthdt": self.axis.interval_ms * 1000}
        for name, value in words.items():
            BINARY[name].write(binary, "big", value)
        if self.order == "little":
            reverse_words(binary, BINARY.words)
        revision = f"SEG-Y_REV2.{words.get('minor', 0)}" if is_second else "SEG Y REV1"
        if contents.kind == "stack":
            text = _fresh(stack_cards(self, command, contents), revision)
        else:
            text = self._text(inherited[:TEXT_BYTES], command, revision)
        return text + binary + inherited[HEADER_BYTES:]

    def _text(self, inherited: bytes, command: str, revision: str) -> bytes:
        """Returns the input's cards, with the history on the blank ones as far as they reach."""
        block, codec = bytearray(inherited), text_encoding(inherited) or "cp037"
        lines = history_lines(command, WIDTH)

        def write(at: int, line: str) -> None:
            block[at * CARD : (at + 1) * CARD] = f"C{at + 1:2} {line}".ljust(CARD).encode(codec)

        if not any(block):
            block = bytearray(_fresh([], revision))
            earlier = self.like.header.history if self.like and not self.parent else []
            history = [own for e in without_record(earlier) for own in history_lines(e, WIDTH)]
            lines = (history[-30:] + lines)[: _LAST_FREE_CARD + 1]
        texts = cards(bytes(block))
        if texts[_REVISION_CARD][4:].replace("-", " ").replace("_", " ").startswith("SEG Y REV"):
            write(_REVISION_CARD, revision)
        free = [at for at, text in enumerate(texts) if not text.strip("C0123456789 \r\n")]
        last_gap = max((at for at in free if at - 1 not in free), default=0)
        trailing = [at for at in free if at >= last_gap]
        recorded = [at for at, text in enumerate(texts) if LINE_START in text]
        for at in recorded:
            write(at, "")
        places = trailing if len(trailing) >= len(lines) else free
        for line in self.applied.lines:
            # This card must not be lost, even where the header is full.
            write(at := [*recorded, *places, _LAST_FREE_CARD][0], line)
            places = [other for other in places if other != at]
        for at, line in zip(places, lines, strict=False):
            write(at, line)
        return bytes(block)
