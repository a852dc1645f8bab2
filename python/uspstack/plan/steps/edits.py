"""Kills, reverses or scales the traces that tables name."""

from __future__ import annotations

from ...flag import Flag
from ...tables.given import TableSource, table_sources
from ...values import Value
from ..conditioning import PlannedStep
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...tables.edits import EditsTable
    from ...tables.given import TableLike

    class Options(TypedDict, total=False):
        edits: TableLike | Sequence[TableLike] | None


class Edits(Step, Value):
    """An option's edits also kill as the input is opened, so that bins are fitted without them."""

    FLAGS = (
        Flag(
            "--edits",
            "FILE",
            "edits",
            "kill, reverse or scale the traces that this table names; may be repeated",
            is_repeated=True,
        ),
    )
    NEEDS_INTERVAL = NEEDS_TIME = False

    tables: Sequence[TableSource | EditsTable]

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Edits | None:
        tables = table_sources("edits", options.get("edits"))
        return Edits(tables) if tables else None

    @property
    def files(self) -> list[str]:
        return [name for name in self.tables if isinstance(name, str)]

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        from ..editing import planned_edits

        for edited in planned_edits(planning.run, planning.data, self.tables):
            yield PlannedStep({"scale": edited.factors}, edited=edited)
