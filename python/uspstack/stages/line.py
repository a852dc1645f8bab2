"""An input as the analyses take it: one run of traces, and the words that number its CDPs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..engine import review
from ..engine.run import Run
from ..formats.coordinates import check_scale
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..limits import ENDLESS
from ..plan.conditioning import Conditioning
from ..plan.geometry.midpoints import cdp_words
from ..plan.job import Reading
from ..schema import Report


@dataclass(frozen=True)
class Line:
    run: Run
    data: Dataset
    #: Those of the number along the line, and in 3D the line's.
    words: Sequence[Word]
    skip_nan: bool

    @staticmethod
    def of(run: Run, data: Dataset, *, skip_nan: bool) -> Line:
        words = cdp_words(data)
        run.make_rereadable(data, "the analysis")
        return Line(run, data.regrouped(ENDLESS), words, skip_nan)

    def reading(self, conditioning: Conditioning, data: Dataset | None = None) -> Reading:
        """Returns how to read the traces for this chain. `data` may select some of them."""
        if "coordinate_scalar" in conditioning.scalars:
            check_scale(self.data)
        scalars = [*conditioning.scalars, "time_scalar"]
        return Reading(
            data or self.data, same_start=True, mute_non_finite=self.skip_nan, scalars=scalars
        )

    def note_counts(self, reading: Reading, report: Report, used: int) -> None:
        """Reviews a pass over all the traces, and puts its counts in the summary."""
        counts, summary = report["input"], self.run.summary
        review.review_input(reading, counts)
        review.warn_of_components(reading.data, counts["codes"])
        summary.traces_read, summary.traces_stacked = counts["traces"], used
        summary.traces_dead = counts["dead"] + counts["auxiliary"]
        summary.traces_skipped = summary.traces_read - summary.traces_dead - used
