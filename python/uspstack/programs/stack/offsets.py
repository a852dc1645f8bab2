"""The two ranges of offsets that stack keeps."""

from __future__ import annotations

from ...arguments import INFINITY, Problems
from ...errors import option, plural
from ...formats.dataset import Dataset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    from ...schema import GatherReport

    Offsets: TypeAlias = tuple[float | None, float | None] | None


class OffsetRanges:
    def __init__(self, negative: Offsets, positive: Offsets, problems: Problems) -> None:
        far_negative, near_negative = problems.numbers("negative_offset_range", negative, most=0)
        near_positive, far_positive = problems.numbers("positive_offset_range", positive, least=0)
        for keyword, low, high in (
            ("negative_offset_range", far_negative, near_negative),
            ("positive_offset_range", near_positive, far_positive),
        ):
            problems.ordered(f"{keyword}[0]", low, f"{keyword}[1]", high)
        self.kept = [
            (-INFINITY if far_negative is None else far_negative, near_negative or 0.0),
            (near_positive or 0.0, INFINITY if far_positive is None else far_positive),
        ]
        self.are_given = self.kept != [(-INFINITY, 0), (0, INFINITY)]
        self._forgotten = ""
        if near_positive and near_negative is None:
            self._forgotten = option("negative_offset_range[1]", -1)
        elif near_negative and near_positive is None:
            self._forgotten = option("positive_offset_range[0]", 1)

    def review(self, data: Dataset, counts: GatherReport, stacked: int) -> None:
        zero_offsets, ends = counts["zero_offsets"], [abs(n) for own in self.kept for n in own]
        farthest = max(map(abs, data.live_values(data.layout["DstSgn"])), default=0)
        reach = max((end for end in ends if end < INFINITY), default=0)
        if 0 < reach < farthest / 200:
            cause = (
                f"the limits of {option('positive_offset_range')} and "
                f"{option('negative_offset_range')} end at {reach:g}, and its offsets reach "
                f"{farthest:g}; give them in the offsets' unit"
            )
            # An offset word is whole, so a fraction is a length in km.
            if stacked <= zero_offsets or reach % 1:
                raise data.notes.error(cause)
            data.notes.warn(cause)
        if zero_offsets and self._forgotten:
            data.notes.warn(
                f"{plural(zero_offsets, 'trace')} at zero offset got in through the side left at "
                f"its default, since zero belongs to both; {self._forgotten} keeps them out"
            )
