"""What the programs that write a table share: their input and their outputs."""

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
from ..tables.writing import csv_text, table_heading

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

    def read(
        self, run: Run, input: Input, texts: Sequence[str], *, needs_cdps: bool = True
    ) -> Line:
        """Claims the outputs, and returns the input."""
        if self._plot is not None:
            require_matplotlib(option("plot"))
        run.claim({"table": self._table, "plot": self._plot}, [input], texts)
        if self.ending in (".sgy", ".segy", ".su", ".usp"):
            run.destinations["table"].notes.warn(
                "is named like a dataset, but will be a table of text"
            )
        return Line.of(run, run.read(input), needs_cdps=needs_cdps)

    def write(
        self, line: Line, rows: Iterable[Sequence[str]], draw: Callable[[], Figure] | None = None
    ) -> Table:
        """Writes those that were named, and returns the table."""
        rows = list(rows)
        self.deliver(line, lambda heading: heading + csv_text(rows), draw)
        return table_of(rows)

    def deliver(
        self, line: Line, text: Callable[[bytes], bytes], draw: Callable[[], Figure] | None
    ) -> None:
        """Writes those that were named. `text` makes the table's from the usual heading."""
        run, contents = line.run, {}
        if self._table is not None:
            contents["table"] = text(table_heading(run.public(line.data.name), run.command))
        if self._kind and draw:
            contents["plot"] = rendered(draw(), self._kind)
        run.deliver(contents)
