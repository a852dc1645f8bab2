"""Seismic Unix files, which are SEG-Y's traces alone, and what the two formats share."""

from __future__ import annotations

from ..errors import option
from .dataset import Dataset
from .overrides import WIDTHS
from .tables import SCALARS, SHARED_BYTES, trace_layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..files.source import Source
    from .overrides import Overrides

HEADER_BYTES = 240
_AXIS = slice(114, 118)
_LOOK_AHEAD = 600_000
#: The least `evidence` that counts as a match.
CONVINCING = 2
#: Two later headers match, or one does and so does the size.
CERTAIN = 4


def evidence(source: Source, start: int, trace_bytes: int, trailer: int = 0) -> int:
    """How well the data bears out a trace size: by the headers it would find, and by its length."""
    # A short pipe must show its end to every reading that is tried, not just to the later ones.
    source.read(_LOOK_AHEAD, 1)
    first = source.read(start, HEADER_BYTES)
    later = [source.read(start + step * trace_bytes, HEADER_BYTES) for step in (1, 2)]
    used = [at for at, byte in enumerate(first) if byte]
    score = 0
    for header in (header for header in later if len(header) == HEADER_BYTES):
        is_alike = any(first[_AXIS]) or 0 < len(used) <= 3 * sum(
            header[i] == first[i] for i in used
        )
        score += 2 if is_alike and header[_AXIS] == first[_AXIS] else -1
    if source.size is not None:
        traces, rest = divmod(source.size - start - trailer, trace_bytes)
        score += 3 if rest == 0 and traces >= 0 else 0
    return score


def best_order(source: Source, overrides: Overrides) -> tuple[str, int, bool]:
    """The likelier byte order, its evidence, and whether the first header looks like one."""
    header = source.read(0, HEADER_BYTES).ljust(HEADER_BYTES, b"\0")
    layout = trace_layout("su")
    words = [word for word in layout.words if word.offset < SHARED_BYTES]

    def rank(order: str) -> tuple[int, int]:
        samples = overrides.samples or layout["ns"].read(header, order)
        size = HEADER_BYTES + samples * WIDTHS[overrides.encoding or "ieee"]
        # Header values are mostly small, and the wrong order makes them large.
        bits = sum(word.read(header, order).bit_length() for word in words)
        return (evidence(source, 0, size) if samples else -9), -bits

    (score, _), order = max((rank(order), order) for order in overrides.orders)
    is_header = score > -9 and header.count(0) >= HEADER_BYTES // 2
    return order, score, is_header and abs(layout["trid"].read(header, order)) < 256


def describe(source: Source, overrides: Overrides, order: str) -> Dataset:
    data = Dataset(source, overrides, "su", order)
    data.set_samples(int(data.stored(data.layout["ns"], 0) or 0))
    describe_traces(data, 0)
    return data


def describe_traces(data: Dataset, stated_microseconds: float) -> None:
    """Settles the time axis from the trace headers, and what every header must agree with."""
    layout, overrides = data.layout, data.overrides
    for keyword, value in overrides.scalars.items():
        if word := layout.find(SCALARS[keyword][0]):
            data.patches[word] = value
    intervals, counts = data.column(layout["dt"]), data.column(layout["ns"])
    is_steady = data.format == "su" or counts[:1] == [data.samples] or len(set(counts)) == 1
    # Where the sample count is unsteady, later headers may hold anything.
    in_traces = next(filter(None, intervals if is_steady else intervals[:1]), 0)
    microseconds = stated_microseconds or in_traces
    data.interval_ms = overrides.interval_ms or microseconds / 1000
    if not overrides.samples and is_steady and any(counts[:1] or [data.format == "su"]):
        unset = [0] if data.format == "segy" else []
        data.checks.append((layout["ns"], [data.samples, *counts[:1], *unset]))
    if not overrides.interval_ms and in_traces:
        data.checks.append((layout["dt"], [microseconds, in_traces, 0]))
        if abs(in_traces - microseconds) >= 1:
            data.warn(
                f"the binary header gives a sample interval of {microseconds / 1000:g} ms and the "
                f"trace headers {in_traces / 1000:g} ms; using the first (override with "
                f"{option('interval_ms')})"
            )
    data.find_start()
