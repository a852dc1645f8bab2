"""SEG-D field records, demultiplexed, in revisions 1 to 2.1. Its traces get SEG-Y's headers."""

from __future__ import annotations

from ..format import Format
from ..segy.headers import FORMAT as SEGY
from ..segy_traces import SHARED_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...files.source import Source
    from ..dataset import Dataset
    from ..format import Match
    from ..overrides import Overrides

FORMAT = Format("segd", "SEG-D", SEGY.layout, shared_bytes=SHARED_BYTES, written_as="segy")

BLOCK = 32
LABEL_BYTES = 128
_CODES = {
    bytes.fromhex(f"{top}{low}")
    for top in ("00", "80", "90")
    for low in "15 22 24 36 38 42 44 48 58 80".split()
}


def is_label(head: bytes) -> bool:
    return head[4:6] in (b"SD", b"FF") and head[9:15] in (b"RECORD", b"FIXREC")


def is_general_header(head: bytes) -> bool:
    return head[2:4] in _CODES and len(head) >= 16


def recognise(source: Source, overrides: Overrides, head: bytes) -> Match:
    """An SU file's first word could end in a format code, but no channel set would follow."""
    if is_label(head):
        return "sure"
    if not is_general_header(head):
        return None
    first_set = head[BLOCK * (1 + (head[11] >> 4)) :]
    if overrides.format or first_set.startswith((b"\1\1", b"\1\0\1")):
        return "sure"
    day, time = head[11:13].hex()[1:], head[13:16].hex()
    is_date = day.isdigit() and 1 <= int(day) <= 366 and time.isdigit() and time[:2] < "24"
    return "possible" if is_date else None


def describe(source: Source, overrides: Overrides, head: bytes) -> Dataset:
    # Every SEG-Y input passes through this module, and should not pay for the rest.
    from .listing import listed

    if not source.is_file:
        source.spool()
    return listed(source, overrides)
