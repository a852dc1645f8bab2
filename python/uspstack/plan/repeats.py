"""Which successive records vstak stacks into one."""

from __future__ import annotations

from itertools import groupby

from ..arguments import Problems
from ..formats.dataset import Dataset, Records
from ..formats.overrides import FILE_KEY, key_names
from ..formats.records import find_word
from ..limits import ENDLESS
from ..values import Value
from .job import BLOCK_BYTES
from .regrouping import first_records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# A set of repeats up to this size is read as one block, so that several are stacked at once.
_LARGEST_BLOCK_BYTES = 4 << 20


class Repeats(Value):
    """So many records at a time, or else each run of some words."""

    count: int | None
    names: Sequence[str] = ()

    @classmethod
    def checked(cls, value: object, problems: Problems) -> Repeats:
        if isinstance(value, str) and value.lower() == "all":
            return cls(ENDLESS)
        if isinstance(value, str) and value.lstrip("+-").replace(".", "", 1).isdecimal():
            value = float(value) if float(value) % 1 else int(float(value))
        if isinstance(value, (str, list, tuple)):
            return cls(None, key_names(value, problems, "repeats"))
        return cls(problems.whole("repeats", value) or 1)

    def sets(self, data: Dataset) -> Records:
        """As records of records."""
        if self.names == [FILE_KEY]:
            return Records(by_file=True)
        return Records(self.count, [find_word(data.layout, name) for name in self.names])

    def first_sets(self, data: Dataset, skipped: int) -> list[list[range]]:
        """The records in the first traces, after the `skipped` ones, in their sets."""
        records, sets = first_records(data)[skipped:], self.sets(data)
        if self.count:
            return [records[at : at + self.count] for at in range(0, len(records), self.count)]
        columns = list(map(data.storage.column, sets.key))

        def key(record: range) -> object:
            return [c[record.start] for c in columns] if columns else data.locate(record.start)[0]

        return [list(run) for _, run in groupby(records, key)]

    def block_traces(self, data: Dataset, first_sets: Sequence[Sequence[range]]) -> int | None:
        """Whole sets if they are small; if records are huge, enough for several threads."""
        trace_bytes = max(data.storage.trace_bytes, 4 * data.axis.samples)
        record = data.records.size or (len(first_sets[0][0]) if first_sets else 0)
        if record * trace_bytes > _LARGEST_BLOCK_BYTES:
            return max(1, _LARGEST_BLOCK_BYTES // trace_bytes)
        sizes = {sum(map(len, records)) for records in first_sets[:-1]}
        if self.count and data.records.size:
            sizes = {self.count * data.records.size}
        if len(sizes) != 1:
            return None
        traces = sizes.pop()
        if traces * trace_bytes > _LARGEST_BLOCK_BYTES:
            return None
        return traces * max(1, BLOCK_BYTES // (traces * trace_bytes))
