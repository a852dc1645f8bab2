"""Traces in memory as a job's input and output. The core sees them as files that have no disk."""

from __future__ import annotations

from collections.abc import Sequence
from io import FileIO

import numpy as np

from ..arguments import Problems
from ..errors import Attempt, UsageError
from ..files import paths
from ..files.source import Source
from ..formats import registry
from ..formats.dataset import Axis, Dataset, FileHeader
from ..formats.layout import PREFIXES
from ..formats.overrides import Overrides
from ..formats.segy_traces import with_domain
from ..formats.storage import Storage
from ..formats.target import Target
from ..headers import Headers, Origin
from ..record import Record, checked_record, with_headers
from ..values import replace

#: Traces are copied so many bytes at a time, so that no third copy of them is made.
_PIECE_BYTES = 4 << 20


def _trace_type(origin: Origin, samples: int) -> np.dtype[np.void]:
    header = ("header", np.uint8, (origin.lead + origin.layout.size,))
    return np.dtype([header, ("samples", PREFIXES[origin.order] + "f4", (samples,))])


def _pieces(count: int, trace: np.dtype[np.void]) -> list[slice]:
    step = _PIECE_BYTES // trace.itemsize + 1
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def _write(record: Record, file: FileIO, overrides: Overrides) -> tuple[Origin, Axis]:
    """Appends a record's traces as they are now, since its arrays may have been changed."""
    starts = record.start_ms if overrides.first_time_ms is None else 0
    interval = overrides.interval_ms or record.interval_ms
    record = checked_record(record.samples, record.headers, interval, starts, record.live)
    headers, length = record.headers, record.samples.shape[1]
    assert isinstance(headers, Headers)
    trace = _trace_type(headers.origin, length)
    for piece in _pieces(len(record), trace):
        traces = np.empty(piece.stop - piece.start, trace)
        traces["header"], traces["samples"] = headers.frames[piece], record.samples[piece]
        with Attempt("memory", "hold traces"):
            paths.write_all(file, traces.tobytes())
    start = overrides.first_time_ms or float(record.start_ms[0])
    return headers.origin, Axis(length, interval or 0.0, start)


def dataset_of(records: Sequence[Record], name: str, file: FileIO, overrides: Overrides) -> Dataset:
    """Returns the records as one input, which is copied into `file`."""
    problems = Problems()
    scalars = dict.fromkeys(overrides.scalars, True)
    reason = "with a Record, whose headers are already named and in real units"
    problems.refuse(reason, words=bool(overrides.words), **scalars)
    problems.raise_any()
    (origin, axis), *others = (_write(record, file, overrides) for record in records)

    def form(origin: Origin, axis: Axis) -> object:
        # Only USP has one first-sample time for all its traces.
        start = 0 if "delrt" in origin.layout else axis.start_ms
        return origin.format, origin.layout.meaning, origin.order, replace(axis, start_ms=start)

    for index, other in enumerate(others, 1):
        if form(*other) != form(origin, axis):
            raise UsageError(
                f"the Records at indices 0 and {index} differ in their time axis or in the format "
                "of their headers; give only such as could share a file"
            )
    size = origin.header.record_size
    if any(len(record) % (size or 1) for record in records[:-1]):
        size = None
    file.seek(0)
    storage = Storage(
        Source(name, file), origin.order, 0, origin.layout.size, "ieee", axis.samples, origin.lead
    )
    format = registry.module(origin.format).FORMAT
    # They may be several of a recorder's files, or a part of one.
    format = replace(format, is_one_record=False) if format.is_one_record else format
    if format.fixed_records and not (size or overrides.key or overrides.record_size):
        overrides = replace(overrides, key=["RecNum"])
    header = replace(
        origin.header, record_size=size, records=None, traces=None, start_ms=None, files=()
    )
    header = replace(header, units=overrides.units or header.units)
    data = Dataset(format, origin.layout, storage, overrides, axis, header, checks=[])
    return with_domain(data) if "delrt" in data.layout else data


def record_of(file: FileIO, file_header: bytes, target: Target) -> Record:
    """Returns the traces that a job has written to `file`, after this header."""
    axis, like = target.axis, target.like
    file.seek(0)
    source = Source(target.name, file)
    header = FileHeader(units=like.header.units if like else None)
    if file_header:
        known = Overrides(format=target.format.name, order=target.order, samples=axis.samples)
        header = registry.describe_file(source, replace(known, encoding="ieee")).header
    origin = Origin(target.format.name, target.layout, target.order, target.lead, header)
    trace = _trace_type(origin, axis.samples)
    count = ((source.size or 0) - len(file_header)) // trace.itemsize
    frames = np.empty((count, target.header_bytes), np.uint8)
    samples = np.empty((count, axis.samples), np.float32)
    for piece in _pieces(count, trace):
        position = len(file_header) + piece.start * trace.itemsize
        content = source.read(position, (piece.stop - piece.start) * trace.itemsize)
        traces = np.frombuffer(content, trace)
        frames[piece], samples[piece] = traces["header"], traces["samples"]
    headers = Headers(frames, origin, None if "delrt" in target.layout else axis.start_ms)
    return with_headers(samples, headers, axis.interval_ms or None)
