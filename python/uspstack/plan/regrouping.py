"""Shapes an output so that it falls into the right records when it is read again.

SEG-Y and SU have no record number, so the guess that a reader would make is tried on the headers
that the first traces will give. Words are changed only if that guess would be wrong.
"""

from __future__ import annotations

from ..errors import option
from ..formats import records
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..formats.storage import PROBE_TRACES
from ..values import replace
from .output import Shape, any_keyed
from .selection import Selection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .output import Targets


class _Trial:
    """Output records, each as the indices of the input traces that give it headers."""

    def __init__(self, data: Dataset, targets: Targets, groups: Sequence[Sequence[int]]):
        self._column = records.columns_of(data)
        self._traces = [trace for group in groups for trace in group]
        self.lengths = [len(group) for group in groups if group]
        states_size = all(target.format.has_file_header for target in targets.values())
        self._ensemble = max(self.lengths, default=1) if states_size else None
        # SU lacks xline, and keeps DphInd in cdp wherever the input has it.
        layouts = [target.layout for target in targets.values()]
        self._sources = {} if all("iline" in own for own in layouts) else {"iline": ""}
        if any(own.family == "su" for own in layouts):
            self._sources |= {"cdp": "DphInd", "xline": ""}
        elif "xline" not in data.layout:
            self._sources |= {"xline": "DphInd"}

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


def _heads(data: Dataset, key: Sequence[Word]) -> list[int]:
    """Which of the first traces give their headers to the stacks, in the output's order."""
    if not key:
        return [record.start for record in first_records(data)]
    values = list(zip(*map(data.storage.column, key), strict=True))
    heads = {value: trace for trace, value in reversed(list(enumerate(values)))}
    return [heads[value] for value in sorted(heads)]


def separate_stacks(
    data: Dataset, targets: Targets, shape: Shape, key: Sequence[Word], **written: float
) -> Shape:
    """For one trace a record, or a value of `key`. The program sets the `written` words anyway."""
    if not any_keyed(targets):
        return shape
    trial = _Trial(data, targets, [[head] for head in _heads(data, key)])
    changed = {name: [value] * len(trial.lengths) for name, value in written.items()}
    if trial.passes(**changed):
        return shape
    if not trial.passes(**changed | {"cdpt": [1] * len(trial.lengths)}):
        shape = replace(shape, record_counters=["fldr"])
        targets["output"].notes.notice(
            "fldr now counts the records, so that they stay apart when it is read again"
        )
    return replace(shape, place_counters=[*shape.place_counters, "cdpt"])


def check_scans(data: Dataset, targets: Targets, size: int, key: Sequence[Word]) -> None:
    """For a record of `size` stacks from each gather, all under one header."""
    heads = _heads(data, key)[: PROBE_TRACES // size + 2] if any_keyed(targets) else []
    trial = _Trial(data, targets, [[head] * size for head in heads])
    places = list(range(1, size + 1)) * len(heads)
    if heads and not trial.passes(cdpt=places, offset=places, nhs=[2] * len(places)):
        _advise(targets, option("record_size", size))


def _advise(targets: Targets, remedy: str) -> None:
    targets["output"].notes.notice(
        f"its headers alone would form other records; read it with {remedy}"
    )


def keep_records(
    data: Dataset,
    targets: Targets,
    selection: Selection,
    longest: int | None,
    step: int = 1,
    among: Sequence[range] | None = None,
) -> Shape:
    """An output record for each input record, with every `step`th selected header.

    `longest` is the input's longest record, if that is known. A word in use is never overwritten.
    `among` are those of the first records that give headers, if not all do.
    """

    def kept(length: int) -> int:
        return len(selection.traces.within(length)[::step])

    lengths = selection.lengths(data)
    shape = Shape(
        None if longest is None else kept(longest) or 1,
        None if lengths is None else sum(kept(n) * count for n, count in lengths.items()),
        guessed_size=kept(max(records.first_lengths(data), default=0)) if longest is None else 0,
        record_words=[word.name for word in data.records.key] or ["RecNum", "DphInd", "PrRcNm"],
    )
    if not any_keyed(targets):
        return shape
    start, stop = selection.traces.plan()
    trial = _Trial(data, targets, [each[start:stop:step] for each in among or first_records(data)])
    if trial.passes():
        return shape
    numbers = [number for number, length in enumerate(trial.lengths, 1) for _ in range(length)]
    if not any(trial.values("fldr")) and trial.passes(fldr=numbers):
        targets["output"].notes.notice("fldr was not set, and now counts the records")
        return replace(shape, record_counters=["fldr"])
    key = ",".join(word.name for word in data.records.key)
    _advise(
        targets,
        option("key", key)
        if key
        else option("record_size", shape.record_size or shape.guessed_size),
    )
    return shape
