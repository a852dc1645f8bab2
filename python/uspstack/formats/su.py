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
#: The least `evidence` that counts as a match.
CONVINCING = 2


def evidence(source: Source, start: int, trace_bytes: int, trailer: int = 0) -> int:
    """How well the data bears out a trace size: by the headers it would find, and by its length."""
    first = source.read(start, HEADER_BYTES)
    later = [source.read(start + step * trace_bytes, HEADER_BYTES) for step in (1, 2)]
    used = [at for at, byte in enumerate(first) if byte]
    score = 0
    for header in (header for header in later if len(header) == HEADER_BYTES):
        is_alike = 3 * sum(header[at] == first[at] for at in used) >= len(used)
        score += 2 if is_alike and used and header[_AXIS] == first[_AXIS] else -1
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
    in_traces = next((value for value in data.column(layout["dt"]) if value), 0)
    microseconds = stated_microseconds or in_traces
    data.interval_ms = overrides.interval_ms or microseconds / 1000
    if not overrides.interval_ms and microseconds:
        data.checks.append((layout["dt"], [microseconds, in_traces, 0]))
        if in_traces and abs(in_traces - microseconds) >= 1:
            data.warn(
                f"the binary header gives a sample interval of {microseconds / 1000:g} ms and the "
                f"trace headers {in_traces / 1000:g} ms; using the first (override with "
                f"{option('interval_ms')})"
            )
    if not overrides.samples:
        stale = data.column(layout["ns"])[:1]
        data.checks.insert(
            0, (layout["ns"], [data.samples, *stale, *([0] * (data.format == "segy"))])
        )
    times, live = data.scaled_column(layout["delrt"]), data.live_column()
    data.start_ms = times[live.index(True) if True in live else 0] if times else 0.0
