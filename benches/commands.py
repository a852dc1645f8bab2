"""The whole-command benchmark. Prints a table of ratios, each measured within this run.

It needs about 20 GB of disk and as much page cache. Seismic Unix is timed if it is on PATH.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from cases import CASES, Case
from timing import ENVIRONMENT, HERE, compare, inputs_of, make_inputs

START_UP_TARGET_MS = 25


def shown(command: str) -> str:
    return "`" + command.replace("{here}/", "").replace("|", "\\|") + "`"


def serial_share(command: str) -> str:
    measure = [sys.executable, HERE / "serial.py", *command.removeprefix("uspstack ").split()]
    return subprocess.run(measure, capture_output=True, text=True, check=True).stdout.strip()


def row(case: Case, rounds: int) -> str:
    baseline = case.baseline or f"cat {' '.join(inputs_of(case.command))}"
    base, own = compare([baseline, case.command], 1 if case.once else rounds, case.cold)
    ratio = own.seconds / base.seconds
    target = f"{case.target:g}{' (missed)' if ratio > case.target else ''}" if case.target else ""
    cells = [
        shown(case.command) + (", cold cache" if case.cold else ""),
        shown(baseline) if case.baseline else "`cat`",
        *(f"{number:.2f}" for number in (own.seconds, base.seconds, ratio)),
        target,
        f"{own.megabytes:.0f}",
        serial_share(case.command) if case.serial else "",
    ]
    return f"| {' | '.join(cells)} |"


def start_up() -> None:
    commands = ["python -c pass", "pstack -N tiny.usp -O OUT", "pstack -N tiny.sgy -O OUT"]
    python, *runs = compare(commands, 41)
    for command, timing in zip(commands[1:], runs, strict=True):
        print(
            f"- `{command}`: {1000 * (timing.seconds - python.seconds):.0f} ms more than the "
            f"{1000 * python.seconds:.0f} ms of `python -c pass` (target {START_UP_TARGET_MS})"
        )


def cluster(rounds: int) -> None:
    inputs = ["ieee.usp", "ieee.su"]
    make_inputs(inputs)
    subprocess.run([sys.executable, HERE / "cluster.py", str(rounds), *inputs], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="time the commands that hold one of these texts")
    parser.add_argument("--rounds", type=int, default=5, help="runs of each command")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the inputs")
    arguments = parser.parse_args()

    def is_wanted(text: str) -> bool:
        return not arguments.only or any(part in text for part in arguments.only)

    cases = [
        case
        for case in CASES
        if is_wanted(case.command)
        and shutil.which(case.command.split()[0], path=ENVIRONMENT["PATH"])
    ]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(arguments.keep or scratch)
        print("| Command | Against | Seconds | Its seconds | Ratio | Target | MB | Serial |")
        print("|---|---|--:|--:|--:|--:|--:|--:|")
        for index, case in enumerate(cases):
            print(row(case, arguments.rounds), flush=True)
            later = {
                name for c in cases[index + 1 :] for name in inputs_of(f"{c.command} {c.baseline}")
            }
            for name in set(inputs_of(case.command)) - later if not arguments.keep else ():
                subprocess.run(["rm", "-r", name.removesuffix("/*")], check=True)
        print()
        if is_wanted("start-up"):
            start_up()
        sys.stdout.flush()
        if is_wanted("dask"):
            cluster(arguments.rounds)


if __name__ == "__main__":
    main()
