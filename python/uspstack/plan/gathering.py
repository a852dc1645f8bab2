"""Which traces make a gather: a record of the input, or all that share a key wherever they lie."""

from __future__ import annotations

from ..arguments import Problems
from ..errors import UsageError, option
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..formats.overrides import FILE_KEY
from ..formats.records import find_word
from ..limits import ENDLESS
from ..values import Value
from .selection import Selection
from .settings import Settings, memory_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..schema import GatherPlan, Task


class Gathers(Value):
    data: Dataset
    selection: Selection
    memory: int
    #: The words to gather by across the records. None if each record is a gather.
    across: Sequence[Word] = ()

    @property
    def key(self) -> Sequence[Word]:
        return self.across or self.data.records.key

    @property
    def count(self) -> int | None:
        return None if self.across else self.selection.record_count(self.data)

    def task(self, gather: GatherPlan) -> Task:
        gather = gather | {"memory": self.memory}
        if not self.across:
            return {"records": gather}
        words = list(map(self.data.word_plan, self.across))
        return {"unsorted": (gather, {"key": words, "first": None, "until": None, "spans": None})}


class Gathering(Value):
    is_unsorted: bool
    selection: Selection
    memory: int

    @staticmethod
    def checked(
        problems: Problems,
        settings: Settings,
        *,
        unsorted: bool,
        memory_mb: float | None,
        **ranges: tuple[int | None, int | None] | None,
    ) -> Gathering:
        """`ranges` are `record_range` and `trace_range`."""
        selection = Selection.checked(ranges["record_range"], ranges["trace_range"], problems)
        # Each file is already a run.
        is_unsorted = bool(unsorted) and settings.overrides.key != [FILE_KEY]
        if is_unsorted:
            size = settings.overrides.record_size
            problems.refuse(f"with {option('unsorted')}", **ranges, record_size=size)
        return Gathering(is_unsorted, selection, memory_bytes(memory_mb, problems))

    def of(self, data: Dataset) -> Gathers:
        if not self.is_unsorted:
            return Gathers(self.selection.of(data), self.selection, self.memory)
        key = _unsorted_key(data)
        return Gathers(data.regrouped(ENDLESS), self.selection, self.memory, key)


def _unsorted_key(data: Dataset) -> list[Word]:
    if data.format.fixed_records and not data.overrides.key:
        raise UsageError(f"{option('unsorted')} on USP data needs {option('key')}, such as DphInd")
    key = list(data.records.key) if data.overrides.key else [find_word(data.layout, "DphInd")]
    if not any(any(data.storage.column(word)) for word in key) and data.storage.probed_traces > 1:
        names = " and ".join(word.name for word in key) + (" are" if key[1:] else " is")
        data.notes.warn(f"{names} 0 in all its first traces; check {option('key')}")
    return key
