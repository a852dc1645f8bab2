"""Splits ccpstk by bin ranges.

Whether a trace is lost, or is an outlier, depends on all the traces before it, but only through
the lowest and highest bins that they reached. A pass over the headers finds those for each part of
the input, and then any part can be judged exactly as one long run would judge it.
"""

from __future__ import annotations

from itertools import accumulate, pairwise

from ... import _core
from ...limits import ENDLESS
from ...schema import Admission, Extent, JobPlan, OutputPlan, Report
from .. import reports
from .by_records import Part
from .index import Mapper, on_traces


def _join(one: Extent | None, other: Extent | None) -> Extent | None:
    if one is None or other is None:
        return one or other
    return [list(map(min, one[0], other[0])), list(map(max, one[1], other[1]))]


def _admitting(job: JobPlan, admission: Admission) -> JobPlan:
    """A pass over one part's headers."""
    task = job["task"]["bins"] | {"require_coordinates": False, "admission": admission}
    return job | {"task": {"bins": task}, "output": None}


def find_extents(jobs: list[JobPlan], run: Mapper) -> list[Report]:
    """The bins that each part reaches, with no window and no limit on gaps."""
    return run([_admitting(j, {"bins": ENDLESS, "max_gap": ENDLESS, "seen": None}) for j in jobs])


class Admissions:
    """The judgement of every trace, from the parts' extents and a second look where needed."""

    def __init__(self, jobs: list[JobPlan], free: list[Report], run: Mapper) -> None:
        self._jobs, task = jobs, jobs[0]["task"]["bins"]
        self._admission = task["admission"]
        self._extents = [report["bins"]["admission"]["seen"] for report in free]
        self._before = [None, *accumulate(self._extents, _join)]
        needs = [self._needed(part, report) for part, report in enumerate(free)]
        doubtful = [part for part, needed in enumerate(needs) if self._is_doubtful(part, needed)]
        again = dict(zip(doubtful, run(list(map(self._resumed, doubtful))), strict=True))
        exact = [again.get(part, report) for part, report in enumerate(free)]
        self._received = [report["bins"]["admission"]["received"] for report in exact]
        *_, received = accumulate(self._received, _join)
        joined = reports.join(exact)
        counts = joined["bins"] | {"admission": {"needed": max(needs), "received": received}}
        self.report = joined | {"bins": counts}
        if task["require_coordinates"] and counts["blank"] and not counts["located"]:
            raise _core.JobError({"kind": "no_coordinates", "traces": counts["blank"]})

    def _needed(self, part: int, report: Report) -> int:
        before, own = self._before[part], self._extents[part]
        behind = before[1][0] - own[0][0] + 1 if before and own else 0
        return max(report["bins"]["admission"]["needed"], behind)

    def _is_doubtful(self, part: int, needed: int) -> bool:
        """Whether the part may hold a lost trace or an outlier."""
        before, after = self._before[part], self._before[part + 1]
        if after is None:
            return False
        low, high = before or (after[1], after[0])
        growth = max(max(low[k] - after[0][k], after[1][k] - high[k]) for k in (0, 1))
        return bool(needed > self._admission["bins"] or growth > self._admission["max_gap"])

    def _resumed(self, part: int) -> JobPlan:
        return _admitting(self._jobs[part], self._admission | {"seen": self._before[part]})

    def split(self, output: OutputPlan, parts_in_task: int) -> list[Part]:
        """A job for each range of inline bins, which reads the parts of the input that reach it."""
        left, right = self._jobs[0]["task"]["bins"]["crosslines"]
        received = self.report["bins"]["admission"]["received"]
        if received is None:
            return []
        lowest, end = received[0][0], received[1][0] + 1
        marks = (seen[1][0] + 1 for seen in self._before[parts_in_task::parts_in_task] if seen)
        edges = sorted({lowest, end} | {mark for mark in marks if lowest < mark < end})
        parts = []
        for first, stop in pairwise(edges):
            reaching = [
                part
                for part, extent in enumerate(self._received)
                if extent and extent[0][0] < stop and extent[1][0] >= first
            ]
            job = self._resumed(reaching[0] if reaching else 0)
            job["task"]["bins"]["inlines"] = (first, stop - 1)
            before = (first - lowest) * (right - left + 1)
            job["output"] = output | {"resume": (first - lowest, 0, before)}
            last = self._jobs[reaching[-1]]["input"]["end_trace"] if reaching else 0
            job = on_traces(job, job["input"]["first_trace"], last or 0)
            parts.append((job, before))
        return parts
