"""Prepared traces in a scratch file, to be read back a gather at a time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..analysis.traces import Doubles, Gather, Indices, Positions
from ..files import paths
from ..formats.layout import Word
from ..plan.conditioning import Conditioning
from ..plan.job import Job
from ..schema import Coordinate
from ..values import replace
from .line import Line

#: A header word, and the ranges of it that are wanted.
Wanted = tuple[Word, Sequence[tuple[float, float]]]


class Extract:
    """The live ones among some traces of a line. Shifts and moveout are left undone."""

    def __init__(
        self,
        line: Line,
        conditioning: Conditioning,
        traces: Indices,
        numbers: Sequence[Coordinate] = (),
        wanted: Sequence[Wanted] = (),
    ) -> None:
        self._file = line.run.scratch_file()
        order = line.run.order_of(traces.astype(np.uint64).tobytes())
        data = replace(line.data, select=[*line.data.select, *wanted], order=order)
        reading, ends = line.reading(conditioning, data), line.station_words
        job = Job(
            reading,
            {"extraction": {"numbers": [*ends[0], *ends[1], *numbers], "samples": None}},
            conditioning=replace(conditioning, is_left_open=True),
            scratch=self._file,
        )
        found = np.frombuffer(line.run.execute(job, local=True)["inspection"]["numbers"])
        columns = found.reshape(-1, 8 + len(numbers)).T
        offsets, shifts, mutes, indices, sx, sy, gx, gy, *more = columns
        #: Where each trace lies in the input.
        self.indices: Indices = indices.astype(np.intp)
        self.offsets: Doubles = offsets
        self._shifts_ms, self._mutes_ms = shifts, mutes
        self.sources: Positions = sx + 1j * sy
        self.receivers: Positions = gx + 1j * gy
        #: A column for each of the `numbers` that were asked for.
        self.numbers: list[Doubles] = more
        self._header_bytes = reading.plan("input")["header_bytes"]
        self._row_bytes = self._header_bytes + 4 * line.axis.samples

    def close(self) -> None:
        """Frees the scratch file before the run ends."""
        self._file.close()

    def __len__(self) -> int:
        return len(self.offsets)

    def _rows(self, traces: Indices, length: int) -> NDArray[np.uint8]:
        places = (traces * self._row_bytes).tolist()
        content = _core.read_spaced(paths.native_handle(self._file), places, length)
        return np.frombuffer(content, np.uint8).reshape(-1, length)

    def headers(self, traces: Indices) -> NDArray[np.uint8]:
        return self._rows(traces, self._header_bytes)

    def gather(self, traces: Indices) -> Gather:
        """Reads the traces that have these indices. NaN and infinity become mutes."""
        rows = self._rows(traces, self._row_bytes)
        samples = rows[:, self._header_bytes :].copy().view(np.float32)
        samples[~np.isfinite(samples)] = 0
        columns = (self.offsets, self._shifts_ms, self._mutes_ms)
        return Gather(samples, *(column[traces] for column in columns))
