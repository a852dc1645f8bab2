"""Reads a quantity that varies along the line: a number, a pick file or a dataset of velocities."""

from __future__ import annotations

from itertools import pairwise

from ... import limits
from ...errors import UsageError, option, printable
from ...files.source import Source
from ...formats.dataset import Dataset
from ...formats.overrides import Overrides
from ...formats.records import find_word
from ...formats.words import FOOT
from ...tables.given import GivenTable, TableSource
from ...values import Value, replace
from ..conditioning import word_value
from ..job import Reading
from .keys import Lookup, coordinates_of, keys_of, word_name
from .patterns import pattern_of
from .positions import reconciled

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Literal, TypeAlias

    from ...schema import Coordinate, FieldPlan, Functions, MutePlan
    from ...tables.picks import Picks
    from ..runner import Runner

    Kind: TypeAlias = Literal["velocity", "ratio"]
    #: A function's key, and its index.
    Node: TypeAlias = tuple[float, float, int]

# Past SEG-Y's text header.
_HEAD_BYTES = 4000
#: What a text header says of a cube in depth, or of interval velocities.
_OTHER_VELOCITIES = (
    r"\b(depth[ _-]+(domain|migrat\w*|model|veloc\w*|sampl\w*|step|interval|increment|axis)"
    r"|(in|domain|axis)\W+depth"
    r"|int(erval|\.)?[ _-]*vel\w*|v_?int|(veloc\w*|type)\W+interval|p?psdm)\b"
)
_RIGHT_VELOCITIES = r"(?<![a-z])(v?_?rms|v?_?nmo|stacking|average)(?![a-z])"
#: A mute whose offsets end within this share of the data's has its columns swapped.
_NEAREST_MUTE = 0.02


class Field(Value):
    plan: FieldPlan
    #: Where its functions lie, in words. Nothing if there is just one.
    span: str = ""
    dataset: Dataset | None = None
    #: Whether the first traces all lie farther outside its functions than those lie apart.
    is_far: bool = False

    @property
    def goes_by_record(self) -> bool:
        return bool(self.span) and "by_record" in self.plan["key"][0]

    @property
    def varies_with_time(self) -> bool:
        picks = self.plan["functions"].get("picks")
        return picks is None or any(len(set(function["values"])) > 1 for function in picks)


def read_field(
    run: Runner,
    data: Dataset,
    value: float | Picks | TableSource,
    kind: Kind,
    lookup: Lookup,
    *,
    layers: bool = False,
    is_stacking: bool = False,
) -> Field:
    """Picks that are to define `layers` must give possible ones.

    Under `is_stacking` they are stacking velocities, and those of a table are checked for slips.
    """
    if isinstance(value, (int, float)):
        return _field("", [], [(0, 0, 0)], {"picks": [{"times": [0], "values": [value]}]})
    from ...tables.judging import judged_picks
    from ...tables.layers import with_checked_layers
    from ...tables.picks import QUANTITIES
    from ...tables.slips import with_slips_named
    from ...tables.text import may_be_text

    if isinstance(value, str):
        source = run.open_picks(value)
        head = source.read(0, _HEAD_BYTES)
        if kind == "velocity" and any(head) and not may_be_text(head):
            return _dataset_field(run, data, source, lookup)
    if isinstance(value, TableSource):
        value = judged_picks(picks_in(run, value, kind, keys_of(data, lookup)), _end_ms(data))
        value = with_slips_named(value) if is_stacking else value
    picks = _in_units_of(data, value, "values")
    if layers:
        picks = with_checked_layers(picks, QUANTITIES[kind])
    keyword = "vp_picks" if kind == "velocity" else "vs_vp_picks"
    name = option(keyword) if lookup.by_record and not layers else ""
    return _picked_field(run, data, picks, lookup, name)


def picks_in(run: Runner, table: TableSource, kind: Kind, known_keys: Sequence[str]) -> Picks:
    """Returns a table's picks. It is parsed once in a run, whatever uses it."""
    from ...tables.layouts import read_picks
    from ...tables.picks import QUANTITIES

    def parse() -> Picks:
        if isinstance(table, GivenTable):
            return read_picks(table, QUANTITIES[kind], None, known_keys)
        content = run.open_picks(table).read(0, limits.TEXT_FILE_BYTES + 1)
        return read_picks(table, QUANTITIES[kind], content, known_keys)

    return run.table((table, kind), parse)


def mute_field(
    run: Runner, data: Dataset, times: Picks | TableSource, lookup: Lookup, *, is_inner: bool
) -> MutePlan:
    if isinstance(times, TableSource):
        from ...tables.judging import judged_mute
        from ...tables.layouts import read_mute

        path, keys = times, keys_of(data, lookup)
        parsed = run.table((path, is_inner), lambda: read_mute(path, keys, is_inner=is_inner))
        times = judged_mute(parsed, _end_ms(data))
    picks = _in_units_of(data, times, "times")
    offsets = sorted({offset for function in picks.functions for offset in function.times})
    farthest = max(map(abs, data.storage.column(data.layout["DstSgn"])), default=0)
    if offsets[1:] and max(map(abs, offsets)) < _NEAREST_MUTE * farthest:
        raise picks.error(
            picks.functions[0].line,
            f"offsets end at {offsets[-1]:g}, and the data's reach {farthest:g}; give offset and "
            "then time in ms, or name the columns in a header row, such as 'time (s), offset'",
        )
    return {"times": _picked_field(run, data, picks, lookup).plan, "is_signed": offsets[0] < 0}


def _end_ms(data: Dataset) -> float | None:
    end_ms = data.axis.start_ms + (data.axis.samples - 1) * data.axis.interval_ms
    return end_ms if end_ms > 0 and data.axis.interval_ms else None


def _in_units_of(data: Dataset, picks: Picks, column: Literal["times", "values"]) -> Picks:
    """Returns the picks with a column of lengths converted. USP says feet where it says nothing."""
    own, theirs = picks.lengths, data.header.units
    if not own or not theirs or own == theirs or (data.format.fixed_records and theirs == "feet"):
        return picks
    factor = FOOT if own == "feet" else 1 / FOOT
    functions = [
        replace(each, times=[factor * offset for offset in each.times])
        if column == "times"
        else replace(each, values=[factor * value for value in each.values])
        for each in picks.functions
    ]
    return replace(picks, functions=functions).with_warning(
        f"its {own} are converted to {theirs}, which {data.name} says it is in; if that is wrong, "
        "take the unit out of the column's name"
    )


def _picked_field(
    run: Runner, data: Dataset, picks: Picks, lookup: Lookup, name: str = ""
) -> Field:
    """`name` is what messages call it, if not by the file's."""
    if not lookup.names:
        picks = reconciled(data, picks)
    key, functions = coordinates_of(data, picks, lookup), list(picks.functions)
    if lookup.kept and len(picks.keys) < 2:
        functions = lookup.kept(picks.name, functions, "by_record" in key[0][0])
    places = [(function.record or 0.0, sum(function.key[1:], 0.0)) for function in functions]
    nodes = [(*place, index) for index, place in enumerate(places)]
    plans: Functions = {"picks": [function.plan() for function in functions]}
    field = _field(picks.name, key, nodes, plans)
    run.detail(_described(picks, field.span.removeprefix(f"{picks.name} has ")))
    for warning in picks.warnings:
        data.notes.about(picks.name).warn(warning)
    if name:
        field = _field(name, key if key[1:] else [(key[0][0], "")], nodes, plans)
    if len(picks.keys) > 1:
        field.plan["pattern"] = pattern_of(places)
    return replace(field, is_far=_lie_far_from(data, key, nodes))


def _lie_far_from(data: Dataset, key: Sequence[tuple[Coordinate, str]], nodes: list[Node]) -> bool:
    """Tells whether the functions are far from the first traces, by any of their numbers."""
    midpoints = [sum(pair) / 2 for pair in data.live_ends()] if nodes[1:] else []
    others = {"midpoint X": [p.real for p in midpoints], "midpoint Y": [p.imag for p in midpoints]}
    for (_, title), column in zip(key, zip(*nodes, strict=True), strict=False):
        word, low, high = data.layout.find(title), min(column), max(column)
        numbers = data.live_values(word) if word and low < high else others.get(title, [])
        if numbers and low < high:
            spacing = max(max(own) - min(own) for own in list(zip(*nodes, strict=True))[:2])
            spacing /= len(set(column)) - 1
            if max(min(numbers) - high, low - max(numbers)) > spacing:
                return True
    return False


def _described(picks: Picks, span: str) -> str:
    times = [time for function in picks.functions for time in function.times]
    values = [value for function in picks.functions for value in function.values]
    return (
        f"{picks.name}: {picks.reading}; values of {min(values):g} to {max(values):g} at "
        f"{min(times):g} to {max(times):g}; "
        f"{f'{len(picks.functions)} {span}' if span else 'one function for all'}"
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


def _dataset_field(run: Runner, data: Dataset, source: Source, lookup: Lookup) -> Field:
    own = run.describe(source, Overrides(record_size=1, can_salvage=False))
    names = lookup.names or (
        ["iline", word_name(own, "crossline")] if _is_cube(own) else ["DphInd"]
    )
    words = [find_word(data.layout, name) for name in names]
    nodes = _velocity_nodes(run, own, names)
    traces: Functions = {
        "traces": {
            "input": Reading(own).plan("velocities"),
            "interval": own.axis.interval_ms or 1.0,
        }
    }
    key = [(word_value(data, word), word.name) for word in words]
    return replace(
        _field(own.name, key, nodes, traces), dataset=own, is_far=_lie_far_from(data, key, nodes)
    )


def _is_cube(data: Dataset) -> bool:
    """Tells whether its first traces have the same CDP number on several lines."""
    if not (line := data.layout.find("iline")):
        return False
    cdps = data.live_values(data.layout["cdp"])
    return any(cdps) and len(set(zip(cdps, data.live_values(line), strict=True))) > len(set(cdps))


def _velocity_nodes(run: Runner, data: Dataset, key: Sequence[str]) -> list[Node]:
    """Returns the traces' keys, from a pass that also checks the velocities."""
    if domain := data.axis.other_domain:
        raise data.notes.error(
            f"its velocities run along {domain.name}, and moveout needs them against time; convert "
            "them to rms velocities in time, as suztot and velconv do"
        )
    _review_text_header(data)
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
    keys = run.velocity_keys(data, listed)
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
    return nodes


def _review_text_header(data: Dataset) -> None:
    """Refuses velocities that are said to be of another kind, unless also of the right one."""
    import re

    text = "\n".join(data.header.history)
    if not (found := re.search(_OTHER_VELOCITIES, text, re.IGNORECASE)):
        return
    cause = (
        f"its text header says '{printable(found[0])}', and moveout needs rms velocities against "
        "time; convert them if they are not"
    )
    if not re.search(_RIGHT_VELOCITIES, text, re.IGNORECASE):
        raise data.notes.error(
            f"{cause}, or if they are, use a copy from uspstack convert --format su, which has no "
            "text header"
        )
    data.notes.warn(cause)
