"""Which traces make a gather: a record of the input, or all that share a key wherever they lie."""

from __future__ import annotations

from itertools import compress, groupby

from ..arguments import Problems
from ..errors import UsageError, option
from ..formats.applied import MOVEOUT, applied_to
from ..formats.dataset import Dataset, Records
from ..formats.layout import Word
from ..formats.overrides import FILE_KEY
from ..formats.records import first_lengths, line_word, run_lengths
from ..formats.sampling import is_unset
from ..formats.target import About, Contents
from ..limits import ENDLESS
from ..values import Value, replace
from .geometry.midpoints import are_cdps, cdp_words, usual_step
from .output import Shape
from .regrouping import separate_stacks
from .selection import EVERYTHING, Selection
from .settings import Settings, memory_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..schema import GatherPlan, Task, UnsortedPlan
    from .output import Targets

_BIN_KEYS = {"cdp", "dphind", "iline", "linind", "xline"}
#: The sizes of file that may be read in order of key. A smaller one's sums stay in the processor's
#: cache, and a larger one might be fetched from the disk a trace at a time.
KEY_ORDER_BYTES = (64 << 20, 4 << 30)
#: The share of the traces that then have a key of their own.
_SCATTERED = 0.6


class Gathers(Value):
    data: Dataset
    selection: Selection
    memory: int
    #: The words to gather by across the records. None if each record is a gather.
    across: Sequence[Word] = ()
    #: The CDPs that each output takes in, along each word.
    supergather: int = 1

    @property
    def key(self) -> Sequence[Word]:
        return self.across or self.data.records.key

    @property
    def is_binned(self) -> bool:
        return bool(self.data.bin_words)

    @property
    def count(self) -> int | None:
        return None if self.across else self.selection.record_count(self.data)

    def task(self, gather: GatherPlan) -> Task:
        gather = gather | {"memory": self.memory}
        if not self.across:
            return {"records": gather}
        words = list(map(self.data.word_plan, self.across))
        crosslines = self.data.placed.crosslines if self.data.placed and self.is_binned else None
        whole: UnsortedPlan = {
            "key": words,
            "first": None,
            "until": None,
            "spans": None,
            "crosslines": crosslines,
            "supergather": self._reach() if self.supergather > 1 else None,
            "in_key_order": self._pays_to_read_by_key(has_ranges=gather["extras"]["ranges"] > 0),
        }
        return {"unsorted": (gather, whole)}

    def _pays_to_read_by_key(self, *, has_ranges: bool) -> bool:
        """It does if the sums would leave the processor's cache, and the file stays in memory.

        They would where the first traces hardly share a key, or a gather has several stacks.
        """
        storage, (least, most) = self.data.storage, KEY_ORDER_BYTES
        is_plain = not (storage.parts or storage.listing or storage.is_ragged)
        if not (is_plain and self.data.is_file and least <= storage.data_bytes <= most):
            return False
        keys = list(zip(*map(self.data.live_values, self.across), strict=True))
        return has_ranges or len(set(keys)) > _SCATTERED * len(keys)

    def _reach(self) -> tuple[float, float]:
        steps = [
            1 if self.is_binned else usual_step(self.data.storage.column(w)) for w in self.across
        ]
        along, across, *_ = (step * (self.supergather // 2) for step in (*steps, 0))
        return along, across

    def shape(self, targets: Targets, shape: Shape, **written: float) -> Shape:
        """For one stack from each gather. In 3D, a record holds the crosslines of an inline bin."""
        first, last = self.data.placed.crosslines if self.data.placed else (1, 1)
        if last > first:
            width = last - first + 1
            return Shape(width, repack=True, record_counters=["RecNum"], place_counters=["TrcNum"])
        shape = separate_stacks(self.data, targets, shape, self.across, **written)
        return replace(
            shape, record_counters=[*shape.record_counters, *(["RecNum"] if self.is_binned else [])]
        )

    def contents(self, kind: str, about: About) -> Contents:
        grid = self.data.placed and self.data.placed.grid
        return Contents(
            kind,
            bin_sizes=(grid["inline_size"], grid["crossline_size"]) if grid else None,
            about=about,
        )


class Gathering(Value):
    is_unsorted: bool
    selection: Selection
    memory: int
    supergather: int
    #: Whether the user has said how many traces make a gather.
    keeps_records: bool = False

    @staticmethod
    def checked(
        problems: Problems,
        settings: Settings,
        *,
        unsorted: bool,
        memory_mb: float | None,
        supergather: int = 1,
        **ranges: tuple[int | None, int | None] | None,
    ) -> Gathering:
        """`ranges` are `record_range` and `trace_range`."""
        selection = Selection.checked(ranges["record_range"], ranges["trace_range"], problems)
        # Each file is already a run.
        is_unsorted = bool(unsorted) and settings.overrides.key != [FILE_KEY]
        reason, size = option("unsorted"), settings.overrides.record_size
        if supergather > 1:
            is_unsorted, reason = (
                True,
                f"{option('supergather')}; choose CDPs with {option('select')}",
            )
        if settings.placing.binning:
            is_unsorted, reason = True, f"{option('bin_size')}, which gathers by bins"
            is_other = not {name.lower() for name in settings.overrides.key} <= _BIN_KEYS
            problems.refuse(f"with {reason}", key=is_other)
        if is_unsorted:
            problems.refuse(f"with {reason}", **ranges, record_size=size)
        return Gathering(is_unsorted, selection, memory_bytes(memory_mb, problems), supergather)

    def of(self, data: Dataset, *, moves_out: bool) -> Gathers:
        """Returns the input's gathers. Traces that the job `moves_out` belong in CDPs."""
        if self.supergather > 1 or data.bin_words:
            key = cdp_words(data)
        elif self.is_unsorted:
            key = _unsorted_key(data)
        else:
            data = _with_lines_apart(data)
            key = self._scattered_cdps(data, moves_out or MOVEOUT in applied_to(data).names)
        if not key:
            return Gathers(self.selection.of(data), self.selection, self.memory)
        return Gathers(data.regrouped(ENDLESS), self.selection, self.memory, key, self.supergather)

    def _scattered_cdps(self, data: Dataset, is_moved_out: bool) -> list[Word]:
        """Returns the words of the CDPs, if those are meant and the records are not they."""
        if self.keeps_records or data.overrides.record_size:
            return []
        if _is_unsorted_by_cdp(data):
            key, cause = list(data.records.key), "its CDPs are not in order"
        elif is_moved_out and not data.overrides.key and (key := _cdps_of_shots(data)):
            cause = "its records are not CDP gathers"
        else:
            return []
        if self.selection != EVERYTHING:
            raise data.notes.error(
                f"{cause}, so choose traces with {option('select')} and not by their positions; to "
                f"stack each shot give {option('key', 'fldr')}"
            )
        data.notes.notice(
            f"{cause}, so it is gathered by {' and '.join(word.name for word in key)}; "
            f"{option('key', 'fldr')} stacks each shot"
        )
        return key


def _cdp_key(data: Dataset) -> list[Word]:
    return list(filter(None, [line_word(data), data.layout["DphInd"]]))


def _with_lines_apart(data: Dataset) -> Dataset:
    """Returns the input with each line's gathers apart, where its CDP numbers start again."""
    if data.overrides.key or data.records.key != [data.layout["DphInd"]]:
        return data
    if (line := line_word(data)) and len(set(data.live_values(line))) > 1:
        reason = f"records are runs of {line.name} and {data.layout['DphInd'].name}"
        return replace(data, records=Records(key=_cdp_key(data), guess=reason))
    return data


def _is_unsorted_by_cdp(data: Dataset) -> bool:
    """Tells whether records go by a CDP that comes back, with other offsets at the same place."""
    key = data.records.key
    if not key or not {word.name.lower() for word in key} <= _BIN_KEYS:
        return False
    runs = [own for own, _ in groupby(zip(*map(data.storage.column, key), strict=True))]
    if len(set(runs)) == len(runs):
        return False
    keys = list(zip(*map(data.live_values, key), strict=True))
    live_runs = len(run_lengths(keys))
    if live_runs == len(set(keys)):
        # Only dead traces come back, and they matter where they split a gather.
        return sum(own in set(keys) for own in runs) > live_runs
    spreads = (far - near for near, far in data.live_ends())
    traces = set(zip(keys, data.live_values(data.layout["DstSgn"]), spreads, strict=True))
    # With no positions, whole gathers that come back may be those of another line.
    is_one_line = len(keys) < 2 * live_runs if data.lacks_stations else are_cdps(data, key)
    return len(traces) > len(set(keys)) and is_one_line


def _cdps_of_shots(data: Dataset) -> list[Word]:
    """Returns the words of the CDPs if a record holds several. Refuses shots that have none."""
    live, start, ends = data.live_column(), 0, data.ends_column()
    word, lengths = data.layout["DphInd"], first_lengths(data)
    for length in lengths:
        record, start = slice(start, start + length), start + length
        bins, shots = (
            set(compress(data.storage.column(own)[record], live[record]))
            for own in (word, data.layout["fldr"])
        )
        sources, receivers = (
            {end[n] for end in compress(ends[record], live[record])} for n in (0, 1)
        )
        is_shot = len(shots) == len(sources) == 1 < len(receivers) and not data.lacks_stations
        if len(bins) < 2 and not (is_shot and bins == {0} and (lengths[1:] or data.has_geometry)):
            continue
        if data.format.fixed_records:
            remedy = f"{option('unsorted')} {option('key', word.name)}" if bins != {0} else ""
            data.notes.warn(
                "each record is stacked whole, though its midpoints differ; to stack by midpoint, "
                f"give {remedy or option('bin_size')}"
            )
            return []
        if bins != {0} and are_cdps(data, _cdp_key(data)):
            return _cdp_key(data)
        raise data.notes.error(
            f"its records are shots, and {word.name} does not number their midpoints; give "
            f"{option('bin_size')}, or to stack each shot {option('key', 'fldr')}"
        )
    return []


def _unsorted_key(data: Dataset) -> list[Word]:
    if data.format.fixed_records and not data.overrides.key:
        raise UsageError(f"{option('unsorted')} on USP data needs {option('key')}, such as DphInd")
    key = list(data.records.key) if data.overrides.key else _cdp_key(data)
    if not any(any(data.storage.column(word)) for word in key) and data.storage.probed_traces > 1:
        names = " and ".join(word.name for word in key) + (" are" if key[1:] else " is")
        cause = (
            f"{names} 0 in all its first traces; check {option('key')}, or give "
            f"{option('bin_size')}"
        )
        if not data.overrides.key and is_unset(data, key[0]):
            raise data.notes.error(cause)
        data.notes.warn(cause)
    return key
