"""A run's use of a cluster: the checks before work, and each job split, run and joined."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

from ...errors import UsageError, option, printable
from ...files import paths
from ...files.destination import Destination, Replacement
from ...formats.dataset import Dataset
from ...schema import JobPlan, OutputPlan, Report
from . import by_bins, by_records, reports
from .connection import Connection, Task
from .index import Index
from .worker import Input, Output

# A task reads this much at most, so that a lost worker costs seconds.
TASK_BYTES = 1 << 30
# A few tasks for each thread even out their speeds.
_TASKS_PER_THREAD = 4
# A range of bins also reads the parts at its ends, so those are kept small.
_BIN_PARTS_IN_TASK = 8


class Cluster:
    def __init__(self, client: object, inputs: Sequence[str], outputs: Sequence[Destination]):
        for path in inputs:
            if path == paths.STANDARD_STREAM or paths.is_pipe(path):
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
        self._extents: list[Report] = []

    def check(self, inputs: Sequence[Dataset]) -> None:
        if self._inputs:
            return
        for data in inputs:
            if not data.is_file:
                raise _not_a_file(data.name)
            status = os.fstat(data.storage.source.file.fileno())
            self._inputs.append(Input.of(os.path.realpath(data.storage.source.path), status))
        share = -(-(inputs[0].traces or 1) // (_TASKS_PER_THREAD * self._connection.threads()))
        self._task_traces = max(1, min(share, TASK_BYTES // inputs[0].storage.trace_bytes))
        drafts = [place.draft() for place in self._outputs if isinstance(place, Replacement)]
        others = [
            Input.of(os.path.abspath(part.path), os.stat(part.path))
            for data in inputs
            for part in data.storage.parts
            if part.path
        ]
        self._connection.check([*self._inputs, *others], drafts)

    def execute(self, job: JobPlan, progress: Callable[[int], None]) -> Report:
        traces_done, output = 0, job["output"]

        def done(part: JobPlan) -> None:
            nonlocal traces_done
            traces_done += len(range(part["input"]["first_trace"], part["input"]["end_trace"] or 0))
            progress(traces_done)

        def read(jobs: list[JobPlan]) -> list[Report]:
            return self._connection.run([(part, []) for part in jobs], self._inputs, done)

        def write(parts: list[by_records.Part], output: OutputPlan) -> list[Report]:
            return self._connection.run([self._task(p, output) for p in parts], self._inputs, done)

        index = self._index = self._index or Index(job, self._task_traces, read)
        selected = range(index.records)[slice(*job["input"]["records"])]
        if "bins" in job["task"]:
            ranges = index.split(selected, -(-self._task_traces // _BIN_PARTS_IN_TASK))
            jobs = [index.restrict(job, records) for records in ranges]
            self._extents = self._extents or by_bins.find_extents(jobs, read)
            admissions = by_bins.Admissions(jobs, self._extents, read)
            report = admissions.report
            if output and (written := write(admissions.split(output, _BIN_PARTS_IN_TASK), output)):
                stacked = reports.join(written)
                report["output"], report["conditioning"] = (
                    stacked["output"],
                    stacked["conditioning"],
                )
                report["bins"]["folds"] = stacked["bins"]["folds"]
        elif output:
            step = by_records.records_together(job["task"])
            ranges = index.split(selected, self._task_traces, step)
            parts = by_records.split(job, output, index, ranges)
            report = reports.join(write(parts, output))
        else:
            # The index has already seen every header.
            (report,) = read([index.restrict(job, range(0))])
            report["input"]["longest"] = max(index.lengths(selected), default=0)
        returned = index.returned_key
        if returned and returned[0] >= index.start(selected.stop):
            returned = None
        return report | {"input": report["input"] | {"returned_key": returned}}

    def _task(self, part: by_records.Part, output: OutputPlan) -> Task:
        job, first = part
        sizes = (file["header_bytes"] + 4 * output["samples"] for file in output["files"])
        return job, [
            Output(place.draft_path, len(place.first_header) + first * size, place.durable)
            if isinstance(place, Replacement)
            else Output(os.devnull, 0, False)
            for place, size in zip(self._outputs, sizes, strict=True)
        ]


def _not_a_file(name: str) -> UsageError:
    return UsageError(
        f"{name} is not a named file, and workers cannot share a pipe; use files on a shared "
        f"file system, or run without {option('client')}"
    )
