"""The job that convert and nmo share: each input trace is written under its own header."""

from __future__ import annotations

from ..formats.dataset import Dataset
from ..formats.target import Target
from ..values import replace
from . import rules
from .output import Output
from .regrouping import keep_records
from .selection import Selection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..schema import Task


def copy_of(
    data: Dataset, target: Target, selection: Selection, longest: int | None
) -> tuple[Output, Task]:
    shape = keep_records(data, [target], selection, longest)
    if target.format.fixed_records and not data.format.fixed_records:
        shape = replace(shape, record_counters=["RecNum"])
    output = Output([target], shape, [rules.HeaderRules(data, "first", _flags(data, target))])
    traces = selection.traces.plan()
    return output, {"pairs": {"traces": traces, "skip": 0, "combination": None, "second": None}}


def _flags(data: Dataset, target: Target) -> list[rules.Rule]:
    """Dead traces stay dead. Between formats that both have trace codes, the codes are carried."""
    if "trid" not in data.layout or "trid" not in target.layout:
        return rules.dead_flag(data)
    scalar = None if "sctrh" in target.layout else data.layout.find("sctrh")
    return [rules.DEAD_CODE] if scalar and any(data.storage.column(scalar)) else []
