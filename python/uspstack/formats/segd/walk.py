"""Finds the records of a SEG-D file, and in each the runs of traces that are stored alike."""

from __future__ import annotations

from ... import limits
from ...errors import DataError, plural
from ...values import Value, replace
from .. import damage
from ..overrides import WIDTHS
from . import BLOCK, LABEL_BYTES, is_general_header, is_label
from .blocks import (
    AGAIN,
    ENCODINGS,
    ChannelSet,
    Fault,
    General,
    channel_set,
    general_headers,
    number,
    refuse_revision,
    set_name,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ...files.source import Source
    from ..overrides import Overrides

_TRACE_HEADER = 20
#: Copies from tape end in zeros that fill a block.
_MOST_PADDING = 1 << 20
#: Geophones have three components, and a hydrophone may lie beside them.
_SENSORS_AT_A_STATION = 4
_UNUSED = bytes(2)


class Run(Value):
    """Neighbouring traces of one channel set."""

    channel_set: ChannelSet
    position: int
    traces: int
    #: The bytes of each one's header and extensions.
    lead: int
    samples: int
    #: The two bytes by which their headers name the channel set.
    mark: int
    #: The sensor types of its first traces and its last.
    sensors: set[int]
    #: Whether its first and last traces come from different shots, as in a receiver gather.
    has_many_shots: bool


class Record(Value):
    number: int
    position: int
    general: General
    encoding: str
    runs: list[Run]


class _Cut(Fault):
    pass


def _place(header: bytes) -> int | None:
    digits = header[4:6].hex()
    return int(digits) if digits.isdigit() else None


def _storage(header: bytes) -> bytes:
    """Returns the bytes that the traces of a run share: set, extensions and samples."""
    return header[2:4] + header[9:10] + header[15:17] + header[27:30] * min(header[9], 1)


def _by_name(sets: Sequence[ChannelSet]) -> dict[tuple[int, int], ChannelSet]:
    """Joins those of one name, as a node may list one set several times."""
    named: dict[tuple[int, int], ChannelSet] = {}
    for own in sets:
        if earlier := named.get(own.name):
            if replace(own, channels=earlier.channels) != earlier:
                raise Fault("gives two channel sets that differ the same number")
            own = replace(own, channels=earlier.channels + own.channels)
        named[own.name] = own
    return named


class Walk:
    """Nothing is allocated for a count until the file's size has borne it out."""

    def __init__(self, source: Source, overrides: Overrides) -> None:
        self._source, self._overrides, self._size = source, overrides, source.size or 0
        self._position = 0
        self._found: list[Record] = []
        self._sets: dict[bytes, dict[tuple[int, int], ChannelSet]] = {}

    def records(self) -> list[Record]:
        while self._position < self._size:
            place = len(self._found) + 1
            try:
                self._read_record(place)
            except _Cut as cut:
                has_traces = any(record.runs for record in self._found)
                if not (has_traces and self._overrides.salvage):
                    cut.remedy = damage.SALVAGE if has_traces else AGAIN
                    raise self.error(place, self._position, cut) from None
                self._source.notes.warn(
                    f"SEG-D record {place}, at byte {self._position}, {cut.text}; going on with "
                    "the "
                    "whole traces"
                )
                break
            except Fault as fault:
                raise self.error(place, self._position, fault) from None
        return [record for record in self._found if record.runs]

    def error(self, record: int, position: int, fault: Fault) -> DataError:
        return self._source.notes.error(
            f"SEG-D record {record}, at byte {position}, {fault.text}; {fault.remedy}"
        )

    def _read_record(self, place: int) -> None:
        if self._found and not self._skip_padding():
            return
        head = self._source.read(self._position, 3 * BLOCK)
        if is_label(head):
            refuse_revision(head[6:9].decode("ascii", "replace"))
            self._position += LABEL_BYTES
            head = self._source.read(self._position, 3 * BLOCK)
        if len(head) < 3 * BLOCK and (self._found or not is_general_header(head)):
            raise _Cut("is cut short in its general header")
        if not is_general_header(head):
            raise Fault("does not start with a general header")
        general = general_headers(head)
        encoding = self._overrides.encoding or ENCODINGS[general.code]
        record = Record(place, self._position, general, encoding, [])
        sets = self._channel_sets(general)
        self._skip_other_headers(general, sets)
        self._found.append(record)
        left = {name: own.channels for name, own in sets.items()}
        while any(left.values()):
            self._read_run(record, sets, left)
        # A copy may have lost the trailers that its header counts.
        if general.trailers and not self._starts_a_record(self._position):
            self._position += BLOCK * general.trailers

    def _skip_padding(self) -> bool:
        """Goes past any zeros before the next record, and tells whether one follows."""
        if self._source.read(self._position, 4).strip(b"\0"):
            return True
        ahead = self._source.read(self._position, _MOST_PADDING)
        end = self._position + len(ahead) - len(ahead.lstrip(b"\0"))
        # A file number may start with zeros too.
        for start in range(end, max(end - 3, self._position), -1):
            if self._starts_a_record(start):
                self._position = start
                break
        return self._position < self._size

    def _starts_a_record(self, position: int) -> bool:
        head = self._source.read(position, BLOCK)
        return position == self._size or is_label(head) or is_general_header(head)

    def _require_blocks(self, blocks: int, what: str) -> None:
        if self._position + BLOCK * blocks > self._size:
            raise _Cut(
                f"counts {plural(blocks, 'block')} of {what}, but the file is cut short after "
                f"{self._size} bytes"
            )

    def _channel_sets(self, general: General) -> dict[tuple[int, int], ChannelSet]:
        """Returns those that have channels, by name."""
        each = general.channel_sets + general.skews
        self._require_blocks(general.blocks + general.scan_types * each, "headers")
        self._position += BLOCK * general.blocks
        starts = (self._position + BLOCK * each * scan for scan in range(general.scan_types))
        blocks = b"".join(self._source.read(at, BLOCK * general.channel_sets) for at in starts)
        if blocks not in self._sets:
            split = (blocks[at : at + BLOCK] for at in range(0, len(blocks), BLOCK))
            sets = [channel_set(block) for block in split if block[8:10] != _UNUSED]
            if not sets:
                raise Fault("has no channel set with channels")
            self._sets[blocks] = _by_name(sets)
        self._position += BLOCK * each * general.scan_types
        return self._sets[blocks]

    def _skip_other_headers(
        self, general: General, sets: dict[tuple[int, int], ChannelSet]
    ) -> None:
        def leads_to_a_trace(blocks: int) -> bool:
            header = self._trace_header(self._position + BLOCK * blocks)
            return self._set_of(header, general, sets) is not None

        likeliest, *others = general.others
        blocks = next(filter(leads_to_a_trace, general.others if others else ()), likeliest)
        self._require_blocks(blocks, "extended and external headers")
        self._position += BLOCK * blocks

    def _trace_header(self, position: int) -> bytes:
        """Returns it with its first extension, or with samples in that place."""
        return self._source.read(position, _TRACE_HEADER + BLOCK).ljust(
            _TRACE_HEADER + BLOCK, b"\0"
        )

    @staticmethod
    def _set_of(
        header: bytes, general: General, sets: dict[tuple[int, int], ChannelSet]
    ) -> ChannelSet | None:
        digits = header[:2].hex()
        is_own = digits == "ffff" or (
            digits.isdigit() and int(digits) == general.file_number % 10000
        )
        return sets.get(set_name(header[2], header[3], header[15:17])) if is_own else None

    def _read_run(
        self,
        record: Record,
        sets: dict[tuple[int, int], ChannelSet],
        left: dict[tuple[int, int], int],
    ) -> None:
        """Takes the rest of a channel set if its last trace bears that out, and else one trace."""
        start, header = self._position, self._trace_header(self._position)
        trace = sum(own.channels - left[name] for name, own in sets.items()) + 1
        if start + _TRACE_HEADER + BLOCK * min(header[9], 1) > self._size:
            raise _Cut(f"is cut short in trace {trace}")
        # In a receiver gather, each trace may keep the file number of its shot.
        own = sets.get(set_name(header[2], header[3], header[15:17]))
        if not own or not left[own.name]:
            raise Fault(f"should have the header of trace {trace} there, and has none")
        lead, width = _TRACE_HEADER + BLOCK * header[9], WIDTHS[record.encoding]
        samples = (header[9] and number(header[27:30])) or self._samples(record, own, lead, sets)
        if not 0 < samples <= limits.SAMPLES_PER_TRACE:
            raise Fault(
                f"gives trace {trace} {samples} samples, and 1 to {limits.SAMPLES_PER_TRACE:,} are "
                "allowed"
            )
        size = lead + samples * width
        if not (count := min(left[own.name], (self._size - start) // size)):
            raise _Cut(
                f"is cut short in trace {trace}: expected {size} bytes and found "
                f"{self._size - start}"
            )
        last = self._trace_header(start + (count - 1) * size)
        first_place = _place(header)
        is_counted = first_place is not None and _place(last) == first_place + count - 1
        if not (is_counted and _storage(last) == _storage(header)):
            count, last = 1, header
        sensors = {own_header[40] for own_header in self._neighbours(header, last, count, size)}
        sensors = sensors if header[9] else set()
        has_many_shots = header[:2] + header[17:20] != last[:2] + last[17:20]
        mark = number(header[2:4])
        record.runs.append(Run(own, start, count, lead, samples, mark, sensors, has_many_shots))
        left[own.name] -= count
        self._position += count * size

    def _neighbours(self, first: bytes, last: bytes, count: int, size: int) -> Iterator[bytes]:
        yield from (first, last)
        # Where no sensor is named, the others will not be either.
        for later in range(1, min(count, _SENSORS_AT_A_STATION) if first[40] else 0):
            yield self._trace_header(self._position + later * size)

    def _samples(
        self, record: Record, own: ChannelSet, lead: int, sets: dict[tuple[int, int], ChannelSet]
    ) -> int:
        """Returns the count that the times give. Recorders differ on a sample at the end time."""
        general = record.general
        if not general.interval_ms:
            raise Fault("gives neither a sample count nor an interval")
        length = own.length_ms or general.length_ms
        intervals = round(length * own.subscans / general.interval_ms)
        for samples in (intervals + 1, intervals):
            end = self._position + lead + samples * WIDTHS[record.encoding]
            if self._set_of(self._trace_header(end), general, sets) or any(
                self._starts_a_record(end + BLOCK * blocks) for blocks in (0, general.trailers)
            ):
                return samples
        return intervals + 1
