"""A prepared line: the open input as every analysis takes it, with its CDPs and stations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..analysis.sites import Sites, choose_sites
from ..analysis.traces import Doubles
from ..arguments import INFINITY, Problems
from ..engine import review
from ..engine.run import Run
from ..formats.coordinates import check_scale
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..limits import ENDLESS
from ..plan.conditioning import Conditioning, header_ends, word_value
from ..plan.geometry.midpoints import cdp_words
from ..plan.job import Job, Reading
from ..plan.settings import Settings
from ..plan.steps.chain import BINNED_KEYWORDS, Chain
from ..schema import Coordinate, Report
from ..values import replace


def analysis_settings(
    options: Mapping[str, object],
    problems: Problems,
    keywords: Mapping[str, object] = BINNED_KEYWORDS,
) -> Settings:
    """Returns the settings of a program that measures a line on one machine."""
    unused = {key: options.get(key) is not None for key in ("format", "endian", "client")}
    problems.refuse("here, where one machine writes a table", **unused)
    return Settings.checked(options, problems, keywords)


@dataclass(frozen=True)
class Line:
    run: Run
    data: Dataset
    #: The word that numbers the CDPs along the line, and in 3D the word that numbers the lines.
    words: Sequence[Word]
    #: The same line with all its CDPs, if some are held out of this one.
    whole: Line | None = None

    @staticmethod
    def of(run: Run, data: Dataset, *, needs_cdps: bool = True) -> Line:
        words = cdp_words(data) if needs_cdps else []
        run.make_rereadable(data, "the analysis")
        return Line(run, data.regrouped(ENDLESS), words)

    @property
    def stacking_key(self) -> Sequence[Word]:
        """The words of the CDPs in the order in which their stacks are written."""
        is_ordered = self.data.bin_words or self.data.overrides.key
        return self.words if is_ordered else self.words[::-1]

    @cached_property
    def station_words(self) -> list[list[Coordinate]]:
        """X and Y of the source, then of the receiver. Without them, X is the shot's number."""
        if not self.data.lacks_stations:
            return header_ends(self.data)
        nowhere: Coordinate = {"by_trace": (0, 0)}
        return [[word_value(self.data, self.data.layout["fldr"]), nowhere], [nowhere, nowhere]]

    def plan_quietly(self, chain: Chain) -> Conditioning:
        """Returns the plan of a chain that is only being tried, and so is to warn of nothing."""
        notes = self.data.notes
        warnings, notices = len(notes.warnings), len(notes.notices)
        conditioning = chain.plan(self.run, self.data)
        del notes.warnings[warnings:], notes.notices[notices:]
        return conditioning.unjudged()

    def reading(self, conditioning: Conditioning, data: Dataset | None = None) -> Reading:
        """Returns how to read the traces for this chain. `data` may select some of them."""
        if "coordinate_scalar" in conditioning.scalars:
            check_scale(self.data)
        scalars = [*conditioning.scalars, "time_scalar"]
        return Reading(
            data or self.data, same_start=True, mute_non_finite=self.run.skips_nan, scalars=scalars
        )

    def without(self, ranges: Sequence[tuple[float, float]]) -> Line:
        """Returns the line less the CDPs whose first number is in these ranges, which rise."""
        ends = [
            -INFINITY,
            *(end for low, high in ranges for end in (low - 0.5, high + 0.5)),
            INFINITY,
        ]
        select = [*self.data.select, (self.words[0], list(zip(ends[::2], ends[1::2], strict=True)))]
        return Line(self.run, replace(self.data, select=select), self.words, self)

    @cached_property
    def _listing(self) -> Report:
        if self.whole:
            return self.whole._listing
        keys = list(map(self.data.word_plan, self.words))
        report = self.run.execute(Job(Reading(self.data), {"keys": keys}))
        self.note_counts(Reading(self.data), report)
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
        summary = self.run.summary
        live = self.live_traces if self.words else summary.traces_read - summary.traces_dead
        summary.traces_stacked, summary.traces_skipped = used, live - used

    def note_counts(self, reading: Reading, report: Report) -> None:
        """Reviews a pass over all the traces, and puts its counts in the summary."""
        counts, summary = report["input"], self.run.summary
        review.review_input(reading, counts)
        review.review_components(reading.data, counts["codes"])
        summary.traces_read = counts["traces"]
        summary.traces_dead = counts["dead"] + counts["auxiliary"]
