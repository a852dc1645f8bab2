"""Lists a SEG-D file's traces for the core, with the header words that each run of them shares.

The core adds what differs from trace to trace: see `stream/segd.rs`.
"""

from __future__ import annotations

import struct

from ...errors import DataError, Notes, option, plural
from ...values import replace
from .. import damage, segy_traces
from ..dataset import Axis, Dataset, FileHeader
from ..layout import Layout, Word
from ..segy.headers import trace_layout
from ..storage import Listing, Storage
from . import FORMAT
from .blocks import SEISMIC, Fault
from .walk import Record, Run, Walk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...files.source import Source
    from ...schema import ListedRun
    from ..overrides import Overrides

#: The trace code of each channel type.
_TRACE_CODES = {0: 3, SEISMIC: 1, 2: 4, 3: 5, 4: 8, 5: 7, 8: 9, 9: 9}
_HYDROPHONE, _UPRIGHT = 1, {0, 2, 6}
_PRESSURE_CODE, _VERTICAL_CODE = 11, 12
_LATEST_START_MS = 32767
_OTHER_CODE = -1
#: SEG-Y's code for the polarity that SEG-D calls standard.
_STANDARD_POLARITY = 1


def _layout() -> Layout:
    """SEG-Y has no words for lines and points, so they take some that SEG-D leaves empty."""
    layout = trace_layout()
    places = {"sline": "smm", "rline": "uint1", "rpoint": "uint2"}
    for name in places.values():
        layout[name].scalar = layout["scalsp"].offset
    places |= {"spoint": "sp", "sindex": "grnofr", "rindex": "grnlof"}
    aliases = [(name, word.name) for name, word in layout.names.items()] + list(places.items())
    return Layout(layout.size, layout.words, aliases, layout.family)


LAYOUT = _layout()


def _packer(words: Sequence[Word]) -> struct.Struct:
    """Returns what writes these words, in the order of their bytes, as a whole header."""
    pieces, end = [], 0
    for word in words:
        pieces.append(f"{word.offset - end}x" + {"i2": "h", "u2": "H", "i4": "i"}[word.kind])
        end = word.offset + word.size
    return struct.Struct(f">{''.join(pieces)}{LAYOUT.size - end}x")


_SHARED_WORDS = """
    tracl fldr tracf ep trid nvs scalel scalco counit delrt ns dt year day hour minute sec sindex
    spoint trunit sline
"""
_HEADER = _packer([LAYOUT[name] for name in _SHARED_WORDS.split()])
_MILLIVOLTS = 3


def listed(source: Source, overrides: Overrides) -> Dataset:
    walk = Walk(source, overrides)
    records = walk.records()
    pairs = [(record, run) for record in records for run in record.runs]
    # A file of nothing but tests is read for their sake.
    wanted = [record for record in records if not record.general.is_test] or records
    seismic = [(own, run) for own in wanted for run in own.runs if run.channel_set.kind == SEISMIC]
    axis = _axis(walk, seismic or pairs[:1], overrides)
    if any(
        _interval_ms(*pair, overrides) != axis.interval_ms
        for pair in pairs
        if not pair[0].general.is_test
    ):
        source.notes.warn(
            "an auxiliary channel set has a sample interval of its own; its samples are not "
            f"resampled, but labelled {axis.interval_ms:g} ms like the rest"
        )
    plain_code = _plain_code([run for _, run in seismic])
    listing, traces = _listing(records, axis, plain_code)
    if wanted[0].general.is_test:
        as_seismic = [replace(own, general=replace(own.general, is_test=False)) for own in records]
        listing = replace(_listing(as_seismic, axis, plain_code)[0], test_headers=listing.headers)
    elif tests := len(records) - len(wanted):
        source.notes.notice(f"the traces of {plural(tests, 'test record')} count as auxiliary")
    patches = segy_traces.scalar_patches(LAYOUT, overrides)
    storage = Storage(
        source,
        "big",
        0,
        LAYOUT.size,
        "ieee",
        axis.samples,
        patches=patches,
        count=traces,
        listing=listing,
    )
    first = wanted[0].general
    year, day, *time = first.time
    history = [
        f"SEG-D revision {first.revision}, format {first.code}, manufacturer {first.manufacturer}",
        "recorded on day {} of {} at {:02}:{:02}:{:02}".format(day, year, *time),
    ]
    size = sum(run.traces for run in wanted[0].runs)
    header = FileHeader(history=history, record_size=size, polarity=_polarity(wanted, source.notes))
    has_one_start = len({run.channel_set.start_ms for _, run in seismic}) == 1
    return Dataset(
        FORMAT, LAYOUT, storage, overrides, axis, header, [], has_one_start=has_one_start
    )


def _polarity(records: Sequence[Record], notes: Notes) -> int | None:
    """Returns SEG-Y's code for the polarity of the samples as they are read, if that is known."""
    phases = {record.general.phase for record in records}
    if 180 in phases:
        notes.notice("the records whose polarity code says 180 degrees are negated")
    if turned := sorted(phase for phase in phases if phase and phase != 180):
        notes.warn(
            f"its polarity code puts the phase {turned[0]} degrees from the standard, and the "
            "samples are left so; check that all its records come from the same instruments"
        )
    return _STANDARD_POLARITY if phases <= {0, 180} else None


def _interval_ms(record: Record, run: Run, overrides: Overrides) -> float:
    return overrides.interval_ms or record.general.interval_ms / run.channel_set.subscans


def _axis(walk: Walk, seismic: Sequence[tuple[Record, Run]], overrides: Overrides) -> Axis:
    def refusal(record: Record, run: Run, text: str, remedy: str) -> DataError:
        fault = Fault(f"has in channel set {run.channel_set.name[1]} {text}", remedy)
        return walk.error(record.number, run.position, fault)

    first, interval = seismic[0][1], _interval_ms(*seismic[0], overrides)
    for record, run in seismic:
        if (own := _interval_ms(record, run, overrides)) != interval:
            text = f"a sample interval of {own:g} ms and not {interval:g} ms"
            remedy = "export the channel sets to separate files with the recorder's software"
            raise refusal(record, run, text, remedy)
        if run.samples != first.samples and not (overrides.align or overrides.samples):
            text = f"a length of {run.samples} samples and not {first.samples}"
            raise refusal(record, run, text, f"{damage.ALIGN}, or give {option('samples')}")
        if run.channel_set.start_ms > _LATEST_START_MS and overrides.first_time_ms is None:
            text = f"a start of {run.channel_set.start_ms} ms, which delrt cannot hold"
            raise refusal(record, run, text, f"give it with {option('first_time_ms')}")
    start = (
        first.channel_set.start_ms if overrides.first_time_ms is None else overrides.first_time_ms
    )
    return Axis(overrides.samples or first.samples, interval, float(start))


def _plain_code(seismic: Sequence[Run]) -> int:
    """Returns the component that is just seismic data, since it is the only one; else 0."""
    sensors = set[int]().union(*(run.sensors for run in seismic))
    return (
        _VERTICAL_CODE if sensors <= _UPRIGHT else _PRESSURE_CODE if sensors == {_HYDROPHONE} else 0
    )


def _listing(records: Sequence[Record], axis: Axis, plain_code: int) -> tuple[Listing, int]:
    """Returns it, and the count of its traces."""
    headers, starts, trace = [], [], 0
    runs: list[ListedRun] = []
    short_axis = segy_traces.short_axis(axis)
    for record in records:
        general, channel = record.general, 1
        line, point, index = general.source
        starts.append((trace, general.file_number))
        sign = -1 if general.phase == 180 else 1
        for run in record.runs:
            own = run.channel_set
            is_seismic = own.kind == SEISMIC
            code = _OTHER_CODE if general.is_test else _TRACE_CODES.get(own.kind, _OTHER_CODE)
            headers.append(
                _HEADER.pack(
                    *(trace + 1, general.file_number, channel if is_seismic else 0, point // 100),
                    *(code, own.vertical_stack, 1, 1, 1),
                    *(min(own.start_ms, _LATEST_START_MS), *short_axis, *general.time),
                    *(index, point, _MILLIVOLTS, line),
                )
            )
            lead, factor = (run.lead, plain_code, run.mark), sign * own.factor
            runs.append((trace, run.position, run.samples, record.encoding, factor, lead))
            trace += run.traces
            channel += run.traces if is_seismic else 0
    has_many_shots = any(run.has_many_shots for record in records for run in record.runs)
    return Listing(b"".join(headers), runs, starts, has_many_shots), trace
