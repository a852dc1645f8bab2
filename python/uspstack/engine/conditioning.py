"""Reads the velocity and mute files that a run's options name."""

from __future__ import annotations

from itertools import pairwise

from .. import limits
from ..errors import UsageError, option
from ..files import paths
from ..files.source import Source
from ..formats.dataset import Dataset
from ..formats.overrides import Overrides
from ..formats.records import find_word
from ..plan.conditioning import Conditioning, ConditioningOptions, outside_functions, plain_plan
from ..plan.job import Job, Reading
from ..values import Value, replace
from .run import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..schema import Coordinate, FieldPlan, InspectionPlan


# Past SEG-Y's text header.
_HEAD_BYTES = 4000


class _Field(Value):
    plan: FieldPlan
    name: str = ""
    #: The positions of its functions along each key word.
    positions: Sequence[Sequence[float]] = ()
    dataset: Dataset | None = None


def read_conditioning(run: Run, data: Dataset, options: ConditioningOptions) -> Conditioning | None:
    _check_offset_word(data, options)
    if not options.moves and options.mute is None:
        return None
    if options.moves and (domain := data.axis.other_domain):
        raise data.notes.error(
            f"its traces run along {domain.name}, and moveout needs time; leave it out"
        )
    interval = data.interval_for("moveout" if options.moves else option("mute"))
    plan = plain_plan(options.offset(data), interval)
    if options.mute is not None:
        from ..picks import read_mute

        plan["mute"] = read_mute(options.mute)
    conditioning = Conditioning(plan, without_offsets=_offsets_error(data, options))
    if options.velocity is None:
        return conditioning

    names = options.pick_key or ["DphInd"]
    words = [find_word(data.layout, name) for name in names]
    velocity = _field(run, data, options.velocity, names, is_ratio=False)
    ratio = _field(run, data, options.ratio, names, is_ratio=True) if options.ratio else None
    key: list[Coordinate] = [{"word": (data.word_plan(word), 1, 1)} for word in words]
    plan["moveout"] = {
        "velocity": velocity.plan,
        "ratio": ratio.plan if ratio else None,
        "key": key,
        "stretch": options.stretch,
        "inverse": options.inverse,
    }
    spans = [
        f"{field.name} has functions at {word.name} {min(positions):.12g} to {max(positions):.12g}"
        for field in filter(None, (velocity, ratio))
        for word, positions in zip(words, field.positions, strict=False)
        if min(positions) < max(positions)
    ]
    warning = outside_functions(spans)
    return replace(conditioning, velocities=velocity.dataset, outside_functions=warning)


def _check_offset_word(data: Dataset, options: ConditioningOptions) -> None:
    """Keys and selections name header words, which coordinates do not replace."""
    words = {"select": [word for word, _ in data.select], "key": data.records.key}
    for keyword in words if options.by_coordinates else ():
        if any(word.offset == data.layout["DstSgn"].offset for word in words[keyword]):
            data.notes.warn(
                f"{option(keyword)} goes by the offset word, even with "
                f"{option('offsets', 'coordinates')}; set that word first if it is wrong"
            )


def _offsets_error(data: Dataset, options: ConditioningOptions) -> str:
    """Raised at once where the first traces are all there are."""
    if not options.moves:
        return ""
    by_coordinates = option("offsets", "coordinates")
    error = (
        f"its offsets are all 0, so moveout would do nothing; set {data.layout['DstSgn'].name}, or "
        f"take them from the source and receiver positions with {by_coordinates}"
    )
    if options.by_coordinates:
        return (
            "each receiver has its source's coordinates, so moveout would do nothing; set them, or "
            f"use the offset word by leaving out {by_coordinates}"
        )
    storage = data.storage
    if any(data.live_column()) and not any(storage.column(data.layout["DstSgn"])):
        if storage.data_bytes // storage.trace_bytes == storage.probed_traces:
            raise data.notes.error(error)
        data.notes.warn(
            f"its first {storage.probed_traces} offsets are 0, and the run will fail if all are; "
            f"{by_coordinates} takes them from the source and receiver positions"
        )
    return error


def _field(
    run: Run, data: Dataset, value: float | str, key: Sequence[str], *, is_ratio: bool
) -> _Field:
    if not isinstance(value, str):
        return _Field({"picks": [{"position": 0, "times": [0], "values": [value]}]})
    from .. import picks

    if value == data.storage.source.path == paths.STANDARD_STREAM:
        raise UsageError("the data and the velocities cannot both come from standard input")
    source = run.open(value)
    if not is_ratio and not picks.may_be_text(source.read(0, _HEAD_BYTES)):
        return _velocity_traces(run, source, key)
    content = source.read(0, limits.TEXT_FILE_BYTES + 1)
    quantity = picks.RATIO if is_ratio else picks.VELOCITY
    functions = picks.read_picks(value, quantity, content, notes=data.notes, takes_seconds=True)
    if len(key) > 1 and len(functions) > 1:
        raise UsageError(
            f"{source.name}: its functions have one number each, so {option('pick_key')} must "
            "name one word; two are for a dataset of velocity traces"
        )
    positions = [function.record or 0 for function in functions]
    return _Field({"picks": [f.plan() for f in functions]}, source.name, [positions])


def _velocity_traces(run: Run, source: Source, key: Sequence[str]) -> _Field:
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
    interval = data.axis.interval_ms or 1.0
    plan: FieldPlan = {
        "traces": {"input": Reading(data).plan(1), "interval": interval, "nodes": nodes}
    }
    return _Field(plan, data.name, [[node[axis] for node in nodes] for axis in (0, 1)], data)
