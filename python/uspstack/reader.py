"""Reads any format lazily, as NumPy arrays."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import NDArray

from . import _core
from .engine import review
from .engine.console import Console
from .engine.failures import explain
from .engine.run import Run
from .errors import UsageError
from .files.paths import native_handle
from .formats.dataset import Dataset
from .headers import Headers, Origin
from .plan.job import Job, Reading, record_starts
from .plan.settings import Settings
from .record import Record
from .values import replace

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .files.paths import PathNames
    from .formats.overrides import ReadOptions


class Reader(Sequence[Record]):
    """A list of records that are read when asked for. Make one with `uspstack.open`."""

    def __init__(self, run: Run, data: Dataset) -> None:
        self._run, self._data = run, data
        run.make_rereadable(data)
        run.tell()
        #: "usp", "segy", "su", "seg2" or "segd".
        self.format = data.format.name
        self._core = _core.TraceReader(
            Reading(data).plan("input"), {"input": (native_handle(data.storage.source.file), b"")}
        )
        # Where each trace is in the file.
        self._indices: Sequence[int] = range(data.traces or 0)
        if data.select:
            self._indices = run.execute(Job(Reading(data.regrouped(1)), record_starts([])))[
                "inspection"
            ]["starts"]
        self.trace_count = len(self._indices)
        #: Samples in a trace.
        self.samples = data.axis.samples
        #: None if no header gives it.
        self.interval_ms = data.axis.interval_ms or None
        self.start_ms = data.axis.start_ms
        self.history = list(data.header.history)
        #: The words whose runs are records, or nothing if records have a fixed size.
        self.record_key = tuple(data.records.key_names)

    @property
    def times_ms(self) -> NDArray[np.float64]:
        if not self.interval_ms:
            raise self._data.notes.error("no header gives its sample interval; pass interval_ms")
        return self.start_ms + np.arange(self.samples, dtype=np.float64) * self.interval_ms

    @cached_property
    def _starts(self) -> Sequence[int]:
        data = self._data
        if data.records.size:
            return range(0, self.trace_count, data.records.size)
        self._require_open()
        report = self._run.execute(Job(Reading(data), record_starts([])))
        review.review_input(Reading(data), report["input"])
        self._run.tell()
        return list(accumulate(report["inspection"]["lengths"], initial=0))[:-1]

    def __len__(self) -> int:
        return len(self._starts)

    @overload
    def __getitem__(self, index: int) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> list[Record]: ...
    def __getitem__(self, index: int | slice) -> Record | list[Record]:
        if isinstance(index, slice):
            return [self[record] for record in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"{self._data.name} has {len(self)} records, and no index {index}")
        traces = self._traces_of(range(index % len(self), index % len(self) + 1))
        return self.read_traces(traces.start, traces.stop)

    def _traces_of(self, records: range) -> range:
        stop = self._starts[records.stop] if records.stop < len(self) else self.trace_count
        return range(self._starts[records.start], stop)

    def read_traces(self, start: int = 0, stop: int | None = None) -> Record:
        """The traces of a slice counted from 0, whatever records they are in."""
        self._require_open()
        data, traces = self._data, self._indices[start:stop]
        frames = np.empty((len(traces), data.storage.header_bytes), np.uint8)
        samples, live = (
            np.empty((len(traces), self.samples), np.float32),
            np.empty(len(traces), bool),
        )
        try:
            if traces:
                self._core.read(traces[0], traces[-1] + 1, frames, samples, live)
        except _core.JobError as error:
            raise explain(error.args[0], {"input": data}) from None
        has_own_starts = "delrt" in data.layout and data.given_start_ms is None
        origin = self._origin(traces[0] if traces else 0)
        headers = Headers(frames, origin, None if has_own_starts else data.axis.start_ms)
        return Record(samples, headers, live, headers.start_ms, self.interval_ms)

    def _origin(self, first: int) -> Origin:
        """A size of record holds only for traces that start with a record, and leave none out."""
        data = self._data
        size = data.records.size or data.header.record_size
        header = replace(
            data.header, record_size=None if data.select or first % (size or 1) else size
        )
        return Origin(data.format.name, data.layout, data.storage.order, data.storage.lead, header)

    def _require_open(self) -> None:
        if self._data.storage.source.file.closed:
            raise UsageError(f"{self._data.name} is closed; read it inside its `with` block")

    def close(self) -> None:
        self._run.close()
        vars(self).pop("_core", None)

    def __enter__(self) -> Reader:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<uspstack.Reader {self._data.describe()}>"


def open(path: PathNames, **options: Unpack[ReadOptions]) -> Reader:
    """Opens a file, or several as one. Only the records that are asked for are held in memory.

    Finding the records of SEG-Y or SU takes one pass over the headers, on first use. A pipe is
    first copied to a temporary file.

        with uspstack.open("line.sgy") as line:
            offsets = line[0].headers["offset"]
    """
    console = Console("uspstack.open")
    run = Run("open", console, Settings.checked(options, console.problems))
    try:
        return Reader(run, run.read(path))
    except BaseException:
        run.close()
        raise
