"""What `velocities` and `statics` share: their options, their input and their outputs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from ..arguments import Problems
from ..engine.run import Run
from ..errors import option
from ..files import paths
from ..line.line import Line
from ..pictures.saving import picture_kind, rendered, require_matplotlib
from ..tables.table import Table, table_of
from ..tables.writing import table_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..files.paths import PathName
    from ..record import Input


class Outputs:
    """A table and a picture, each of which may be left unwritten."""

    def __init__(self, table: PathName | None, plot: PathName | None, problems: Problems) -> None:
        self._table, self._plot = table, plot
        self._kind = "" if plot is None else picture_kind("plot", plot, problems)

    @property
    def ending(self) -> str:
        """That of the table's name, in lower case."""
        return os.path.splitext(paths.optional_text(self._table) or "")[1].lower()

    def read(self, run: Run, input: Input, texts: Sequence[str]) -> Line:
        """Claims the outputs, and returns the input."""
        if self._plot is not None:
            require_matplotlib(option("plot"))
        run.claim({"table": self._table, "plot": self._plot}, [input], texts)
        if self.ending in (".sgy", ".segy", ".su", ".usp"):
            run.destinations["table"].notes.warn(
                "is named like a dataset, but will be a table of text"
            )
        return Line.of(run, run.read(input))

    def write(self, line: Line, rows: Iterable[Sequence[str]], draw: Callable[[], Figure]) -> Table:
        """Writes those that were named, and returns the table."""
        rows, contents = list(rows), {}
        if self._table is not None:
            contents["table"] = table_text(rows, line.run.public(line.data.name), line.run.command)
        if self._kind:
            contents["plot"] = rendered(draw(), self._kind)
        line.run.deliver(contents)
        return table_of(rows)
