"""An input as the analyses take it: one run of traces, and the words that number its CDPs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..analysis.sites import Sites, choose_sites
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

    @cached_property
    def _listing(self) -> Report:
        keys = list(map(self.data.word_plan, self.words))
        report = self.run.execute(Job(Reading(self.data), {"keys": keys}))
        self._note_counts(Reading(self.data), report)
        return report

    @property
    def live_traces(self) -> int:
        counts = self._listing["input"]
        return counts["traces"] - counts["dead"] - counts["auxiliary"]

    def sites(self, every: int | None = None, width: int | None = None) -> Sites:
        """Returns supergathers of `width` CDPs at `every` so many. The first call reads the headers."""
        found = self._listing["inspection"]
        keys = np.reshape(found["keys"], (-1, len(self.words)))
        return choose_sites(keys, np.array(found["lengths"], float), every, width)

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
