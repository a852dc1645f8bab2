"""Checks that vstak's two inputs go together."""

from __future__ import annotations

from ..errors import DataError, option
from ..formats.records import NO_SIGN, first_lengths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..formats.dataset import Dataset
    from ..formats.target import Axis
    from .selection import Selection


def group_total(data: Dataset, total: Dataset, selection: Selection) -> None:
    """A total in SEG-Y or SU has the records that it was made with, whatever a guess says."""
    if total.format == "usp":
        return
    key = [word for own in data.key if (word := total.layout.find(own.name))]
    if data.record_size:
        total.regroup(total.declared_size or len(selection.traces.within(data.record_size)))
    elif len(key) == len(data.key):
        total.record_size, total.key, total.record_guess = None, key, data.record_guess
    else:
        total.record_guess = NO_SIGN


def compare_axes(data: Dataset, other: Dataset, axis: Axis) -> None:
    def differ(own: float, theirs: float) -> bool:
        return abs(own - theirs) > 1e-6 * max(abs(own), abs(theirs), 1e-3)

    differences = [
        f"{what} ({own:g} and {theirs:g}{unit})"
        for what, own, theirs, unit in (
            ("samples a trace", axis.samples, other.samples, ""),
            ("sample interval", axis.interval_ms, other.interval_ms, " ms"),
            ("first-sample time", axis.start_ms, other.start_ms, " ms"),
        )
        if differ(own, theirs)
    ]
    if differences:
        raise DataError(
            f"{data.name} and {other.name} differ in {' and in '.join(differences)}; "
            "resample or window one to match the other"
        )


def records_are_known(data: Dataset, other: Dataset) -> bool:
    return NO_SIGN not in (data.record_guess, other.record_guess)


def compare_shapes(data: Dataset, other: Dataset, selection: Selection, pairing: str) -> None:
    """Refuses what the first traces and the file sizes show. The core watches the rest."""

    def refuse(what: str, own: int, theirs: int) -> DataError:
        return DataError(
            f"{data.name} and {other.name} differ in {what} ({own} and {theirs}); "
            "the inputs must have the same shape"
        )

    def kept(length: int) -> int:
        return len(selection.traces.within(length)) if pairing == "selection" else length

    if pairing == "record":
        longest = other.record_size or max(first_lengths(other), default=1)
        # In a stacked section from elsewhere, fldr may happen to form runs.
        bins = other.column(other.layout["cdp"])
        is_section = other.format != "usp" and len(set(bins)) == len(bins)
        if longest > 1 and not is_section and other.record_guess != NO_SIGN:
            raise other.error(f"has {longest} traces a record, and {option('panel')} needs 1")
        records = -(-data.traces // data.record_size) if data.traces and data.record_size else None
        if records is not None and other.traces not in (None, records):
            raise refuse("records", records, other.traces or 0)
        return
    if records_are_known(data, other):
        own = _whole_lengths(data)[selection.records.start if pairing == "selection" else 0 :]
        if pairing == "selection":
            own = own[: len(selection.records.within(selection.records.start + len(own)))]
        pairs = zip(filter(None, map(kept, own)), _whole_lengths(other), strict=False)
        for record, (length, other_length) in enumerate(pairs, 1):
            if length != other_length:
                raise refuse(f"the traces of record {record}", length, other_length)
    total = data.traces
    if pairing == "selection":
        lengths = selection.lengths(data) if total is not None else None
        total = sum(kept(length) * count for length, count in lengths.items()) if lengths else None
    if total is not None and other.traces not in (None, total):
        raise refuse("traces", total, other.traces or 0)


def _whole_lengths(data: Dataset) -> list[int]:
    if data.record_size:
        return [min(data.record_size, data.traces or data.record_size)]
    lengths = first_lengths(data)
    return lengths if sum(lengths) == data.traces else lengths[:-1]
