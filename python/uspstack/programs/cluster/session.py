"""A run's use of a cluster: the checks before work, and each job split, run and joined."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ...errors import UsageError, option, printable
from ...files import paths
from ...files.destination import Destination, Replacement
from . import by_bins, by_records, reports
from .connection import Connection, Task
from .index import Index
from .worker import Input, Output, Plan

if TYPE_CHECKING:
    from ...formats.dataset import Dataset
    from ..product import Product

# A task reads this much at most, so that a lost worker costs seconds.
TASK_BYTES = 1 << 30
# A few tasks for each thread even out their speeds.
_TASKS_PER_THREAD = 4
# A range of bins also reads the parts at its ends, so those are kept small.
_BIN_PARTS_IN_TASK = 8


class Cluster:
    def __init__(self, client: Any, inputs: Sequence[str], outputs: Sequence[Destination]) -> None:
        for path in inputs:
            status = paths.status(path, 0)
            if path == paths.STANDARD_STREAM or (status and stat.S_ISFIFO(status.st_mode)):
                raise _not_a_file("standard input" if path == "-" else printable(path))
        for place in outputs:
            if isinstance(place, Replacement):
                place.shared = True
            elif not place.is_null:
                raise _not_a_file(place.name)
        self._outputs = outputs
        self._connection = Connection(client)
        self.close = self._connection.close
        self._inputs: list[Input] = []
        self._index: Index | None = None
        self._free_survey: list[Plan] = []

    def check(self, inputs: Sequence[Dataset]) -> None:
        if self._inputs:
            return
        for data in inputs:
            if not data.source.is_file:
                raise _not_a_file(data.name)
            status = os.fstat(data.source.file.fileno())
            self._inputs.append(Input.of(os.path.realpath(data.source.path), status))
        share = -(-(inputs[0].traces or 1) // (_TASKS_PER_THREAD * self._connection.threads()))
        self._task_traces = max(1, min(share, TASK_BYTES // inputs[0].trace_bytes))
        drafts = [place.draft() for place in self._outputs if isinstance(place, Replacement)]
        self._connection.check(self._inputs, drafts)

    def execute(self, job: Plan, product: Product | None, progress: Callable[[int], None]) -> Plan:
        traces_done = 0

        def done(part: Plan) -> None:
            nonlocal traces_done
            traces_done += max(part["input"]["end_trace"] - part["input"]["first_trace"], 0)
            progress(traces_done)

        def read(jobs: list[Plan]) -> list[Plan]:
            return self._connection.run([(part, []) for part in jobs], self._inputs, done)

        def write(parts: list[by_records.Part]) -> list[Plan]:
            tasks = [self._task(part, product) for part in parts] if product else []
            return self._connection.run(tasks, self._inputs, done)

        index = self._index = self._index or Index(job, self._task_traces, read)
        first, stop = job["input"]["records"]
        selected = range(index.records)[first:stop]
        if "survey" in job["task"]:
            return {"input": {"longest": max(index.lengths(selected), default=0)}}
        if "bins" in job["task"]:
            ranges = index.split(selected, -(-self._task_traces // _BIN_PARTS_IN_TASK))
            jobs = [index.restrict(job, records) for records in ranges]
            self._free_survey = self._free_survey or by_bins.survey_freely(jobs, read)
            survey = by_bins.Survey(jobs, self._free_survey, read)
            report = survey.report
            if product and (written := write(survey.split(_BIN_PARTS_IN_TASK))):
                stacked = reports.join(written)
                report = report | {"output": stacked["output"]}
                report["bins"]["folds"] = stacked["bins"]["folds"]
        else:
            ranges = index.split(selected, self._task_traces)
            report = reports.join(write(by_records.split(job, index, ranges)))
        returned = index.returned_key
        if returned and returned[0] >= index.start(selected.stop):
            returned = None
        return report | {"input": report["input"] | {"returned_key": returned}}

    def _task(self, part: by_records.Part, product: Product) -> Task:
        job, first_trace = part
        outputs = [
            Output(place.draft_path, start + first_trace * target.trace_bytes, place.durable)
            if isinstance(place, Replacement)
            else Output(os.devnull, 0, False)
            for place, target, start in zip(
                self._outputs, product.targets, product.starts, strict=True
            )
        ]
        return job, outputs


def _not_a_file(name: str) -> UsageError:
    return UsageError(
        f"{name} is not a named file, and workers cannot share a pipe; use files on a shared "
        f"file system, or run without {option('client')}"
    )
