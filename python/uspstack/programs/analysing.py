"""What `velocities` and `statics` share: their options, their input and their outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from ..arguments import Problems
from ..engine import review
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..files import paths
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..limits import ENDLESS
from ..pictures.saving import picture_kind, rendered, require_matplotlib
from ..plan.chain import BINNED_KEYWORDS
from ..plan.conditioning import Conditioning
from ..plan.coordinates import check_scale
from ..plan.job import Reading
from ..plan.midpoints import cdp_words
from ..plan.settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..files.paths import PathName, PathNames
    from ..schema import Report


def analysis_settings(options: Mapping[str, object], problems: Problems) -> Settings:
    unused = {key: options.get(key) is not None for key in ("format", "endian", "client")}
    problems.refuse("here, where one machine writes a table", **unused)
    return Settings.checked(options, problems, BINNED_KEYWORDS)


class Outputs:
    """A table, and perhaps a picture."""

    def __init__(self, table: PathName, plot: PathName | None, problems: Problems) -> None:
        self._table, self._plot = table, plot
        self._kind = "" if plot is None else picture_kind("plot", plot, problems)

    def read(
        self, run: Run, input: PathNames, texts: Sequence[str]
    ) -> tuple[Dataset, Sequence[Word]]:
        """Claims them, and gives the input as one run of traces, with the words of its CDPs."""
        if self._plot is not None:
            require_matplotlib(option("plot"))
        run.claim(self._table, [input], self._plot, texts)
        if paths.as_text(self._table).lower().endswith((".sgy", ".segy", ".su", ".usp")):
            run.destinations[0].notes.warn("is named like a dataset, but will be a table of text")
        data = run.read(input)
        words = cdp_words(data)
        run.make_rereadable(data, "the analysis")
        return data.regrouped(ENDLESS), words

    def write(self, run: Run, rows: Iterable[Sequence[str]], draw: Callable[[], Figure]) -> Summary:
        table = "".join(",".join(row) + "\n" for row in rows).encode()
        return run.deliver(table, *([rendered(draw(), self._kind)] if self._kind else []))


def reading_of(data: Dataset, settings: Settings, conditioning: Conditioning) -> Reading:
    if "coordinate_scalar" in conditioning.scalars:
        check_scale(data)
    scalars = [*conditioning.scalars, "time_scalar"]
    return Reading(data, same_start=True, mute_non_finite=settings.skip_nan, scalars=scalars)


def note_counts(run: Run, reading: Reading, report: Report, used: int) -> None:
    counts, summary = report["input"], run.summary
    review.review_input(reading, counts)
    review.warn_of_components(reading.data, counts["codes"])
    summary.traces_read, summary.traces_stacked = counts["traces"], used
    summary.traces_dead = counts["dead"] + counts["auxiliary"]
    summary.traces_skipped = summary.traces_read - summary.traces_dead - used
