"""A table as an option gives it: the name of a file, or columns that a Python caller holds."""

from __future__ import annotations

from ..files import paths
from ..values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol, TypeAlias

    class NamedColumns(Protocol):
        """A `Table`, a DataFrame, or any mapping of names to columns."""

        def keys(self) -> Any: ...
        def __getitem__(self, name: Any, /) -> Any: ...

    #: What a keyword that takes a table accepts.
    TableLike: TypeAlias = "paths.PathName | NamedColumns | GivenTable"


class GivenTable(Value):
    """A caller's columns as CSV, so that they are read and checked exactly as a file is."""

    #: What messages call it.
    name: str
    content: bytes

    def __hash__(self) -> int:
        return hash(self.content)


#: What a step holds, and what every reader of tables takes.
TableSource = str | GivenTable


def has_columns(value: object) -> bool:
    """Tells whether a value is a table in memory, and so neither a path nor a number."""
    return isinstance(value, GivenTable) or hasattr(value, "keys")


def table_source(keyword: str, value: Any) -> TableSource:
    """Returns the file's name or the table that a keyword gives."""
    if isinstance(value, GivenTable):
        return value
    if not has_columns(value):
        return paths.as_text(value)
    from .table import as_given

    return as_given(f"the table for {keyword}", value)


def table_sources(keyword: str, value: Any) -> tuple[TableSource, ...]:
    """Returns the tables of a keyword that takes none, one or a list of them."""
    given = value if isinstance(value, (list, tuple)) else [] if value is None else [value]
    return tuple(table_source(keyword, each) for each in given)
