"""Negates the traces whose receiver lies behind the source."""

from __future__ import annotations

from ...errors import option
from ...flag import Flag
from ...formats.coordinates import line_direction
from ...values import Value
from ..conditioning import PlannedStep
from ..offsets import without_offsets
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...schema import Point, StageReport

    class Options(TypedDict, total=False):
        flip_trailing: bool


def _crooked_line(planning: Planning) -> list[Point] | None:
    """Returns that of the bins, running as positive offsets do, whose signs ignore a bend."""
    placed = planning.data.placed
    if not (placed and placed.grid and (line := list(placed.grid["line"]))[2:]):
        return None
    first, last = complex(*line[0]), complex(*line[-1])
    ahead = complex(*(line_direction([(first, last)]) or (1, 0)))
    return line if ((last - first) / ahead).real >= 0 else line[::-1]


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
        line, ends = planning.placement.line or _crooked_line(planning), planning.placement.ends

        def judge(served: int, counts: StageReport) -> None:
            if not counts["with_offset"] and not line:
                use = f"{option('flip_trailing')} finds no trace behind its source"
                raise without_offsets(planning.data, use)

        yield PlannedStep({"flip": {"line": line, "ends": ends} if line else None}, judge)
