"""`Table`: picks, statics or positions as NumPy columns, for Python callers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import UsageError, plural
from ..files import paths
from ..files.destination import destination
from .numbers import is_number
from .source import GivenTable
from .text import quoted
from .writing import csv_text

if TYPE_CHECKING:
    from .source import NamedColumns

_TITLE_WITH_UNIT = re.compile(r"(.*\S)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]")
#: Any other unit stays in its column's name, so that a DataFrame cannot lose it.
_USUAL_UNITS = ("ms", "m", "m/s")
#: How Python and pandas print a cell that has no value.
_BLANKS = ("nan", "None", "<NA>", "NaT")


def _name_and_unit(title: str) -> tuple[str, str]:
    found = _TITLE_WITH_UNIT.fullmatch(title)
    return (found[1], found[2].lower()) if found else (title, "")


def named_columns(columns: Any) -> Iterator[tuple[Any, Any]]:
    """Yields the names and columns of a mapping or a DataFrame, whose named index counts too."""
    names = list(columns.keys())
    index = getattr(columns, "index", None)
    for level in getattr(index, "names", ()):
        if level is not None and level not in names:
            yield level, columns.index.get_level_values(level)
    for name in names:
        yield name, columns[name]


# pandas takes only a dict for named columns: of another mapping it would list the keys.
class Table(dict[str, NDArray[Any]]):
    """Columns of one length, by name. `pandas.DataFrame(table)` makes a DataFrame of them.

    It is made from a mapping or a DataFrame, in which a single value fills its column. A title may
    end in a unit, as "time (ms)" does. The column is then found by its plain name too, and its unit
    is kept in `units` and written with it.

        uspstack.Table({"time (ms)": [0, 2000], "velocity": [1500, 3000]}).write("picks.csv")
    """

    def __init__(self, columns: NamedColumns) -> None:
        if not hasattr(columns, "keys"):
            raise UsageError(
                f"a table maps names to columns, as a dict or a DataFrame does, and "
                f"{type(columns).__name__} does not"
            )
        #: The unit of each column whose title gave one, by its plain name.
        self.units: dict[str, str] = {}
        if isinstance(columns, Table):
            columns = dict(zip(columns.titles, columns.values(), strict=True))
        arrays = [(title, _column(title, values)) for title, values in named_columns(columns)]
        length = next((len(array) for _, array in arrays if array.ndim), 1)
        for title, array in arrays:
            if _name_and_unit(title)[0] in self:
                raise UsageError(f"two columns are named {quoted(title)}; rename one")
            self[title] = array if array.ndim else np.full(length, array)

    def _key(self, title: Any) -> Any:
        """Returns the key of the column that a title means, with or without its unit."""
        if super().__contains__(title) or not isinstance(title, str):
            return title
        name, unit = _name_and_unit(title)
        if unit:
            return name if unit in _USUAL_UNITS and self.units.get(name) == unit else title
        return next((key for key in self if _name_and_unit(key)[0] == name), title)

    def __getitem__(self, title: str) -> NDArray[Any]:
        return super().__getitem__(self._key(title))

    def get(self, title: str, default: Any = None, /) -> Any:
        return super().get(self._key(title), default)

    def __contains__(self, title: object) -> bool:
        return super().__contains__(self._key(title))

    def __setitem__(self, title: str, values: ArrayLike) -> None:
        array, (name, unit) = _column(title, values), _name_and_unit(title)
        key = name if unit in _USUAL_UNITS else self._key(title)
        others = [column for other, column in self.items() if other != key]
        length = len(next(iter(others or self.values()), np.atleast_1d(array)))
        if others and array.shape not in ((), (length,)):
            raise UsageError(
                f"column {quoted(title)} has {plural(len(array), 'value')}, and the others {length}"
            )
        super().__setitem__(key, array if array.ndim else np.full(length, array))
        if unit:
            self.units[name] = unit

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (dict(zip(self.titles, self.values(), strict=True)),)

    def copy(self) -> Table:
        return Table(self)

    @property
    def titles(self) -> list[str]:
        """The columns' names with their units, as they are written."""
        return [
            f"{key} ({self.units[key]})" if self.units.get(key) in _USUAL_UNITS else key
            for key in self
        ]

    def write(self, path: paths.PathName) -> None:
        """Writes CSV that the commands read. The file appears whole, or not at all."""
        content, place = _csv(Table(self)), destination(paths.as_text(path))
        try:
            place.begin(content)
            place.prepare(b"")
            place.commit()
        finally:
            place.discard()


def _column(title: object, values: Any) -> NDArray[Any]:
    """Returns a copy of one column, or of the single value that is to fill it."""
    if not isinstance(title, str) or is_number(title.strip()):
        raise UsageError(
            f"a column is named {quoted(str(title))}; name each in words, such as time or velocity"
        )
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "fiu":
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.array(values)
    except ValueError:
        array = None
    if array is None or array.ndim > 1:
        raise UsageError(f"column {quoted(title)} must hold one value for each row")
    if array.dtype.kind in "cmM":
        raise UsageError(f"column {quoted(title)} must hold numbers or text, not {array.dtype}")
    return array


def _cells(column: NDArray[Any]) -> list[str]:
    """Returns each value in the fewest digits that give it back exactly."""
    cells: list[str] = (column.astype(int) if column.dtype == bool else column).astype(str).tolist()
    if column.dtype.kind == "f":
        cells = [cell.removesuffix(".0") for cell in cells]
    return ["" if cell in _BLANKS else cell for cell in cells]


def _csv(table: Table) -> bytes:
    return csv_text([table.titles, *zip(*map(_cells, table.values()), strict=True)])


def as_given(name: str, columns: NamedColumns) -> GivenTable:
    """Returns a caller's columns as the readers of tables take them, under this name."""
    try:
        table = Table(columns)
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from None
    if not table:
        raise UsageError(f"{name} has no columns")
    return GivenTable(name, _csv(table))


def table_of(rows: Iterable[Sequence[str]]) -> Table:
    """Returns the table that we would write as these rows, of which the first holds the titles."""
    titles, *body = rows
    columns: dict[str, Any] = {}
    for place, title in enumerate(titles):
        cells = [row[place] for row in body]
        is_numeric = all(map(is_number, filter(None, cells)))
        columns[title] = [float(cell or "nan") for cell in cells] if is_numeric else cells
    return Table(columns)
