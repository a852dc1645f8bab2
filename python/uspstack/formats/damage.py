"""Finds and words what is wrong with an input's traces, for files and pipes alike."""

from __future__ import annotations

from ..errors import option, plural
from .tables import LENGTH_WORD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .dataset import Dataset

SALVAGE = f"copy or make it again, or use its whole traces with {option('salvage')}"


def cut_short(data: Dataset, trace: int, found: int) -> str:
    return (
        f"cut short in trace {trace + 1}, which starts at byte {data.position(trace)}: "
        f"expected {data.trace_bytes} bytes and found {found}"
    )


def short_record(data: Dataset, record: int, found: int) -> str:
    size = data.declared_size or 0
    trace = record * size + found
    return (
        f"cut short before trace {trace + 1}, at byte {data.position(trace)}: expected {size} "
        f"traces ({size * data.trace_bytes} bytes) in record {record + 1} and found {found} "
        f"({found * data.trace_bytes} bytes)"
    )


def report_cut(data: Dataset, description: str) -> None:
    """An error, or under `salvage` a warning."""
    if not data.overrides.salvage:
        raise data.error(
            f"{description}; {SALVAGE if data.overrides.can_salvage else 'restore it'}"
        )
    data.warn(f"{description}; going on with the whole traces")


def failed_check(data: Dataset, check: int, trace: int, found: float) -> str:
    word, (expected, *_) = data.checks[check]
    place = f"trace {trace + 1}, at byte {data.position(trace)},"
    if word is LENGTH_WORD and not trace and (data.overrides.samples or data.overrides.encoding):
        overrides = f"{option('samples')} and {option('sample_format')}"
        return f"{place} has length word {found:.0f} and not {expected:.0f}; check {overrides}"
    if word is LENGTH_WORD:
        return (
            f"{place} has length word {found:.0f} and not {expected:.0f}; the file is damaged "
            f"there, or two files were joined; copy or make it again"
        )
    if word.name == "ns":
        return (
            f"{place} claims {found:.0f} samples and not {expected:.0f}; traces must be of one "
            f"length (if only the header is wrong, give {option('samples', data.samples)})"
        )
    return (
        f"{place} has a sample interval of {found / 1000:g} ms and not {expected / 1000:g} ms; "
        f"resample, or if only the header is wrong give {option('interval_ms', data.interval_ms)}"
    )


def count_traces(data: Dataset) -> None:
    """Sets `data.traces` from the size of a regular file."""
    size = max((data.source.size or 0) - data.start - data.trailer, 0)
    data.traces, rest = divmod(size, data.trace_bytes)
    if rest:
        _blame_header(data, data.traces)
        report_cut(data, cut_short(data, data.traces, rest))
    else:
        check_total(data, data.traces)


def check_total(data: Dataset, traces: int) -> None:
    """Compares the count of whole traces with what the file header says."""
    claim, size = data.claimed_traces, data.declared_size or 1
    if data.has_whole_records and traces % size:
        report_cut(data, short_record(data, *divmod(traces, size)))
        return
    if claim is None or claim == traces:
        return
    if data.format == "usp":
        claimed, found = f"NumRec is {claim // size}", plural(-(-traces // size), "record")
    else:
        claimed, found = f"the header counts {claim} traces", str(traces)
    data.warn(f"{claimed}, but it holds {found}; using what it holds")


def _blame_header(data: Dataset, last: int) -> None:
    """Bytes lost or gained in mid-file also leave an odd end. Bisection finds where."""

    def fault(trace: int) -> str | None:
        for check, (word, allowed) in enumerate(data.checks):
            found = data.stored(word, trace)
            if found is not None and found not in allowed:
                return failed_check(data, check, trace, found)
        return None

    sound, damaged = -1, last - 1 if last and fault(last - 1) else last
    if fault(damaged) and not (data.overrides.salvage and damaged == last):
        while damaged - sound > 1:
            middle = (sound + damaged) // 2
            sound, damaged = (sound, middle) if fault(middle) else (middle, damaged)
        raise data.error(fault(damaged) or "")
