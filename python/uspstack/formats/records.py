"""Decides what a record is. USP says so itself; in SEG-Y and SU it must be guessed."""

from __future__ import annotations

from itertools import compress, groupby

from ..errors import UsageError, option, plural, printable, suggestion
from ..values import replace
from .dataset import Dataset, Records
from .layout import CODES, Layout, Word
from .overrides import FILE_KEY, Term
from .sampling import is_unset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Hashable, Iterable, Sequence
    from typing import TypeAlias

    #: Gives a word's values in the first traces, by its SU name.
    Columns: TypeAlias = Callable[[str], Sequence[float]]
    #: The key words or the record size, and what to tell the user.
    Guess: TypeAlias = tuple[list[str] | int, str]

#: The guess when nothing in the headers forms records.
NO_SIGN = "no header word forms records, so they are taken to be runs of cdp"
_BY_LINES = (["iline", "xline"], "cdp is not set, so records are runs of iline and xline")
_BY_SHOT = (["fldr"], "records are runs of fldr")
_SHOT_TRACES = 8
#: The bits of a float, read as an integer, are larger than this.
LARGEST_LINE_NUMBER = 10**8


def find_word(layout: Layout, name: str) -> Word:
    """A numeric word by USP or SU name, or as `BYTE:TYPE` with bytes counted from 1."""
    position, _, kind = name.partition(":")
    if position.isdecimal() and len(position) < 9:
        kind = kind.lower() or "i4"
        if (
            kind in CODES
            and kind[1] != "8"
            and 1 <= int(position) <= layout.size + 1 - int(kind[1])
        ):
            return Word(f"{int(position)}:{kind}", int(position) - 1, kind)
        raise UsageError(
            f"{printable(name)} is no place in a {layout.size}-byte trace header; write a byte "
            "from 1 and a type (i1, u1, i2, u2, i4, u4 or f4), as in 189:i4"
        )
    word = layout.find(name)
    if word is None and name.lower() == FILE_KEY:
        raise UsageError(
            f"'{FILE_KEY}' is no header word, and only groups traces; to leave a file out, "
            "do not name it"
        )
    if word is None or word.is_text:
        hint = suggestion(name, (key for key, word in layout.names.items() if not word.is_text))
        raise UsageError(f"this format has no numeric header word '{printable(name)}'{hint}")
    return word


def run_lengths(values: Iterable[object]) -> list[int]:
    return [len(list(run)) for _, run in groupby(values)]


class _Runs:
    """How the values of a word repeat."""

    def __init__(self, values: Sequence[object], is_set: bool) -> None:
        self.count = len(run_lengths(values))
        self.mean = len(values) / max(self.count, 1)
        self.returns = len(set(values)) < self.count
        #: Several runs, longer than a trace, and none that comes back.
        self.is_sorted = self.count > 1 and self.mean >= 1.5 and not self.returns
        self.forms_records = is_set and self.mean > 1 and (self.mean >= 1.5 or not self.returns)


def _counted_lengths(places: Sequence[float]) -> list[int] | None:
    """The record lengths, if a word counts 1, 2, 3 through each record."""
    lengths: list[int] = []
    for place in places:
        if place == 1:
            lengths.append(1)
        elif lengths and place == lengths[-1] + 1:
            lengths[-1] += 1
        else:
            return None
    return lengths


def _is_renumbered(column: Columns) -> bool:
    """The mark of our own repacked stacks: fldr counts records and cdpt the traces in each."""
    lengths = _counted_lengths(column("cdpt")) if column("fldr")[0] == 1 else None
    if not lengths or (max(lengths) > 1 and any(column("offset"))):
        return False
    numbers = [record for record, length in enumerate(lengths, 1) for _ in range(length)]
    return numbers == list(column("fldr")) and lengths != run_lengths(column("cdp"))


def _is_shots(column: Columns, shots: _Runs) -> bool:
    """Whether runs of fldr are shots, though each trace is the first of its cdp."""
    if not shots.forms_records or max(column("nhs")) > 1:
        return False
    if _counted_lengths(column("tracf")) == run_lengths(column("fldr")):
        return True
    spread = set(zip(column("fldr"), column("offset"), column("tracf"), strict=True))
    sources = set(zip(column("fldr"), column("sx"), strict=True))
    is_spread = len(spread) == len(column("fldr")) and len(sources) <= shots.count
    return is_spread and shots.mean >= _SHOT_TRACES


def _with_one_field_record(
    column: Columns, runs: Callable[..., _Runs], ensemble: int | None
) -> Guess | None:
    """One value of fldr throughout is one shot, unless other words show several records."""
    lines = runs("iline", "xline")
    if not any(column("cdp")) and lines.is_sorted and _are_line_numbers(column):
        return _BY_LINES
    offsets = column("offset")
    period = ensemble if ensemble and 1 < ensemble < len(offsets) else 0
    counts = [_counted_lengths(column(name)) or [] for name in ("cdpt", "tracf")]
    is_counted = any(lengths[:1] == [period] and len(lengths) > 1 for lengths in counts)
    if period and (is_counted or (any(offsets) and offsets[period:] == offsets[:-period])):
        return _by_ensemble(period)
    return _by_source(runs)


def _are_line_numbers(column: Columns) -> bool:
    return max(map(abs, (*column("iline"), *column("xline")))) < LARGEST_LINE_NUMBER


def _by_ensemble(size: int) -> Guess:
    return size, f"records are {plural(size, 'trace')} each, as the binary header says"


def _by_source(runs: Callable[..., _Runs]) -> Guess | None:
    """Modelling programs tell their shots apart by nothing else."""
    if runs("ep").is_sorted:
        return ["ep"], "records are runs of ep"
    # The source of a towed or rolled spread creeps, and then its runs are short and uneven.
    sources = runs("sx", "sy")
    if sources.is_sorted and sources.mean >= 3:
        return ["sx", "sy"], "records are runs of sx and sy"
    return None


def guess(column: Columns, live: Sequence[bool], ensemble: int | None) -> Guess:

    def runs(*names: str) -> _Runs:
        values = [list(compress(column(name), live)) or column(name) for name in names]
        return _Runs(list(zip(*values, strict=True)) if names[1:] else values[0], any(values[-1]))

    if len(live) < 2:
        return ["cdp"], ""
    if _is_renumbered(column):
        return _BY_SHOT
    bins, shots = runs("cdp"), runs("fldr")
    # Neighbours in a shot may share a bin, which then comes back in the next shot.
    is_outrun = (
        bins.returns and not shots.returns and shots.count > 1 and shots.mean >= 4 * bins.mean
    )
    if bins.forms_records and not is_outrun:
        is_3d = len(set(column("iline"))) > 1 and column("xline") == column("cdp")
        if is_3d and runs("iline", "xline").forms_records:
            return [
                "iline",
                "xline",
            ], "cdp counts along each line, so records are runs of iline and xline"
        has_shots = bins.count == 1 and shots.is_sorted and shots.mean >= _SHOT_TRACES
        return [
            "cdp"
        ], "cdp never changes, so all is one record, though fldr forms runs" if has_shots else ""
    is_unbinned = not any(column("cdp")) and not shots.forms_records
    if is_unbinned and runs("iline", "xline").forms_records and _are_line_numbers(column):
        return _BY_LINES
    is_section = bins.mean == 1 and not bins.returns and any(column("cdp"))
    if (
        is_section
        and set(column("cdpt")) == {1}
        and (ensemble == 1 or not _is_shots(column, shots))
    ):
        return ["cdp"], ""
    if shots.forms_records:
        return (shots.count == 1 and _with_one_field_record(column, runs, ensemble)) or _BY_SHOT
    if ensemble and (ensemble > 1 or is_section or not _by_source(runs)):
        return _by_ensemble(ensemble)
    lengths = _counted_lengths(column("cdpt"))
    if lengths and len(lengths) > 1 and set(lengths[:-1]) == {max(lengths)}:
        return lengths[0], f"records are {plural(lengths[0], 'trace')} each, as cdpt counts them"
    if is_section:
        return ["cdp"], ""
    return (
        _BY_SHOT
        if shots.count > 1 and not shots.returns
        else _by_source(runs) or (["cdp"], NO_SIGN)
    )


def columns_of(data: Dataset) -> Columns:
    """The first traces' words by SU name, as zeros where the format lacks one."""
    known: dict[str, Sequence[float]] = {}

    def column(name: str) -> Sequence[float]:
        if name not in known:
            word = data.layout.find(name)
            known[name] = data.storage.column(word) if word else [0] * data.storage.probed_traces
        return known[name]

    return column


def _listed_records(data: Dataset) -> Records | None:
    """Returns those that the files mark out. Two in a row may have the same number."""
    starts, numbers = [], []
    for part, first in zip(data.storage.files, data.file_starts, strict=True):
        for start, number in part.storage.listing.records if part.storage.listing else ():
            starts.append(first + start)
            numbers.append(number)
    listings = filter(None, (part.storage.listing for part in data.storage.files))
    if len(run_lengths(numbers)) < len(numbers) or any(own.has_many_shots for own in listings):
        return Records(starts=starts)
    return Records(key=[data.layout["fldr"]]) if numbers else None


def grouped(data: Dataset) -> Dataset:
    rule, reason = data.overrides.key or data.overrides.record_size, ""
    if rule == [FILE_KEY] or (rule is None and data.format.is_one_record):
        return replace(data, records=Records(by_file=True))
    if rule is None and (listed := _listed_records(data)):
        return replace(data, records=listed)
    if rule is None and not data.format.fixed_records:
        rule, reason = guess(columns_of(data), data.live_column(), data.header.record_size)
    rule = rule or data.header.record_size
    if rule is None:
        raise data.notes.error(
            f"its line header gives no traces in a record (NumTrc); give {option('record_size')}"
        )
    if isinstance(rule, int):
        return replace(data, records=Records(rule, guess=reason))
    key = [find_word(data.layout, name) for name in rule]
    return replace(data, records=Records(None, key, reason))


def as_shots(data: Dataset) -> Dataset:
    """Repeats are field records, so runs of fldr beat a guess of cdp that cuts or joins them."""
    if data.overrides.key or data.records.key_names != ["cdp"]:
        return data
    bins, shots = (_Runs(data.storage.column(data.layout[name]), True) for name in ("cdp", "fldr"))
    if not shots.is_sorted or not (bins.returns or shots.mean < bins.mean):
        return data
    return replace(data, records=Records(None, [data.layout["fldr"]], _BY_SHOT[1]))


def selected(data: Dataset) -> Dataset:
    """The dataset as the traces that its selection keeps. Records of a fixed size may now be
    short."""
    select = selecting_words(data.layout, data.overrides.select)
    for word, _ in select:
        if word.offset == data.layout["DstSgn"].offset and is_unset(data, word):
            cause = (
                f"its first {data.storage.probed_traces} offsets are 0, so {option('select')} "
                f"treats those traces alike; set {word.name} first, as {option('sources')} or "
                f"{option('spread')} does"
            )
            # Data in order of offset may well start with those of 0, and a pipe shows no more.
            if data.is_file or data.storage.probed_traces < data.storage.probe_limit:
                raise data.notes.error(cause)
            data.notes.warn(cause)
    storage = data.storage.keeping(first_selected(data))
    if found := data.storage.found:
        storage = replace(storage, kept=found[0], kept_headers=found[1])
    data = replace(
        data,
        select=select,
        storage=storage,
        records=replace(data.records, size=None, slots=data.records.size),
    )
    return data.starting_at(0) if "delrt" in data.layout else data


def first_selected(data: Dataset) -> Sequence[int]:
    """Which of its first traces the selection keeps."""
    kept: Sequence[int] = range(data.storage.probed_traces)
    for word, ranges in selecting_words(data.layout, data.overrides.select):
        values = data.storage.column(word)
        passing = {n for n in set(values) if any(low <= n <= high for low, high in ranges)}
        kept = [trace for trace in kept if values[trace] in passing]
    return kept


def selecting_words(
    layout: Layout, terms: Sequence[Term]
) -> list[tuple[Word, list[tuple[float, float]]]]:
    """Each word that the terms name, and the ranges of it that pass."""
    by_place: dict[tuple[int, str], tuple[Word, list[Term]]] = {}
    for term in terms:
        word = find_word(layout, term.name)
        by_place.setdefault((word.offset, word.kind), (word, []))[1].append(term)
    return [(word, _passing(own)) for word, own in by_place.values()]


def _passing(terms: Sequence[Term]) -> list[tuple[float, float]]:
    """What any of a word's terms keeps, or all if none does, less what any drops."""
    from math import inf, nextafter

    ranges = _merged([r for term in terms if not term.drops for r in term.ranges] or [(-inf, inf)])
    dropped = _merged([r for term in terms if term.drops for r in term.ranges])
    starts = [-inf, *(nextafter(high, inf) for _, high in dropped)]
    ends = [*(nextafter(low, -inf) for low, _ in dropped), inf]
    gaps = list(zip(starts, ends, strict=True))
    shared = ((max(a, c), min(b, d)) for a, b in ranges for c, d in gaps)
    return [(low, high) for low, high in shared if low <= high]


def _merged(ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    return merged


def line_word(data: Dataset) -> Word | None:
    """Returns iline, if it may be needed beside the CDP number to tell the bins apart.

    It is not if the first traces show several lines that share no number, or if it holds something
    else, as it often does in 2D data.
    """
    word = data.layout.find("iline")
    if not word or not any(lines := data.live_values(word)):
        return None
    count, cdps = len(set(lines)), data.live_values(data.layout["DphInd"])
    if max(map(abs, lines)) >= LARGEST_LINE_NUMBER or 2 * count > max(len(lines), 2):
        return None
    if count == 1:
        return word
    cells = set(zip(cdps, lines, strict=True))
    if len(cells) == len(set(cdps)):
        return None
    if len(cells) < len(lines):
        return word
    shots = data.live_values(data.layout["fldr"])
    is_shot = len(set(shots)) == count == len(set(zip(shots, lines, strict=True)))
    is_junk = share_midpoints(data, cdps) if not data.lacks_stations else is_shot
    return None if is_junk and any(data.live_values(data.layout["DstSgn"])) else word


def share_midpoints(data: Dataset, keys: Iterable[Hashable]) -> bool:
    """Tells whether those of the first live traces that have one key mostly lie at one midpoint."""
    midpoints: dict[Hashable, list[complex]] = {}
    for key, (source, receiver) in zip(keys, ends := data.live_ends(), strict=True):
        midpoints.setdefault(key, []).append((source + receiver) / 2)
    spreads = sorted(abs(own[-1] - own[0]) for own in midpoints.values() if own[1:])
    farthest = max((abs(receiver - source) for source, receiver in ends), default=0)
    return not spreads or spreads[len(spreads) // 2] <= 0.1 * farthest


def announce(data: Dataset) -> None:
    if data.records.guess:
        data.notes.notice(f"{data.records.guess} (change with {option('key')})")


def sized_lengths(traces: int, size: int) -> list[int]:
    return [min(size, traces - start) for start in range(0, traces, size)]


def first_lengths(data: Dataset) -> list[int]:
    """The lengths of the records in the first traces. The last may go on."""
    if data.records.size:
        return sized_lengths(data.storage.probed_traces, data.records.size)
    traces = data.storage.kept or range(data.storage.probed_traces)
    if slots := data.records.slots:
        return run_lengths(trace // slots for trace in traces)
    if data.records.by_file or data.records.starts:
        from bisect import bisect

        starts = data.records.starts or data.file_starts
        return run_lengths(bisect(starts, trace) for trace in traces)
    return run_lengths(zip(*map(data.storage.column, data.records.key), strict=True))
