"""An input once it is recognised: a value, built whole by its format."""

from __future__ import annotations

from itertools import accumulate, compress

from ..errors import Notes, option, plural, printable
from ..values import Value, cached_property, replace
from .format import Format
from .layout import Layout, Word
from .overrides import FILE_KEY, Overrides
from .storage import Storage
from .words import AUXILIARY_CODES, DEAD_CODES, DEAD_STATIC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence
    from io import FileIO
    from typing import TypeAlias

    from ..schema import Extent, Grid, LookupPlan, Placing, WordPlan

    #: A word, and values of it.
    Check: TypeAlias = tuple[Word, Sequence[float]]

# One converter always claims this many records.
_UNKNOWN_RECORDS = 999999


class Domain(Value):
    """What the samples run along, where a header says so apart from their times."""

    name: str
    first: float
    step: float


class Axis(Value):
    """The samples of a trace. An interval of 0 is unknown."""

    samples: int
    interval_ms: float
    start_ms: float

    domain: Domain | None = None

    @property
    def other_domain(self) -> Domain | None:
        return self.domain if self.domain and self.domain.name != "time" else None

    def cut(self, samples: range) -> Axis:
        return self.moved(samples.start, len(samples))

    def moved(self, shift: float, samples: int) -> Axis:
        """An axis that starts `shift` samples later."""
        domain = self.domain and replace(
            self.domain, first=self.domain.first + shift * self.domain.step
        )
        return Axis(samples, self.interval_ms, self.start_ms + shift * self.interval_ms, domain)


class FileRecords(Value):
    """How one of several files falls into records when it is read alone."""

    #: Their size, or the names of their key. None if the file is too short to tell.
    rule: int | Sequence[str] | None
    #: The traces of its first record that lie in the file before, if its headers say.
    carried: int | None = None


class FileHeader(Value):
    """What a file says of itself. None is what it does not say."""

    #: In big-endian order.
    content: bytes = b""
    history: Sequence[str] = ()
    record_size: int | None = None
    records: int | None = None
    traces: int | None = None
    #: The line indices and the depth indices that it spans.
    grid: tuple[int, int] | None = None
    revision: int | None = None
    suggests_ibm: bool = False
    #: "metres" or "feet".
    units: str | None = None
    #: SEG-Y's code: a rise in pressure or an upward motion is negative (1) or positive (2).
    polarity: int | None = None
    #: Whether its offsets are only the distances between its positions, rounded to fit their word.
    has_derived_offsets: bool = False
    #: The first-sample time of every trace, where their own word cannot hold it.
    start_ms: float | None = None
    #: For the header that stands for several files.
    files: Sequence[FileRecords] = ()


class Records(Value):
    """A record is `size` traces, or else a run of equal values of `key`."""

    size: int | None = None
    key: Sequence[Word] = ()
    #: Why records were guessed to be so, if they are not runs of cdp.
    guess: str = ""
    #: In place of both: what a selection leaves of each run of this many traces.
    slots: int | None = None
    #: In place of all: each file.
    by_file: bool = False
    #: Or the index of each record's first trace, where files differ in their records' size.
    starts: Sequence[int] = ()

    @property
    def key_names(self) -> list[str]:
        return [FILE_KEY] if self.by_file else [word.name for word in self.key]


class Placed(Value):
    """The positions and bins that headers are given as they are read."""

    plan: Placing
    #: Whether the offset word has been rounded from a distance that is known exactly.
    has_geometry: bool
    #: For messages: the file that a trace may be missing from, and each receiver line's name.
    tables: Mapping[str, str] = {}
    lines: Sequence[str] = ()
    #: The number, the line, X and Y of each receiver station, as columns.
    receivers: tuple[Sequence[float], Sequence[str], Sequence[float], Sequence[float]] | None = None
    #: The words that find a trace's row, and the point of each shot that only the relations have.
    keys: Sequence[Word] = ()
    lost_points: Mapping[float, str] = {}
    #: The places whose elevations the tables leave out, where they give others.
    blank_elevations: Sequence[complex] = ()
    #: The coordinate system that is named, or that angles are projected to.
    crs: str | None = None
    #: The words of the inline bin number, then in 3D of the crossline's.
    bin_words: Sequence[Word] = ()
    #: The lowest and the highest bin, where those are known.
    extent: Extent | None = None
    #: X, Y and azimuth, if the grid was fitted.
    axes: Sequence[float] = ()

    @property
    def grid(self) -> Grid | None:
        return self.plan["bins"]["points"]["grid"] if self.plan["bins"] else None

    @property
    def crosslines(self) -> tuple[int, int]:
        return (self.extent[0][1], self.extent[1][1]) if self.extent else (1, 1)

    def without_outlier_check(self) -> Placed:
        bins = self.plan["bins"]
        return replace(self, plan=self.plan | {"bins": bins | {"max_gap": None}}) if bins else self


class Edited(Value):
    """The edits of one table that have one kind of key."""

    #: All of them, of which a factor of 0 kills; and those that do not kill.
    rows: LookupPlan
    factors: LookupPlan
    #: Fails if a row has matched no trace, given a bit for each row.
    judge: Callable[[bytes], None]


class Order(Value):
    """The traces to read, listed in a temporary file."""

    file: FileIO
    traces: int


class Dataset(Value):
    format: Format
    layout: Layout
    storage: Storage
    overrides: Overrides
    axis: Axis
    header: FileHeader
    #: Words that must hold one of some values in every trace; the first value is the true one.
    checks: Sequence[Check]
    records: Records = Records()
    #: Each word that selects traces, and its ranges, which rise and do not overlap.
    select: Sequence[tuple[Word, Sequence[tuple[float, float]]]] = ()
    placed: Placed | None = None
    edits: Sequence[Edited] = ()
    order: Order | None = None
    #: Its format has seen that every live trace starts when the axis does.
    has_one_start: bool = False

    @property
    def has_geometry(self) -> bool:
        return bool(self.placed and self.placed.has_geometry)

    @property
    def bin_words(self) -> Sequence[Word]:
        return self.placed.bin_words if self.placed else ()

    @property
    def shot_and_channel(self) -> list[Word]:
        """The words that number shots and channels. USP data without them has its own."""

        def numbering(name: str, position: str) -> Word:
            word, other = self.layout[name], self.layout.find(position)
            values = self.live_values(word) or self.storage.column(word)
            return other if other and not any(values) else word

        return [numbering("fldr", "RecNum"), numbering("tracf", "TrcNum")]

    def point_column(self, x: str, y: str) -> list[complex]:
        """The points that two words give in the first traces."""
        return list(map(complex, *(self.storage.column(self.layout[name]) for name in (x, y))))

    def ends_column(self) -> list[tuple[complex, complex]]:
        """The source and the receiver of each of the first traces."""
        return list(zip(self.point_column("sx", "sy"), self.point_column("gx", "gy"), strict=True))

    def live_ends(self) -> list[tuple[complex, complex]]:
        return list(compress(self.ends_column(), self.live_column()))

    def live_values(self, word: Word) -> list[float]:
        """A word's values in the first live traces."""
        return list(compress(self.storage.column(word), self.live_column()))

    @property
    def lacks_stations(self) -> bool:
        """Whether no source can be told from its receiver, as where both hold the midpoint."""
        ends = self.live_ends()
        has_offsets = any(self.live_values(self.layout["offset"]))
        return self.lacks_coordinates or (has_offsets and all(a == b for a, b in ends))

    @property
    def lacks_coordinates(self) -> bool:
        """Whether every source and receiver of the first live traces lies at 0, 0."""
        live = self.live_column()
        columns = (self.storage.column(self.layout[name]) for name in ("sx", "sy", "gx", "gy"))
        return any(live) and not any(any(compress(column, live)) for column in columns)

    @property
    def notes(self) -> Notes:
        return self.storage.source.notes

    @property
    def name(self) -> str:
        return self.notes.name

    @property
    def is_file(self) -> bool:
        return self.storage.source.is_file

    @property
    def traces(self) -> int | None:
        """Whole traces in a file; None for a pipe."""
        if self.order:
            return self.order.traces
        if self.storage.is_ragged or self.storage.parts:
            return self.storage.count
        return self.storage.data_bytes // self.storage.trace_bytes if self.is_file else None

    @property
    def file_starts(self) -> list[int]:
        """The index of each file's first trace."""
        return list(accumulate((part.traces for part in self.storage.parts[:-1]), initial=0))

    def locate(self, trace: int) -> tuple[int, int]:
        """Which file holds a trace, and the trace's index in it."""
        starts = self.file_starts
        file = sum(start <= trace for start in starts) - 1
        return file, trace - starts[file]

    def notes_at(self, trace: int) -> tuple[Notes, int]:
        """The notes of the file that holds a trace, and its number there, from 1."""
        file, index = self.locate(trace)
        parts = self.storage.parts
        return self.notes.about(printable(parts[file].path)) if parts else self.notes, index + 1

    @property
    def kinds(self) -> list[tuple[Notes, Storage]]:
        """One file of each kind that the input has, of those whose headers are at hand."""
        parts = [
            part
            for part in self.storage.distinct_parts
            if not part.storage.listing or part.storage.listing.has_every_header
        ]
        each = [(self.notes.about(printable(part.path)), part.storage) for part in parts]
        return each or [(self.notes, self.storage)]

    @property
    def code_word(self) -> Word:
        """The word that tells one component, or kind of trace, from another."""
        return self.layout.find("trid") or self.layout["RcComp"]

    @property
    def alike_words(self) -> list[Word]:
        """Words that should not differ within a sum: the code, then any that give its axis."""
        axis_words = ("d1", "f1") if self.axis.other_domain else ()
        return [self.code_word, *filter(None, map(self.layout.find, axis_words))]

    @property
    def expected_traces(self) -> int | None:
        """For a pipe, what its header claims, unless that is the mark of not knowing."""
        is_claimed = not self.is_file and self.header.records != _UNKNOWN_RECORDS
        return self.header.traces if is_claimed else self.traces

    @property
    def has_whole_records(self) -> bool:
        """Whether a short last record means that the data was cut."""
        return self.format.fixed_records and not (self.overrides.record_size or self.overrides.key)

    def describe(self) -> str:
        key, axis = ", ".join(self.records.key_names), self.axis
        records = (
            f"runs of {key}"
            if key
            else "of each file's own size"
            if self.records.starts
            else plural(self.records.size or self.records.slots or 0, "trace")
        )
        return (
            f"{self.name}: {self.format.title}, {self.storage.order}-endian "
            f"{' and '.join(self.storage.encodings)}, "
            f"{'a pipe of traces' if self.traces is None else plural(self.traces, 'trace')} of "
            f"{axis.samples} samples at {axis.interval_ms:g} ms from {axis.start_ms:g} ms; "
            f"records are {records}"
        )

    def regrouped(self, size: int) -> Dataset:
        # Single traces need no counting, so a cluster can find them under a selection too.
        return replace(
            self, records=Records(slots=1) if self.select and size == 1 else Records(size)
        )

    @property
    def given_start_ms(self) -> float | None:
        """A first-sample time that holds for every trace, whatever its header says."""
        given = self.overrides.first_time_ms
        return self.header.start_ms if given is None else given

    def starting_at(self, first: int) -> Dataset:
        """With the first-sample time of the first live probed trace from `first` on."""
        if self.given_start_ms is not None:
            return replace(self, axis=replace(self.axis, start_ms=self.given_start_ms))
        times = self.storage.column(self.layout["delrt"])[first:]
        live = self.live_column()[first:]
        start_ms = times[live.index(True) if True in live else 0] if times else self.axis.start_ms
        return replace(self, axis=replace(self.axis, start_ms=float(start_ms)))

    def interval_for(self, needed_by: str) -> float:
        if not self.axis.interval_ms:
            raise self.notes.error(
                f"no header gives its sample interval, which {needed_by} needs; give it with "
                f"{option('interval_ms')}"
            )
        return self.axis.interval_ms

    def word_plan(self, word: Word) -> WordPlan:
        return word.plan(self.storage.order, self.storage.lead)

    def dead_marks(self) -> list[Check]:
        return [*self._codes(DEAD_CODES), (self.layout["StaCor"], [DEAD_STATIC])]

    @property
    def scaled_static(self) -> Word | None:
        """Under a time scalar, a stored 30000 still marks a dead trace if it means 3 s or more."""
        static = self.layout["StaCor"]
        return None if static.scalar is None else static

    def auxiliary_marks(self) -> list[Check]:
        return [*self._codes(AUXILIARY_CODES), *self._pilot_channels]

    @cached_property
    def _pilot_channels(self) -> list[Check]:
        """Channels below 0 that have no trace code, where all the others have one."""
        if "trid" not in self.layout:
            return []
        word = self.layout["tracf"]
        channels = self.storage.column(word)
        if not min(channels, default=0) < 0 < max(channels):
            return []
        traces = set(zip(channels, self.storage.column(self.layout["trid"]), strict=True))
        pilots = {channel for channel, code in traces if not code}
        is_seismic = any(
            c < 0 and code not in (0, *AUXILIARY_CODES, *DEAD_CODES) for c, code in traces
        )
        return [(word, sorted(pilots))] if pilots and max(pilots) < 0 and not is_seismic else []

    def _codes(self, codes: list[int]) -> list[Check]:
        return [(self.layout["trid"], codes)] if "trid" in self.layout else []

    def live_column(self) -> list[bool]:
        return self._live_column

    @cached_property
    def _live_column(self) -> list[bool]:
        live = [True] * self.storage.probed_traces
        if static := self.scaled_static:
            stored = self.storage.column(static.unscaled())
            if DEAD_STATIC in stored:
                pairs = zip(stored, self.storage.column(static), strict=True)
                live = [raw != DEAD_STATIC or ms < DEAD_STATIC / 10 for raw, ms in pairs]
        for word, values in self.dead_marks() + self.auxiliary_marks():
            column = self.storage.column(word)
            if not set(values).isdisjoint(column):
                live = [ok and value not in values for ok, value in zip(live, column, strict=True)]
        return live
