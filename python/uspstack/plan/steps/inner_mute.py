"""Zeroes what arrives late for its offset: ground roll and the air wave."""

from __future__ import annotations

from ...errors import option
from ...flag import Flag
from ...tables.given import TableSource
from ...values import Value
from ..conditioning import PlannedStep
from ..offsets import offsets_remedy
from ..velocity import velocity_or_file
from .mute import mute_times
from .step import Planning, Step, review_what_is_left

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...schema import Onset, StageReport
    from ..velocity import Velocity

    class Options(TypedDict, total=False):
        inner_mute: Velocity


class InnerMute(Step, Value):
    FLAGS = (
        Flag(
            "--inner-mute",
            "V|FILE",
            "inner_mute",
            "zero what is slower than V, or later than this table's times",
        ),
    )
    MUTES = True

    #: A velocity, or a table of times.
    onset: float | TableSource

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> InnerMute | None:
        onset = velocity_or_file("inner_mute", options.get("inner_mute"), problems)
        return None if onset is None else InnerMute(onset)

    @property
    def files(self) -> list[str]:
        return [self.onset] if isinstance(self.onset, str) else []

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        data = planning.data

        def judge(served: int, counts: StageReport) -> None:
            if served:
                if isinstance(velocity := self.onset, float):
                    cause = (
                        f"{option('inner_mute')} leaves next to nothing of its first traces; give "
                        "its velocity in the offsets' unit a second"
                    )
                    review_what_is_left(
                        data,
                        planning.placement.offset,
                        lambda x, _: 1000 * x / velocity,
                        cause,
                        is_given=True,
                    )
                return
            remedy = (
                "check its times, or lower its velocity"
                if counts["with_offset"]
                else f"its offsets are all 0; {offsets_remedy(data)}"
            )
            raise data.notes.error(f"{option('inner_mute')} leaves nothing of any trace; {remedy}")

        onset: Onset = (
            {"times": mute_times(planning, self.onset, is_inner=True)}
            if isinstance(self.onset, TableSource)
            else {"velocity": self.onset}
        )
        yield PlannedStep({"inner_mute": onset}, judge)
