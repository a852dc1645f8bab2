"""A prepared line: the open input as every analysis takes it, with its CDPs and stations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..analysis import tuning
from ..analysis.sites import Sites, choose_sites
from ..analysis.traces import Doubles
from ..arguments import INFINITY, Problems
from ..engine import review
from ..engine.parts import InParts
from ..engine.run import Run
from ..formats.coordinates import check_scale
from ..formats.dataset import Axis, Dataset
from ..formats.layout import Word
from ..limits import ENDLESS
from ..plan.conditioning import Conditioning, header_ends, word_value
from ..plan.geometry.midpoints import cdp_words
from ..plan.job import Excerpt, Job, Reading
from ..plan.selection import Window
from ..plan.settings import Settings
from ..plan.steps.bandpass import Bandpass
from ..plan.steps.chain import BINNED_KEYWORDS, Chain
from ..plan.steps.decon import Decon
from ..schema import Coordinate, Report
from ..values import replace
from .index import PART_TRACES, CdpIndex, IndexPart


def analysis_settings(
    options: Mapping[str, object],
    problems: Problems,
    keywords: Mapping[str, object] = BINNED_KEYWORDS,
) -> Settings:
    """Returns the settings of a program that measures a line."""
    unused = {key: options.get(key) is not None for key in ("format", "endian")}
    problems.refuse("here, where the result is a table", **unused)
    return Settings.checked(options, problems, keywords)


@dataclass(frozen=True)
class Line:
    run: Run
    data: Dataset
    #: The word that numbers the CDPs along the line, and in 3D the word that numbers the lines.
    words: Sequence[Word]
    #: The same line with all its CDPs and samples, if this one has only some.
    whole: Line | None = None
    excerpt: Excerpt | None = None

    @staticmethod
    def of(run: Run, data: Dataset, *, needs_cdps: bool = True) -> Line:
        words = cdp_words(data) if needs_cdps else []
        run.make_rereadable(data, "the analysis")
        return Line(run, data.regrouped(ENDLESS), words)

    @property
    def axis(self) -> Axis:
        """That of the traces as they are read."""
        return self.excerpt.axis(self.data.axis) if self.excerpt else self.data.axis

    def samples_in(self, window: Window) -> range:
        return window.samples(replace(self.data, axis=self.axis))

    def thinned_for(self, chain: Chain) -> Line:
        """Returns the line at the lowest rate of sampling that the chain's band allows."""
        band, decon, axis = chain.step(Bandpass), chain.step(Decon), self.data.axis
        if not (band and band.corners[-1] and axis.interval_ms) or (decon and decon.gap_ms):
            return self
        step = int(1000 * tuning.THINNED_CORNER / (band.corners[-1] * axis.interval_ms))
        step = min(step, axis.samples // tuning.FEWEST_THINNED_SAMPLES)
        return self._with(Excerpt(0, step, axis.samples // step)) if step > 1 else self

    def cut_to(self, samples: range) -> Line:
        """Returns the line with only these of its samples."""
        first, step = (self.excerpt.first, self.excerpt.step) if self.excerpt else (0, 1)
        return self._with(Excerpt(first + step * samples.start, step, len(samples)))

    def _with(self, excerpt: Excerpt) -> Line:
        return Line(self.run, self.data, self.words, self.whole or self, excerpt)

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

    def plan(self, chain: Chain) -> Conditioning:
        return chain.plan(self.run, self.data, thinning=self.excerpt.step if self.excerpt else 1)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Drops what is noted meanwhile, for work that repeats what has been reviewed."""
        notes = self.data.notes
        warnings, notices = len(notes.warnings), len(notes.notices)
        yield
        del notes.warnings[warnings:], notes.notices[notices:]

    def plan_quietly(self, chain: Chain) -> Conditioning:
        """Returns the plan of a chain that is only being tried, and so is to warn of nothing."""
        with self.quietly():
            return self.plan(chain).unjudged()

    def reading(self, conditioning: Conditioning, data: Dataset | None = None) -> Reading:
        """Returns how to read the traces for this chain. `data` may select some of them."""
        if "coordinate_scalar" in conditioning.scalars:
            check_scale(self.data)
        scalars = [*conditioning.scalars, "time_scalar"]
        return Reading(
            data or self.data,
            same_start=True,
            mute_non_finite=self.run.skips_nan,
            scalars=scalars,
            excerpt=self.excerpt,
        )

    def without(self, numbers: Doubles) -> Line:
        """Returns the line less the CDPs that have these first numbers, which rise."""
        ends = [-INFINITY, *np.add.outer(numbers, [-0.5, 0.5]).ravel().tolist(), INFINITY]
        kept = [(low, high) for low, high in zip(ends[::2], ends[1::2], strict=True) if low < high]
        select = [*self.data.select, (self.words[0], kept)]
        data = replace(self.data, select=select)
        return Line(self.run, data, self.words, self.whole or self, self.excerpt)

    @cached_property
    def index(self) -> CdpIndex:
        """The first use reads the headers, for this line and all that are made from it."""
        if self.whole:
            return self.whole.index
        keys = [word_value(self.data, word) for word in self.words]
        job = Job(
            Reading(self.data),
            {"extraction": {"numbers": keys, "samples": 0}},
            conditioning=Conditioning(
                {"word": self.data.word_plan(self.words[0])}, is_left_open=True
            ),
        )
        parts = InParts(partial(IndexPart.of, len(keys)), PART_TRACES, self.run.threads)
        found, report = self.run.execute_in_parts(job, parts)
        self.note_counts(job.reading, report)
        return CdpIndex(found, len(keys))

    @property
    def live_traces(self) -> int:
        return int(self.index.folds.sum())

    @property
    def folds(self) -> tuple[Doubles, Doubles]:
        """The key of each CDP, in a row, and its fold."""
        return self.index.keys, self.index.folds

    @property
    def usual_fold(self) -> float:
        """The fold of the CDP that a usual trace lies in."""
        return float(np.average(self.index.folds, weights=self.index.folds))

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
