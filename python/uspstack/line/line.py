"""An input as the analyses take it: one run of traces, and the words that number its CDPs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..analysis.sites import Sites, choose_sites
from ..analysis.traces import Doubles
from ..arguments import INFINITY
from ..engine import review
from ..engine.run import Run
from ..formats.coordinates import check_scale
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..limits import ENDLESS
from ..plan.conditioning import Conditioning
from ..plan.geometry.midpoints import cdp_words
from ..plan.job import Job, Reading
from ..schema import Report
from ..values import replace


@dataclass(frozen=True)
class Line:
    run: Run
    data: Dataset
    #: Those of the number along the line, and in 3D the line's.
    words: Sequence[Word]
    skip_nan: bool
    #: The same line with all its CDPs, if some are held out of this one.
    whole: Line | None = None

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

    def without(self, ranges: Sequence[tuple[float, float]]) -> Line:
        """Returns the line less the CDPs whose first number is in these ranges, which rise."""
        ends = [
            -INFINITY,
            *(end for low, high in ranges for end in (low - 0.5, high + 0.5)),
            INFINITY,
        ]
        select = [*self.data.select, (self.words[0], list(zip(ends[::2], ends[1::2], strict=True)))]
        return Line(self.run, replace(self.data, select=select), self.words, self.skip_nan, self)

    @cached_property
    def _listing(self) -> Report:
        if self.whole:
            return self.whole._listing
        keys = list(map(self.data.word_plan, self.words))
        report = self.run.execute(Job(Reading(self.data), {"keys": keys}))
        self._note_counts(Reading(self.data), report)
        return report

    @property
    def live_traces(self) -> int:
        counts = self._listing["input"]
        return counts["traces"] - counts["dead"] - counts["auxiliary"]

    @property
    def folds(self) -> tuple[Doubles, Doubles]:
        """The key of each CDP, in a row, and its fold. The first use reads the headers."""
        found = self._listing["inspection"]
        return np.reshape(found["keys"], (-1, len(self.words))), np.array(found["lengths"], float)

    def sites(self, every: int | None = None, width: int | None = None) -> Sites:
        """Returns supergathers of `width` CDPs at `every` so many."""
        return choose_sites(*self.folds, every, width)

    def note_used(self, used: int) -> None:
        self.run.summary.traces_stacked = used
        self.run.summary.traces_skipped = self.live_traces - used

    def _note_counts(self, reading: Reading, report: Report) -> None:
        """Reviews a pass over all the traces, and puts its counts in the summary."""
        counts, summary = report["input"], self.run.summary
        review.review_input(reading, counts)
        review.warn_of_components(reading.data, counts["codes"])
        summary.traces_read = counts["traces"]
        summary.traces_dead = counts["dead"] + counts["auxiliary"]
