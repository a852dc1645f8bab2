"""Reads a quantity that varies along the line: a number, a pick file or a dataset of velocities."""

from __future__ import annotations

from itertools import pairwise

from .. import limits
from ..errors import UsageError, option
from ..files import paths
from ..files.source import Source
from ..formats.dataset import Dataset
from ..formats.overrides import Overrides
from ..formats.records import find_word
from ..plan.conditioning import word_value
from ..plan.job import Job, Reading
from ..values import Value
from .run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Literal, TypeAlias

    from ..picks.functions import Function
    from ..schema import Coordinate, FieldPlan, Functions, InspectionPlan

    #: A function's key, and its index.
    Node: TypeAlias = tuple[float, float, int]

# Past SEG-Y's text header.
_HEAD_BYTES = 4000


class Lookup(Value):
    """How a trace finds its functions."""

    #: The words that the user names.
    names: Sequence[str] = ()
    #: Without those, picks go by the record's position and not by cdp.
    by_record: bool = False
    #: Leaves out some of the functions of a named file.
    kept: Callable[[str, list[Function]], list[Function]] | None = None


class Field(Value):
    plan: FieldPlan
    #: Where its functions lie, in words. Nothing if there is just one.
    span: str = ""
    dataset: Dataset | None = None

    @property
    def goes_by_record(self) -> bool:
        return bool(self.span) and "by_record" in self.plan["key"][0]

    @property
    def varies_with_time(self) -> bool:
        picks = self.plan["functions"].get("picks")
        return picks is None or any(len(set(function["values"])) > 1 for function in picks)


def read_field(
    run: Run, data: Dataset, value: float | str, what: Literal["velocity", "ratio"], lookup: Lookup
) -> Field:
    names = lookup.names or ["DphInd"]
    words = [find_word(data.layout, name) for name in names]
    key, titles = [word_value(data, word) for word in words], [word.name for word in words]
    if not isinstance(value, str):
        return _field("", [], [], [(0, 0, 0)], {"picks": [{"times": [0], "values": [value]}]})
    from .. import picks

    if value == data.storage.source.path == paths.STANDARD_STREAM:
        raise UsageError("the data and the velocities cannot both come from standard input")
    source = run.open(value)
    head = source.read(0, _HEAD_BYTES)
    if what == "velocity" and any(head) and not picks.may_be_text(head):
        own, nodes = _velocity_traces(run, source, names)
        traces: Functions = {
            "traces": {"input": Reading(own).plan(1), "interval": own.axis.interval_ms or 1.0}
        }
        return _field(own.name, key, titles, nodes, traces, own)
    content = source.read(0, limits.TEXT_FILE_BYTES + 1)
    quantity = picks.RATIO if what == "ratio" else picks.VELOCITY
    functions = picks.read_picks(value, quantity, content, notes=data.notes)
    if len(names) > 1 and len(functions) > 1:
        raise UsageError(
            f"{source.name}: its functions have one number each, so {option('pick_key')} must "
            "name one word; two are for a dataset of velocity traces"
        )
    functions = lookup.kept(source.name, functions) if lookup.kept else functions
    name = source.name
    if lookup.by_record:
        name, titles = option("vp_picks" if what == "velocity" else "vs_vp_picks"), [""]
        key = key if lookup.names else [{"by_record": (1, 1)}]
    nodes = [(function.record or 0, 0.0, index) for index, function in enumerate(functions)]
    return _field(name, key, titles, nodes, {"picks": [f.plan() for f in functions]})


def _field(
    name: str,
    key: list[Coordinate],
    titles: Sequence[str],
    nodes: list[Node],
    functions: Functions,
    dataset: Dataset | None = None,
) -> Field:
    spans = [
        f"{name} has functions at {f'{title} '.lstrip()}{min(positions):.12g} to "
        f"{max(positions):.12g}"
        for title, positions in zip(titles, zip(*nodes, strict=True), strict=False)
        if min(positions) < max(positions)
    ]
    return Field({"key": key, "nodes": nodes, "functions": functions}, " and ".join(spans), dataset)


def _velocity_traces(run: Run, source: Source, key: Sequence[str]) -> tuple[Dataset, list[Node]]:
    """One pass checks the velocities and lists the keys. The job then reads the traces it needs."""
    data = run.describe(source, Overrides(record_size=1, can_salvage=False))
    run.make_rereadable(data, "moveout")
    if not data.axis.interval_ms and data.axis.samples > 1:
        raise data.notes.error(
            "no header gives the sample interval of these velocities; write a copy that has one "
            "with uspstack convert --interval"
        )
    try:
        words = [find_word(data.layout, name) for name in key]
    except UsageError as error:
        raise UsageError(f"{data.name}: {error}; change {option('pick_key')}") from None
    marks = data.dead_marks() + data.auxiliary_marks()
    listed = [*words, *(word for word, _ in marks)]
    inspection: InspectionPlan = {
        "starts": list(map(data.word_plan, listed)),
        "words": [],
        "samples": True,
        "bounds": limits.VELOCITIES,
    }
    keys = run.execute(Job(Reading(data), {"inspection": inspection}), local=True)["inspection"][
        "keys"
    ]
    rows = (keys[at : at + len(listed)] for at in range(0, len(keys), len(listed)))
    nodes = sorted(
        (row[0], row[1] if len(words) > 1 else 0.0, trace)
        for trace, row in enumerate(rows)
        if not any(code in codes for code, (_, codes) in zip(row[len(words) :], marks, strict=True))
    )
    if not nodes:
        raise data.notes.error("holds no live trace of velocities; check the file's name")
    for one, other in pairwise(nodes):
        if one[:2] == other[:2]:
            shared = ", ".join(f"{w.name} {n:.12g}" for w, n in zip(words, one, strict=False))
            raise data.notes.error(
                f"traces {one[2] + 1} and {other[2] + 1} both give the velocities at {shared}; "
                f"name the one or two words that tell them apart with {option('pick_key')}"
            )
    return data, nodes
