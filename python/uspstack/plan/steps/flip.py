"""Negates the traces whose receiver lies behind the source."""

from __future__ import annotations

from ...errors import option
from ...flag import Flag
from ...values import Value
from ..conditioning import PlannedStep
from ..offsets import warn_of_zero_offsets
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...schema import StageReport

    class Options(TypedDict, total=False):
        flip_trailing: bool


class Flip(Step, Value):
    FLAGS = (
        Flag(
            "--flip-trailing",
            "",
            "flip_trailing",
            "negate traces whose receiver is behind the source",
        ),
    )
    NEEDS_INTERVAL = NEEDS_TIME = False

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Flip | None:
        return Flip() if options.get("flip_trailing") else None

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        line, ends = planning.placement.line, planning.placement.ends

        def judge(served: int, counts: StageReport) -> None:
            if not counts["with_offset"] and not line:
                use = f"{option('flip_trailing')} finds no trace behind its source"
                warn_of_zero_offsets(planning.data, use)

        yield PlannedStep({"flip": {"line": line, "ends": ends} if line else None}, judge)
