"""`Record`: traces in memory, with their headers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import limits
from .arguments import LARGEST, Problems
from .arrays import real_array
from .errors import UsageError, option, plural
from .formats.dataset import Axis
from .headers import Headers
from .packing import flagged_live, packed

if TYPE_CHECKING:
    from .files.paths import PathNames
    from .tables.source import NamedColumns

    #: What a program reads: files, or traces in memory.
    Input: TypeAlias = "PathNames | Record | Sequence[Record]"


@dataclass(frozen=True, eq=False)
class Record:
    """Traces in memory: a gather, a line or a stack. `numpy.asarray(record)` gives the samples."""

    #: float32, traces by samples.
    samples: NDArray[np.float32]
    #: An array for each header word, by USP or SU name, with scalars applied.
    headers: Mapping[str, NDArray[Any]]
    #: False for dead and auxiliary traces.
    live: NDArray[np.bool_]
    #: The time of each trace's first sample.
    start_ms: NDArray[np.float64]
    #: None if no header gives it.
    interval_ms: float | None = None

    @staticmethod
    def from_arrays(
        samples: ArrayLike,
        headers: NamedColumns,
        *,
        interval_ms: float,
        start_ms: ArrayLike | None = None,
        live: ArrayLike | None = None,
    ) -> Record:
        """Returns traces that any program takes in place of a file.

        `samples` are traces by samples. `headers` is a mapping or a DataFrame of header words in
        real units. Each word, `start_ms` and `live` take one value, or one for each trace. Without
        the last two, traces start at 0 and are live, unless their headers say otherwise.

            shot = uspstack.Record.from_arrays(traces, {"fldr": 1, "offset": x}, interval_ms=4)
        """
        problems = Problems()
        interval = problems.number("interval_ms", interval_ms, least=1e-6, most=1e9)
        problems.require(interval_ms is not None, f"{option('interval_ms')} is missing")
        problems.raise_any()
        return checked_record(samples, headers, interval, start_ms, live)

    @property
    def times_ms(self) -> NDArray[np.float64]:
        """The time of each sample, if all the live traces start together."""
        starts = self.start_ms[self.live] if self.live.any() else self.start_ms
        if not self.interval_ms or len(set(starts)) != 1:
            raise UsageError(
                "this Record has no one time axis: it lacks an interval or traces, or they start "
                "at different times; see its interval_ms and start_ms"
            )
        return float(starts[0]) + self.interval_ms * np.arange(self.samples.shape[1], dtype=float)

    def __len__(self) -> int:
        return len(self.samples)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.samples, dtype) if copy else np.asarray(self.samples, dtype)

    def __repr__(self) -> str:
        interval = f" at {self.interval_ms:g} ms" if self.interval_ms else ""
        length = plural(np.shape(self.samples)[-1], "sample")
        return f"<uspstack.Record: {plural(len(self), 'trace')} of {length}{interval}>"


def checked_record(
    samples: ArrayLike,
    headers: NamedColumns,
    interval_ms: float | None,
    start_ms: ArrayLike | None,
    live: ArrayLike | None,
) -> Record:
    """Returns a Record whose headers are packed, and agree with its times and flags."""
    traces = real_array("samples", samples, np.float32)
    if traces.ndim not in (1, 2) or not traces.size or traces.shape[-1] > limits.SAMPLES_PER_TRACE:
        raise UsageError(
            f"samples must be one or more traces by 1 to {limits.SAMPLES_PER_TRACE:,} samples, not "
            f"of shape {traces.shape}; lay gathers end to end, as reshape(-1, samples) does"
        )
    traces = np.atleast_2d(traces)
    count, axis = len(traces), Axis(traces.shape[1], interval_ms or 0.0, 0.0)
    starts = None if start_ms is None else real_array("start_ms", start_ms, np.float64, (count,))
    if starts is not None and not (np.abs(starts) <= LARGEST).all():
        raise UsageError(f"{option('start_ms')} must be finite")
    flags = None if live is None else real_array("live", live, np.float64, (count,))
    if flags is not None and not np.isin(flags, (0, 1)).all():
        raise UsageError(f"{option('live')} must be True or False for each trace")
    words = packed(headers, count, axis, starts, None if flags is None else flags == 1)
    return with_headers(traces, words, interval_ms)


def with_headers(
    samples: NDArray[np.float32], headers: Headers, interval_ms: float | None
) -> Record:
    """Returns a Record whose flags and first-sample times are those of its headers."""
    return Record(samples, headers, flagged_live(headers), headers.start_ms, interval_ms)


def live_flags(
    traces: object, live: ArrayLike | None, shape: tuple[int, ...]
) -> NDArray[np.bool_] | None:
    """A flat flag for each trace: `live` if it is given, else a record's own, if any."""
    if live is None and isinstance(traces, Record):
        live = traces.live
    elif live is None and isinstance(traces, (list, tuple)) and traces:
        live = (
            [part.live for part in traces] if all(isinstance(p, Record) for p in traces) else None
        )
    return None if live is None else real_array("live", live, np.bool_, shape).reshape(-1)


def every_flag(traces: object, live: ArrayLike | None, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Like `live_flags`, but all True where that gives none."""
    flags = live_flags(traces, live, shape)
    return np.ones(shape, bool).reshape(-1) if flags is None else flags
