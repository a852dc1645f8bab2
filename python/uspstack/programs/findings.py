"""Turns the counts that the core reports into warnings and notices."""

from __future__ import annotations

from ..errors import option, plural
from ..formats import damage
from ..formats.tables import SCALARS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..formats.dataset import Dataset, Notes
    from ..formats.layout import Plan, Word
    from .selection import Selection


def watched_words(data: Dataset, *scalars: str) -> list[Word]:
    """A word under each of these scalars and the time scalar, where the input has them."""
    keywords = [key for key in (*scalars, "time_scalar") if key not in data.overrides.scalars]
    words = (data.layout.find(SCALARS[keyword][2].split()[0]) for keyword in keywords)
    return [word for word in words if word and word.scalar is not None]


def review_input(data: Dataset, tally: Plan, selection: Selection, watched: Sequence[Word]) -> None:
    if tally["salvaged"]:
        from .failures import describe_cut

        damage.report_cut(data, describe_cut(data, tally["salvaged"]))
    elif not data.source.is_file and selection.records.stop is None:
        skipped = selection.records.start * (data.record_size or 0)
        if tally["traces"] and (data.record_size or not selection.records.start):
            damage.check_total(data, skipped + tally["traces"])
    selection.check_after(data, tally["records_seen"], tally["longest"])
    if not tally["records_seen"]:
        data.warn("holds no traces")
    if tally["auxiliary"] and data.leaves_out_auxiliary:
        data.notice(f"left out {plural(tally['auxiliary'], 'auxiliary trace')}")
    if tally["returned_key"]:
        trace, values = tally["returned_key"]
        key = ", ".join(
            f"{w.name} {value:.12g}" for w, value in zip(data.key, values, strict=False)
        )
        data.warn(
            f"{key} comes back at trace {trace + 1}, so the input is unsorted and each run of it "
            f"is its own record; sort it, choose another {option('key')}, "
            f"or use stack with {option('unsorted', True)} (dead traces with no key split runs too)"
        )
    if tally["odd_scalar"]:
        trace, which, value = tally["odd_scalar"]
        keyword = next(key for key, scalar in SCALARS.items() if scalar[1] == watched[which].scalar)
        data.warn(
            f"trace {trace + 1} has {SCALARS[keyword][0]} {value:.0f}, which is no power of ten; "
            f"it is applied as it stands (override with {option(keyword, 1)})"
        )


def review_records(data: Dataset, tally: Plan) -> None:
    """A short last record is expected of some options, but not of a stated record size."""
    size, shortest = data.record_size, tally["shortest"]
    is_stated = size in (data.overrides.record_size, data.declared_size)
    if size and shortest and shortest < size and is_stated and not data.overrides.salvage:
        data.warn(f"its last record has only {shortest} of {plural(size, 'trace')}")


def review_output(name: str, report: Plan, notes: Notes) -> None:
    if report["non_finite"]:
        notes.warnings.append(
            f"{name}: NaN or infinity reached {plural(report['non_finite'], 'output trace')}; "
            f"{option('nan', 'skip')} treats such input samples as muted"
        )
    for word in dict.fromkeys(report["headers"]["overflowed"]):
        notes.warnings.append(
            f"{name}: {word} outgrew its header word, and stays at the word's limit"
        )
    if rounded := ", ".join(dict.fromkeys(report["headers"]["rounded"])):
        notes.warnings.append(
            f"{name}: its headers cannot keep the fractions of {rounded}; rounded"
        )
