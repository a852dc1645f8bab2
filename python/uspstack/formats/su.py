"""Seismic Unix files, which are SEG-Y's traces alone."""

from __future__ import annotations

import sys

from ..errors import option
from ..files.source import Source
from ..values import replace
from . import segd
from . import segy_traces as traces
from .applied import MARK
from .dataset import Dataset, FileHeader
from .format import Format
from .layout import Layout, Word
from .overrides import Overrides
from .records import line_word
from .segy.headers import TEXT_BYTES, text_encoding
from .segy_traces import HEADER_BYTES, LARGEST_SHORT, SHARED_BYTES
from .storage import Storage, sample_count
from .target import Target
from .words import COMMON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .format import Match

_LAYOUT = traces.su_layout()
FORMAT = Format(
    "su",
    "SU",
    _LAYOUT,
    has_file_header=False,
    shared_bytes=SHARED_BYTES,
    applied_words=("unass13", "unass14"),
)
#: SU has no word for the line, so that goes in spare bytes, and a mark says that it is there.
_WITH_LINES = _LAYOUT.extended({"iline": Word("iline", 232, "i4")}, COMMON.items())
_LINES_MARK = _LAYOUT["unass6"]


def _best_reading(source: Source, overrides: Overrides, header: bytes) -> tuple[Storage, int]:
    """The traces under the likelier byte order, and its evidence."""
    words = [word for word in _LAYOUT.words if word.offset < SHARED_BYTES]

    def tried(order: str) -> tuple[Storage, int, int]:
        storage = Storage(
            source,
            order,
            0,
            HEADER_BYTES,
            overrides.encoding or "ieee",
            overrides.samples or _LAYOUT["ns"].read(header, order),
            patches=traces.scalar_patches(_LAYOUT, overrides),
            axis_words=(_LAYOUT["ns"], _LAYOUT["dt"]),
        )
        # Header values are mostly small, and the wrong order makes them large.
        bits = sum(word.read(header, order).bit_length() for word in words)
        return (
            storage,
            traces.evidence(source, 0, storage.trace_bytes) if storage.samples else -9,
            -bits,
        )

    readings = sorted(map(tried, overrides.orders), key=lambda reading: reading[1:])
    storage, score, _ = readings[-1]
    if score >= traces.CONVINCING or overrides.samples:
        return storage, score
    likeliest = max(readings, key=lambda reading: reading[2])[0]
    if likeliest.lengths_vary:
        return replace(likeliest, is_ragged=True), traces.CONVINCING
    longer = (
        traces.unwrapped(likeliest, score) if _is_header(header, likeliest.order) else likeliest
    )
    return (storage, score) if longer is likeliest else (longer, traces.CONVINCING)


def _is_header(header: bytes, order: str) -> bool:
    return header.count(0) >= HEADER_BYTES // 3 and abs(_LAYOUT["trid"].read(header, order)) < 256


def recognise(source: Source, overrides: Overrides, head: bytes) -> Match:
    """SU has no signature, so it needs signs: later headers that match, or a size that fits."""
    if overrides.format:
        return "sure"
    header = head[:HEADER_BYTES].ljust(HEADER_BYTES, b"\0")
    storage, score = _best_reading(source, overrides, header)
    # PASSCAL has its count here, and can otherwise pass for SU in every way.
    if score < traces.CERTAIN or any(header[228:232]):
        from .foreign import PASSCAL, identify

        if (foreign := identify(head, source.size)) and (
            score < traces.CERTAIN or foreign[0] == PASSCAL
        ):
            return None
    if score < traces.CERTAIN and segd.recognise(source, overrides, head):
        return None
    is_header = score > -9 and _is_header(header, storage.order)
    is_convincing = score >= (traces.CONVINCING if is_header else traces.CERTAIN)
    # Samples of one value can look like text, but not under a header of mostly zeros.
    is_blank = is_header and header.count(0) >= HEADER_BYTES // 2
    is_text = text_encoding(head[:TEXT_BYTES]) and not (is_blank and header[114:116] != b"\0\0")
    if is_convincing and any(head) and not is_text:
        return "sure"
    # A file that is cut short in its first trace has only its header to show.
    return "possible" if is_blank else None


def describe(source: Source, overrides: Overrides, head: bytes) -> Dataset:
    storage, _ = _best_reading(source, overrides, head[:HEADER_BYTES].ljust(HEADER_BYTES, b"\0"))
    if sample_count(source, storage.samples) > LARGEST_SHORT and not overrides.samples:
        traces.warn_of_wrapping(storage)
    storage = traces.as_aligned(storage, overrides)
    axis, checks = traces.read_axis(storage, _LAYOUT, overrides, None)
    header = FileHeader()
    layout = _WITH_LINES if MARK in storage.column(_LINES_MARK) else _LAYOUT
    return traces.with_domain(Dataset(FORMAT, layout, storage, overrides, axis, header, checks))


class Output(Target):
    format = FORMAT

    def layout_for(self, like: Dataset | None) -> Layout:
        has_lines = like and (like.bin_words[1:] or "iline" in like.layout.added or line_word(like))
        return _WITH_LINES if has_lines else _LAYOUT

    def default_order(self, is_pipe: bool) -> str:
        return self.parent.storage.order if self.parent else sys.byteorder

    def constants(self) -> list[tuple[Word, float]]:
        if not traces.fits_16_bits(self.axis, LARGEST_SHORT):
            raise self.notes.error(
                f"SU cannot hold {self.axis.samples} samples at {self.axis.interval_ms:g} ms (at "
                f"most {LARGEST_SHORT} samples and {LARGEST_SHORT} whole microseconds); use "
                f"{option('format', 'segy')}"
            )
        axis = zip((_LAYOUT["ns"], _LAYOUT["dt"]), traces.short_axis(self.axis), strict=True)
        return [*axis, *([(_LINES_MARK, MARK)] if self.layout.added else [])]
