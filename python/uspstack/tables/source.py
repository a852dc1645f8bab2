"""Where a table comes from: a file, or columns that a Python caller holds."""

from __future__ import annotations

from ..values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class NamedColumns(Protocol):
        """A `Table`, a DataFrame, or any mapping of names to columns."""

        def keys(self) -> Any: ...
        def __getitem__(self, name: Any, /) -> Any: ...


class GivenTable(Value):
    """A caller's columns as CSV, so that they are read and checked exactly as a file is."""

    #: What messages call it.
    name: str
    content: bytes

    def __hash__(self) -> int:
        return hash(self.content)


#: What a step holds, and what every reader of tables takes.
TableSource = str | GivenTable
