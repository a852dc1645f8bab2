"""Zeroes the samples above a time that goes by offset, after any moveout."""

from __future__ import annotations

from ...errors import option
from ...flag import Flag
from ...tables.given import TableSource, table_source
from ...values import Value
from ..conditioning import PlannedStep
from ..offsets import without_offsets
from .step import NEXT_TO_NOTHING, Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...schema import MutePlan, StageReport
    from ...tables.given import TableLike
    from ...tables.picks import Picks

    class Options(TypedDict, total=False):
        mute: TableLike | None


class Mute(Step, Value):
    FLAGS = (
        Flag("--mute", "FILE", "mute", "zero the samples above these picks of offset and time"),
    )
    NEEDS_TIME = False
    MUTES = IS_DEFERRED = True

    #: The times, or their table.
    times: Picks | TableSource

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Mute | None:
        table = options.get("mute")
        return None if table is None else Mute(table_source("mute", table))

    @property
    def files(self) -> list[str]:
        return [self.times] if isinstance(self.times, str) else []

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        data, times = planning.data, mute_times(planning, self.times, is_inner=False)
        varies = any(function["times"][1:] for function in times["times"]["functions"]["picks"])

        def judge(served: int, counts: StageReport) -> None:
            if not served:
                raise data.notes.error(
                    f"{option('mute')} leaves nothing of any trace; check that its columns are "
                    "offset and then time in ms, or name them in a header row"
                )
            if served < NEXT_TO_NOTHING * counts["traces"]:
                raise data.notes.error(
                    f"{option('mute')} leaves something of only {served} of its {counts['traces']} "
                    "live traces; check the units of its offsets and times"
                )
            if not counts["with_offset"] and varies:
                raise without_offsets(data, "one mute time would serve every trace")

        yield PlannedStep({"mute": times}, judge)


def mute_times(planning: Planning, times: Picks | TableSource, *, is_inner: bool) -> MutePlan:
    from ..fields.field import mute_field
    from ..fields.keys import Lookup

    placement = planning.placement
    lookup = Lookup(planning.pick_key, ends=placement.ends if placement.line else None)
    return mute_field(planning.run, planning.data, times, lookup, is_inner=is_inner)
