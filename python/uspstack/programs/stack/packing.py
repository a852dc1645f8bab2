"""How stack's output traces form records, and their headers."""

from __future__ import annotations

from ...arguments import Problems
from ...errors import UsageError, option, plural
from ...formats.dataset import Dataset
from ...formats.layout import Word
from ...formats.target import About
from ...plan import rules
from ...plan.gathering import Gathers
from ...plan.output import Output, Shape, any_keyed
from ...plan.regrouping import check_scans
from ...plan.scalars import common_scalar
from ...values import Value, replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...plan.output import Targets

_MOST_TRACES_IN_RECORD = 10**7


class Packing(Value):
    traces_per_record: int | None
    single_record: bool
    threed: bool
    #: The input is regrouped into gathers of this size, so its record numbers no longer hold.
    gather_size: int | None
    bin_centers: bool
    #: The velocities of a scan. Each gather gives a stack for each.
    scan: Sequence[float]
    #: Whether a stack by the headers' CDPs has its source and receiver there, as a bin's has.
    moves_ends: bool = False

    def checked(self, problems: Problems) -> Packing:
        size = problems.whole("gather_size", self.gather_size)
        packed = problems.whole(
            "traces_per_record", self.traces_per_record, most=_MOST_TRACES_IN_RECORD
        )
        problems.exclusive(
            traces_per_record=packed,
            single_record=self.single_record,
            threed=self.threed,
            velocity_scan=bool(self.scan),
        )
        return replace(self, traces_per_record=packed, gather_size=size)

    def output(self, gathers: Gathers, targets: Targets, about: About) -> Output:
        data, shape = gathers.data, self._shape(gathers, targets)
        if self.threed:
            lines, _ = check_grid(data, gathers.count if data.is_file else None)
            shape = replace(shape, stated_size=lines)
            if any_keyed(targets):
                remedy = f"read it with {option('record_size', lines)}"
                targets["output"].notes.notice(f"its trace headers do not show the grid; {remedy}")
        contents = gathers.contents("scan" if self.scan else "stack", about)
        return Output(targets, shape, [self._header(data, gathers.key)], contents)

    def _shape(self, gathers: Gathers, targets: Targets) -> Shape:
        data, count, width = gathers.data, gathers.count, len(self.scan) or 1
        shape = Shape(width, count and count * width, place_counters=["TrcNum"])
        if self.traces_per_record or self.single_record or self.gather_size:
            size = None if self.single_record else self.traces_per_record or width
            return replace(shape, repack=True, record_size=size, record_counters=["RecNum", "fldr"])
        if width > 1:
            check_scans(data, targets, width, gathers.across)
            return shape
        written = {"cdpt": 1, "nhs": 2} | ({} if _has_offset(data, gathers.key) else {"offset": 0})
        return gathers.shape(targets, shape, **written)

    def _header(self, data: Dataset, key: Sequence[Word]) -> rules.HeaderRules:
        midpoints = [
            rules.mean(name, data, *ends, lacking=centre if name in ends else "")
            for centre, *ends in (rules.CENTRE_WORDS if self.bin_centers else ())
            for name in (centre, *ends)
        ]
        offsets = ("DstSgn", "DstUsg")
        header = [
            *(rules.computed(name, 0) for name in offsets if self.scan),
            *(rules.constant(name, 0) for name in offsets if not _has_offset(data, key)),
            *rules.stale_in_a_stack(() if self.scan else key),
            rules.live_count("FoldNm"),
            *midpoints,
            *rules.in_a_stack(data, key, moves_ends=self.moves_ends),
            *rules.STATIC_FLAG,
            *rules.dead_flag(data),
            rules.LIVE_FLAG,
            *rules.blank_start(data),
        ]
        scalar = common_scalar(data) if self.bin_centers else rules.scalar_of_bins(data)
        return rules.HeaderRules(data, "first_live", header, scalar)


def _has_offset(data: Dataset, key: Sequence[Word]) -> bool:
    """Whether the offset is part of the key, as in a common-offset stack, and so still holds."""
    offsets = {word.offset for word in map(data.layout.find, ("DstSgn", "DstUsg")) if word}
    return any(word.offset in offsets for word in key)


def check_grid(data: Dataset, stacks: int | None) -> tuple[int, int]:
    """The line and depth indices that the line header spans, which must suit the stacks."""
    if not data.header.grid:
        raise UsageError(
            f"{option('threed')} needs the index ranges of a USP line header, and {data.name} has "
            f"none; use {option('traces_per_record')}"
        )
    lines, depths = data.header.grid
    if stacks is not None and lines * depths != stacks:
        raise data.notes.error(
            f"its line header spans {lines} line indices (MnLnIn to MxLnIn) and {depths} depth "
            f"indices (MnDpIn to MxDpIn), or {lines * depths} bins, but there are "
            f"{plural(stacks, 'stack')}; mend those words or drop {option('threed')}"
        )
    return lines, depths
