"""The link to a Dask scheduler: connecting, checking the workers, and running tasks."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any, NamedTuple

from ... import _core
from ...errors import FileError, UsageError, option, printable
from ...schema import JobPlan, Report, Role
from .index import with_own_files
from .worker import Input, Output, run_part

CONNECT_SECONDS = 10
# A batch system's queue may take hours.
WAIT_MINUTES = 720
_POLL_SECONDS = 0.2
# While tasks run, the workers are counted this often.
_LOOK_SECONDS = 1
# About what Python and Dask take themselves.
_IDLE_WORKER_BYTES = 100 << 20
# Reports fetched in one round trip.
_BATCH = 8

#: A job, and where it writes.
Task = tuple[JobPlan, dict[Role, Output]]


def _cluster_error(text: str) -> FileError:
    return FileError(text)


class Workers(NamedTuple):
    threads: int
    #: The least memory that a thread may use, if any worker has a limit.
    thread_bytes: int | None


class Connection:
    def __init__(self, client: Any, wait_minutes: float | None, say: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise UsageError(
                f"{option('client')} needs Dask; install uspstack with its dask extra"
            ) from None
        self._is_ours = isinstance(client, str)
        if not self._is_ours and not isinstance(client, distributed.Client):
            raise UsageError(f"{option('client')} must be a distributed.Client or an address")
        if self._is_ours:
            try:
                client = distributed.Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
            except Exception:  # Whatever else listens there can fail the handshake in any way.
                raise _cluster_error(
                    f"cannot reach a Dask scheduler at {printable(client)}; check that it runs, "
                    "and that the address is like tcp://HOST:8786"
                ) from None
        self._client, self._say = client, say
        self._minutes = WAIT_MINUTES if wait_minutes is None else wait_minutes
        self._request: Any = None

    def close(self) -> None:
        if self._request is not None and self._client.status == "running":
            self._request.release()
        if self._is_ours:
            self._client.close()

    def _guarded(self, call: Callable[[], Any]) -> Any:
        """Dask reports a lost scheduler or a task that kills its workers in many ways."""
        try:
            return call()
        except Exception as error:
            if type(error).__name__ == "KilledWorker":
                raise _cluster_error(
                    "a task killed every worker that tried it, most likely for want of memory; "
                    f"lower {option('memory_mb')} if the command takes it, or give workers more"
                ) from None
            cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"
            raise _cluster_error(
                f"the cluster failed ({printable(cause)}); see its logs and run again"
            ) from None

    def _wait_for_a_worker(self, *, are_lost: bool) -> None:
        cause, wanted = ("every worker is lost; ", "new") if are_lost else ("", "first")
        missing = "new worker" if are_lost else "worker"
        deadline, has_said = time.monotonic() + 60 * self._minutes, False
        while not self._guarded(self._client.nthreads):
            if time.monotonic() >= deadline:
                raise _cluster_error(
                    f"no {missing} joined the scheduler in {self._minutes:g} minutes; start "
                    f"workers, or raise {option('wait_minutes')}"
                )
            if self._request is None:
                # A cluster that adapts asks its queue for workers only when it has a task.
                self._request = self._guarded(lambda: self._client.submit(int, pure=False))
            if not has_said:
                self._say(
                    f"{cause}waiting up to {self._minutes:g} minutes for a {wanted} worker to "
                    f"join the scheduler (change with {option('wait_minutes')})"
                )
                has_said = True
            time.sleep(_POLL_SECONDS)

    def _wait_for(self, futures: list[Any]) -> None:
        """Until they have ended in any way, which is for `gather` to tell."""
        from distributed import wait

        while True:
            try:
                with self._client.as_current():
                    wait(futures, timeout=_LOOK_SECONDS)
                return
            except Exception as error:
                if type(error).__name__ != "TimeoutError":
                    return
            self._wait_for_a_worker(are_lost=True)

    def workers(self) -> Workers:
        """Once there is one."""
        self._wait_for_a_worker(are_lost=False)

        def limit(dask_worker: Any) -> tuple[int, int | None]:
            return dask_worker.state.nthreads, dask_worker.memory_manager.memory_limit

        answers = self._guarded(lambda: self._client.run(limit, on_error="ignore")).values()
        spare = [(most - _IDLE_WORKER_BYTES) // threads for threads, most in answers if most]
        return Workers(max(sum(threads for threads, _ in answers), 1), min(spare, default=None))

    def check(self, inputs: Sequence[Input], outputs: Sequence[str]) -> None:
        """Every worker must run this version, and see these very files."""

        # Defined here so that it travels as code, and runs even where uspstack is missing.
        def inspect(reading: list[tuple[str, int, int]], writing: list[str], version: str) -> str:
            try:
                found = __import__("uspstack").__version__
            except ImportError:
                return f"lacks uspstack; install {version} there"
            if found != version:
                return f"runs uspstack {found} and this is {version}; install the same version"
            for path, size, modified in reading:
                status = os.stat(path) if os.access(path, os.R_OK) else None
                if not status or (status.st_size, int(status.st_mtime)) != (size, modified):
                    return f"cannot see {path}; put it on a file system that all workers share"
            for path in writing:
                if not os.access(path, os.W_OK):
                    folder = os.path.dirname(path)
                    return f"cannot write in {folder}; use a file system that all workers share"
            return ""

        arguments = [tuple(source) for source in inputs], list(outputs), _core.VERSION
        answers = self._guarded(lambda: self._client.run(inspect, *arguments, on_error="ignore"))
        for worker, problem in sorted(answers.items()):
            if problem:
                raise _cluster_error(printable(f"worker {worker} {problem}"))

    def run(self, tasks: list[Task], inputs: dict[Role, Input]) -> Generator[Report, None, None]:
        """Yields the tasks' reports, in order. The first failure in that order is raised."""
        calls = [
            partial(run_part, _core.VERSION, with_own_files(job), inputs, outputs)
            for job, outputs in tasks
        ]
        return self.results(calls, len(calls))

    def results(self, calls: Sequence[Callable[[], Any]], ahead: int) -> Generator[Any, None, None]:
        """Yields the result of each call in order. Workers hold only so many `ahead` of that."""
        # Each call goes as one object, since Dask would search its lists for things to compute.
        submit, futures = partial(self._client.map, _call, key="uspstack", pure=False), list[Any]()
        try:
            for start in range(0, len(calls), _BATCH):
                if more := calls[len(futures) : start + _BATCH + ahead]:
                    futures += self._guarded(partial(submit, more))
                batch = futures[start : start + _BATCH]
                self._wait_for(batch)
                for result in self._guarded(partial(self._client.gather, batch)):
                    if isinstance(result, dict) and "kind" in result:
                        raise _core.JobError(result)
                    yield result
                for future in batch:
                    future.release()
        except BaseException:
            if self._client.status == "running":
                self._client.cancel(futures)
            raise


def _call(task: Callable[[], object]) -> object:
    return task()
