"""Writes SEG-Y file headers, and the time axis in SEG-Y and SU trace headers."""

from __future__ import annotations

from ..errors import DataError, option
from .layout import reverse_words
from .segy import BINARY, CARD, HEADER_BYTES, TEXT_BYTES, cards, text_encoding
from .target import history_lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .layout import Word
    from .target import Target

_LARGEST = 65535
_TEXT_WIDTH = CARD - 4


def _short_axis(target: Target) -> tuple[int, int]:
    """The sample count and the interval in microseconds, each 0 if 16 bits cannot hold it."""
    samples, microseconds = target.axis.samples, target.axis.interval_ms * 1000
    is_whole = abs(microseconds - round(microseconds)) < 1e-6 and microseconds <= _LARGEST
    return samples if samples <= _LARGEST else 0, round(microseconds) if is_whole else 0


def _needs_revision_2(target: Target) -> bool:
    samples, microseconds = _short_axis(target)
    return not samples or (not microseconds and target.axis.interval_ms > 0)


def axis_words(target: Target) -> list[tuple[Word, int]]:
    if target.format == "su" and _needs_revision_2(target):
        raise DataError(
            f"{target.name}: SU cannot hold {target.axis.samples} samples at "
            f"{target.axis.interval_ms:g} ms (at most {_LARGEST} samples and {_LARGEST} whole "
            f"microseconds); use {option('format', 'segy')}"
        )
    samples, microseconds = _short_axis(target)
    return [(target.layout["ns"], samples), (target.layout["dt"], microseconds)]


def _text_header(target: Target, command: str) -> bytes:
    """The history goes on the blank cards after the last one in use, as far as they reach."""
    block = bytearray(target.parent.file_header[:TEXT_BYTES] if target.parent else b"")
    codec = text_encoding(bytes(block)) or "cp037"
    lines = history_lines(command, _TEXT_WIDTH)
    if not any(block):
        ending = {39: f"SEG{'-Y_REV2.0' if _needs_revision_2(target) else ' Y REV1'}"}
        ending[40] = "END TEXTUAL HEADER"
        blank = "".join(f"C{n:2} {ending.get(n, '')}".ljust(CARD) for n in range(1, 41))
        block = bytearray(blank.encode(codec))
        earlier = target.like.history if target.like and not target.parent else []
        inherited = [line for entry in earlier for line in history_lines(entry, _TEXT_WIDTH)]
        lines = (inherited[-30:] + lines)[:38]
    free = [i for i, card in enumerate(cards(bytes(block))) if not card.strip("C0123456789 \r\n")]
    last_gap = max((i for i in free if i - 1 not in free), default=0)
    trailing = [i for i in free if i >= last_gap]
    for index, line in zip(trailing if len(trailing) >= len(lines) else free, lines, strict=False):
        card = f"C{index + 1:2} {line}".ljust(CARD)
        block[index * CARD : (index + 1) * CARD] = card.encode(codec)
    return bytes(block)


def file_header(target: Target, command: str, record_size: int) -> bytes:
    inherited = target.parent.file_header if target.parent else bytes(HEADER_BYTES)
    binary = bytearray(inherited[TEXT_BYTES:HEADER_BYTES])
    # These fields describe the input's layout, or are unassigned before revision 2.
    binary[60:100], binary[300:332] = bytes(40), bytes(32)
    samples, microseconds = _short_axis(target)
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
    if _needs_revision_2(target) or target.order == "little" or record_size > 32767:
        words |= {"major": 2, "endian": 0x01020304, "extntrpr": min(record_size, 2**31 - 1)}
        words |= {"exthns": target.axis.samples, "exthdt": target.axis.interval_ms * 1000}
    for name, value in words.items():
        BINARY[name].write(binary, "big", value)
    if target.order == "little":
        reverse_words(binary, BINARY.words)
    return _text_header(target, command) + binary + inherited[HEADER_BYTES:]
