"""An input once it is recognised: where its traces are, and what its headers say."""

from __future__ import annotations

import struct
import sys

from .. import limits
from ..errors import DataError, option, plural
from .layout import CODES, PREFIXES, apply_scalar
from .overrides import FORMATS, WIDTHS
from .tables import AUXILIARY_CODES, DEAD_CODES, DEAD_STATIC, trace_layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..files.source import Source
    from .layout import Plan, Word
    from .overrides import Overrides

# Guesses rest on the first traces, the same ones from a file and from a pipe.
PROBE_TRACES = 1000
PROBE_BYTES = 8 << 20
# One converter always claims this many records.
_UNKNOWN_RECORDS = 999999


class Notes:
    """Warnings, and notices of what was decided or left out."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.notices: list[str] = []


class Dataset:
    def __init__(self, source: Source, overrides: Overrides, format: str, order: str) -> None:
        self.source, self.overrides, self.format, self.order = source, overrides, format, order
        self.name = source.name
        self.layout = trace_layout(format)
        self.notes = Notes()
        #: The file header in big-endian order, and the history or text in it.
        self.file_header = b""
        self.history: list[str] = []
        #: The byte position of the first trace, and the bytes that follow the last.
        self.start = 0
        self.trailer = 0
        #: Bytes before and after each trace header: a length word, and extensions.
        self.lead = 0
        self.extension = 0
        self.encoding = overrides.encoding or "ieee"
        self.samples = 0
        #: 0 where no header gives it.
        self.interval_ms = 0.0
        self.start_ms = 0.0
        #: Whole traces in a file; None for a pipe.
        self.traces: int | None = None
        #: What the file header says of the traces in all, and in a record.
        self.claimed_traces: int | None = None
        self.declared_size: int | None = None
        #: Words that must hold one of some values in every trace; the first value is the true one.
        self.checks: list[tuple[Word, list[float]]] = []
        self.patches: dict[Word, int] = {}
        #: A record is `record_size` traces, or else a run of equal values of `key`.
        self.record_size: int | None = None
        self.key: list[Word] = []
        #: Why records were guessed to be so, if they are not runs of cdp.
        self.record_guess = ""
        self.leaves_out_auxiliary = True
        self._probe: bytes | None = None

    def describe(self) -> str:
        key = ", ".join(word.name for word in self.key)
        records = f"runs of {key}" if key else plural(self.record_size or 0, "trace")
        return (
            f"{self.name}: {FORMATS[self.format]}, {self.order}-endian {self.encoding}, "
            f"{'a pipe of traces' if self.traces is None else plural(self.traces, 'trace')} of "
            f"{self.samples} samples at {self.interval_ms:g} ms from {self.start_ms:g} ms; "
            f"records are {records}"
        )

    def announce_records(self) -> None:
        if self.record_guess:
            self.notice(f"{self.record_guess} (change with {option('key')})")

    def regroup(self, size: int) -> None:
        self.record_size, self.key, self.record_guess = size, [], ""

    @property
    def has_whole_records(self) -> bool:
        """Whether a short last record means that the data was cut."""
        is_overridden = self.overrides.record_size or self.overrides.key
        return self.format == "usp" and not is_overridden

    @property
    def expected_traces(self) -> int | None:
        """For a pipe, what its header claims, unless that is the mark of not knowing."""
        if self.traces is not None or self.claimed_traces is None:
            return self.traces
        is_placeholder = self.claimed_traces == _UNKNOWN_RECORDS * (self.declared_size or 0)
        return None if is_placeholder else self.claimed_traces

    def warn(self, text: str) -> None:
        self.notes.warnings.append(f"{self.name}: {text}")

    def notice(self, text: str) -> None:
        self.notes.notices.append(f"{self.name}: {text}")

    def error(self, text: str) -> DataError:
        return DataError(f"{self.name}: {text}")

    def set_samples(self, samples: int) -> None:
        self.samples = self.overrides.samples or samples
        if not 0 < self.samples <= limits.SAMPLES_PER_TRACE:
            raise self.error(
                f"its header gives {samples} samples a trace, and 1 to "
                f"{limits.SAMPLES_PER_TRACE:,} are allowed; give the count with {option('samples')}"
            )

    @property
    def header_bytes(self) -> int:
        return self.lead + self.layout.size + self.extension

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * WIDTHS[self.encoding]

    def position(self, trace: int) -> int:
        return self.start + trace * self.trace_bytes

    def word_plan(self, word: Word) -> Plan:
        return word.plan(self.order, self.lead)

    def stored(self, word: Word, trace: int) -> float | None:
        """A word of any trace, as stored. None past the end of the data."""
        field = self.source.read(self.position(trace) + self.lead + word.offset, word.size)
        code = PREFIXES[self.order] + CODES[word.kind]
        return struct.unpack(code, field)[0] if len(field) == word.size else None

    def _probe_headers(self) -> bytes:
        if self._probe is None:
            step, size, first = self.trace_bytes, self.layout.size, self.start + self.lead
            count = min(PROBE_TRACES, max(2, PROBE_BYTES // step))
            if not self.source.is_file:
                self.source.read(self.position(count) - 1, 1)
            if self.source.size is not None:
                count = min(count, (self.source.size - self.start - self.trailer) // step)
            self._probe = self.source.read_spaced(range(first, first + count * step, step), size)
            # Reversed as a whole, the headers come last to first with each word in the other order.
            self._probe = self._probe if self.order == sys.byteorder else self._probe[::-1]
        return self._probe

    def column(self, word: Word) -> list[int]:
        """A word's stored values in the first traces."""
        headers, size = memoryview(self._probe_headers()), self.layout.size
        if word in self.patches or not headers:
            return [self.patches.get(word, 0)] * (len(headers) // size)
        is_native = self.order == sys.byteorder
        start = word.offset if is_native else size - word.offset - word.size
        span = headers[start : len(headers) - size + start + word.size]
        code: Any = CODES[word.kind]
        return list(span.cast(code)[:: size // word.size * (1 if is_native else -1)].tolist())

    def scaled_column(self, word: Word) -> list[float]:
        if word.scalar is None:
            return list(self.column(word))
        scalar = next(other for other in self.layout.words if other.offset == word.scalar)
        values = self.column(word)
        return list(map(apply_scalar, values, self.column(scalar)) if any(values) else values)

    def find_start(self, first: int = 0) -> None:
        """Takes the first-sample time from the first live probed trace from `first` on."""
        if delay := self.layout.find("delrt"):
            times, live = self.scaled_column(delay)[first:], self.live_column()[first:]
            if times:
                self.start_ms = float(times[live.index(True) if True in live else 0])

    def dead_marks(self) -> list[tuple[Word, list[int]]]:
        marks = [(self.layout["StaCor"], [DEAD_STATIC])]
        return marks if self.format == "usp" else [(self.layout["trid"], DEAD_CODES), *marks]

    def auxiliary_marks(self) -> list[tuple[Word, list[int]]]:
        return [] if self.format == "usp" else [(self.layout["trid"], AUXILIARY_CODES)]

    def live_column(self) -> list[bool]:
        live = [True] * (len(self._probe_headers()) // self.layout.size)
        for word, values in self.dead_marks() + self.auxiliary_marks():
            column = self.column(word)
            if not set(values).isdisjoint(column):
                live = [ok and value not in values for ok, value in zip(live, column, strict=True)]
        return live
