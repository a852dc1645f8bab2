"""Runs a job on one part of its input at a time, and boils each part's report down to a value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, TypeVar

from ..schema import JobPlan, Report
from ..threads import map_on

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class InParts(Generic[_Value]):
    """How a pass is cut up. The parts do not depend on the threads, so neither do the values."""

    #: Makes a part's value from its report. It runs beside the job, so it must be picklable.
    digest: Callable[[Report], _Value]
    most_traces: int
    #: How many parts this process has the memory for.
    at_once: int
    #: The ranges of the input's traces to read, if not all.
    spans: Sequence[range] = ()

    def plans(self, whole: JobPlan) -> list[JobPlan]:
        """Returns a job for each part, in order."""
        parts = []
        for span in self.spans or [range(whole["input"]["end_trace"] or 0)]:
            count = max(-(-len(span) // self.most_traces), 1)
            edges = [span.start + part * len(span) // count for part in range(count + 1)]
            for first, end in pairwise(edges):
                own = whole["input"] | {"first_trace": first, "end_trace": end}
                parts.append(whole | {"input": own})
        return parts

    def digested(self, report: Report) -> tuple[Report, _Value]:
        """Returns a part's value, and its report with only the counts left in it."""
        value, emptied = self.digest(report), report["inspection"].copy()
        emptied["numbers"] = emptied["first_samples"] = b""
        emptied["keys"], emptied["lengths"] = [], []
        return report | {"inspection": emptied}, value

    def run_here(
        self, plans: Sequence[JobPlan], run: Callable[[JobPlan], Report], threads: int
    ) -> Iterator[tuple[Report, _Value]]:
        """Yields each part's counts and value, in order."""
        at_once = max(min(self.at_once, threads, len(plans)), 1)
        shared = (plan | {"threads": max(threads // at_once, 1)} for plan in plans)
        return map_on(at_once, lambda plan: self.digested(run(plan)), shared)
