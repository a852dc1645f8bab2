"""Reads any format lazily, as NumPy arrays."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from . import _core
from .engine import review
from .engine.console import Console
from .engine.run import Run
from .errors import UsageError
from .formats import damage
from .formats.dataset import Dataset
from .formats.layout import Word
from .headers import Headers, field
from .plan.job import Job, Reading, record_starts
from .plan.settings import Settings

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .files.paths import PathName
    from .formats.overrides import ReadOptions


@dataclass(frozen=True, eq=False)
class Record:
    """Consecutive traces. `numpy.asarray(record)` gives the samples."""

    #: float32, traces by samples.
    samples: NDArray[np.float32]
    #: An array for each header word, by USP or SU name, with scalars applied.
    headers: Mapping[str, NDArray[Any]]
    #: False for dead and auxiliary traces.
    live: NDArray[np.bool_]
    #: The time of each trace's first sample.
    start_ms: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.samples)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.samples, dtype) if copy else np.asarray(self.samples, dtype)


class Reader(Sequence[Record]):
    """A list of records that are read when asked for. Make one with `uspstack.open`."""

    def __init__(self, run: Run, data: Dataset) -> None:
        self._run, self._data = run, data
        run.make_rereadable(data, "a reader")
        run.tell()
        #: "usp", "segy" or "su".
        self.format = data.format.name
        self.trace_count = data.traces or 0
        #: Samples in a trace.
        self.samples = data.axis.samples
        #: None if no header gives it.
        self.interval_ms = data.axis.interval_ms or None
        self.start_ms = data.axis.start_ms
        self.history = list(data.header.history)
        #: The words whose runs are records, or nothing if records have a fixed size.
        self.record_key = tuple(word.name for word in data.records.key)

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
        return report["inspection"]["starts"]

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
        record = index % len(self)
        stop = self._starts[record + 1] if record + 1 < len(self) else self.trace_count
        return self.read_traces(self._starts[record], stop)

    def read_traces(self, start: int = 0, stop: int | None = None) -> Record:
        """The traces of a slice counted from 0, whatever records they are in."""
        self._require_open()
        data, storage, traces = self._data, self._data.storage, range(self.trace_count)[start:stop]
        size = storage.trace_bytes
        content = storage.source.read(storage.position(traces.start), len(traces) * size)
        whole, rest = divmod(len(content), size)
        if whole < len(traces):
            raise data.notes.error(damage.cut_short(data, traces.start + whole, rest))
        frames = np.frombuffer(content, np.uint8).reshape(whole, size)
        frames = frames[:, : storage.header_bytes].copy()
        for offset, value in storage.patches.items():
            field(frames, Word("", offset, "i2"), storage.order, storage.lead)[:] = value
        for check, (word, allowed) in enumerate(data.checks):
            stored = field(frames, word, storage.order, storage.lead)
            for place in np.flatnonzero(~np.isin(stored, allowed))[:1].tolist():
                raise data.notes.error(
                    damage.failed_check(data, check, traces[place], stored[place])
                )
        live = np.ones(whole, bool)
        for word, codes in data.dead_marks() + data.auxiliary_marks():
            live &= ~np.isin(field(frames, word, storage.order, storage.lead), codes)

        samples = np.empty((whole, storage.samples), np.float32)
        _core.decode(content, storage.header_bytes, storage.encoding, storage.order, samples)
        headers = Headers(frames, data)
        return Record(samples, headers, live, headers.start_ms)

    def _require_open(self) -> None:
        if self._data.storage.source.file.closed:
            raise UsageError(f"{self._data.name} is closed; read it inside its `with` block")

    def close(self) -> None:
        self._run.close()

    def __enter__(self) -> Reader:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<uspstack.Reader {self._data.describe()}>"


def open(path: PathName, **options: Unpack[ReadOptions]) -> Reader:
    """Opens USP, SEG-Y or SU data. Only the records that are asked for are held in memory.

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
