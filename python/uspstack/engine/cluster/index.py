"""Where an input's records start. In SEG-Y and SU the workers find out, each for its own part."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...plan.job import record_starts
from ...schema import JobPlan, Report

#: Runs jobs that write nothing, and returns their reports in order.
Mapper = Callable[[list[JobPlan]], list[Report]]


def on_traces(job: JobPlan, first: int, end: int) -> JobPlan:
    return job | {"input": job["input"] | {"first_trace": first, "end_trace": end}}


class Index:
    def __init__(self, job: JobPlan, part_traces: int, run: Mapper) -> None:
        self.traces = job["input"]["end_trace"] or 0
        self._size: int | None = job["input"]["grouping"].get("size")
        self.returned_key: tuple[int, list[float]] | None = None
        self._starts: Sequence[int] = (
            range(0, self.traces, self._size) if self._size else self._scan(job, part_traces, run)
        )
        self.records = len(self._starts)

    def _scan(self, job: JobPlan, part_traces: int, run: Mapper) -> Sequence[int]:
        words = job["input"]["grouping"]["key"]
        source = job["input"] | {"records": (0, None), "same_start": False}
        scan = job | {"input": source, "task": record_starts(words), "output": None}
        # Each part looks one trace back, to see whether its own first trace starts a record.
        firsts = range(0, self.traces, part_traces)
        parts = [on_traces(scan, max(n - 1, 0), min(n + part_traces, self.traces)) for n in firsts]
        starts: list[int] = []
        keys = [np.empty((0, len(words)))]
        for first, report in zip(firsts, run(parts), strict=True):
            found = report["inspection"]
            starts += found["starts"][first > 0 :]
            keys.append(np.reshape(found["keys"], (-1, len(words)))[int(first > 0) :])
        every_key = np.concatenate(keys)
        is_repeat = np.ones(len(starts), bool)
        is_repeat[np.unique(every_key, axis=0, return_index=True)[1]] = False
        if is_repeat.any():
            record = int(is_repeat.argmax())
            self.returned_key = starts[record], every_key[record].tolist()
        return starts

    def start(self, record: int) -> int:
        return self._starts[record] if record < self.records else self.traces

    def lengths(self, records: range) -> dict[int, int]:
        """How many of these records have each length."""
        if self._size and len(records) > 1:
            return Counter({self._size: len(records) - 1}) + Counter(self.lengths(records[-1:]))
        return Counter(self.start(record + 1) - self.start(record) for record in records)

    def split(self, records: range, part_traces: int) -> list[range]:
        """Runs of whole records of about `part_traces` traces. There is always at least one."""
        marks = range(self.start(records.start), self.start(records.stop), part_traces)
        edges = sorted({bisect_left(self._starts, mark) for mark in marks} | {records.stop})
        return [range(*pair) for pair in pairwise(edges)] or [records]

    def restrict(self, job: JobPlan, records: range) -> JobPlan:
        part = on_traces(job, self.start(records.start), self.start(records.stop))
        return part | {"input": part["input"] | {"first_record": records.start}}
