"""What runs on a worker: the core, on files that the worker opens itself."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import ExitStack
from io import FileIO
from typing import Any, NamedTuple

from ... import _core
from ...files.paths import native_handle
from ...schema import Failure, JobPlan, Report, Role


class Input(NamedTuple):
    path: str
    size: int
    modified: int

    @classmethod
    def of(cls, path: str, status: os.stat_result) -> Input:
        # Whole seconds, since file systems keep and show finer times differently.
        return cls(path, status.st_size, int(status.st_mtime))


class Output(NamedTuple):
    path: str
    position: int


def run_part(
    version: str, job: JobPlan, inputs: dict[Role, Input], outputs: dict[Role, Output]
) -> Report | Failure:
    """A part always writes the same bytes to the same place, so running it twice does no harm."""
    if version != _core.VERSION:
        return {"kind": "worker", "problem": f"runs uspstack {_core.VERSION}"}
    files: dict[Role, FileIO] = {}
    role: Role = "input"
    try:
        with ExitStack() as stack:
            for role, source in inputs.items():
                files[role] = stack.enter_context(FileIO(source.path))
                if Input.of(source.path, os.fstat(files[role].fileno())) != source:
                    return {"kind": "worker", "problem": "finds the input changed"}
            for role, output in outputs.items():
                files[role] = stack.enter_context(FileIO(output.path, "r+"))
                files[role].seek(output.position)
            handles = {own: (native_handle(file), b"") for own, file in files.items()}
            report = _core.run(job, handles, lambda _: None)
            # What is reported as written must outlive this machine.
            for role, margins in report["output"]["margins"].items():
                if margins["written"]:
                    os.fsync(files[role].fileno())
            return report
    except _core.JobError as error:
        failure: Failure = error.args[0]
        return failure
    except OSError as error:
        return {"kind": "read" if role in inputs else "write", "file": role, "errno": error.errno}


def run_and_digest(
    version: str, job: JobPlan, inputs: dict[Role, Input], digest: Callable[[Report], object]
) -> object:
    """Returns what the `digest` makes of a part's report, or else the failure."""
    outcome: Any = run_part(version, job, inputs, {})
    return outcome if "kind" in outcome else digest(outcome)
