"""Thins traces and samples down to what a picture can show."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..record import Record

#: What is done to each trace before it is drawn.
Preparation = Callable[[NDArray[np.float32]], NDArray[np.float32]]

_ROWS = 2400
_SEARCHED_TRACES = 16


class Traces(Protocol):
    """What a section needs of a `Reader`."""

    trace_count: int
    interval_ms: float | None

    def read_traces(self, start: int, stop: int) -> Record: ...


class Section:
    """Evenly spaced traces on one time axis. Where samples must be thinned, the largest stay."""

    def __init__(
        self,
        source: Traces,
        most_traces: int,
        among: range | None = None,
        window_ms: tuple[float, float] = (-np.inf, np.inf),
        prepare: Preparation | None = None,
        most_rows: int | None = _ROWS,
    ) -> None:
        among = range(source.trace_count) if among is None else among
        self.step = -(-len(among) // most_traces)
        self.traces = among[:: self.step]
        #: The trace that is drawn in each one's place.
        self.drawn = [self._live_near(source, trace, among.stop) for trace in self.traces]
        interval, starts = source.interval_ms or 1.0, []
        for trace in self.drawn:
            record = source.read_traces(trace, trace + 1)
            starts.append(record.start_ms[0])
        shifts = np.rint((np.array(starts) - min(starts)) / interval).astype(np.int64)
        rows = (np.array(window_ms) - min(starts)) / interval
        first = int(max(np.ceil(rows[0] - 1e-6), 0))
        last = int(min(np.floor(rows[1] + 1e-6), shifts.max() + record.samples.shape[1] - 1))
        thinning = max(-(-(last + 1 - first) // most_rows), 1) if most_rows else 1
        height = max(-(-(last + 1 - first) // thinning), 0)
        self.values: NDArray[np.float32] = np.zeros((height, len(starts)), np.float32)
        self.interval = interval * thinning
        top = min(starts) + first * interval + (self.interval - interval) / 2
        self.times = top + np.arange(height) * self.interval
        for column, trace in enumerate(self.drawn):
            record = source.read_traces(trace, trace + 1)
            samples = np.nan_to_num(record.samples[0], posinf=0, neginf=0) * record.live[0]
            samples = prepare(samples) if prepare else samples
            order = np.argsort(np.abs(samples)) if thinning > 1 else np.arange(len(samples))
            order = order[(first <= order + shifts[column]) & (order + shifts[column] <= last)]
            self.values[(order + shifts[column] - first) // thinning, column] = samples[order]

    def _live_near(self, source: Traces, trace: int, end: int) -> int:
        """So that dead traces at regular places cannot blank the picture."""
        nearby = range(trace, min(trace + min(self.step, _SEARCHED_TRACES), end))
        return next((t for t in nearby if source.read_traces(t, t + 1).live[0]), trace)
