"""Which traces make a gather: a record of the input, or all that share a key wherever they lie."""

from __future__ import annotations

from itertools import compress

from ..arguments import Problems
from ..errors import UsageError, option
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..formats.overrides import FILE_KEY
from ..formats.records import find_word, first_lengths
from ..formats.target import About, Contents
from ..limits import ENDLESS
from ..values import Value, replace
from .geometry.midpoints import cdp_words, usual_step
from .output import Shape
from .regrouping import separate_stacks
from .selection import Selection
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

    def warn_of_whole_shots(self) -> None:
        """For a job with moveout, in which a shot's traces seldom belong in one stack."""
        data = self.data
        if self.across or data.overrides.key or data.overrides.record_size:
            return
        live, start = data.live_column(), 0
        for length in first_lengths(data):
            record, start = slice(start, start + length), start + length
            bins, shots = (
                set(compress(data.storage.column(data.layout[name])[record], live[record]))
                for name in ("DphInd", "fldr")
            )
            if len(bins) > 1:
                word = data.layout["DphInd"].name
                key = f" {option('key', word)}" if data.format.fixed_records else ""
                cause, remedy = f"though {word} varies in it", f"{option('unsorted')}{key}"
            elif data.has_geometry and bins == {0} and len(shots) == 1 and length > 1:
                cause, remedy = "since it has no bins", option("bin_size")
            else:
                continue
            data.notes.warn(
                f"each record is stacked whole, {cause}; to stack by midpoint, give {remedy}"
            )
            return


class Gathering(Value):
    is_unsorted: bool
    selection: Selection
    memory: int
    supergather: int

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

    def of(self, data: Dataset) -> Gathers:
        if not self.is_unsorted:
            return Gathers(self.selection.of(data), self.selection, self.memory)
        key = cdp_words(data) if self.supergather > 1 or data.bin_words else _unsorted_key(data)
        return Gathers(data.regrouped(ENDLESS), self.selection, self.memory, key, self.supergather)


def _unsorted_key(data: Dataset) -> list[Word]:
    if data.format.fixed_records and not data.overrides.key:
        raise UsageError(f"{option('unsorted')} on USP data needs {option('key')}, such as DphInd")
    key = list(data.records.key) if data.overrides.key else [find_word(data.layout, "DphInd")]
    if not any(any(data.storage.column(word)) for word in key) and data.storage.probed_traces > 1:
        names = " and ".join(word.name for word in key) + (" are" if key[1:] else " is")
        data.notes.warn(
            f"{names} 0 in all its first traces; check {option('key')}, or give "
            f"{option('bin_size')}"
        )
    elif not data.overrides.key and (line := data.layout.find("iline")):
        cells = set(zip(data.storage.column(key[0]), data.storage.column(line), strict=True))
        cells = {(cdp, number) for cdp, number in cells if cdp and number}
        if len(cells) > len({cdp for cdp, _ in cells}):
            data.notes.warn(
                f"the same {key[0].name} is on several lines, which are stacked together; to keep "
                f"them apart, give {option('key', f'{line.name},{key[0].name}')}"
            )
    return key
