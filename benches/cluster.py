"""Times pstack on a Dask cluster of two worker processes, beside two local threads."""

from __future__ import annotations

import statistics
import sys
import time
from pathlib import Path

import uspstack
from uspstack.engine.cluster import session

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.cluster import LocalProcesses

SMALL_TASK_BYTES = 4 << 20


def median_seconds(path: str, rounds: int, **options: object) -> float:
    times = []
    for _ in range(rounds):
        Path("OUT").unlink(missing_ok=True)
        began = time.perf_counter()
        uspstack.pstack(path, "OUT", **options)
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def main(rounds: int, *paths: str) -> None:
    with LocalProcesses(Path.cwd(), workers=2) as cluster:
        times = {}
        for path in paths:
            local = median_seconds(path, rounds, threads=2)
            times[path] = median_seconds(path, rounds, client=cluster.client)
            print(
                f"- `pstack` of {path} on two Dask workers: {times[path]:.2f} s, "
                f"{times[path] / local:.2f} times the {local:.2f} s of two threads"
            )
        session.TASK_BYTES = SMALL_TASK_BYTES
        tasks = Path(paths[0]).stat().st_size // SMALL_TASK_BYTES
        extra = median_seconds(paths[0], rounds, client=cluster.client) - times[paths[0]]
        print(f"- Cost of a task, from a run in {tasks} of them: {1000 * extra / tasks:.1f} ms")


if __name__ == "__main__":
    main(int(sys.argv[1]), *sys.argv[2:])
