"""The job that convert and nmo share: each input trace is written under its own header."""

from __future__ import annotations

from itertools import pairwise

from ..formats.dataset import Dataset
from ..formats.records import first_lengths
from ..formats.target import Contents, Target
from ..values import replace
from . import rules
from .geometry.grids import ENOUGH_ENDS, receiver_steps
from .output import Output
from .regrouping import keep_records
from .selection import EVERYTHING, Selection, Span

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..schema import Task

#: Rounding may change the receivers' spacing by this share, and merge this share of neighbours.
_ROUNDED, _MERGED = 0.1, 0.2


def copy_of(
    data: Dataset, target: Target, selection: Selection, longest: int | None, skip: int = 0
) -> tuple[Output, Task]:
    """`skip` is the first sample to write."""
    _refuse_coarse_positions(data, target)
    shape = keep_records(data, {"output": target}, selection, longest)
    if target.format.fixed_records and not data.format.fixed_records:
        shape = replace(shape, record_counters=["RecNum"])
    if data.order:
        counts = target.format.fixed_records or data.layout["cdp"] in data.records.key
        counters = ["RecNum", *shape.record_counters]
        shape = replace(shape, record_counters=counters, place_counters=["TrcNum"] * counts)
    is_thinned = selection.traces != Span() or bool(data.select)
    header = [*_flags(data, target), *stale_counts(data, selection)]
    auxiliary = 0 if is_thinned or data.order else _auxiliary(data)
    contents = Contents(is_thinned=is_thinned, auxiliary=auxiliary, is_resorted=bool(data.order))
    output = Output({"output": target}, shape, [rules.HeaderRules(data, "first", header)], contents)
    traces = selection.traces.plan()
    return output, {"pairs": {"traces": traces, "skip": skip, "combination": None, "second": None}}


def _refuse_coarse_positions(data: Dataset, target: Target) -> None:
    """Refuses words of whole units for receivers that lie only a few of them apart."""
    if target.layout["sx"].scalar is not None:
        return
    if data.layout["sx"].scalar is None:
        # Its own headers have rounded what a table gave.
        pairs = [(a, b) for a, b in pairwise(data.live_ends() * data.has_geometry) if a[0] == b[0]]
        is_one_kind = len(set(data.live_values(data.code_word))) == 1
        is_coarse = is_one_kind and _MERGED * len(pairs) < sum(a == b for a, b in pairs) < len(
            pairs
        )
    else:
        steps = receiver_steps(data.live_ends()[:ENOUGH_ENDS])
        errors = [abs(step - complex(round(step.real), round(step.imag))) for step in steps]
        is_coarse = sum(errors) > _ROUNDED * sum(map(abs, steps))
    if is_coarse:
        raise target.notes.error(
            f"{target.format.title} holds whole units, which are too coarse for the spacing of "
            f"the receivers of {data.name}; keep it in SEG-Y, or give the positions in centimetres"
        )


def _flags(data: Dataset, target: Target) -> list[rules.Rule]:
    """Dead traces stay dead. Between formats that both have trace codes, the codes are carried."""
    if "trid" not in data.layout or "trid" not in target.layout:
        return rules.dead_flag(data)
    if not data.scaled_static or "sctrh" in target.layout:
        return []
    is_scaled = set(data.storage.column(data.layout["sctrh"])) - {-1, 0, 1}
    return [rules.DEAD_CODE if is_scaled else rules.KEPT_DEAD_STATIC]


def stale_counts(data: Dataset, selection: Selection) -> list[rules.Rule]:
    """For SU's words about its neighbours, where only some of the traces are written."""
    if data.order:
        return [rules.NO_COUNT, *rules.spacing()]
    if data.select or selection.traces.start or selection.records.start:
        return [rules.NO_COUNT, *(rules.spacing() if data.select else [rules.constant("f2", 0)])]
    # Each of several files may count only its own.
    count = data.layout.find("ntr") if data.storage.parts else None
    is_true = not count or set(data.storage.column(count)) == {data.traces}
    return [] if selection == EVERYTHING and is_true else [rules.NO_COUNT]


def _auxiliary(data: Dataset) -> int:
    """The auxiliary traces in the first record."""
    marks = data.auxiliary_marks()
    length = max(first_lengths(data)[:1], default=0) if marks else 0
    return sum(
        code in codes for word, codes in marks for code in data.storage.column(word)[:length]
    )
