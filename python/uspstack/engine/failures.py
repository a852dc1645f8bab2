"""Puts the core's failures into words."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager

from ..errors import DataError, Error, file_error, option, plural
from ..files.paths import TEMPORARY
from ..files.source import Source
from ..formats import damage
from ..formats.dataset import Dataset
from ..plan.geometry.positions import GIVE_GEOMETRY
from ..schema import Failure, Role
from ..values import replace


def explain(
    failure: Failure,
    inputs: Mapping[Role, Dataset],
    output_names: Mapping[Role, str] | None = None,
    writes_usp: bool = False,
) -> Error:
    """Returns the error to raise for a failure of the core."""
    kind, file = failure["kind"], failure.get("file", "input")
    if kind == "write":
        return file_error((output_names or {}).get(file, TEMPORARY), "write", failure["errno"])
    if kind == "read" and file not in inputs:
        return file_error(TEMPORARY, "read", failure["errno"])
    if kind in ("unequal_records", "unequal_lengths"):
        return DataError(_unequal(failure, inputs["input"], inputs["second"]))
    with in_own_file(inputs[file], failure) as (data, own):
        return _of_one_file(data, own, writes_usp)


@contextmanager
def in_own_file(data: Dataset, failure: Failure) -> Iterator[tuple[Dataset, Failure]]:
    """Of several files, the one in which a failure lies, and the failure in its numbers."""
    if not data.storage.parts or failure.get("trace") is None:
        yield data, failure
        return
    file, trace = data.locate(failure["trace"])
    part = data.storage.parts[file]
    with closing(Source(part.path or "")) as source:
        source.notes = data.notes.about(source.name)
        storage, failure = replace(part.storage, source=source), failure | {"trace": trace}
        checks = list(data.checks)
        if failure["kind"] == "check" and (word := checks[failure["check"]][0]).offset < 0:
            # The core saw the length word of the converted trace.
            checks[failure["check"]] = (word, [storage.trace_bytes - storage.lead])
            failure["value"] = storage.read_word(word, trace) or 0
        yield replace(data, storage=storage, checks=checks), failure


def _of_one_file(data: Dataset, failure: Failure, writes_usp: bool) -> Error:
    kind = failure["kind"]
    if kind == "read":
        return file_error(data.name, "read", failure["errno"])
    if kind == "spool":
        return file_error(TEMPORARY, f"hold a gather of {data.name}", failure["errno"])
    if kind == "overflow":
        # USP's words are the narrowest.
        remedy = f"use {option('format', 'segy')}" if writes_usp else "correct it in the input"
        return data.notes.error(
            f"trace {failure['trace'] + 1} gives {failure['word']} the value "
            f"{failure['value']:.12g}, "
            f"which does not fit that word of the output; {remedy}"
        )
    return data.notes.error(_TEXTS[kind](data, failure))


def describe_cut(data: Dataset, failure: Failure) -> str:
    if failure["kind"] == "ragged_end":
        return (
            f"cut short in trace {failure['trace'] + 1}, which starts at byte "
            f"{failure['position']}: "
            f"expected {failure['needed']} bytes and found {failure['bytes']}"
        )
    if failure["kind"] == "cut_short":
        return damage.cut_short(data, failure["trace"], failure["bytes"])
    return damage.short_record(data, failure["record"], failure["traces"])


def _cut(data: Dataset, failure: Failure) -> str:
    # A file was whole when the run began, or it would have been refused then.
    remedy = "it changed during the run" if data.is_file else damage.SALVAGE
    if data.overrides.salvage and not data.is_file:
        remedy = "the other input goes on, and the two must have the same shape"
    return f"{describe_cut(data, failure)}; {remedy}"


def _unequal(failure: Failure, first: Dataset, second: Dataset) -> str:
    if failure["kind"] == "unequal_records":
        short, long = (second, first) if failure["file"] == "second" else (first, second)
        return (
            f"record {failure['record'] + 1} has {plural(failure['traces'], 'trace')} in "
            f"{short.name} and more in {long.name}; the inputs must have the same shape"
        )
    found, needed = failure["found"], failure["needed"]
    return (
        f"{second.name} holds {'' if failure['exact'] else 'more than '}{plural(found, 'trace')}, "
        f"and {first.name} calls for {'at least ' if found < needed else ''}{needed}; the inputs "
        "must have the same shape"
    )


def _outlier(data: Dataset, failure: Failure) -> str:
    ends = [f"({x:.12g}, {y:.12g})" for x, y in failure["ends"]]
    cell, seen = failure["cell"], failure["seen"]
    where = f"in bin {cell[0]}"
    if seen:
        is_crossline = max(seen[0][1] - cell[1], cell[1] - seen[1][1]) > max(
            seen[0][0] - cell[0], cell[0] - seen[1][0], 0
        )
        axis, kind = (1, "crossline bin") if is_crossline else (0, "bin")
        where = (
            f"in {kind} {cell[axis]}, far from the bins so far ({seen[0][axis]} to {seen[1][axis]})"
        )
    return (
        f"trace {failure['trace'] + 1}, with its source at {ends[0]} and receiver at {ends[1]}, "
        f"lands {where}; mend the coordinates, raise {option('max_gap')}, or leave such traces "
        f"out with {option('skip_outliers', True)}"
    )


def _unplaced(data: Dataset, failure: Failure) -> str:
    placed, lacking, station = data.placed, failure["lacking"], failure["station"]
    assert placed, "only geometry can lack a trace"
    (shot, channel), stations = placed.keys, placed.plan["stations"]
    assert stations
    which, number = f"shot {failure['shot']:.12g}", failure["shot"]
    if "files" in stations["shot"]:
        which, number = "this file's shot", data.storage.read_word(shot, 0) or 0
    dropped = (
        f"{shot.name}!={number:.12g}"
        if lacking == "source"
        else f"{channel.name}!={failure['channel']:g}"
    )
    drop = f"drop such traces, as with {option('select', dropped)}"
    table, remedy = placed.tables.get(lacking), f"add it, or {drop}"
    cause = f"{table} lacks that {'shot' if lacking == 'source' else 'channel'}"
    tables = stations["layout"].get("tables")
    if station and tables and tables["source_points" if lacking == "source" else "receiver_points"]:
        cause = f"{table} lacks point {station[1]:.12g} of line {station[0]:.12g}, at its index"
        remedy = f"add it, or give {option('relations')}"
    elif station:
        line = f" of line {placed.lines[int(station[0])]}" if placed.lines else ""
        cause = f"{table} lacks station {station[1]:.12g}{line}"
        # Where the spread rolls, that channel lies at other stations in other shots.
        remedy = "add that station to it" if tables and tables["relations"] else remedy
    elif lacking == "source" and number in placed.lost_points:
        cause = f"{table} lacks its source, {placed.lost_points[number]}"
    elif lacking == "source" and placed.lines and "relation" in placed.tables:
        cause = f"{placed.tables['relation']} lacks that shot"
    elif lacking == "relation" and not table and tables and tables["relations"]:
        cause = (
            f"the spread from the first to the last station of {placed.tables['source']} lacks it"
        )
        remedy = f"correct those, or {drop}"
    elif not table:
        cause, remedy = "channels count from 1", drop
    return (
        f"trace {failure['trace'] + 1}, channel {failure['channel']:g} of {which}, has no "
        f"position: {cause}; {remedy}"
    )


def _misfit(data: Dataset, failure: Failure) -> str:
    position = failure["position"] - data.storage.lead
    word = next(word for word in data.layout.words if word.offset == position)
    if data.placed and data.placed.plan["projection"] and word.name in ("sx", "gx"):
        return (
            f"trace {failure['trace'] + 1} has {word.name} {failure['value']:.12g}, which lies too "
            "far from the first source to be projected with it; mend its position, or kill it"
        )
    wider = ", or convert it to SEG-Y first, whose words are wider" if word.size < 4 else ""
    return (
        f"trace {failure['trace'] + 1} gives {word.name} the value {failure['value']:.12g}, which "
        f"does not fit that word; check its position and the bins{wider}"
    )


def _memory_limit(data: Dataset, failure: Failure) -> str:
    passes = "" if data.is_file else " (a file, unlike a pipe, can be stacked in passes)"
    return (
        f"the gathers held at trace {failure['trace'] + 1} pass the memory limit; raise "
        f"{option('memory_mb')}{passes}"
    )


def _unequal_repeats(data: Dataset, failure: Failure) -> str:
    found = "more" if failure["traces"] is None else failure["traces"]
    return (
        f"record {failure['record'] + 1}, at trace {failure['trace'] + 1}, has {found} traces and "
        f"its first repeat has {failure['expected']}; repeats must have the same shape, so check "
        f"{option('repeats')} and {option('key')}"
    )


_TEXTS: dict[str, Callable[[Dataset, Failure], str]] = {
    "cut_short": _cut,
    "short_record": _cut,
    "outlier": _outlier,
    "unplaced": _unplaced,
    "misfit": _misfit,
    "check": lambda data, f: damage.failed_check(data, f["check"], f["trace"], f["value"]),
    "out_of_memory": lambda data, f: (
        f"out of memory; free some, or lower {option('threads')} or the size of the job"
    ),
    "memory_limit": _memory_limit,
    "start_time": lambda data, f: (
        f"trace {f['trace'] + 1} has its first sample at {f['value']:g} ms, and the traces that it "
        f"goes with at {f['expected']:g} ms; {damage.ALIGN}"
    ),
    "headless": lambda data, f: (
        f"trace {f['trace'] + 1} should start at byte {f['position']}, and no header of its "
        "channel set is there; the file is damaged, so copy it from the recorder again"
    ),
    "ragged_end": lambda data, f: f"{describe_cut(data, f)}; {damage.SALVAGE}",
    "out_of_bounds": lambda data, f: (
        f"sample {f['sample'] + 1} of trace {f['trace'] + 1} is {f['value']:g}, which is no "
        "velocity; fill each live trace with 50 to 100,000 in m/s or ft/s, or check the file's name"
    ),
    "worker": lambda data, f: f"a worker {f['problem']} in mid-run; mend that and run again",
    "indivisible": lambda data, f: indivisible(f["record"], f["traces"], f["trace"]),
    "unequal_repeats": _unequal_repeats,
    "long_record": lambda data, f: (
        f"record {f['record'] + 1} grew past {plural(f['limit'], 'trace')} during the run"
    ),
    "no_coordinates": lambda data, f: (
        f"its source and receiver coordinates are all 0 ({plural(f['traces'], 'live trace')} "
        f"read); for modelled data use {option('synthetic', True)} with {option('group_interval')}"
        f", or {option('source_origin[0]')} and its family; for field data {GIVE_GEOMETRY}"
    ),
}


def indivisible(record: int, traces: int, last: int) -> str:
    return (
        f"record {record + 1} has {plural(traces, 'trace')}, up to trace {last + 1}, which "
        f"{option('group_size')} does not divide; change it, or regroup the input with "
        f"{option('record_size')}"
    )
