"""Finds the longest record, for an output whose records must all be of one size."""

from __future__ import annotations

from ..formats.dataset import Dataset
from .job import Job, Reading, record_starts
from .output import any_fixed
from .selection import Selection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .output import Targets
    from .runner import Runner


def longest_record(
    run: Runner, data: Dataset, targets: Targets, selection: Selection
) -> int | None:
    """Returns None if only a pass over the headers could tell, and no target needs to know."""
    if (size := data.records.size) and not data.select:
        return min(size, data.traces or size)
    if not any_fixed(targets):
        return None
    run.make_rereadable(data, "padding its records to one size for USP")
    reading = Reading(
        data, selection, length=targets["output"].axis.samples if data.overrides.align else None
    )
    return run.execute(Job(reading, record_starts(None)))["input"]["longest"]
