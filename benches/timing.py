"""Times whole processes. This module stays small in memory, since a child inherits its peak."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


class Timing(NamedTuple):
    seconds: float
    megabytes: float


def inputs_of(command: str) -> list[str]:
    """The input files that a command reads. One that streams its input names none."""
    pattern = r"\w+\.(?:usp|sgy|segd|su|txt|par)\b(?:/\*)?"
    return [] if "surveys.py" in command else re.findall(pattern, command)


def make_inputs(names: list[str]) -> None:
    for name in (name.removesuffix("/*") for name in names):
        if not Path(name).exists():
            subprocess.run([sys.executable, HERE / "surveys.py", name, name], check=True)
            os.sync()


def drop_from_cache(names: list[str]) -> None:
    for name in names:
        with open(name, "rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def run(command: str) -> Timing:
    """Runs shell pipelines in turn. The memory is that of their last commands."""
    timings = [_run_pipeline(pipeline) for pipeline in command.split(";")]
    return Timing(sum(t.seconds for t in timings), max(t.megabytes for t in timings))


def _run_pipeline(command: str) -> Timing:
    Path("OUT").unlink(missing_ok=True)
    shutil.rmtree("FOLDER", ignore_errors=True)
    stages: list[subprocess.Popen[bytes]] = []
    lines = command.format(here=HERE).split("|")
    began = time.perf_counter()
    for line in lines:
        source = stages[-1].stdout if stages else subprocess.DEVNULL
        sink = subprocess.PIPE if line is not lines[-1] else subprocess.DEVNULL
        stages.append(
            subprocess.Popen(
                f"exec {line} 2>>errors", shell=True, stdin=source, stdout=sink, env=ENVIRONMENT
            )
        )
        if len(stages) > 1 and stages[-2].stdout:
            stages[-2].stdout.close()
    _, status, usage = os.wait4(stages[-1].pid, 0)
    stages[-1].returncode = status
    if sum(stage.wait() != 0 for stage in stages):
        sys.exit(f"failed: {command}\n{Path('errors').read_text()[-2000:]}")
    return Timing(time.perf_counter() - began, usage.ru_maxrss / 1024)


def compare(commands: list[str], rounds: int, cold: bool = False) -> list[Timing]:
    """Median times and peak memory. The commands take turns, so drift falls on all alike."""
    names = [name for command in commands for name in inputs_of(command)]
    make_inputs(names)
    if names:
        run(f"cat {' '.join(names)}")
    timings: list[list[Timing]] = [[] for _ in commands]
    for _ in range(rounds):
        for command, runs in zip(commands, timings, strict=True):
            if cold:
                drop_from_cache(names)
            runs.append(run(command))
    return [
        Timing(sorted(runs)[rounds // 2].seconds, max(t.megabytes for t in runs))
        for runs in timings
    ]
