"""Where an input's records start. In SEG-Y and SU the workers find out, each for its own part."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...plan.job import record_starts
from ...schema import Grouping, JobPlan, Report

#: Runs jobs that write nothing, and returns their reports in order.
Mapper = Callable[[list[JobPlan]], list[Report]]


def on_traces(job: JobPlan, first: int, end: int) -> JobPlan:
    return job | {"input": job["input"] | {"first_trace": first, "end_trace": end}}


def with_own_files(job: JobPlan) -> JobPlan:
    """Without the files that it does not read, which would only burden the scheduler."""
    source = job["input"]
    first, end = source["first_trace"], source["end_trace"] or 0
    parts = [part for part in source["parts"] if part[1] < end and part[2] > first]
    return job | {"input": source | {"parts": parts or source["parts"][:1]}}


def _places(grouping: Grouping, traces: list[int]) -> list[int]:
    """What stands for the key of these traces, where records are told by their place."""
    if "starts" in grouping:
        return [bisect_right(grouping["starts"], trace) for trace in traces]
    return [trace // grouping["slots"] for trace in traces]


class Index:
    def __init__(self, job: JobPlan, part_traces: int, run: Mapper) -> None:
        self.traces = job["input"]["end_trace"] or 0
        self._size: int | None = job["input"]["grouping"].get("size")
        self._lengths: list[int] = []
        self.returned_key: tuple[int, list[float]] | None = None
        self._starts: Sequence[int] = (
            range(0, self.traces, self._size) if self._size else self._scan(job, part_traces, run)
        )
        self.records = len(self._starts)

    def _scan(self, job: JobPlan, part_traces: int, run: Mapper) -> Sequence[int]:
        grouping = job["input"]["grouping"]
        words = grouping.get("key", [])
        source = job["input"] | {"records": (0, None), "same_start": False}
        scan = job | {
            "input": source,
            "task": record_starts(words),
            "output": None,
            "conditioning": None,
        }
        firsts = range(0, self.traces, part_traces)
        parts = [on_traces(scan, first, min(first + part_traces, self.traces)) for first in firsts]
        starts: list[int] = []
        width = max(len(words), 1)
        keys = [np.empty((0, width))]
        for found in (
            report["inspection"] for report in run(parts) if report["inspection"]["starts"]
        ):
            own = np.reshape(found["keys"] or _places(grouping, found["starts"]), (-1, width))
            # A part's first run goes on from the part before if it has the same key.
            goes_on = bool(starts) and bool((keys[-1][-1] == own[0]).all())
            if goes_on:
                self._lengths[-1] += found["lengths"][0]
            starts += found["starts"][goes_on:]
            self._lengths += found["lengths"][goes_on:]
            keys += [own[int(goes_on) :]] if len(own) > goes_on else []
        every_key = np.concatenate(keys)
        is_repeat = np.ones(len(starts), bool)
        is_repeat[np.unique(every_key, axis=0, return_index=True)[1]] = False
        if is_repeat.any():
            record = int(is_repeat.argmax())
            self.returned_key = starts[record], every_key[record].tolist()
        return starts

    def start(self, record: int) -> int:
        """The first record takes in any traces before it that a selection drops."""
        return self.traces if record >= self.records else record and self._starts[record]

    def lengths(self, records: range) -> dict[int, int]:
        """How many of these records have each length."""
        if self._size and len(records) > 1:
            return Counter({self._size: len(records) - 1}) + Counter(self.lengths(records[-1:]))
        if not self._size:
            return Counter(self._lengths[records.start : records.stop])
        return Counter(self.start(record + 1) - self.start(record) for record in records)

    def split(self, records: range, part_traces: int, step: int = 1) -> list[range]:
        """Runs of about `part_traces` traces, in steps of whole records. There is at least one."""
        marks = range(self.start(records.start), self.start(records.stop), part_traces)
        cuts = (bisect_left(self._starts, mark) for mark in marks)
        edges = sorted({cut - (cut - records.start) % step for cut in cuts} | {records.stop})
        return [range(*pair) for pair in pairwise(edges)] or [records]

    def restrict(self, job: JobPlan, records: range) -> JobPlan:
        part = on_traces(job, self.start(records.start), self.start(records.stop))
        return part | {"input": part["input"] | {"first_record": records.start}}
