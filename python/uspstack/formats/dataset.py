"""An input once it is recognised: a value, built whole by its format."""

from __future__ import annotations

from ..errors import Notes, option, plural
from ..values import Value, replace
from .format import Format
from .layout import Layout, Word
from .overrides import Overrides
from .storage import Storage
from .words import AUXILIARY_CODES, DEAD_CODES, DEAD_STATIC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeAlias

    from ..schema import WordPlan

    #: A word, and values of it.
    Check: TypeAlias = tuple[Word, Sequence[float]]

# One converter always claims this many records.
_UNKNOWN_RECORDS = 999999


class Axis(Value):
    """The samples of a trace. An interval of 0 is unknown."""

    samples: int
    interval_ms: float
    start_ms: float

    def cut(self, samples: range) -> Axis:
        start_ms = self.start_ms + samples.start * self.interval_ms
        return Axis(len(samples), self.interval_ms, start_ms)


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


class Records(Value):
    """A record is `size` traces, or else a run of equal values of `key`."""

    size: int | None = None
    key: Sequence[Word] = ()
    #: Why records were guessed to be so, if they are not runs of cdp.
    guess: str = ""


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
        return self.storage.data_bytes // self.storage.trace_bytes if self.is_file else None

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
        key, axis = ", ".join(word.name for word in self.records.key), self.axis
        records = f"runs of {key}" if key else plural(self.records.size or 0, "trace")
        return (
            f"{self.name}: {self.format.title}, {self.storage.order}-endian "
            f"{self.storage.encoding}, "
            f"{'a pipe of traces' if self.traces is None else plural(self.traces, 'trace')} of "
            f"{axis.samples} samples at {axis.interval_ms:g} ms from {axis.start_ms:g} ms; "
            f"records are {records}"
        )

    def regrouped(self, size: int) -> Dataset:
        return replace(self, records=Records(size))

    def starting_at(self, first: int) -> Dataset:
        """With the first-sample time of the first live probed trace from `first` on."""
        times = self.storage.scaled_column(self.layout["delrt"])[first:]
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

    def auxiliary_marks(self) -> list[Check]:
        return self._codes(AUXILIARY_CODES)

    def _codes(self, codes: list[int]) -> list[Check]:
        return [(self.layout["trid"], codes)] if "trid" in self.layout else []

    def live_column(self) -> list[bool]:
        live = [True] * self.storage.probed_traces
        for word, values in self.dead_marks() + self.auxiliary_marks():
            column = self.storage.column(word)
            if not set(values).isdisjoint(column):
                live = [ok and value not in values for ok, value in zip(live, column, strict=True)]
        return live
