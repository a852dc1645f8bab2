"""Decides whether several files can be read as one, and with which layout."""

from __future__ import annotations

from itertools import compress

from ..errors import option
from . import damage
from .dataset import Dataset
from .layout import Layout, Word
from .segy_traces import LATE_OFFSETS
from .words import SCALARS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_MAKE_ALIKE = "make them alike first, one file at a time, with uspstack convert"


def _one_start(data: Dataset) -> float | None:
    """The first-sample time, if all the first live traces have the same."""
    is_known = data.has_one_start or data.given_start_ms is not None
    word = None if is_known else data.layout.find("delrt")
    starts = set(compress(data.storage.column(word), data.live_column())) if word else {0.0}
    return data.axis.start_ms if len(starts) == 1 else None


def compare(first: Dataset, other: Dataset) -> None:
    """Refuses a file that cannot follow the first."""

    def require_same(what: str, own: object, theirs: object, remedy: str) -> None:
        if own != theirs and None not in (own, theirs):
            shown = [f"{n:g}" if isinstance(n, float) else n for n in (theirs, own)]
            raise other.notes.error(
                f"its {what} is {shown[0]}, and that of {first.name} is {shown[1]}; {remedy}"
            )

    require_same("format", first.format.title, other.format.title, _MAKE_ALIKE)
    plain = f"{_MAKE_ALIKE} {option('format', 'su')}"
    require_same("trace header's size", first.layout.size, other.layout.size, plain)
    one, two, overrides = first.axis, other.axis, first.overrides
    wrong = f"if only a header is wrong give {option('interval_ms', one.interval_ms)}"
    require_same(
        "sample interval in ms", one.interval_ms, two.interval_ms, f"resample one, or {wrong}"
    )
    own, theirs = (
        f"{d.name} every {d.step:g} from {d.first:g}" if (d := axis.other_domain) else "time"
        for axis in (one, two)
    )
    require_same("axis", own, theirs, "resample one")
    has_delays = "delrt" in first.layout
    if not (overrides.align and has_delays):
        remedy = damage.ALIGN if has_delays else "convert each to SEG-Y, then " + damage.ALIGN
        require_same("trace length in samples", one.samples, two.samples, remedy)
        require_same("first sample's time in ms", _one_start(first), _one_start(other), remedy)
    if first.has_whole_records:
        remedy = f"say what a record is with {option('record_size')} or {option('key')}"
        require_same("record size", first.header.record_size, other.header.record_size, remedy)
    if len({first.header.units, other.header.units} - {None}) > 1:
        cause = f"is in {other.header.units}, and {first.name} in {first.header.units}"
        # USP says feet where it says nothing.
        if first.format.fixed_records or not any(map(_has_lengths, (first, other))):
            other.notes.warn(cause)
        else:
            raise other.notes.error(
                f"{cause}; convert the lengths of one, or if only its header is wrong give "
                f"{option('units', first.header.units)}"
            )


def _has_lengths(data: Dataset) -> bool:
    return not data.lacks_coordinates or any(data.storage.column(data.layout["offset"]))


def words_in_use(data: Dataset) -> tuple[object, ...]:
    """What `common_layout` and the check of units look at in a file's first traces."""
    if "delrt" not in data.layout:
        return ()
    column = data.storage.column
    has_late = any(any(column(Word("", offset, "i4"))) for offset in LATE_OFFSETS)
    scalars = frozenset(column(Word("", SCALARS["time_scalar"][1], "i2")))
    has_times = any(any(column(data.layout[name].unscaled())) for name in ("delrt", "StaCor"))
    return has_late, scalars, has_times, frozenset(column(data.layout["counit"]))


def _misread(kind: Dataset, layout: Layout) -> str:
    """What another file's layout would get wrong in this one, if anything."""
    own, column = kind.layout, kind.storage.column
    if layout is own or "delrt" not in own:
        return ""
    late = [word for word in own.words if word.offset in LATE_OFFSETS]
    if layout.family != own.family and any(any(column(word)) for word in late):
        return f"its bytes 181 to 200 are {', '.join(word.name for word in late)}"
    times = ("delrt", "StaCor")
    if any(column(own[name]) != column(layout[name]) for name in times):
        return f"its time scalar is {'ignored' if own['delrt'].scalar is None else 'applied'}"
    return ""


def common_layout(kinds: Sequence[Dataset]) -> Layout:
    """The first that serves every file."""
    for layout in {id(kind.layout): kind.layout for kind in kinds}.values():
        if not any(_misread(kind, layout) for kind in kinds):
            return layout
    other, fault = next((k, fault) for k in kinds if (fault := _misread(k, kinds[0].layout)))
    # A copy in SEG-Y loses SU's floats, and one in SU its time scalar.
    format = "su" if other.layout.family == kinds[0].layout.family else "segy"
    raise other.notes.error(
        f"{fault}, unlike in {kinds[0].name}; {_MAKE_ALIKE} {option('format', format)}"
    )
