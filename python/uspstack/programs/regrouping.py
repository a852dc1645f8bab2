"""Sees to it that SEG-Y and SU output falls into the right records when it is read again.

Those formats have no record number, so the guess that a reader would make is tried on the headers
that the first traces will give. Words are changed only if that guess would be wrong.
"""

from __future__ import annotations

from ..errors import option
from ..formats import records
from .rules import constant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..formats.dataset import Dataset
    from .product import Product
    from .rules import Rule
    from .selection import Selection


class _Trial:
    """Output records, each as the indices of the input traces that give it headers."""

    def __init__(self, data: Dataset, product: Product, groups: Sequence[Sequence[int]]) -> None:
        self._column = records.columns_of(data)
        self._traces = [trace for group in groups for trace in group]
        self.lengths = [len(group) for group in groups if group]
        is_segy = all(target.format != "su" for target in product.targets)
        self._ensemble = max(self.lengths, default=1) if is_segy else None
        # SU lacks the line words, and keeps DphInd in cdp wherever the input has it.
        self._sources = {} if is_segy else {"cdp": "DphInd", "iline": "", "xline": ""}

    def values(self, name: str) -> list[float]:
        column = self._column(self._sources.get(name, name))
        return [column[trace] for trace in self._traces]

    def passes(self, **changed: Sequence[float]) -> bool:
        def column(name: str) -> Sequence[float]:
            return changed[name] if name in changed else self.values(name)

        rule, _ = records.guess(column, [True] * len(self._traces), self._ensemble)
        if isinstance(rule, int):
            return records.sized_lengths(len(self._traces), rule) == self.lengths
        return records.run_lengths(zip(*map(column, rule), strict=True)) == self.lengths


def first_records(data: Dataset) -> list[range]:
    groups, start = [], 0
    for length in records.first_lengths(data):
        groups.append(range(start, start + length))
        start += length
    return groups


def separate_stacks(
    data: Dataset, product: Product, heads: Callable[[], Sequence[int]], **written: float
) -> list[Rule]:
    """For one trace a record. `written` holds the words that the program sets anyway."""
    if not product.has_keyed:
        return []
    trial = _Trial(data, product, [[head] for head in heads()])
    changed = {name: [value] * len(trial.lengths) for name, value in written.items()}
    if trial.passes(**changed):
        return []
    if not trial.passes(**changed | {"cdpt": [1] * len(trial.lengths)}):
        product.record_counters = [*product.record_counters, "fldr"]
        product.notice("fldr now counts the records, so that they stay apart when it is read again")
    return [constant("cdpt", 1)]


def keep_records(data: Dataset, product: Product, selection: Selection, step: int = 1) -> None:
    """For output that keeps every `step`th selected header. A word in use is never overwritten."""
    if not product.has_keyed:
        return
    start, stop = selection.traces.plan()
    trial = _Trial(data, product, [record[start:stop:step] for record in first_records(data)])
    if trial.passes():
        return
    numbers = [number for number, length in enumerate(trial.lengths, 1) for _ in range(length)]
    if not any(trial.values("fldr")) and trial.passes(fldr=numbers):
        product.record_counters = ["fldr"]
        product.notice("fldr was not set, and now counts the records")
        return
    key = ",".join(word.name for word in data.key)
    remedy = option("key", key) if key else option("record_size", product.record_size)
    product.notice(f"its headers alone would form other records; read it with {remedy}")
