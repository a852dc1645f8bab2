"""A run's use of a cluster: the checks before work, and each job split, run and joined."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from io import FileIO
from typing import TypeVar

from ... import _core
from ...errors import Attempt, UsageError, option, printable
from ...files import paths
from ...files.destination import Destination, Replacement
from ...formats.dataset import Dataset
from ...plan.settings import Settings
from ...schema import InputReport, JobPlan, OutputPlan, Report, Role
from .. import reports
from ..console import Console
from ..parts import InParts
from . import by_bins, by_keys, by_records
from .connection import Connection, Task
from .index import Index, with_own_files
from .shared_file import SharedFile
from .worker import Input, run_and_digest

# A task reads this much at most, so that a lost worker costs seconds.
TASK_BYTES = 1 << 30
# An unsorted stack is split into tasks of about this much reading, or scanning.
KEYED_TASK_BYTES = 128 << 20
_SHARE_FOR_SUMS = 0.4
_LEAST_MEMORY = 8 << 20
# A few tasks for each thread even out their speeds.
_TASKS_PER_THREAD = 4
# A range of bins or keys also reads the parts at its ends, so those are kept small.
_PARTS_IN_TASK = 8
# The results of these tasks come to the client, so they are small, and few wait on the workers.
_MOST_RELAYED_TRACES = 1 << 15
_LEAST_AHEAD = 64

_Value = TypeVar("_Value")


class Cluster:
    def __init__(
        self,
        settings: Settings,
        console: Console,
        inputs: Sequence[str],
        outputs: Mapping[str, Destination],
    ):
        for path in inputs:
            if path == paths.STANDARD_STREAM or paths.is_pipe(path):
                raise _not_a_file("standard input" if path == "-" else printable(path))
        for place in outputs.values():
            if isinstance(place, Replacement):
                place.shared = True
            elif not place.is_null:
                raise _not_a_file(place.name)
        self._outputs, self._console = outputs, console
        self._connection = Connection(settings.client, settings.wait_minutes, console.waiting)
        self.close = self._connection.close
        self._inputs: dict[Role, Input] = {}
        self._is_checked = False
        self._index: Index | None = None
        self._extents: list[Report] = []

    def check(self, inputs: Sequence[Dataset], roles: Mapping[Role, Dataset]) -> None:
        """Takes the inputs of the next job. Before the first, checks that workers see them all."""
        for data in inputs:
            if not data.is_file:
                raise _not_a_file(data.name)
        self._inputs = {role: _as_input(data) for role, data in roles.items()} | self._inputs
        if self._is_checked:
            return
        self._is_checked = True
        self._workers, self._trace_bytes = self._connection.workers(), inputs[0].storage.trace_bytes
        share = -(-(inputs[0].traces or 1) // (_TASKS_PER_THREAD * self._workers.threads))
        self._task_traces = max(1, min(share, TASK_BYTES // self._trace_bytes))
        drafts = [
            place.draft() for place in self._outputs.values() if isinstance(place, Replacement)
        ]
        others = [
            Input.of(os.path.abspath(part.path), os.stat(part.path))
            for data in inputs
            for part in data.storage.parts
            if part.path
        ]
        self._connection.check([*map(_as_input, inputs), *others], drafts)

    def execute(self, job: JobPlan, progress: Callable[[int], None]) -> Report:
        self._progress, self._traces_done, output = progress, 0, job["output"]
        if output and "unsorted" in job["task"]:
            return self._by_keys(job, output)
        index = self._index = self._index or Index(job, self._task_traces, self._read)
        selected = range(index.records)[slice(*job["input"]["records"])]
        if "bins" in job["task"]:
            ranges = index.split(selected, -(-self._task_traces // _PARTS_IN_TASK))
            report = self._by_bins([index.restrict(job, records) for records in ranges], output)
        elif output:
            step = by_records.records_together(job["task"])
            ranges = index.split(selected, self._task_traces, step)
            parts = by_records.split(job, output, index, ranges)
            report = reports.join(self._write(parts, output))
        else:
            # The index has already seen every header.
            (report,) = self._read([index.restrict(job, range(0))])
            report["input"]["longest"] = max(index.lengths(selected), default=0)
        returned = index.returned_key
        if returned and returned[0] >= index.start(selected.stop):
            returned = None
        return report | {"input": report["input"] | {"returned_key": returned}}

    def run_parts(
        self, jobs: Sequence[JobPlan], parts: InParts[_Value]
    ) -> Iterator[tuple[Report, _Value]]:
        """Yields each part's counts and value, in order."""
        calls = [
            partial(
                run_and_digest, _core.VERSION, with_own_files(job), self._inputs, parts.digested
            )
            for job in jobs
        ]
        ahead = max(_TASKS_PER_THREAD * self._workers.threads, _LEAST_AHEAD)
        return self._connection.results(calls, ahead)

    def _digests(
        self, job: JobPlan, digest: Callable[[Report], _Value], progress: Callable[[int], None]
    ) -> Iterator[tuple[Report, _Value]]:
        parts = InParts(digest, min(self._task_traces, _MOST_RELAYED_TRACES), 1)
        jobs = parts.plans(job)
        for own, found in zip(jobs, self.run_parts(jobs, parts), strict=True):
            progress(own["input"]["end_trace"] or 0)
            yield found

    def send_work(self, job: JobPlan, file: FileIO, progress: Callable[[int], None]) -> InputReport:
        """Writes to a file what the workers compute for a relayed job, and returns their counts."""
        counted = []
        for report, work in self._digests(job | {"relay": "send"}, _sent_work, progress):
            with Attempt(paths.TEMPORARY, "write"):
                paths.write_all(file, work)
            counted.append(report)
        return reports.join(counted)["input"]

    def distinct_keys(self, job: JobPlan, progress: Callable[[int], None]) -> Report:
        """Returns the report of a job that lists the keys of live traces, less their counts."""
        width, keys, counted = len(job["task"]["live_keys"]), set[tuple[float, ...]](), []
        for report, own in self._digests(job, _listed_keys, progress):
            keys.update(zip(*[iter(own)] * width, strict=True))
            counted.append(report)
        whole = reports.join(counted)
        listed = [number for key in sorted(keys) for number in key]
        return whole | {"inspection": whole["inspection"] | {"keys": listed}}

    def _by_bins(self, jobs: list[JobPlan], output: OutputPlan | None) -> Report:
        self._extents = self._extents or by_bins.find_extents(jobs, self._read)
        admissions = by_bins.Admissions(jobs, self._extents, self._read)
        report = admissions.report
        if output and (written := self._write(admissions.split(output, _PARTS_IN_TASK), output)):
            stacked = reports.join(written)
            report["output"] = stacked["output"]
            report["bins"]["folds"] = stacked["bins"]["folds"]
        return report

    def _by_keys(self, job: JobPlan, output: OutputPlan) -> Report:
        jobs = by_keys.listing_jobs(job, -(-self._task_traces // _PARTS_IN_TASK))
        index = by_keys.KeyIndex(jobs, self._run([(part, {}) for part in jobs]))
        gather, keys = job["task"]["unsorted"]
        if (room := self._workers.thread_bytes) is not None:
            # The blocks that are being read take some too, and Dask pauses a worker at 80%.
            memory = max(int(_SHARE_FOR_SUMS * room), _LEAST_MEMORY, index.largest(job))
            gather = gather | {"memory": min(gather["memory"], memory)}
        job = job | {"task": {"unsorted": (gather, keys)}}
        # Not by the threads alone, since a cluster that adapts grows only if tasks wait.
        trials = by_keys.trials(gather)
        work = by_keys.traces_read(job) * self._trace_bytes * trials
        tasks = index.tasks_worth_having(-(-work // KEYED_TASK_BYTES), trials)
        parts = index.split(job, output, max(self._workers.threads, tasks))
        written = self._write(parts, output)
        read = sum(
            by_keys.traces_read(part) * report["passes"]
            for (part, _), report in zip(parts, written, strict=True)
        )
        # A task's later passes skip what they can.
        bound = "at most " if any(report["passes"] > 1 for report in written) else ""
        self._console.detail(
            f"after a pass over its headers, {len(parts)} tasks read the input {bound}"
            f"{read / max(by_keys.traces_read(job), 1):.2f} times"
        )
        return reports.join(written or [index.report]) | {"input": index.report["input"]}

    def _run(self, tasks: list[Task]) -> Iterator[Report]:
        with closing(self._connection.run(tasks, self._inputs)) as finished:
            for report, (job, _) in zip(finished, tasks, strict=True):
                self._traces_done += by_keys.traces_read(job)
                self._progress(self._traces_done)
                yield report

    def _read(self, jobs: list[JobPlan]) -> list[Report]:
        return list(self._run([(job, {}) for job in jobs]))

    def _write(self, parts: list[by_records.Part], output: OutputPlan) -> list[Report]:
        files = {
            plan["role"]: SharedFile(self._outputs[plan["role"]], plan, output["samples"])
            for plan in output["files"]
        }
        tasks: list[Task] = []
        for job, first in parts:
            shares = [file.share(first) for file in files.values()]
            own = (job["output"] or output) | {"files": [plan for plan, _ in shares]}
            tasks.append((job | {"output": own}, {plan["role"]: place for plan, place in shares}))
        written = []
        for report, (_, first) in zip(self._run(tasks), parts, strict=True):
            for role, margins in report["output"]["margins"].items():
                files[role].fill_in(first, margins)
            written.append(report | {"output": report["output"] | {"margins": {}}})
        for file in files.values():
            file.finish()
        return written


def _sent_work(report: Report) -> bytes:
    return report["inspection"]["numbers"]


def _listed_keys(report: Report) -> list[float]:
    return report["inspection"]["keys"]


def _as_input(data: Dataset) -> Input:
    source = data.storage.source
    return Input.of(os.path.realpath(source.path), os.fstat(source.file.fileno()))


def _not_a_file(name: str) -> UsageError:
    return UsageError(
        f"{name} is not a named file, and workers cannot share a pipe; use files on a shared "
        f"file system, or run without {option('client')}"
    )
