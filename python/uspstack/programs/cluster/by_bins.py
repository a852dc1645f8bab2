"""Splits ccpstk by bin ranges.

Whether a trace is lost, or is an outlier, depends on all the traces before it, but only through
the lowest and highest bins that they reached. A pass over the headers finds those for each part of
the input, and then any part can be judged exactly as one long run would judge it.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise

from ... import _core
from ..reading import ENDLESS
from . import reports
from .by_records import Part
from .index import Mapper, with_input
from .worker import Plan

Extent = Sequence[Sequence[int]] | None


def _join(one: Extent, other: Extent) -> Extent:
    if one is None or other is None:
        return one or other
    return [list(map(min, one[0], other[0])), list(map(max, one[1], other[1]))]


def _with_task(job: Plan, **changes: object) -> Plan:
    return job | {"task": {"bins": job["task"]["bins"] | {"require_coordinates": False} | changes}}


def survey_freely(jobs: list[Plan], run: Mapper) -> list[Plan]:
    """The bins that each part reaches, with no window and no limit on gaps."""
    admission = {"bins": ENDLESS, "max_gap": ENDLESS, "seen": None}
    return run([_with_task(job, admission=admission, destination=None) for job in jobs])


class Survey:
    """The judgement of every trace, from the free survey and a second look where one is needed."""

    def __init__(self, jobs: list[Plan], free: list[Plan], run: Mapper) -> None:
        self._jobs, task = jobs, jobs[0]["task"]["bins"]
        self._admission = task["admission"]
        self._extents: list[Extent] = [report["bins"]["admission"]["seen"] for report in free]
        self._before: list[Extent] = [None, *accumulate(self._extents, _join)]
        needs = [self._needed(part, report) for part, report in enumerate(free)]
        doubtful = [part for part, needed in enumerate(needs) if self._is_doubtful(part, needed)]
        again = run([self._resumed(part, destination=None) for part in doubtful])
        exact = list(free)
        for part, report in zip(doubtful, again, strict=True):
            exact[part] = report
        self._received: list[Extent] = [report["bins"]["admission"]["received"] for report in exact]
        *_, received = accumulate(self._received, _join)
        joined = reports.join(exact)
        counts = dict(joined["bins"])
        self.report = joined | {"bins": counts}
        counts["admission"] = {"needed": max(needs), "received": received}
        if task["require_coordinates"] and counts["blank"] and not counts["located"]:
            raise _core.JobError({"kind": "no_coordinates", "traces": counts["blank"]})

    def _needed(self, part: int, report: Plan) -> int:
        before, own = self._before[part], self._extents[part]
        behind = before[1][0] - own[0][0] + 1 if before and own else 0
        return max(int(report["bins"]["admission"]["needed"]), behind)

    def _is_doubtful(self, part: int, needed: int) -> bool:
        """Whether the part may hold a lost trace or an outlier."""
        before, after = self._before[part], self._before[part + 1]
        if after is None:
            return False
        low, high = before or (after[1], after[0])
        growth = max(max(low[k] - after[0][k], after[1][k] - high[k]) for k in (0, 1))
        return bool(needed > self._admission["bins"] or growth > self._admission["max_gap"])

    def _resumed(self, part: int, **changes: object) -> Plan:
        admission = self._admission | {"seen": self._before[part]}
        return _with_task(self._jobs[part], admission=admission, **changes)

    def split(self, parts_in_task: int) -> list[Part]:
        """A job for each range of inline bins, which reads the parts of the input that reach it."""
        destination = self._jobs[0]["task"]["bins"]["destination"]
        received = self.report["bins"]["admission"]["received"]
        if received is None:
            return []
        lowest, end = received[0][0], received[1][0] + 1
        marks = (seen[1][0] + 1 for seen in self._before[parts_in_task::parts_in_task] if seen)
        edges = sorted({lowest, end} | {mark for mark in marks if lowest < mark < end})
        width = destination["crosslines"][1] - destination["crosslines"][0] + 1
        parts = []
        for first, stop in pairwise(edges):
            reaching = [
                part
                for part, extent in enumerate(self._received)
                if extent and extent[0][0] < stop and extent[1][0] >= first
            ]
            output = destination["output"] | {"resume": (first - lowest, 0)}
            own = destination | {"inlines": (first, stop - 1), "output": output}
            job = self._resumed(reaching[0] if reaching else 0, destination=own)
            last = self._jobs[reaching[-1]]["input"]["end_trace"] if reaching else 0
            parts.append((with_input(job, end_trace=last), (first - lowest) * width))
        return parts
