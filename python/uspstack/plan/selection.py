"""The records, traces and times that a run uses."""

from __future__ import annotations

from ..arguments import INFINITY, Problems
from ..errors import UsageError, option, plural
from ..formats.dataset import Dataset
from ..formats.records import first_lengths
from ..values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    #: The first and last position, counted from 1. None leaves an end open.
    Range: TypeAlias = tuple[int | None, int | None] | None

_MOST_SECONDS = 20


class Span(Value):
    """Positions from `start` up to, and not including, `stop`, counted from 0."""

    start: int = 0
    stop: int | None = None

    @classmethod
    def checked(cls, keyword: str, value: Range, problems: Problems) -> Span:
        names = (f"{keyword}[0]", f"{keyword}[1]")
        first, last = map(
            problems.whole, names, problems.pair(keyword, value), (1, 1), (2**40,) * 2
        )
        problems.ordered(names[0], first, names[1], last)
        return cls((first or 1) - 1, last)

    def within(self, length: int) -> range:
        return range(length)[self.start : self.stop]

    def plan(self) -> tuple[int, int | None]:
        return self.start, self.stop


class Selection(Value):
    records: Span = Span()
    traces: Span = Span()

    @classmethod
    def checked(cls, record_range: Range, trace_range: Range, problems: Problems) -> Selection:
        records = Span.checked("record_range", record_range, problems)
        return cls(records, Span.checked("trace_range", trace_range, problems))

    def lengths(self, data: Dataset) -> dict[int, int] | None:
        """How many selected records have each length, if that can be told before reading."""
        total = data.expected_traces
        if total is None or not data.records.size or data.select:
            return None
        whole, rest = divmod(total, data.records.size)
        lengths = {data.records.size: len(self.records.within(whole))}
        return lengths | ({rest: 1} if rest and whole in self.records.within(whole + 1) else {})

    def record_count(self, data: Dataset) -> int | None:
        lengths = self.lengths(data)
        return None if lengths is None else sum(lengths.values())

    def of(self, data: Dataset) -> Dataset:
        """The dataset with the selection's first-sample time. An empty selection is refused."""
        if data.records.size:
            self._check_traces(data, data.records.size)
            if data.traces is not None and not data.select:
                self._check_start(data, -(-data.traces // data.records.size))
        if self.records.start and "delrt" in data.layout:
            return data.starting_at(sum(first_lengths(data)[: self.records.start]))
        return data

    def check_after(self, data: Dataset, records_seen: int, longest: int) -> None:
        self._check_start(data, records_seen)
        if not data.records.size and longest:
            self._check_traces(data, longest)
        if self.records.stop and records_seen < self.records.stop:
            last = option("record_range[1]", self.records.stop)
            data.notes.warn(f"holds only {plural(records_seen, 'record')}, fewer than {last}")

    def _check_start(self, data: Dataset, records: int) -> None:
        if self.records.start and self.records.start >= records:
            first = option("record_range[0]", self.records.start + 1)
            raise UsageError(
                f"{data.name}: holds {plural(records, 'record')}, so {first} selects none"
            )

    def _check_traces(self, data: Dataset, longest: int) -> None:
        if self.traces.start >= longest:
            raise UsageError(
                f"{data.name}: its records have at most {plural(longest, 'trace')}, so "
                f"{option('trace_range[0]', self.traces.start + 1)} selects none"
            )


EVERYTHING = Selection()


class Window:
    """The samples from a start time to an end time, both included."""

    def __init__(self, start_ms: float | None, end_ms: float | None, problems: Problems) -> None:
        self._start = problems.number("start_ms", start_ms)
        self._end = problems.number("end_ms", end_ms)
        problems.ordered("start_ms", self._start, "end_ms", self._end)
        self.has_start = start_ms is not None
        self.is_given = self.has_start or end_ms is not None

    @property
    def ends_ms(self) -> tuple[float, float]:
        return (
            -INFINITY if self._start is None else self._start,
            INFINITY if self._end is None else self._end,
        )

    def samples(self, data: Dataset) -> range:
        if not self.is_given:
            return range(data.axis.samples)
        names = f"{option('start_ms')} or {option('end_ms')}"
        step, last = data.interval_for(names), data.axis.samples - 1
        start, end = (0.0, float(last))
        if self._start is not None:
            start = max((self._start - data.axis.start_ms) / step, start)
        if self._end is not None:
            end = min((self._end - data.axis.start_ms) / step, end)
        samples = range(-int((1e-6 - start) // 1), int((end + 1e-6) // 1) + 1)
        if not samples:
            raise UsageError(
                f"{data.name}: its samples run from {data.axis.start_ms:g} to "
                f"{data.axis.start_ms + last * step:g} ms, and none lies in the window; "
                f"change {names}"
            )
        if self._end is not None and 0 < self._end < _MOST_SECONDS and 200 * samples.stop < last:
            cause = (
                f"{option('end_ms', self._end)} leaves {plural(len(samples), 'sample')}; give "
                "times in ms, not seconds"
            )
            if len(samples) == 1 or self._end % 1:
                raise UsageError(f"{data.name}: {cause}")
            data.notes.warn(cause)
        return samples
