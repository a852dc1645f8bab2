"""Splits pstack, stack, adjsum and vstak by record ranges."""

from __future__ import annotations

from ...limits import ENDLESS
from ...schema import InputPlan, JobPlan, OutputPlan, Task
from .index import Index

#: A job, and the index in the whole output of the first trace that it writes.
Part = tuple[JobPlan, int]


def records_together(task: Task) -> int:
    """The records that one part must hold. Where runs of a word decide, that is all of them."""
    return task["repeats"][1].get("size", ENDLESS) if "repeats" in task else 1


def _output_length(task: Task, length: int) -> int:
    """The traces written for an input record of this length, before padding."""
    if "pairs" in task:
        return len(range(length)[slice(*task["pairs"]["traces"])])
    if "repeats" in task:
        return len(range(length)[slice(*task["repeats"][0]["traces"])])
    group, scan = task["records"]["group"], task["records"]["scan"]
    return -(-length // group) if group else len(scan["velocities"]) if scan else 1


def _own_task(task: Task, source: InputPlan, selected: int, is_last: bool) -> Task:
    """Only the last part meets the end. vstak's second input is read from the part's partners."""
    if "records" in task:
        return task if is_last else {"records": task["records"] | {"short_last_group": False}}
    if "repeats" in task:
        gather, sets = task["repeats"]
        return task if is_last else {"repeats": (gather | {"short_last_group": False}, sets)}
    if not (second := task["pairs"]["second"]):
        return task
    firsts = {"position": source["first_trace"], "record": source["first_record"]}
    partners = second["input"] | {"first_trace": firsts.get(second["pairing"], selected)}
    second = second | {"input": partners, "same_end": second["same_end"] and is_last}
    return {"pairs": task["pairs"] | {"second": second}}


def resumed(output: OutputPlan, records: int, traces: int, is_last: bool) -> OutputPlan:
    """For the part that follows so many output records and traces."""
    size, place = output["record_size"], 0
    if output["repack"] and traces:
        records, place = (
            ((traces - 1) // size + 1, (traces - 1) % size + 1) if size else (1, traces)
        )
    return output | {"resume": (records, place, traces), "pad_end": is_last or not output["repack"]}


def split(job: JobPlan, output: OutputPlan, index: Index, ranges: list[range]) -> list[Part]:
    task, size, repacks = job["task"], output["record_size"], output["repack"]
    parts: list[Part] = []
    traces = records = selected = 0
    for records_in in ranges:
        is_last = records_in is ranges[-1]
        counts = [(_output_length(task, n), k) for n, k in index.lengths(records_in).items()]
        made = sum(length * count for length, count in counts)
        begun = sum(count for length, count in counts if length)
        # Repeats are of one length, or the run fails.
        made, begun = made // records_together(task), begun // records_together(task)
        part = index.restrict(job, records_in)
        part["task"] = _own_task(task, part["input"], selected, is_last)
        part["output"] = resumed(output, records, traces, is_last)
        parts.append((part, traces))
        traces += begun * size if size and not repacks else made
        records, selected = records + begun, selected + made
    return parts
