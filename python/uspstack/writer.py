"""Writes NumPy arrays as USP, SEG-Y or SU."""

from __future__ import annotations

from collections.abc import Mapping
from threading import RLock
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import limits
from .arguments import Problems
from .arrays import real_array
from .engine.console import Console
from .errors import Attempt, DataError, UsageError, option, plural
from .files import paths
from .files.destination import destination
from .formats.dataset import Axis
from .formats.layout import PREFIXES, Word
from .formats.overrides import ORDERS
from .formats.records import find_word
from .formats.registry import WRITTEN, format_of, module
from .formats.target import Contents
from .formats.words import AUXILIARY_CODES, COUNTERS, DEAD_CODES, DEAD_STATIC
from .headers import Headers, field
from .packing import choose_scalar, fits, in_steps, rounded
from .record import Record, every_flag
from .values import replace

if TYPE_CHECKING:
    from .files.paths import PathName
    from .formats.format import FormatName

_BIN_WORDS = ("DphInd", "LinInd")


class Writer:
    """Takes a record at a time, from any thread. Make one with `uspstack.create`."""

    def __init__(
        self, path: str, format: str, order: str | None, axis: Axis, size: int | None, timed: bool
    ):
        self._place = destination(path)
        self._target = module(format).Output(self._place, axis, order, None)
        self._console = Console("uspstack.create")
        self._size, self._has_start = size, timed
        self._starts: set[float] = set()
        self._records = self._longest = 0
        self._overflowed: set[str] = set()
        self._is_open, self._turn = True, RLock()
        try:
            self._constants = self._target.constants()
            self._place.begin(self._file_header(), hold_back=self._target.format.has_file_header)
        except BaseException:
            self._place.discard()
            raise

    def _file_header(self) -> bytes:
        size = self._size or self._longest or 1
        return self._target.file_header(self._console.command, self._records, size, Contents())

    def write(
        self,
        samples: ArrayLike,
        headers: Mapping[str, ArrayLike] | None = None,
        live: ArrayLike | None = None,
    ) -> None:
        """Writes one record: traces by samples, or a single trace.

        Each header word takes one value, or one for each trace, in real units. A record's own
        `headers` may be passed on to any format. Where `live` is False a trace is flagged dead.
        A `Record` brings its own headers and flags.
        """
        with self._turn:
            self._write(samples, headers, live)

    def _write(
        self, samples: ArrayLike, headers: Mapping[str, ArrayLike] | None, live: ArrayLike | None
    ) -> None:
        target = self._target
        if not self._is_open:
            raise UsageError(f"{target.name} is closed; write to it inside its `with` block")
        traces = np.atleast_2d(real_array("samples", samples, np.float32))
        count = len(traces)
        if traces.shape != (count, target.axis.samples) or not count:
            raise UsageError(
                f"{target.name}: a record must be one or more traces by {target.axis.samples} "
                f"samples, not of shape {traces.shape}"
            )
        if headers is None:
            headers = samples.headers if isinstance(samples, Record) else {}
        if not hasattr(headers, "keys"):
            raise UsageError(f"{target.name}: headers must map the names of words to their values")
        is_live = every_flag(samples, live, (count,))
        size = self._size or count
        if count > size:
            raise UsageError(
                f"{target.name}: record {self._records + 1} has {plural(count, 'trace')}, more "
                f"than the {size} of every record; create it with a larger {option('record_size')}"
            )
        frames = np.zeros((size, target.trace_bytes), np.uint8)
        frames[:count, target.header_bytes :].view(PREFIXES[target.order] + "f4")[:] = traces
        self._number(frames)
        self._store(frames[:count], self._words(headers, is_live))
        is_dead = np.ones(size, bool)
        is_dead[:count] = ~is_live
        self._flag(frames, is_dead, count)
        with Attempt(self._place.written_name, "write"):
            paths.write_all(self._place.file, frames.tobytes())
        self._records, self._longest = self._records + 1, max(self._longest, size)
        if target.format.fixed_records:
            self._size = size

    def _field(self, frames: NDArray[np.uint8], word: Word) -> NDArray[Any]:
        return field(frames, word, self._target.order, self._target.lead)

    def _column(self, name: str, values: ArrayLike, count: int) -> NDArray[Any]:
        array = np.asarray(values)
        if array.shape not in ((), (count,)):
            raise UsageError(
                f"{self._target.name}: {name} needs 1 or {count} values, not {array.shape}"
            )
        return np.broadcast_to(array, count)

    def _number(self, frames: NDArray[np.uint8]) -> None:
        """Defaults under which the records are found again."""
        layout = self._target.layout
        record = np.full(len(frames), self._records + 1.0)
        self._put(frames, layout.find("RecNum") or layout["cdp"], record)
        self._put(frames, layout["TrcNum"], np.arange(1.0, len(frames) + 1))

    def _words(
        self, headers: Mapping[str, ArrayLike], live: NDArray[np.bool_]
    ) -> dict[Word, NDArray[Any]]:
        layout, count = self._target.layout, len(live)
        starts = np.full(count, self._target.axis.start_ms)
        is_passed_on = isinstance(headers, Headers)
        if isinstance(headers, Headers) and not self._has_start:
            starts = headers.start_ms
        words = self._start_words(starts, live)
        for name in headers:
            word = layout.find(name)
            # The time scalar is chosen afresh, to suit the start.
            if not is_passed_on or (word and word.name not in ("delrt", "sctrh")):
                words[word or find_word(layout, name)] = self._column(name, headers[name], count)
        return words

    def _start_words(
        self, starts: NDArray[np.float64], live: NDArray[np.bool_]
    ) -> dict[Word, NDArray[Any]]:
        target = self._target
        if delay := target.layout.find("delrt"):
            if delay.scalar is None and (starts % 1).any():
                raise target.notes.error("SU can only start at a whole ms; write SEG-Y or USP")
            return {delay: starts}
        self._starts |= set(starts[live].tolist())
        if len(self._starts) > 1:
            raise DataError(
                f"{target.name}: USP has one first-sample time, and its traces start at "
                f"{min(self._starts):g} and {max(self._starts):g} ms; write SEG-Y or SU"
            )
        target.axis = replace(target.axis, start_ms=min(self._starts, default=target.axis.start_ms))
        return {}

    def _store(self, frames: NDArray[np.uint8], words: dict[Word, NDArray[Any]]) -> None:
        by_offset = {word.offset: values for word, values in words.items()}
        for offset in {word.scalar for word in words if word.scalar is not None} - set(by_offset):
            members = {w: values.astype(float) for w, values in words.items() if w.scalar == offset}
            by_offset[offset] = np.full(len(frames), choose_scalar(members))
            self._field(frames, Word("", offset, "i2"))[:] = by_offset[offset]
        for word, values in words.items():
            if word.kind[0] in "cf":
                self._field(frames, word)[:] = values
            else:
                scalars = 1 if word.scalar is None else by_offset[word.scalar]
                self._put(frames, word, in_steps(values.astype(float), scalars))

    def _put(self, frames: NDArray[np.uint8], word: Word, stored: NDArray[np.float64]) -> None:
        misfits = stored[~fits(word, stored)]
        # Clipped CDP or line numbers would run different bins together.
        only_counts = word.name in COUNTERS and word not in map(
            self._target.layout.find, _BIN_WORDS
        )
        if misfits.size and (not only_counts or np.isnan(misfits).any()):
            raise DataError(
                f"{self._target.name}: record {self._records + 1} gives {word.name} the value "
                f"{misfits[0]:g}, which does not fit that word; check it, or write SEG-Y"
            )
        if misfits.size and word.name not in self._overflowed:
            self._overflowed.add(word.name)
            self._console.warn(f"{self._target.name}: {word.name} outgrew its header word")
        bounds = np.iinfo(word.kind)
        self._field(frames, word)[:] = np.clip(rounded(stored), bounds.min, bounds.max)

    def _flag(self, frames: NDArray[np.uint8], is_dead: NDArray[np.bool_], count: int) -> None:
        """Marks dead traces, and gives padding the record's key."""
        layout = self._target.layout
        for word, value in self._constants:
            self._field(frames, word)[:] = value
        if "trid" not in layout:
            self._field(frames, layout["StaCor"])[is_dead] = DEAD_STATIC
            return
        for name in ("cdp", "fldr"):
            self._field(frames, layout[name])[count:] = self._field(frames, layout[name])[count - 1]
        codes = self._field(frames, layout["trid"])
        codes[codes == 0] = 1
        codes[is_dead & ~np.isin(codes, DEAD_CODES + AUXILIARY_CODES)] = DEAD_CODES[0]

    def close(self) -> None:
        """Makes the file appear."""
        self._end(keeps=True)

    def _end(self, *, keeps: bool) -> None:
        with self._turn:
            was_open, self._is_open = self._is_open, False
            try:
                if was_open and keeps:
                    self._place.prepare(self._file_header())
                    self._place.commit()
            finally:
                self._place.discard()

    def __enter__(self) -> Writer:
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        self._end(keeps=kind is None)


def create(
    path: PathName,
    *,
    samples: int,
    interval_ms: float,
    start_ms: float | None = None,
    record_size: int | None = None,
    format: FormatName | None = None,
    endian: Literal["big", "little"] | None = None,
) -> Writer:
    """Starts a dataset, which appears whole when the writer closes without an error.

    The format comes from `format` or the path's ending. Records shorter than `record_size` are
    padded with dead traces; in USP the first record sets it if it is not given. Without `start_ms`,
    traces start when the headers from a reader say, or else at 0.

        with uspstack.create("line.usp", samples=1000, interval_ms=4) as line:
            line.write(gather, {"offset": offsets, "cdp": 1})
    """
    problems, name = Problems(), paths.as_text(path)
    count = problems.whole("samples", samples or 0, most=limits.SAMPLES_PER_TRACE)
    interval = problems.number("interval_ms", interval_ms or 0, least=1e-6, most=1e9)
    start = problems.number("start_ms", start_ms)
    size = problems.whole("record_size", record_size, most=2**31 - 1)
    kind = problems.choice("format", format, WRITTEN) or format_of(name)
    problems.require(kind, f"give {option('format')}, or end the name in .usp, .sgy, .segy or .su")
    order = problems.choice("endian", endian, ORDERS)
    problems.raise_any()
    axis = Axis(count or 0, interval or 0.0, start or 0.0)
    return Writer(name, kind or "", order, axis, size, start is not None)
