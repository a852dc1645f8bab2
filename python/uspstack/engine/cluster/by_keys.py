"""Splits `stack --unsorted` by ranges of keys.

A pass over the headers lists the keys in each part of the input. A task then reads the parts that
hold its keys, in order, and so adds each gather's traces exactly as one long run would.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...plan.recipes import HOLDING_METHODS
from ...schema import GatherPlan, JobPlan, OutputPlan, Report
from .. import reports
from .by_records import Part, resumed
from .index import on_traces

# A part's keys are remembered as this many ranges, split at their widest gaps.
_RANGES_IN_PART = 16
# No method's sums take more for a sample.
_SUM_BYTES = 40
# For a sample of the traces that a scan keeps back.
_BACKLOG_BYTES = 400
# More tasks than threads may cost this many more readings of the input, for each trial.
_MOST_REREADING = 2

Keys = NDArray[np.float64]


def listing_jobs(job: JobPlan, part_traces: int) -> list[JobPlan]:
    traces = job["input"]["end_trace"] or 0
    listing = job | {"task": {"keys": job["task"]["unsorted"][1]["key"]}}
    listing["output"] = None
    firsts = range(0, max(traces, 1), part_traces)
    return [on_traces(listing, first, min(first + part_traces, traces)) for first in firsts]


def trials(gather: GatherPlan) -> int:
    """The stacks that each gather gives."""
    return len(gather["scan"]["velocities"]) if gather["scan"] else 1


def _merged(lists: list[tuple[Keys, NDArray[np.int64]]]) -> tuple[Keys, NDArray[np.int64]]:
    keys, counts = (np.concatenate(column) for column in zip(*lists, strict=True))
    distinct, where = np.unique(keys, axis=0, return_inverse=True)
    return distinct, np.bincount(where.reshape(-1), counts, len(distinct)).astype(np.int64)


def _ranges(keys: Keys) -> list[tuple[list[float], list[float]]]:
    gaps = np.argsort(np.diff(keys[:, 0]), kind="stable")[1 - _RANGES_IN_PART :]
    edges = [0, *sorted(gaps + 1), len(keys)] if len(keys) else []
    return [(keys[first].tolist(), keys[end - 1].tolist()) for first, end in pairwise(edges)]


class KeyIndex:
    """Every key in order, with its count of traces, and the ranges of keys in each part."""

    def __init__(self, jobs: list[JobPlan], listings: Iterable[Report]) -> None:
        width = len(jobs[0]["task"]["keys"])
        self._spans = [(j["input"]["first_trace"], j["input"]["end_trace"] or 0) for j in jobs]
        self._ranges, lists, counted = [], [], []
        for report in listings:
            found = report["inspection"]
            keys = np.array(found["keys"], float).reshape(-1, width)
            lists.append((keys, np.array(found["lengths"], np.int64)))
            self._ranges.append(_ranges(keys))
            counted.append(report | {"inspection": found | {"keys": [], "lengths": []}})
            if sum(len(keys) for keys, _ in lists[1:]) > len(lists[0][0]):
                lists = [_merged(lists)]
        self._keys, self._counts = _merged(lists)
        #: It counts each input trace once.
        self.report = reports.join(counted)

    def _sizes(self, job: JobPlan) -> NDArray[np.float64]:
        """The most bytes that each key's gather takes."""
        gather = job["task"]["unsorted"][0]
        holds = any(name in gather["recipe"] for name in HOLDING_METHODS)
        sizes = 4.0 * self._counts if holds else np.full(len(self._counts), float(_SUM_BYTES))
        if gather["scan"]:
            sizes = sizes * trials(gather) + _BACKLOG_BYTES
        return sizes * job["input"]["samples"]

    def largest(self, job: JobPlan) -> int:
        """Enough memory for any one gather."""
        return int(2 * self._sizes(job).max(initial=0))

    def _edges(self, job: JobPlan, least: int) -> list[int]:
        """At `least` so many ranges of equal work, and more if those would not fit in memory."""
        ends = np.cumsum(self._sizes(job))
        by_memory = np.flatnonzero(np.diff(ends // job["task"]["unsorted"][0]["memory"])) + 1
        if len(by_memory) + 1 >= least:
            return [0, *by_memory.tolist(), len(ends)]
        before = np.cumsum(self._counts) - self._counts
        by_work = np.flatnonzero(np.diff(before * least // max(self._counts.sum(), 1))) + 1
        return [0, *by_work.tolist(), len(ends)]

    def tasks_worth_having(self, wanted: int, trials: int) -> int:
        """Fewer where keys lie so mixed that the tasks would mostly read the same traces."""
        firsts = self._keys[:, 0]
        spans = [
            np.searchsorted(firsts, most[0], "right") - np.searchsorted(firsts, least[0])
            for ranges in self._ranges
            for least, most in ranges
        ]
        reached = max(int(np.sum(spans)), 1) / max(len(self._ranges), 1)
        return min(wanted, int(_MOST_REREADING * trials * len(firsts) / reached))

    def _spans_with(self, low: list[float], high: list[float]) -> list[tuple[int, int]]:
        spans: list[tuple[int, int]] = []
        for (first, end), ranges in zip(self._spans, self._ranges, strict=True):
            if any(least <= high and low <= most for least, most in ranges):
                spans.append((spans.pop()[0] if spans and spans[-1][1] == first else first, end))
        return spans

    def split(self, job: JobPlan, output: OutputPlan, least: int) -> list[Part]:
        gather, plan = job["task"]["unsorted"]
        width = trials(gather)
        edges = self._edges(job, least) if len(self._keys) else []
        parts = []
        for first, end in pairwise(edges):
            low, high = self._keys[first].tolist(), self._keys[end - 1].tolist()
            is_last, spans = end == len(self._keys), self._spans_with(low, high)
            until = None if is_last else self._keys[end].tolist()
            part = on_traces(job, spans[0][0], spans[-1][1])
            own = plan | {"first": low if first else None, "until": until, "spans": spans}
            part["task"] = {"unsorted": (gather, own)}
            before = self._gathers_before(first, plan["crosslines"])
            part["output"] = resumed(output, before, before * width, is_last)
            parts.append((part, before * width))
        return parts

    def _gathers_before(self, place: int, crosslines: tuple[int, int] | None) -> int:
        """In the output, where a stack of bins also has the empty ones."""
        if not crosslines or not place:
            return place
        inline, *crossline = self._keys[place].astype(int).tolist()
        rows = int(inline - self._keys[0, 0]) * (crosslines[1] - crosslines[0] + 1)
        return rows + (int(crossline[0]) - crosslines[0] if crossline else 0)


def traces_read(job: JobPlan) -> int:
    """By one pass of any job."""
    whole = [(job["input"]["first_trace"], job["input"]["end_trace"] or 0)]
    spans = job["task"]["unsorted"][1]["spans"] if "unsorted" in job["task"] else None
    return sum(max(end - first, 0) for first, end in spans or whole)
