"""What a program returns."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..record import Record
    from ..tables.table import Table


class Summary:
    """The results and counts of a run. `traces_read` = stacked + dead + lost + skipped."""

    #: The output, from a program that was given no file to write it to.
    traces: Record | None = None
    #: The tables that the program has found, whether or not it has written them.
    picks: Table | None = None
    statics: Table | None = None
    breaks: Table | None = None
    edits: Table | None = None
    #: A section's refraction statics. Its `statics` are the residual ones.
    refraction: Table | None = None

    #: Traces in the selected records of the (first) input.
    traces_read = 0
    #: Live traces that reached the output.
    traces_stacked = 0
    #: Dead and auxiliary traces.
    traces_dead = 0
    #: Traces that fell behind ccpstk's window.
    traces_lost = 0
    #: Live traces outside the selection, outliers, and traces too far off the line.
    traces_skipped = 0
    traces_written = 0
    records_written = 0
    #: ccpstk: the least and greatest fold of the bins that got a trace.
    fold_range: tuple[int, int] | None = None
    empty_bins: int | None = None
    #: ccpstk: the smallest `bins` that loses no trace.
    bins_needed: int | None = None
    #: statics: the stack's power with the shifts over that without, at frequencies that they were
    #: not fitted to. Fitting noise cannot raise it.
    held_out_gain: float | None = None

    #: section: "good", "weak" or "no reflections found", and the same in a sentence.
    verdict: str | None = None
    verdict_text: str | None = None
    #: section: the correlation of near and far offsets, over the times that hold reflections.
    agreement: float | None = None

    def __init__(self) -> None:
        self.warnings: list[str] = []
        #: What was decided or left out, such as the word that forms records.
        self.notices: list[str] = []

    def __repr__(self) -> str:
        return f"Summary({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"
