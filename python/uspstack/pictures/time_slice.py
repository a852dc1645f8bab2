"""Cuts a stacked cube at one time, and draws that as a map by inline and crossline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError, option
from ..formats.dataset import Dataset
from ..reader import Reader
from .panels import Panel
from .section import Preparation

_BLOCK_SAMPLES = 1 << 21
#: More cells than this, and than so many for each trace, come from words that are no grid.
_MOST_CELLS, _CELLS_A_TRACE = 1 << 20, 20


@dataclass(frozen=True)
class _Axis:
    """Evenly spaced line numbers, and the place of each trace among them."""

    first: int
    step: int
    places: NDArray[np.int64]

    @staticmethod
    def through(numbers: NDArray[np.int64]) -> _Axis:
        first = int(numbers.min())
        step = int(np.gcd.reduce(numbers - first)) or 1
        return _Axis(first, step, (numbers - first) // step)

    def __len__(self) -> int:
        return int(self.places.max()) + 1

    @property
    def numbers(self) -> NDArray[np.float64]:
        return self.first + self.step * np.arange(len(self), dtype=np.float64)


def _read(
    reader: Reader, words: Sequence[str], time_ms: float, prepare: Preparation | None
) -> tuple[NDArray[np.float32], NDArray[np.int64], tuple[float, float]]:
    """Returns each live trace's sample nearest to a time, its words, and the traces' span in ms.

    The sample is NaN where the trace does not reach that time.
    """
    interval, size = reader.interval_ms or 1.0, max(_BLOCK_SAMPLES // reader.samples, 1)
    values, numbers, starts = [], [], []
    for first in range(0, reader.trace_count, size):
        block = reader.read_traces(first, first + size)
        if not block.live.any():
            continue
        samples = np.nan_to_num(block.samples[block.live], posinf=0, neginf=0)
        samples = prepare(samples) if prepare else samples
        starts.append(np.asarray(block.start_ms)[block.live])
        rows = np.rint((time_ms - starts[-1]) / interval).clip(-1, reader.samples).astype(int)
        nearest = samples[np.arange(len(rows)), rows % reader.samples]
        values.append(np.where((rows >= 0) & (rows < reader.samples), nearest, np.nan))
        numbers.append(np.array([block.headers[word][block.live] for word in words], np.int64))
    if not values:
        return np.empty(0, np.float32), np.empty((len(words), 0), np.int64), (0, 0)
    start = np.concatenate(starts)
    span = start.min(), start.max() + (reader.samples - 1) * interval
    return np.concatenate(values), np.concatenate(numbers, axis=1), span


def slice_panel(
    reader: Reader,
    data: Dataset,
    time_ms: float,
    prepare: Preparation | None,
    title: str,
    value_label: str,
) -> Panel:
    """Returns a cube's samples at one time: a row for each inline, a column for each crossline."""

    def refusal(cause: str) -> UsageError:
        return UsageError(f"{data.name}: {cause}")

    flag = option("slice_ms")
    if domain := data.axis.other_domain:
        raise refusal(f"its samples run along {domain.name}, and {flag} needs times")
    if not reader.interval_ms:
        raise refusal(f"{flag} needs {option('interval_ms')}")
    no_cube = refusal(
        f"{flag} needs a cube, and its live traces do not have several inlines and crosslines; "
        f"draw a line without it, or say where those numbers are with {option('words')}"
    )
    if "iline" not in data.layout:
        raise no_cube
    # USP and SU have no word for the crossline but the CDP's.
    words = ["iline", *(name for name in ("xline", "cdp") if name in data.layout)]
    values, (inlines, *candidates), span = _read(reader, words, time_ms, prepare)
    crosslines = next((own for own in candidates if len(own) and np.ptp(own)), None)
    if crosslines is None or not np.ptp(inlines):
        raise no_cube
    rows, columns = _Axis.through(inlines), _Axis.through(crosslines)
    if len(rows) * len(columns) > max(_MOST_CELLS, _CELLS_A_TRACE * len(values)):
        raise no_cube
    cells, counts = np.unique(rows.places * len(columns) + columns.places, return_counts=True)
    if counts.max() > 1:
        row, column = divmod(int(cells[counts.argmax()]), len(columns))
        raise refusal(
            f"{counts.max()} traces lie at inline {rows.numbers[row]:.0f}, crossline "
            f"{columns.numbers[column]:.0f}, and {flag} needs one in each bin; stack them first"
        )
    if np.isnan(values).all():
        raise refusal(
            f"its samples run from {span[0]:g} to {span[1]:g} ms; give {flag} a time between those"
        )
    grid = np.zeros((len(rows), len(columns)), np.float32)
    grid[rows.places, columns.places] = np.nan_to_num(values)
    title = f"{title} at {time_ms:g} ms".removeprefix(" at ")
    return Panel(
        title,
        grid,
        rows.numbers,
        rows.step,
        "Inline",
        columns.numbers,
        "Crossline",
        value_label,
        is_map=True,
    )
