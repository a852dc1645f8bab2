"""Turns the counts that the core reports into warnings and notices."""

from __future__ import annotations

from ..errors import Notes, option, plural
from ..formats import damage
from ..formats.dataset import Dataset
from ..formats.words import RADIAN_CODES, SCALARS, SENSOR_CODES, UNSUMMABLE
from ..plan.conditioning import Conditioning
from ..plan.job import Reading
from ..plan.output import Output
from ..plan.selection import EVERYTHING
from .summary import Summary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ..schema import GatherReport, InputReport, OutputReport, Report, StageReport


def review_input(reading: Reading, counts: InputReport) -> None:
    data, selection = reading.data, reading.selection
    if counts["salvaged"]:
        from .failures import describe_cut

        damage.report_cut(data, describe_cut(data, counts["salvaged"]))
    elif not data.is_file and selection.records.stop is None and not data.select:
        skipped = selection.records.start * (data.records.size or 0)
        if counts["traces"] and (data.records.size or not selection.records.start):
            damage.check_total(data, skipped + counts["traces"])
    if data.select and not counts["records_seen"]:
        raise data.notes.error(
            f"no trace passes {option('select')}; uspstack info lists the range of each word"
        )
    is_whole = not (data.select or data.order or counts["salvaged"] or reading.end)
    if is_whole and selection.records == EVERYTHING.records:
        for edited, matched in zip(data.edits, counts["matched_edits"], strict=False):
            edited.judge(matched)
    selection.check_after(data, counts["records_seen"], counts["longest"])
    if not counts["records_seen"]:
        data.notes.warn("holds no traces")
    if counts["auxiliary"] and not reading.keeps_auxiliary:
        data.notes.notice(f"left out {plural(counts['auxiliary'], 'auxiliary trace')}")
    if not reading.keeps_auxiliary and "trid" in data.layout:
        _review_codes(reading, counts["codes"])
    if counts["returned_key"]:
        trace, values = counts["returned_key"]
        key = ", ".join(
            f"{w.name} {value:.12g}" for w, value in zip(data.records.key, values, strict=False)
        )
        notes, number = data.notes_at(trace)
        cause = (
            f"{key} comes back at trace {number}, so the input is unsorted and each run of it "
            f"is its own record; sort it, choose another {option('key')}, "
            f"or use stack with {option('unsorted', True)} (dead traces with no key split runs too)"
        )
        if reading.sums_cdps and counts["traces"] < 2 * counts["records"]:
            raise notes.error(cause)
        notes.warn(cause)
    if counts["odd_scalar"]:
        trace, which, value = counts["odd_scalar"]
        offset = reading.watched[which].scalar
        keyword = next(key for key, scalar in SCALARS.items() if scalar[1] == offset)
        notes, number = data.notes_at(trace)
        scope = f"; {damage.ONE_FILE_ALONE}" if data.storage.parts else ""
        notes.warn(
            f"trace {number} has {SCALARS[keyword][0]} {value:.0f}, which is no power of ten; "
            f"it is applied as it stands (override with {option(keyword, 1)}){scope}"
        )


def _review_codes(reading: Reading, codes: Sequence[float]) -> None:
    for code in sorted(map(int, codes)):
        said = f"trid {code} says that its samples are"
        if code in UNSUMMABLE:
            _report_code(reading.data, f"{said} {UNSUMMABLE[code]}")
        elif code in RADIAN_CODES and reading.as_angles:
            _report_code(reading.data, f"{said} in radians; multiply them by 57.29578 first")
        elif code in RADIAN_CODES:
            _report_code(
                reading.data,
                f"{said} angles in radians, which wrap; turn them into degrees, and use pstack "
                "-phase",
            )


def _report_code(data: Dataset, cause: str) -> None:
    """These codes are Seismic Unix's own. In other files they may mean anything."""
    if data.layout.family == "su":
        raise data.notes.error(f"{cause}; if that code is out of date, set trid to 1")
    data.notes.warn(cause)


def review_components(data: Dataset, codes: Iterable[float]) -> None:
    """Refuses a sum of several components, unless the user has selected them.

    `codes` are those that met in one sum. 0 is unknown, and in SEG-Y and SU as good as 1.
    """
    word = data.code_word
    kinds = sorted({int(code) or int(word.name == "trid") for code in codes} - {0})
    if len(kinds) < 2:
        return
    listed = ",".join(map(str, kinds))
    cause = (
        f"traces of different components or kinds ({word.name} {listed.replace(',', ', ')}) meet "
        f"in one sum; stack one at a time, as with {option('select', f'{word.name}={kinds[-1]}')}"
    )
    is_selected = any(own.offset == word.offset for own, _ in data.select)
    # In USP a record is one sum, and many files keep other things in RcComp.
    if word.name == "trid" and not is_selected and any(kind in SENSOR_CODES for kind in kinds):
        raise data.notes.error(f"{cause}, or to sum them give {option('select', f'trid={listed}')}")
    data.notes.warn(cause)


def review_gathers(data: Dataset, counts: GatherReport) -> None:
    """A program that watches more words than `alike_words` reviews those itself."""
    codes: list[float] = []
    for trace, which, (first, found) in sorted(counts["differences"]):
        if not which:
            codes += [first, found]
        elif which < len(data.alike_words):
            notes, number = data.notes_at(trace)
            raise notes.error(
                f"trace {number} has {data.alike_words[which].name} {found:g}, and the traces "
                f"that it goes with {first:g}; resample them to one axis first"
            )
    review_components(data, codes)


def review_records(data: Dataset, counts: InputReport) -> None:
    """A short last record is expected of some options, but not of a stated record size."""
    size, shortest = data.records.size, counts["shortest"]
    is_stated = size in (data.overrides.record_size, data.header.record_size)
    if size and shortest and shortest < size and is_stated and not data.overrides.salvage:
        data.notes.warn(f"its last record has only {shortest} of {plural(size, 'trace')}")


def review_conditioning(reading: Reading, conditioning: Conditioning, counts: StageReport) -> None:
    data = reading.data
    if not counts["traces"]:
        return
    if not counts["with_offset"] and conditioning.without_offsets:
        raise data.notes.error(conditioning.without_offsets)
    for step, served in zip(conditioning.steps, counts["served"], strict=True):
        # A table may well miss a part of its own survey.
        if step.unmatched and not (served or data.select) and reading.selection == EVERYTHING:
            raise data.notes.error(step.unmatched)
        if step.judge:
            step.judge(served, counts)


def review_passes(data: Dataset, report: Report) -> None:
    if (passes := report["passes"]) > 1:
        data.notes.notice(f"stacked in {passes} passes, to keep within {option('memory_mb')}")


def review_output(notes: Notes, report: OutputReport) -> None:
    if report["non_finite"]:
        notes.warn(
            f"NaN or infinity reached {plural(report['non_finite'], 'output trace')}; "
            f"{option('nan', 'skip')} treats such input samples as muted"
        )
    for word in dict.fromkeys(report["headers"]["overflowed"]):
        notes.warn(f"{word} outgrew its header word, and stays at the word's limit")
    if rounded := ", ".join(dict.fromkeys(report["headers"]["rounded"])):
        notes.warn(f"its headers cannot keep the fractions of {rounded}; rounded")


def warn_of_count(notes: Notes, traces: int) -> None:
    notes.warn(
        "its line header went out with a count that rested on the input's; "
        f"{plural(traces, 'trace')} followed"
    )


def summarise(summary: Summary, output: Output, report: Report) -> list[str]:
    """Puts the counts in the summary, and returns them as lines for `-V`."""
    read, written, stated_size = report["input"], report["output"], output.shape.stated_size
    dead, lost = read["dead"] + read["auxiliary"], report["bins"]["lost"]
    skipped = read["traces"] - report["stacked"] - dead - lost
    records = written["traces"] // stated_size if stated_size else written["records"]
    summary.traces_read, summary.traces_stacked = read["traces"], report["stacked"]
    summary.traces_dead, summary.traces_lost, summary.traces_skipped = dead, lost, skipped
    summary.traces_written, summary.records_written = written["traces"], records
    return [
        *(
            f"{target.name}: {target.format.title}, {target.order}-endian, "
            f"{plural(written['traces'], 'trace')} ({written['dead'] + written['padding']} dead) "
            f"in {plural(records, 'record')}"
            for target in output.targets.values()
        ),
        f"{read['traces']} traces read: {report['stacked']} stacked, {dead} dead, {lost} lost, "
        f"{skipped} skipped",
    ]
