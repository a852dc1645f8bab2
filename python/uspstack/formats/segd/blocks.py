"""The blocks that start a record: its general headers, and a descriptor for each channel set.

The standard counts bytes from 1, so each index here is one less than its figure.
"""

from __future__ import annotations

from ...values import Value
from . import BLOCK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

ENCODINGS = {"8058": "ieee", "8036": "int24", "8038": "int32"}
SEISMIC = 1
#: The record types of a test, a parallel channel test and a direct channel test.
_TEST_TYPES = (2, 4, 6)
#: By the polarity code: how far the samples' phase lies from the SEG's standard. 0 is untested.
_PHASES = {code: 45 * (code - 1) for code in range(1, 9)}
_EXPORT = "export it as SEG-Y, or as SEG-D 8058 of revision 2.1, with the recorder's software"
_CONVERT = "convert it first, as with Seismic Unix's segdread"
AGAIN = "copy it from the recorder again"


class Fault(Exception):
    """What is wrong, and the remedy. The walk adds the place."""

    def __init__(self, text: str, remedy: str = AGAIN) -> None:
        self.text, self.remedy = text, remedy


class General(Value):
    """A record's general headers."""

    file_number: int
    code: str
    revision: str
    manufacturer: str
    #: Year, day, hour, minute and second.
    time: Sequence[int]
    interval_ms: float
    length_ms: float
    #: The source's line and point in hundredths, and its index.
    source: tuple[int, int, int]
    #: Counts of blocks. Each scan type has its descriptors, and then its skew blocks.
    blocks: int
    scan_types: int
    channel_sets: int
    skews: int
    #: The extended and external headers together, the likeliest count first.
    others: Sequence[int]
    trailers: int
    is_test: bool
    #: In degrees from the standard polarity, if that was tested.
    phase: int | None


class ChannelSet(Value):
    #: Its scan type and its number, as its traces give them.
    name: tuple[int, int]
    channels: int
    kind: int
    start_ms: int
    #: 0 if it is as long as the record.
    length_ms: int
    #: How many of its samples fall in the record's interval.
    subscans: int
    #: What makes its samples millivolts.
    factor: float
    vertical_stack: int


def number(field: bytes, *, signed: bool = False) -> int:
    return int.from_bytes(field, "big", signed=signed)


def _count(digits: bytes, what: str, overflow: bytes = b"") -> int:
    """Returns a count in decimal digits, or where those are all F, the one that stands for it."""
    if (text := digits.hex()).isdigit():
        return int(text)
    if overflow and not text.strip("f"):
        return number(overflow)
    raise Fault(f"gives {text.upper()} as its {what}, which is no number")


def _hundredths(field: bytes) -> int:
    """Three bytes hold the whole part, and two the binary fraction."""
    return 0 if field.startswith(b"\xff" * 3) else round(number(field, signed=True) * 100 / 65536)


def refuse_revision(revision: str) -> None:
    if revision[0] == "3":
        raise Fault(f"is of revision {revision}, and 1 to 2.1 can be read", _EXPORT)


def general_headers(head: bytes) -> General:
    """Takes a record's first three blocks."""
    code, blocks = head[2:4].hex(), 1 + (head[11] >> 4)
    second = head[BLOCK : 2 * BLOCK].ljust(BLOCK, b"\0") if blocks > 1 else bytes(BLOCK)
    third = head[2 * BLOCK : 3 * BLOCK].ljust(BLOCK, b"\0") if blocks > 2 else bytes(BLOCK)
    refuse_revision(revision := f"{second[10]}.{second[11]}")
    if code.startswith("00"):
        raise Fault(f"is multiplexed (format {code})", "demultiplex it first")
    if code not in ENCODINGS:
        known = ", ".join(ENCODINGS)
        raise Fault(f"is of format {code}, and {known} can be read", _CONVERT)
    if len(head) < BLOCK * min(blocks, 3):
        raise Fault("is cut short in its general header")
    extended = _count(head[30:31], "count of extended headers", second[5:7])
    # Revision 2.1 gives this count two bytes, and some recorders three.
    external = [_count(head[31:32], "count of external headers", second[7:end]) for end in (9, 10)]
    stamp, tenths = head[10:16].hex(), head[25:27].hex()[1:]
    time = [0] * 5
    if (stamp := stamp[:2] + stamp[3:]).isdigit():
        year, *rest = map(int, (stamp[:2], stamp[2:5], stamp[5:7], stamp[7:9], stamp[9:]))
        time = [year + (2000 if year < 70 else 1900), *rest]
    return General(
        _count(head[:2], "file number", second[:3]),
        code,
        revision,
        head[16:17].hex(),
        time,
        head[22] / 16,
        int(tenths) * 102.4 if tenths.isdigit() else number(second[14:17]),
        (_hundredths(third[3:8]), _hundredths(third[8:13]), third[13]),
        blocks,
        _count(head[27:28], "count of scan types") or 1,
        _count(head[28:29], "count of channel sets", second[3:5]),
        _count(head[29:30], "count of skew blocks"),
        [extended + count for count in dict.fromkeys(external)],
        number(second[12:14]),
        head[25] >> 4 in _TEST_TYPES,
        _PHASES.get(head[23] >> 4),
    )


def set_name(scan_type: int, digits: int, overflow: bytes) -> tuple[int, int]:
    return scan_type, number(overflow) if digits == 0xFF else 10 * (digits >> 4) + (digits & 15)


def channel_set(block: bytes) -> ChannelSet:
    start, end = 2 * number(block[2:4]), 2 * number(block[4:6])
    # The exponent is a sign and a size in 1024ths, with its low byte first.
    exponent = ((block[7] & 0x7F) << 8 | block[6]) / (-1024 if block[7] & 0x80 else 1024)
    return ChannelSet(
        set_name(block[0], block[1], block[26:28]),
        _count(block[8:10], "count of channels"),
        block[10] >> 4,
        start,
        max(end - start, 0),
        1 << (block[11] >> 4),
        2.0**exponent,
        block[29],
    )
