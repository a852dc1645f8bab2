"""convert: copies a dataset into another format."""

from __future__ import annotations

from .. import limits
from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option, plural
from ..formats import damage
from ..formats.carry import HeaderMapping
from ..formats.dataset import Axis, Dataset
from ..formats.storage import Part
from ..formats.target import Target
from ..plan.conditioning import Conditioning, PlannedStep
from ..plan.copying import copy_of
from ..plan.job import Job, Reading, reading_for
from ..plan.offsets import offset_of
from ..plan.selection import EVERYTHING
from ..plan.settings import Settings
from ..values import replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.settings import Options
    from ..record import Input

_WIDER_THAN_OUTPUT = ("ieee64", "int32", "uint32", "int64", "uint64")


def convert(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    align: bool = False,
    **options: Unpack[Options],
) -> Summary:
    """Copies a dataset as IEEE float32, keeping every header word that both formats have.

    The format comes from `format` or the ending of `output`. The summary's notices say what was
    dropped. `align` puts traces that differ in start or length on one axis, padded with mutes.

        uspstack.convert("line.sgy", "line.usp")
    """
    settings = Settings.checked(options, console.problems)
    settings.refuse_cluster("align", align, console.problems)
    with Run("convert", console, settings) as run:
        run.claim({"output": output}, [input])
        data = run.read(input, replace(settings.overrides, align=bool(align)))
        data, axis, shifts = _aligned(run, data) if align else (data, data.axis, None)
        targets = run.targets(data, axis)
        target = targets["output"]
        longest = run.longest_record(data, targets, EVERYTHING)

        copy, task = copy_of(data, target, EVERYTHING, longest)
        reading = reading_for(copy, data, mute_non_finite=settings.skip_nan)
        reading = replace(reading, keeps_auxiliary=True)
        if shifts:
            reading = replace(reading, same_start=False, length=axis.samples)
        _say_what_is_dropped(data, target)

        report = run.execute(Job(reading, task, copy, conditioning=shifts))
        if "trid" not in target.layout and report["input"]["auxiliary"]:
            count = plural(report["input"]["auxiliary"], "auxiliary trace")
            target.notes.notice(f"USP has no auxiliary traces, so {count} went in as dead")
        if padding := report["output"]["padding"]:
            count = plural(padding, "dead trace")
            target.notes.notice(f"padded its records to one size with {count}")
        return run.finish(copy, report)


def _aligned(run: Run, data: Dataset) -> tuple[Dataset, Axis, Conditioning | None]:
    """The axis that holds every trace but the dead ones, from a pass over the headers."""
    if "delrt" not in data.layout:
        return replace(data, overrides=replace(data.overrides, align=False)), data.axis, None
    domain = data.axis.other_domain
    if domain and "f1" in data.layout and len(set(data.storage.column(data.layout["f1"]))) > 1:
        raise data.notes.error(
            f"its traces differ in their first {domain.name} (f1), and {option('align')} moves "
            "only times; resample them to one axis first"
        )
    # Traces along another domain are only padded, which takes no interval.
    interval = (data.axis.interval_ms or 1) if domain else data.interval_for(option("align"))
    run.make_rereadable(data, option("align"))
    report = run.execute(Job(Reading(data, length=data.axis.samples), {"walk": interval}))
    if cut := report["input"]["salvaged"]:
        from ..engine.failures import describe_cut, in_own_file

        with in_own_file(data, cut) as (file, own):
            damage.report_cut(file, describe_cut(file, own))
    start = data.axis.start_ms
    first, last = report["inspection"]["times"] or (
        start,
        start + (data.axis.samples - 1) * interval,
    )
    samples = int((last - first) / interval + 2 - 1e-6)
    if samples > limits.SAMPLES_PER_TRACE:
        raise data.notes.error(
            f"its traces span {first:g} to {last:g} ms, more than {limits.SAMPLES_PER_TRACE:,} "
            "samples; "
            f"mend their delays, or keep some with {option('select', 'delrt=FIRST:LAST')}"
        )
    axis = replace(data.axis.moved((first - start) / interval, samples), start_ms=first)
    counts = report["inspection"]["lengths"]
    parts = [
        Part(part.path, part.storage, count, part.data_bytes)
        for part, count in zip(data.storage.parts, counts, strict=False)
    ]
    counted = replace(data.storage, count=sum(counts), parts=parts)
    steps = [PlannedStep({"align": first}), PlannedStep({"shift": None})]
    shifts = Conditioning(
        offset_of(data, by_coordinates=False), interval, steps, includes_dead=True
    )
    return replace(data, storage=counted), axis, shifts


def _say_what_is_dropped(data: Dataset, target: Target) -> None:
    if wide := [name for name in data.storage.encodings if name in _WIDER_THAN_OUTPUT]:
        data.notes.notice(f"its {' and '.join(wide)} samples are rounded to float32")
    if target.layout.family == data.layout.family and target.layout.size >= data.layout.size:
        return
    dropped = HeaderMapping(data, target).dropped()
    in_use = [word.name for word in dropped if not word.is_text and any(data.storage.column(word))]
    listed = f"in use in its first traces: {', '.join(in_use) or 'none'}"
    kind = target.format.title
    # A recorder's file never had the words that are not in use.
    if in_use or (dropped and not data.storage.files[0].storage.listing):
        words = plural(len(dropped), "trace header word")
        data.notes.notice(f"dropped {words} that {kind} lacks ({listed})")
    late_words = (data.layout[name] for name in ("cdpx", "cdpy", "iline", "sp"))
    is_guessed = data.header.revision == 0 and "cdpx" in data.layout and "cdpx" in target.layout
    if is_guessed and any(any(data.storage.column(word)) for word in late_words):
        data.notes.notice("is marked revision 0, but bytes 181 to 200 are read as in revision 1")
    if data.format.has_file_header and not target.parent:
        kept = "its shape and time axis"
        if target.takes_history:
            kept += " and the last of its history"
        data.notes.notice(f"dropped its file header, except for {kept}")
