"""Prepared traces in a scratch file, to be read back a gather at a time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _core
from ..analysis.traces import Doubles, Gather, Indices
from ..engine.run import Run
from ..files import paths
from ..plan.conditioning import Conditioning
from ..plan.job import Job, Reading
from ..schema import Coordinate
from ..values import replace


class Extract:
    def __init__(
        self,
        run: Run,
        reading: Reading,
        conditioning: Conditioning,
        numbers: Sequence[Coordinate] = (),
    ) -> None:
        self._file = paths.temporary_file()
        run.on_exit(self._file.close)
        conditioning = replace(conditioning, is_left_open=True)
        job = Job(
            reading,
            {"extraction": {"numbers": list(numbers)}},
            conditioning=conditioning,
            scratch=self._file,
        )
        self.report = run.execute(job)
        table = np.frombuffer(self.report["inspection"]["numbers"]).reshape(-1, 3 + len(numbers))
        self.geometry: Doubles = table[:, :3]
        #: A row for each trace, with the `numbers` that were asked for.
        self.numbers: Doubles = table[:, 3:]
        self._header_bytes = reading.plan("input")["header_bytes"]
        self._row_bytes = self._header_bytes + 4 * reading.data.axis.samples

    def __len__(self) -> int:
        return len(self.geometry)

    def _rows(self, traces: Indices, length: int) -> bytes:
        places = (traces * self._row_bytes).tolist()
        return _core.read_spaced(paths.native_handle(self._file), places, length)

    def header(self, trace: int) -> bytes:
        return self._rows(np.array([trace]), self._header_bytes)

    def gather(self, traces: Indices) -> Gather:
        """NaN and infinity become mutes."""
        rows = np.frombuffer(self._rows(traces, self._row_bytes), np.uint8).reshape(
            -1, self._row_bytes
        )
        samples = rows[:, self._header_bytes :].copy().view(np.float32)
        samples[~np.isfinite(samples)] = 0
        return Gather(samples, self.geometry[traces])
