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
from .errors import UsageError
from .formats import damage
from .headers import Headers, field
from .programs import findings, reading
from .programs.run import Run
from .programs.selection import Selection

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

    def __init__(self, run: Run, path: PathName) -> None:
        self._run = run
        data = self._data = run.read(path)
        run.make_rereadable(data, "a reader")
        run.tell()
        #: "usp", "segy" or "su".
        self.format = data.format
        self.trace_count = data.traces or 0
        #: Samples in a trace.
        self.samples = data.samples
        #: None if no header gives it.
        self.interval_ms = data.interval_ms or None
        self.start_ms = data.start_ms
        self.history = list(data.history)
        #: The words whose runs are records, or nothing if records have a fixed size.
        self.record_key = tuple(word.name for word in data.key)

    @property
    def times_ms(self) -> NDArray[np.float64]:
        if not self.interval_ms:
            raise self._data.error("no header gives its sample interval; pass interval_ms")
        return self.start_ms + np.arange(self.samples, dtype=np.float64) * self.interval_ms

    @cached_property
    def _starts(self) -> Sequence[int]:
        data = self._data
        if data.record_size:
            return range(0, self.trace_count, data.record_size)
        self._require_open()
        report = self._run.survey(reading.input_plan(data, 0), starts=[])
        findings.review_input(data, report["input"], Selection(), [])
        self._run.tell()
        return list(report["survey"]["starts"])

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
        data, traces = self._data, range(self.trace_count)[start:stop]
        content = data.source.read(data.position(traces.start), len(traces) * data.trace_bytes)
        whole, rest = divmod(len(content), data.trace_bytes)
        if whole < len(traces):
            raise data.error(damage.cut_short(data, traces.start + whole, rest))
        frames = np.frombuffer(content, np.uint8).reshape(whole, data.trace_bytes)
        frames = frames[:, : data.header_bytes].copy()
        for word, value in data.patches.items():
            field(frames, word, data.order, data.lead)[:] = value
        for check, (word, allowed) in enumerate(data.checks):
            stored = field(frames, word, data.order, data.lead)
            for place in np.flatnonzero(~np.isin(stored, allowed))[:1].tolist():
                raise data.error(damage.failed_check(data, check, traces[place], stored[place]))
        live = np.ones(whole, bool)
        for word, codes in data.dead_marks() + data.auxiliary_marks():
            live &= ~np.isin(field(frames, word, data.order, data.lead), codes)

        samples = np.empty((whole, data.samples), np.float32)
        _core.decode(content, data.header_bytes, data.encoding, data.order, samples)
        headers = Headers(frames, data)
        return Record(samples, headers, live, headers.start_ms)

    def _require_open(self) -> None:
        if self._data.source.file.closed:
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
    run = Run("open", locals())
    run.problems.raise_any()
    try:
        return Reader(run, path)
    except BaseException:
        run.close()
        raise
