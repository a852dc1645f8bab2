"""What runs on a worker: the core, on files that the worker opens itself."""

from __future__ import annotations

import os
from contextlib import ExitStack
from io import FileIO
from typing import NamedTuple

from ... import _core
from ...files.paths import native_handle
from ...schema import Failure, JobPlan, Report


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
    version: str, job: JobPlan, inputs: list[Input], outputs: list[Output]
) -> Report | Failure:
    """A part always writes the same bytes to the same place, so running it twice does no harm."""
    if version != _core.VERSION:
        return {"kind": "worker", "problem": f"runs uspstack {_core.VERSION}"}
    files: list[FileIO] = []
    try:
        with ExitStack() as stack:
            for source in inputs:
                files.append(stack.enter_context(FileIO(source.path)))
                if Input.of(source.path, os.fstat(files[-1].fileno())) != source:
                    return {"kind": "worker", "problem": "finds the input changed"}
            for output in outputs:
                files.append(stack.enter_context(FileIO(output.path, "r+")))
                files[-1].seek(output.position)
            report = _core.run(job, [(native_handle(file), b"") for file in files], lambda _: None)
            # What is reported as written must outlive this machine.
            for file, margins in zip(
                files[len(inputs) :], report["output"]["margins"], strict=False
            ):
                if margins and margins["written"]:
                    os.fsync(file.fileno())
            return report
    except _core.JobError as error:
        failure: Failure = error.args[0]
        return failure
    except OSError as error:
        if len(files) < len(inputs):
            return {"kind": "read", "file": len(files), "errno": error.errno}
        which = min(len(files) - len(inputs), len(outputs) - 1)
        return {"kind": "write", "file": which, "errno": error.errno}
