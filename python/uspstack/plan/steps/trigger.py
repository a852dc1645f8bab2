"""Statics that mend a false time zero, and so come before the inner mute."""

from __future__ import annotations

from ...flag import SIGNED, Flag
from ...values import Value
from ..conditioning import PlannedStep
from .statics import Statics
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...tables.given import TableLike

    class Options(TypedDict, total=False):
        trigger: TableLike | Sequence[TableLike] | None


class Trigger(Step, Value):
    FLAGS = (
        Flag("--trigger", SIGNED, "trigger", "shift as --statics does, but ahead of --inner-mute"),
    )
    IS_DEFERRED = True

    shifts: Statics

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Trigger | None:
        shifts = Statics.of("trigger", options.get("trigger"))
        return Trigger(shifts) if shifts else None

    @property
    def files(self) -> list[str]:
        return self.shifts.files

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        yield from self.shifts.plan(planning)
        yield PlannedStep({"trigger": None})
