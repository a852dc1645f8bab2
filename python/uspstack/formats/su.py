"""Seismic Unix files, which are SEG-Y's traces alone."""

from __future__ import annotations

import sys

from ..errors import option
from ..files.source import Source
from . import segy_traces as traces
from .dataset import Dataset, FileHeader
from .format import Format
from .layout import Word
from .overrides import WIDTHS, Overrides
from .segy.headers import TEXT_BYTES, text_encoding
from .segy_traces import HEADER_BYTES, LARGEST_SHORT, SHARED_BYTES
from .storage import Storage, sample_count
from .target import Target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .format import Match

_LATE_WORDS = f"""
    180 f4 d1 f1 d2 f2 ungpow unscale
    204 i4 ntr
    208 i2 mark shortpad {" ".join(f"unass{index}" for index in range(1, 15))}
"""
_LAYOUT = traces.trace_layout(_LATE_WORDS)
FORMAT = Format("su", "SU", _LAYOUT, has_file_header=False, shared_bytes=SHARED_BYTES)


def _best_order(source: Source, overrides: Overrides, header: bytes) -> tuple[str, int]:
    """The likelier byte order, and its evidence."""
    words = [word for word in _LAYOUT.words if word.offset < SHARED_BYTES]

    def rank(order: str) -> tuple[int, int]:
        samples = overrides.samples or _LAYOUT["ns"].read(header, order)
        size = HEADER_BYTES + samples * WIDTHS[overrides.encoding or "ieee"]
        # Header values are mostly small, and the wrong order makes them large.
        bits = sum(word.read(header, order).bit_length() for word in words)
        return (traces.evidence(source, 0, size) if samples else -9), -bits

    (score, _), order = max((rank(order), order) for order in overrides.orders)
    return order, score


def recognise(source: Source, overrides: Overrides, head: bytes) -> Match:
    header = head[:HEADER_BYTES].ljust(HEADER_BYTES, b"\0")
    order, score = _best_order(source, overrides, header)
    is_convincing = score >= traces.CONVINCING and not text_encoding(head[:TEXT_BYTES])
    if overrides.format or (is_convincing and any(head)):
        return "sure"
    is_header = score > -9 and header.count(0) >= HEADER_BYTES // 2
    return "possible" if is_header and abs(_LAYOUT["trid"].read(header, order)) < 256 else None


def describe(source: Source, overrides: Overrides, head: bytes) -> Dataset:
    header = head[:HEADER_BYTES].ljust(HEADER_BYTES, b"\0")
    order, _ = _best_order(source, overrides, header)
    samples = sample_count(source, overrides.samples or _LAYOUT["ns"].read(header, order))
    encoding, patches = overrides.encoding or "ieee", traces.scalar_patches(_LAYOUT, overrides)
    storage = Storage(source, order, 0, HEADER_BYTES, encoding, samples, patches=patches)
    axis, checks = traces.read_axis(storage, _LAYOUT, overrides, None)
    return Dataset(FORMAT, _LAYOUT, storage, overrides, axis, FileHeader(), checks).starting_at(0)


class Output(Target):
    format = FORMAT

    def default_order(self, is_pipe: bool) -> str:
        return self.parent.storage.order if self.parent else sys.byteorder

    def constants(self) -> list[tuple[Word, int]]:
        if not traces.fits_16_bits(self.axis):
            raise self.notes.error(
                f"SU cannot hold {self.axis.samples} samples at {self.axis.interval_ms:g} ms (at "
                f"most {LARGEST_SHORT} samples and {LARGEST_SHORT} whole microseconds); use "
                f"{option('format', 'segy')}"
            )
        return list(zip((_LAYOUT["ns"], _LAYOUT["dt"]), traces.short_axis(self.axis), strict=True))
