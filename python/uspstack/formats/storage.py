"""Where an input's traces lie and how they are stored, with a look at the first headers."""

from __future__ import annotations

import os
import sys

from .. import limits
from ..errors import Attempt, option, printable
from ..files.source import Source, stamp_of
from ..values import Value, cached_property, replace
from .layout import CODES, Word, apply_scalar
from .overrides import WIDTHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from ..schema import ListedRun, ListingPlan

# Guesses rest on the first traces, the same ones from a file and from a pipe.
PROBE_TRACES = 1000
PROBE_BYTES = 8 << 20
CHANGED = "changed while it was being read; run again once it is whole"


def sample_count(source: Source, samples: int) -> int:
    if not 0 < samples <= limits.SAMPLES_PER_TRACE:
        raise source.notes.error(
            f"its header gives {samples} samples a trace, and 1 to "
            f"{limits.SAMPLES_PER_TRACE:,} are allowed; give the count with {option('samples')}"
        )
    return samples


class Listing(Value):
    """The traces of a format that has no trace headers of fixed size."""

    #: Made for the first trace of each run.
    headers: bytes
    runs: Sequence[ListedRun]
    #: Where a file may hold several records: the index of each one's first trace, and its number.
    records: Sequence[tuple[int, int]] = ()
    #: Whether its records are receiver gathers, whose traces do not share the record's number.
    has_many_shots: bool = False
    #: If it holds only instrument tests: the headers that make them auxiliary beside other files.
    test_headers: bytes = b""

    @property
    def plan(self) -> ListingPlan:
        return {"headers": self.headers, "runs": self.runs}

    @property
    def plain_codes(self) -> set[int]:
        """The components that it calls just seismic data."""
        return {run[5][1] for run in self.runs if run[5]}

    def with_components(self) -> Listing:
        """Returns it with each component under its own code."""
        runs = [(*run[:5], run[5] and (run[5][0], 0, run[5][2])) for run in self.runs]
        return replace(self, runs=runs)

    @property
    def has_every_header(self) -> bool:
        return self.runs[0][5] is None


class Part:
    """One of the files of an input. Files that are alike share the `storage` of the first."""

    __slots__ = ("data_bytes", "path", "stamp", "storage", "traces")

    def __init__(
        self, path: str | None, storage: Storage, traces: int, data_bytes: int, stamp: object = None
    ) -> None:
        #: None for the input's open source.
        self.path, self.stamp = path, stamp
        self.storage, self.traces, self.data_bytes = storage, traces, data_bytes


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
    #: The count of traces, where the size cannot tell.
    count: int | None = None
    #: Each trace's own sample count and interval, in formats that have them.
    axis_words: tuple[Word, Word] | None = None
    #: Each trace is as long as its own header says.
    is_ragged: bool = False
    #: The first traces that a selection keeps, and their headers. The columns then hold those.
    kept: Sequence[int] | None = None
    kept_headers: bytes | None = None
    #: The same from further on, where the first traces have few of them.
    found: tuple[Sequence[int], bytes] | None = None
    #: Integer samples count in units of 2 to the minus this.
    weight_word: Word | None = None
    listing: Listing | None = None
    #: The files, if there are several. The fields above then say how they are read.
    parts: Sequence[Part] = ()
    #: The first trace headers of several files, which are not all open.
    first_headers: bytes | None = None
    #: The first headers as a job sees them, where geometry, bins or sorting change them.
    previewed: bytes | None = None

    @property
    def files(self) -> Sequence[Part]:
        """Where traces differ in length and are not yet counted, a count is the most that fit."""
        traces = self.data_bytes // (self.header_bytes if self.is_ragged else self.trace_bytes)
        if self.is_ragged:
            traces = traces + 1 if self.count is None else self.count
        size = self.source.size or 0 if self.listing else self.data_bytes
        return self.parts or [Part(None, self, traces, size)]

    @property
    def distinct_parts(self) -> list[Part]:
        """The first of each set of files that are alike."""
        firsts: dict[int, Part] = {}
        for part in self.parts:
            firsts.setdefault(id(part.storage), part)
        return list(firsts.values())

    @property
    def encodings(self) -> list[str]:
        storages = [part.storage for part in self.distinct_parts] or [self]
        names = [
            name or "packed20"
            for each in storages
            for name in ([run[3] for run in each.listing.runs] if each.listing else [each.encoding])
        ]
        return list(dict.fromkeys(names))

    @property
    def header_bytes(self) -> int:
        return self.lead + self.header_size + self.extension

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * WIDTHS[self.encoding]

    @property
    def data_bytes(self) -> int:
        """The bytes of all traces, or 0 for a pipe whose end has not been seen."""
        if self.parts or self.listing:
            return (self.count or 0) * self.trace_bytes
        size = max((self.source.size or 0) - self.start - self.trailer, 0)
        return (
            size
            if self.count is None or self.is_ragged
            else min(size, self.count * self.trace_bytes)
        )

    @property
    def stamps(self) -> list[object]:
        return [part.stamp for part in self.parts] or [self.source.stamp]

    def refuse_changes(self) -> None:
        """Two passes over a file that has changed would not meet the same traces."""
        for part in self.parts or [Part(None, self, 0, 0, self.source.stamp)]:
            notes = (
                self.source.notes.about(printable(part.path)) if part.path else self.source.notes
            )
            with Attempt(notes.name, "read"):
                status = os.stat(part.path or self.source.file.fileno())
            if part.stamp and stamp_of(status) != part.stamp:
                raise notes.error(CHANGED)

    def is_stored_like(self, other: Storage) -> bool:
        """Whether its traces can be read as the other's, with no conversion."""
        fields = ("order", "encoding", "lead", "extension", "samples")
        is_weighted_alike = bool(self.weight_word) == bool(other.weight_word)
        is_plain = is_weighted_alike and not (self.listing or self.is_ragged)
        return is_plain and all(getattr(self, name) == getattr(other, name) for name in fields)

    def position(self, trace: int) -> int:
        return self.start + trace * self.trace_bytes

    def read_word(self, word: Word, trace: int) -> float | None:
        """A word of any trace, as stored. None past the end of the data."""
        field = self.source.read(self.position(trace) + self.lead + word.offset, word.size)
        return Word("", 0, word.kind).read(field, self.order) if len(field) == word.size else None

    @cached_property
    def own_lengths(self) -> tuple[dict[int, int], bool]:
        """The first traces' positions and lengths if each is as long as it says, and whether the
        headers bear that out: they must share an interval."""
        lengths: dict[int, int] = {}
        position, intervals = self.start, set()
        while (
            self.axis_words and len(lengths) < PROBE_TRACES and position < self.start + PROBE_BYTES
        ):
            header = self.source.read(position, self.header_size)
            if (
                self.source.size is not None
                and position + self.header_size > self.source.size - self.trailer
            ):
                return lengths, position == self.source.size - self.trailer or len(lengths) > 3
            samples, interval = (word.read(header, self.order) for word in self.axis_words)
            intervals.add(interval)
            if not samples or len(intervals) > 1:
                return lengths, len(lengths) > 3
            lengths[position] = samples
            position += self.header_bytes + samples * WIDTHS[self.encoding]
        return lengths, bool(lengths)

    @property
    def lengths_vary(self) -> bool:
        lengths, is_sound = self.own_lengths
        return is_sound and len(set(lengths.values())) > 1

    @property
    def probe_limit(self) -> int:
        return min(PROBE_TRACES, max(2, PROBE_BYTES // self.trace_bytes))

    def read_headers(self, most: int) -> bytes:
        """Those of the first traces, as they are stored."""
        if self.listing and self.listing.has_every_header:
            return self.listing.headers[: most * self.header_size]
        if self.listing:
            return self.source.read_listed(self.listing.plan, min(most, self.count or 0))
        if self.is_ragged:
            return self.source.read_spaced(list(self.own_lengths[0])[:most], self.header_size)
        step, first, count = self.trace_bytes, self.start + self.lead, min(most, self.count or most)
        if not self.source.is_file:
            self.source.read(self.position(count) - 1, 1)
        if self.source.size is not None:
            count = min(count, self.data_bytes // step)
        return self.source.read_spaced(range(first, first + count * step, step), self.header_size)

    @cached_property
    def stored_headers(self) -> bytes:
        return self.first_headers or self.read_headers(self.probe_limit)

    def sampled(self, most: int) -> Storage:
        """With headers from all over a plain file in place of the first. Others are unchanged."""
        is_plain = not (self.parts or self.listing or self.is_ragged or self.previewed)
        if not (is_plain and self.source.is_file):
            return self
        traces = self.data_bytes // self.trace_bytes
        places = [self.position(n) + self.lead for n in range(0, traces, traces // most + 1)]
        headers = self.source.read_spaced(places, self.header_size)
        return replace(self, first_headers=headers, kept=None, kept_headers=None)

    def keeping(self, traces: Sequence[int]) -> Storage:
        """With only these of its first traces."""
        headers, size = self.previewed or self.stored_headers, self.header_size
        kept = b"".join([headers[trace * size : (trace + 1) * size] for trace in traces])
        return replace(self, kept=traces or None, kept_headers=kept)

    @cached_property
    def _first_headers(self) -> bytes:
        headers = self.kept_headers or self.previewed or self.stored_headers
        # Reversed as a whole, the headers come last to first with each word in the other order.
        return headers if self.order == sys.byteorder else headers[::-1]

    @property
    def probed_traces(self) -> int:
        return len(self._first_headers) // self.header_size

    @cached_property
    def _columns(self) -> dict[tuple[int, str], list[int]]:
        return {}

    def _stored(self, word: Word) -> list[int]:
        place = (word.offset, word.kind)
        if place not in self._columns:
            self._columns[place] = self._read_column(word)
        return self._columns[place]

    def _read_column(self, word: Word) -> list[int]:
        headers, size = memoryview(self._first_headers), self.header_size
        if (word.offset in self.patches and not self.previewed) or not headers:
            return [self.patches.get(word.offset, 0)] * self.probed_traces
        is_native = self.order == sys.byteorder
        start = word.offset if is_native else size - word.offset - word.size
        span = headers[start : len(headers) - size + start + word.size]
        step = size // word.size * (1 if is_native else -1)
        column: list[int] = span.cast(CODES[word.kind])[::step].tolist()
        return column

    def column(self, word: Word) -> Sequence[float]:
        """A word's values in the first traces, with its scalar applied."""
        values: Sequence[float] = self._stored(word)
        if word.scalar is not None and any(values):
            scalars = self._stored(Word("", word.scalar, "i2"))
            values = list(map(apply_scalar, values, scalars)) if set(scalars) - {0, 1} else values
        if word.wide:
            values = [
                wide or own for wide, own in zip(self._stored(word.wide), values, strict=True)
            ]
        return values
