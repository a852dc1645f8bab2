"""SEG-2, the format of engineering seismographs. Its traces are given SEG-Y's headers."""

from __future__ import annotations

from ...errors import Notes, option
from ...values import replace
from .. import damage, segy_traces
from ..dataset import Axis, Dataset, FileHeader
from ..format import Format
from ..storage import Listing, Storage
from .blocks import FIXED_BYTES, ORDERS, File, Trace
from .strings import LAYOUT, SHARED, factors, headers_of, trace_words, units_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...files.source import Source
    from ...schema import ListedRun
    from ..format import Match
    from ..overrides import Overrides

FORMAT = Format(
    "seg2",
    "SEG-2",
    LAYOUT,
    shared_bytes=segy_traces.SHARED_BYTES,
    is_one_record=True,
    written_as="segy",
)

_MOST_FILE_TEXT = 1 << 16
#: Recorders that write the length of their pre-trigger as a positive DELAY.
_PRETRIGGER_AS_DELAY = ("SUMMIT",)


def recognise(source: Source, overrides: Overrides, head: bytes) -> Match:
    """An SU file's first word could be this too, but what follows could not."""
    if head[:2] not in ORDERS:
        return None
    has_terminators = len(head) < 12 or (head[8] in (1, 2) and head[11] <= 2)
    is_first_revision = head[2:4] in (b"\1\0", b"\0\1")
    is_likely = overrides.format or (has_terminators and is_first_revision)
    return "sure" if is_likely or File(source, head).starts_a_trace(head) else None


def describe(source: Source, overrides: Overrides, head: bytes) -> Dataset:
    if not source.is_file:
        source.spool()
    file = File(source, head)
    pointers, text_start = file.pointers(head)
    traces = file.traces(pointers, FIXED_BYTES + 4 * len(pointers), overrides)
    end = max(trace.end for trace in traces)
    if any(mark in source.read(end, 8) for mark in (b"\x55\x3a\1\0", b"\x3a\x55\0\1")):
        raise source.notes.error(
            f"another SEG-2 file follows its last trace, at byte {end}; name the files as they "
            "are, and do not join them"
        )
    text_end = min(*pointers, text_start + _MOST_FILE_TEXT)
    strings = file.strings(text_start, text_end) if text_start < text_end else {}
    shared = {keyword: strings[keyword] for keyword in SHARED if keyword in strings}
    traces = [replace(trace, strings=shared | trace.strings) for trace in traces]
    units, per_unit = units_of(strings, source.notes, overrides.units)
    axis = _axis(file, traces, overrides)
    words = trace_words(file, traces, per_unit, axis)
    if overrides.first_time_ms is None:
        _mend_delays(words, strings.get("INSTRUMENT", ""), source.notes)
    runs: list[ListedRun] = [
        (trace.number - 1, trace.position, trace.samples, trace.encoding, factor, None)
        for trace, factor in zip(traces, factors(file, traces), strict=True)
    ]
    storage = Storage(
        source,
        file.order,
        0,
        LAYOUT.size,
        "ieee",
        axis.samples,
        patches=segy_traces.scalar_patches(LAYOUT, overrides),
        count=len(traces),
        listing=Listing(headers_of(words, file.order), runs),
    )
    history = [f"{keyword} {value}" for keyword, value in strings.items()]
    header = FileHeader(
        history=history,
        record_size=len(traces),
        units=units,
        has_derived_offsets=all("sx" in own and "gx" in own for own in words),
    )
    data = Dataset(FORMAT, LAYOUT, storage, overrides, axis, header, []).starting_at(0)
    if overrides.first_time_ms is not None:
        return data
    return _with_true_start(data, [own["delrt"] for own in words])


def _mend_delays(words: Sequence[dict[str, float]], instrument: str, notes: Notes) -> None:
    """Makes a positive DELAY negative where the recorder is known to mean a pre-trigger."""
    if (first := float(f"{words[0]['delrt']:.12g}")) <= 0:
        return
    shown = int(first) if first.is_integer() else first
    if any(name in instrument.upper() for name in _PRETRIGGER_AS_DELAY):
        for own in words:
            own["delrt"] = -abs(own["delrt"])
        notes.notice(
            f"this recorder writes its pre-trigger as a DELAY, so the first sample is put at "
            f"{-first:g} ms; if it is a true delay, give {option('first_time_ms', shown)}"
        )
    else:
        notes.notice(
            f"its DELAY puts the first sample {first:g} ms after the shot; if that is a "
            f"pre-trigger, give {option('first_time_ms', -shown)}"
        )


def _with_true_start(data: Dataset, delays: Sequence[float]) -> Dataset:
    """Keeps a delay that delrt rounds. The delays are in ms."""
    stored, interval = data.storage.column(LAYOUT["delrt"]), data.axis.interval_ms
    error = max(abs(true - kept) for true, kept in zip(delays, stored, strict=False))
    if error <= 0.01 * interval or data.storage.patches or not interval:
        return data
    if len(set(delays)) == 1:
        start = float(f"{delays[0]:.12g}")
        return replace(data, header=replace(data.header, start_ms=start)).starting_at(0)
    rounding = "its DELAY varies more finely than delrt can hold"
    if error > interval / 2:
        raise data.notes.error(
            f"{rounding}, which would move traces by {error / interval:.2g} samples; give one time "
            f"for all with {option('first_time_ms')}"
        )
    data.notes.notice(f"{rounding}, and is rounded by less than half a sample")
    return data


def _axis(file: File, traces: Sequence[Trace], overrides: Overrides) -> Axis:
    def interval_ms(trace: Trace) -> float:
        seconds = [] if overrides.interval_ms else file.numbers(trace, "SAMPLE_INTERVAL", 1e6)
        return overrides.interval_ms or float(f"{1000 * max([*seconds, 0]):.12g}")

    first, interval = traces[0], interval_ms(traces[0])
    for trace in traces:
        if trace.samples != first.samples and not (overrides.align or overrides.samples):
            text = f"has {trace.samples} samples and not {first.samples}"
            raise file.fault(trace.number, trace.start, text, damage.ALIGN)
        if interval_ms(trace) != interval:
            text = f"has a sample interval of {interval_ms(trace):g} ms and not {interval:g} ms"
            remedy = f"if only the header is wrong give {option('interval_ms', interval)}"
            raise file.fault(trace.number, trace.start, text, remedy)
    return Axis(overrides.samples or first.samples, interval, 0.0)
