"""The plan by which the core reads an input."""

from __future__ import annotations

from ..formats.records import first_lengths
from .selection import Span

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..formats.dataset import Dataset
    from ..formats.layout import Plan, Word

#: A block and its sums fit in one core's level 2 cache.
BLOCK_BYTES = 512 << 10
#: Work that is slow for its size takes larger blocks, so that fewer gathers span two.
SLOW_WORK_FACTOR = 4
#: A record size that no input reaches.
ENDLESS = 2**62


def input_plan(
    data: Dataset,
    file: int,
    records: Span | None = None,
    *,
    same_start: bool = False,
    mute_non_finite: bool = False,
    watched: Sequence[Word] = (),
) -> Plan:
    """`same_start` holds every live trace to the first one's first-sample time."""

    def matches(tests: Sequence[tuple[Word, Sequence[float]]]) -> list[Plan]:
        return [
            {"word": data.word_plan(word), "values": sorted(set(values))} for word, values in tests
        ]

    records = records or Span()
    is_file, size = data.source.is_file, data.record_size
    first_record = records.start if is_file and size else 0
    delay = data.layout.find("delrt")
    return {
        "file": file,
        "start": data.source.base + data.start if is_file else None,
        "first_trace": first_record * (size or 0),
        # On a pipe, only the count tells the last trace from the text after it.
        "end_trace": data.traces if is_file else data.claimed_traces if data.trailer else None,
        "header_bytes": data.header_bytes,
        "samples": data.samples,
        "encoding": data.encoding,
        "order": data.order,
        "patches": [(data.word_plan(word), value) for word, value in data.patches.items()],
        "checks": matches(data.checks),
        "dead": matches(data.dead_marks()),
        "auxiliary": matches(data.auxiliary_marks()),
        "watched": [data.word_plan(word) for word in watched],
        "start_word": delay and data.word_plan(delay),
        "start_time": data.start_ms,
        "same_start": same_start,
        "grouping": {"size": size} if size else {"key": [data.word_plan(w) for w in data.key]},
        "first_record": first_record,
        "records": records.plan(),
        "whole_records": not is_file and data.has_whole_records and size == data.declared_size,
        "salvage": data.overrides.salvage and not is_file,
        "mute_non_finite": mute_non_finite,
    }


def block_traces(data: Dataset, factor: float = 1) -> int:
    """A whole number of records where that is near the best size, so that few span two blocks."""
    # Narrow samples take more room once decoded.
    best = max(1, int(BLOCK_BYTES * factor) // max(data.trace_bytes, 4 * data.samples))
    lengths = [data.record_size] if data.record_size else first_lengths(data)[:-1]
    if len(set(lengths)) == 1 and lengths[0] <= 2 * best:
        return lengths[0] * max(1, best // lengths[0])
    return best
