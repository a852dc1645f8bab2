"""Checks that vstak's two inputs go together."""

from __future__ import annotations

from ..errors import DataError, option
from ..formats.dataset import Axis, Dataset, Domain, Records
from ..formats.records import NO_SIGN, first_lengths
from ..values import replace
from .selection import Selection


def grouped_total(data: Dataset, total: Dataset, selection: Selection) -> Dataset:
    """A total in SEG-Y or SU has the records that it was made with, whatever a guess says."""
    if total.format.fixed_records:
        return total
    if data.records.slots or data.records.by_file:
        return replace(total, records=replace(total.records, guess=NO_SIGN))
    if data.records.size:
        return total.regrouped(
            total.header.record_size or len(selection.traces.within(data.records.size))
        )
    key = [word for own in data.records.key if (word := total.layout.find(own.name))]
    if len(key) == len(data.records.key):
        return replace(total, records=Records(None, key, data.records.guess))
    return replace(total, records=replace(total.records, guess=NO_SIGN))


def compare_axes(data: Dataset, other: Dataset, axis: Axis) -> None:
    def differ(own: float, theirs: float) -> bool:
        return abs(own - theirs) > 1e-6 * max(abs(own), abs(theirs), 1e-3)

    differences = [
        f"{what} ({own:g} and {theirs:g}{unit})"
        for what, own, theirs, unit in (
            ("samples a trace", axis.samples, other.axis.samples, ""),
            ("sample interval", axis.interval_ms, other.axis.interval_ms, " ms"),
            ("first-sample time", axis.start_ms, other.axis.start_ms, " ms"),
        )
        if differ(own, theirs)
    ]
    own, theirs = (each.other_domain or Domain("time", 0, 0) for each in (axis, other.axis))
    if own.name != theirs.name:
        differences.append(f"domain ({own.name} and {theirs.name})")
    elif differ(own.first, theirs.first) or differ(own.step, theirs.step):
        differences.append(
            f"{own.name} (every {own.step:g} from {own.first:g}, and every {theirs.step:g} from "
            f"{theirs.first:g})"
        )
    if differences:
        raise DataError(
            f"{data.name} and {other.name} differ in {' and in '.join(differences)}; "
            "resample or window one to match the other"
        )
    if len({data.header.units, other.header.units} - {None}) > 1 and data.format is other.format:
        other.notes.warn(f"is in {other.header.units}, and {data.name} in {data.header.units}")


def records_are_known(data: Dataset, other: Dataset) -> bool:
    """Under a selection the second input is not thinned, so its records cannot be followed."""
    return NO_SIGN not in (data.records.guess, other.records.guess) and not data.select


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
        longest = other.records.size or max(first_lengths(other), default=1)
        # In a stacked section from elsewhere, fldr may happen to form runs.
        bins = other.storage.column(other.layout["cdp"])
        is_section = not other.format.fixed_records and len(set(bins)) == len(bins)
        if longest > 1 and not is_section and other.records.guess != NO_SIGN:
            raise other.notes.error(f"has {longest} traces a record, and {option('panel')} needs 1")
        records = (
            -(-data.traces // data.records.size) if data.traces and data.records.size else None
        )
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
    if data.records.size:
        return [min(data.records.size, data.traces or data.records.size)]
    lengths = first_lengths(data)
    return lengths if sum(lengths) == data.traces else lengths[:-1]
