"""What `velocities` and `statics` share: their options, their input and their outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from ..arguments import Problems
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..files import paths
from ..line.line import Line
from ..pictures.saving import picture_kind, rendered, require_matplotlib
from ..tables.writing import table_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..files.paths import PathName, PathNames


class Outputs:
    """A table, and perhaps a picture."""

    def __init__(self, table: PathName, plot: PathName | None, problems: Problems) -> None:
        self._table, self._plot = table, plot
        self._kind = "" if plot is None else picture_kind("plot", plot, problems)

    def read(self, run: Run, input: PathNames, texts: Sequence[str]) -> Line:
        """Claims the outputs, and returns the input."""
        if self._plot is not None:
            require_matplotlib(option("plot"))
        run.claim({"table": self._table, "plot": self._plot}, [input], texts)
        if paths.as_text(self._table).lower().endswith((".sgy", ".segy", ".su", ".usp")):
            run.destinations["table"].notes.warn(
                "is named like a dataset, but will be a table of text"
            )
        return Line.of(run, run.read(input))

    def write(
        self, line: Line, rows: Iterable[Sequence[str]], draw: Callable[[], Figure]
    ) -> Summary:
        contents = {"table": table_text(rows, line.run.public(line.data.name), line.run.command)}
        if self._kind:
            contents["plot"] = rendered(draw(), self._kind)
        return line.run.deliver(contents)
