"""A real Dask scheduler and worker processes on loopback."""

import json
import subprocess
import sys
import time

from distributed import Client

_START_SECONDS = 90


class LocalProcesses:
    def __init__(self, folder, workers):
        self._folder, self._count = folder, workers
        self._processes = []
        self.workers = []

    def _start(self, *arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        with open(self._folder / "dask.log", "ab") as log:
            self._processes.append(
                subprocess.Popen(command, stdout=log, stderr=log, cwd=self._folder)
            )
        return self._processes[-1]

    def _address(self, file):
        deadline = time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline:
            try:
                return json.loads(file.read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.1)
        raise TimeoutError((self._folder / "dask.log").read_text())

    def add_workers(self, count, *more):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(self._folder), *more]
        self.workers += [self._start("worker", self.address, *options) for _ in range(count)]
        running = sum(worker.poll() is None for worker in self.workers)
        if running:
            self.client.wait_for_workers(running, timeout=_START_SECONDS)

    def __enter__(self):
        try:
            file = self._folder / "scheduler.json"
            file.unlink(missing_ok=True)
            self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
            self.address = self._address(file)
            self.client = Client(self.address, set_as_default=False)
            self.add_workers(self._count)
        except BaseException:
            self._stop()
            raise
        return self

    def _stop(self):
        for process in self._processes:
            process.kill()
            process.wait()

    def __exit__(self, *exception):
        self.client.close()
        self._stop()
