"""Splits pstack, stack, adjsum and vstak by record ranges."""

from __future__ import annotations

from .index import Index
from .worker import Plan

#: A job, and the index in the whole output of the first trace that it writes.
Part = tuple[Plan, int]


def _selected(length: int, span: tuple[int, int | None]) -> int:
    return len(range(length)[span[0] : span[1]])


def _output_lengths(task: Plan, length: int) -> int:
    """The traces written for an input record of this length, before padding."""
    if "pairs" in task:
        return _selected(length, task["pairs"]["traces"])
    group = task["records"]["group"]
    return -(-length // group) if group else 1


def _second(second: Plan, job: Plan, selected: int, is_last: bool) -> Plan:
    """vstak's second input, read from where this part's partners start."""
    first = {
        "position": job["input"]["first_trace"],
        "record": job["input"]["first_record"],
        "selection": selected,
    }[second["pairing"]]
    source = second["input"] | {"first_trace": first}
    return second | {"input": source, "same_end": second["same_end"] and is_last}


def split(job: Plan, index: Index, ranges: list[range]) -> list[Part]:
    ((kind, task),) = job["task"].items()
    output = task["output"]
    size, repacks = output["record_size"], output["repack"]
    parts: list[Part] = []
    traces = records = selected = 0
    for records_in in ranges:
        is_last = records_in is ranges[-1]
        counts = [
            (_output_lengths(job["task"], n), k) for n, k in index.lengths(records_in).items()
        ]
        made = sum(length * count for length, count in counts)
        begun = sum(count for length, count in counts if length)
        resume = (records, 0)
        if repacks and traces:
            resume = ((traces - 1) // size + 1, (traces - 1) % size + 1) if size else (1, traces)
        own = task | {"output": output | {"resume": resume, "pad_end": is_last or not repacks}}
        if "short_last_group" in task:
            own["short_last_group"] &= is_last
        part = index.restrict(job, records_in)
        if task.get("second"):
            own["second"] = _second(task["second"], part, selected, is_last)
        parts.append((part | {"task": {kind: own}}, traces))
        traces += begun * size if size and not repacks else made
        records, selected = records + begun, selected + made
    return parts
