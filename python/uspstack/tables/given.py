"""Turns what a keyword is given, a path or columns in memory, into the source of a table."""

from __future__ import annotations

from ..files import paths
from .source import GivenTable as GivenTable
from .source import TableSource as TableSource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    from .source import NamedColumns

    #: What a keyword that takes a table accepts.
    TableLike: TypeAlias = "paths.PathName | NamedColumns | GivenTable"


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
