"""Reads a quantity that varies along the line: a number, a pick file or a dataset of velocities."""

from __future__ import annotations

from itertools import pairwise

from .. import limits
from ..errors import UsageError, option
from ..files.source import Source
from ..formats.dataset import Dataset
from ..formats.overrides import Overrides
from ..formats.records import find_word
from ..plan.conditioning import word_value
from ..plan.job import NO_INSPECTION, Job, Reading
from ..plan.patterns import pattern_of
from ..values import Value, replace
from .pick_keys import Lookup, coordinates_of, keys_of
from .pick_positions import reconcile
from .run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Literal, TypeAlias

    from ..picks import Setting
    from ..picks.functions import Picks
    from ..schema import Coordinate, FieldPlan, Functions, MutePlan

    #: A function's key, and its index.
    Node: TypeAlias = tuple[float, float, int]

# Past SEG-Y's text header.
_HEAD_BYTES = 4000
_FOOT = 0.3048
#: A mute whose offsets end within this share of the data's has its columns swapped.
_NEAREST_MUTE = 0.02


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
    run: Run,
    data: Dataset,
    value: float | str,
    what: Literal["velocity", "ratio"],
    lookup: Lookup,
    *,
    layers: bool = False,
) -> Field:
    """Picks that are to define `layers` must give possible ones."""
    if not isinstance(value, str):
        return _field("", [], [(0, 0, 0)], {"picks": [{"times": [0], "values": [value]}]})

    from .. import picks

    source = run.open_picks(value)
    head = source.read(0, _HEAD_BYTES)
    if what == "velocity" and any(head) and not picks.may_be_text(head):
        names = lookup.names or ["DphInd"]
        words = [find_word(data.layout, name) for name in names]
        own, nodes = _velocity_traces(run, source, names)
        traces: Functions = {
            "traces": {"input": Reading(own).plan(1), "interval": own.axis.interval_ms or 1.0}
        }
        key = [(word_value(data, word), word.name) for word in words]
        return replace(_field(own.name, key, nodes, traces), dataset=own)

    content = source.read(0, limits.TEXT_FILE_BYTES + 1)
    quantity = picks.RATIO if what == "ratio" else picks.VELOCITY
    found = picks.read_picks(value, quantity, content, _setting(data, lookup))
    if factor := _length_factor(data, found):
        for function in found:
            function.values = [factor * value for value in function.values]
    if layers:
        picks.check_layers(found, quantity)
    name = (
        option("vp_picks" if what == "velocity" else "vs_vp_picks")
        if lookup.by_record and not layers
        else ""
    )
    return _picked_field(run, data, found, lookup, name)


def read_mute(run: Run, data: Dataset, path: str, lookup: Lookup, *, is_inner: bool) -> MutePlan:
    from .. import picks

    found = picks.read_mute(path, _setting(data, lookup), is_inner=is_inner)
    if factor := _length_factor(data, found):
        for function in found:
            function.times = [factor * offset for offset in function.times]
    offsets = sorted({offset for function in found for offset in function.times})
    farthest = max(map(abs, data.storage.column(data.layout["DstSgn"])), default=0)
    if offsets[1:] and max(map(abs, offsets)) < _NEAREST_MUTE * farthest:
        raise found.text.error(
            found[0].line,
            f"offsets end at {offsets[-1]:g}, and the data's reach {farthest:g}; give offset and "
            "then time in ms, or name the columns in a header row, such as 'time (s), offset'",
        )
    return {"times": _picked_field(run, data, found, lookup).plan, "is_signed": offsets[0] < 0}


def _setting(data: Dataset, lookup: Lookup) -> Setting:
    from ..picks import Setting

    end_ms = data.axis.start_ms + (data.axis.samples - 1) * data.axis.interval_ms
    return Setting(end_ms if end_ms > 0 and data.axis.interval_ms else None, keys_of(data, lookup))


def _length_factor(data: Dataset, picks: Picks) -> float | None:
    """From the unit that the picks name to the data's. USP says feet where it says nothing."""
    own, theirs = picks.lengths, data.header.units
    if not own or not theirs or own == theirs or (data.format.fixed_records and theirs == "feet"):
        return None
    picks.warnings.append(
        f"its {own} are converted to {theirs}, which {data.name} says it is in; if that is wrong, "
        "take the unit out of the column's name"
    )
    return _FOOT if own == "feet" else 1 / _FOOT


def _picked_field(run: Run, data: Dataset, picks: Picks, lookup: Lookup, name: str = "") -> Field:
    """`name` is what messages call it, if not by the file's."""
    if not lookup.names:
        reconcile(data, picks)
    key, functions = coordinates_of(data, picks, lookup), list(picks)
    if lookup.kept and len(picks.keys) < 2:
        functions = lookup.kept(picks.text.name, functions, "by_record" in key[0][0])
    places = [(function.record or 0.0, sum(function.key[1:], 0.0)) for function in functions]
    nodes = [(*place, index) for index, place in enumerate(places)]
    plans: Functions = {"picks": [function.plan() for function in functions]}
    field = _field(picks.text.name, key, nodes, plans)
    run.detail(_described(picks, field.span.removeprefix(f"{picks.text.name} has ")))
    for warning in picks.warnings:
        data.notes.about(picks.text.name).warn(warning)
    if name:
        field = _field(name, [(k, title * bool(key[1:])) for k, title in key], nodes, plans)
    if len(picks.keys) > 1:
        field.plan["pattern"] = pattern_of(places)
    return field


def _described(picks: Picks, span: str) -> str:
    times, values = ([n for f in picks for n in getattr(f, name)] for name in ("times", "values"))
    return (
        f"{picks.text.name}: {picks.reading}; values of {min(values):g} to {max(values):g} at "
        f"{min(times):g} to {max(times):g}; "
        f"{f'{len(picks)} {span}' if span else 'one function for all'}"
    )


def _field(
    name: str, key: Sequence[tuple[Coordinate, str]], nodes: list[Node], functions: Functions
) -> Field:
    spans = [
        f"{title} {min(positions):.12g} to {max(positions):.12g}".lstrip()
        for (_, title), positions in zip(key, zip(*nodes, strict=True), strict=False)
        if min(positions) < max(positions)
    ]
    numbers = [coordinate for coordinate, _ in key]
    return Field(
        {"key": numbers, "nodes": nodes, "pattern": "rows", "functions": functions},
        f"{name} has functions at {' and '.join(spans)}" if spans else "",
    )


def _velocity_traces(run: Run, source: Source, key: Sequence[str]) -> tuple[Dataset, list[Node]]:
    """One pass checks the velocities and lists the keys. The job then reads the traces it needs."""
    data = run.describe(source, Overrides(record_size=1, can_salvage=False))
    if domain := data.axis.other_domain:
        raise data.notes.error(
            f"its velocities run along {domain.name}, and moveout needs them against time; convert "
            "them to rms velocities in time, as suztot and velconv do"
        )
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
    inspection = NO_INSPECTION | {
        "starts": list(map(data.word_plan, listed)),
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
