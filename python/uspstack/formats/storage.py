"""Where an input's traces lie and how they are stored, with a look at the first headers."""

from __future__ import annotations

import sys

from .. import limits
from ..errors import option
from ..files.source import Source
from ..values import Value, cached_property
from .layout import CODES, Word, apply_scalar
from .overrides import WIDTHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

# Guesses rest on the first traces, the same ones from a file and from a pipe.
PROBE_TRACES = 1000
PROBE_BYTES = 8 << 20


def sample_count(source: Source, samples: int) -> int:
    if not 0 < samples <= limits.SAMPLES_PER_TRACE:
        raise source.notes.error(
            f"its header gives {samples} samples a trace, and 1 to "
            f"{limits.SAMPLES_PER_TRACE:,} are allowed; give the count with {option('samples')}"
        )
    return samples


class Storage(Value):
    source: Source
    order: str
    #: The byte position of the first trace.
    start: int
    header_size: int
    encoding: str
    samples: int
    #: Bytes before and after each trace header: a length word, and extensions.
    lead: int = 0
    extension: int = 0
    #: Bytes that follow the last trace.
    trailer: int = 0
    #: Scalars that the user overrides, by their offset in the header.
    patches: Mapping[int, int] = {}

    @property
    def header_bytes(self) -> int:
        return self.lead + self.header_size + self.extension

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * WIDTHS[self.encoding]

    @property
    def data_bytes(self) -> int:
        """The bytes of all traces, or 0 for a pipe whose end has not been seen."""
        return max((self.source.size or 0) - self.start - self.trailer, 0)

    def position(self, trace: int) -> int:
        return self.start + trace * self.trace_bytes

    def read_word(self, word: Word, trace: int) -> float | None:
        """A word of any trace, as stored. None past the end of the data."""
        field = self.source.read(self.position(trace) + self.lead + word.offset, word.size)
        return Word("", 0, word.kind).read(field, self.order) if len(field) == word.size else None

    @cached_property
    def _first_headers(self) -> bytes:
        step, first = self.trace_bytes, self.start + self.lead
        count = min(PROBE_TRACES, max(2, PROBE_BYTES // step))
        if not self.source.is_file:
            self.source.read(self.position(count) - 1, 1)
        if self.source.size is not None:
            count = min(count, self.data_bytes // step)
        positions = range(first, first + count * step, step)
        headers = self.source.read_spaced(positions, self.header_size)
        # Reversed as a whole, the headers come last to first with each word in the other order.
        return headers if self.order == sys.byteorder else headers[::-1]

    @property
    def probed_traces(self) -> int:
        return len(self._first_headers) // self.header_size

    def column(self, word: Word) -> list[int]:
        """A word's stored values in the first traces."""
        headers, size = memoryview(self._first_headers), self.header_size
        if word.offset in self.patches or not headers:
            return [self.patches.get(word.offset, 0)] * self.probed_traces
        is_native = self.order == sys.byteorder
        start = word.offset if is_native else size - word.offset - word.size
        span = headers[start : len(headers) - size + start + word.size]
        step = size // word.size * (1 if is_native else -1)
        return list(span.cast(CODES[word.kind])[::step].tolist())

    def scaled_column(self, word: Word) -> list[float]:
        values = self.column(word)
        if word.scalar is None or not any(values):
            return list(values)
        return list(map(apply_scalar, values, self.column(Word("", word.scalar, "i2"))))
