"""Finds and words what is wrong with an input's traces, for files and pipes alike."""

from __future__ import annotations

from ..errors import DataError, option, plural
from .dataset import Dataset
from .layout import Word

ALIGN = "put them on one axis first with uspstack convert --align"
ONE_FILE_ALONE = "that applies to every file, so give it to uspstack convert on this one alone"
SALVAGE = f"copy or make it again, or use its whole traces with {option('salvage')}"


def cut_short(data: Dataset, trace: int, found: int) -> str:
    return (
        f"cut short in trace {trace + 1}, which starts at byte {data.storage.position(trace)}: "
        f"expected {data.storage.trace_bytes} bytes and found {found}"
    )


def short_record(data: Dataset, record: int, found: int) -> str:
    size = data.header.record_size or 0
    trace, trace_bytes = record * size + found, data.storage.trace_bytes
    return (
        f"cut short before trace {trace + 1}, at byte {data.storage.position(trace)}: expected "
        f"{size} traces ({size * trace_bytes} bytes) in record {record + 1} and found {found} "
        f"({found * trace_bytes} bytes)"
    )


def report_cut(data: Dataset, description: str) -> None:
    """An error, or under `salvage` a warning."""
    if not data.overrides.salvage:
        raise data.notes.error(
            f"{description}; {SALVAGE if data.overrides.can_salvage else 'restore it'}"
        )
    data.notes.warn(f"{description}; going on with the whole traces")


def failed_check(data: Dataset, check: int, trace: int, found: float) -> str:
    word, (expected, *_) = data.checks[check]
    place = f"trace {trace + 1}, at byte {data.storage.position(trace)},"
    is_length_word = word.offset < 0
    if is_length_word and not trace and (data.overrides.samples or data.overrides.encoding):
        overrides = f"{option('samples')} and {option('sample_format')}"
        return f"{place} has length word {found:.0f} and not {expected:.0f}; check {overrides}"
    if is_length_word:
        return (
            f"{place} has length word {found:.0f} and not {expected:.0f}; the file is damaged "
            f"there, or two files were joined; copy or make it again"
        )
    samples, encoding = data.axis.samples, data.storage.encoding
    lost = (
        f"the traces before it are not {samples} samples of {encoding}, or bytes were lost; check "
        f"{option('samples')} and {option('sample_format')}, or copy the file again"
    )
    is_header = _is_header(data, word, trace)
    if word.name == "ns" and is_header is not False:
        return (
            f"{place} claims {found:.0f} samples and not {expected:.0f}; if the traces differ in "
            f"length, {ALIGN}; if only that header is wrong, give {option('samples', samples)}"
        ) + ("" if is_header else f"; if it is no header, {lost}")
    if not is_header:
        return f"{place} does not start with a trace header like the first; {lost}"
    return (
        f"{place} has a sample interval of {found / 1000:g} ms and not {expected / 1000:g} ms; "
        "resample, or if only the header is wrong give "
        f"{option('interval_ms', data.axis.interval_ms)}"
    )


def _is_header(data: Dataset, failed: Word, trace: int) -> bool | None:
    """Whether the other word of the axis is as it is in the first trace. A pipe may not tell."""
    other = data.layout["dt" if failed.name == "ns" else "ns"]
    if failed.name == "dt" and (data.storage.is_ragged or len(data.checks) > 1):
        return True
    if not data.is_file:
        return None
    return data.storage.read_word(other, trace) == data.storage.read_word(other, 0)


def unequal_lengths(data: Dataset) -> DataError:
    first, *others = data.storage.own_lengths[0].values()
    trace, length = next(item for item in enumerate(others, 2) if item[1] != first)
    return data.notes.error(f"trace {trace} has {length} samples and not {first}; {ALIGN}")


def check_size(data: Dataset, *, is_part: bool = False) -> None:
    """For a regular file."""
    traces, rest = divmod(data.storage.data_bytes, data.storage.trace_bytes)
    if rest:
        if data.storage.lengths_vary and not data.overrides.samples:
            raise unequal_lengths(data)
        _blame_header(data, traces)
        report_cut(data, cut_short(data, traces, rest))
    else:
        check_total(data, traces, is_part=is_part)


def check_total(data: Dataset, traces: int, *, is_part: bool = False) -> None:
    """Compares the count of whole traces with what the file header says."""
    claim, size = data.header.traces, data.header.record_size or 1
    if data.has_whole_records and traces % size and not is_part:
        report_cut(data, short_record(data, *divmod(traces, size)))
        return
    if claim is None or claim == traces or (is_part and abs(claim - traces) < size):
        return
    if data.header.records:
        claimed, found = f"NumRec is {claim // size}", plural(-(-traces // size), "record")
    else:
        claimed, found = f"the header counts {claim} traces", str(traces)
    data.notes.warn(f"{claimed}, but it holds {found}; using what it holds")


def _blame_header(data: Dataset, last: int) -> None:
    """Bytes lost or gained in mid-file also leave an odd end. Bisection finds where."""

    def fault(trace: int) -> str | None:
        for check, (word, allowed) in enumerate(data.checks):
            found = data.storage.read_word(word, trace)
            if found is not None and found not in allowed and not word.wide:
                return failed_check(data, check, trace, found)
        return None

    def is_off(trace: int) -> bool:
        """Among samples, zeros pass every check. So here the first word must be set if it was."""
        word = data.checks[0][0]
        is_lost = data.storage.read_word(word, 0) and data.storage.read_word(word, trace) == 0
        return bool(is_lost or fault(trace))

    if not data.checks:
        return
    if data.overrides.samples and last and is_off(1):
        raise data.notes.error(fault(1) or failed_check(data, 0, 1, 0))
    sound, damaged = -1, last - 1 if last and is_off(last - 1) else last
    if is_off(damaged) and not (data.overrides.salvage and damaged == last):
        while damaged - sound > 1:
            middle = (sound + damaged) // 2
            sound, damaged = (sound, middle) if is_off(middle) else (middle, damaged)
        if reason := fault(damaged):
            raise data.notes.error(reason)
