"""Passes over an input's headers, each of which answers one question that a plan rests on."""

from __future__ import annotations

import struct

from .. import limits
from ..files import paths
from ..formats import records
from ..formats.dataset import Dataset, Order
from ..plan.job import NO_INSPECTION, Job, Reading, record_starts
from ..plan.output import any_fixed
from ..plan.preview import SEARCHED_PIPE_BYTES, bare_headers, previewed
from ..plan.selection import EVERYTHING, Selection, Span
from ..values import replace
from . import review

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from io import FileIO

    from ..formats.layout import Word
    from ..plan.conditioning import Conditioning
    from ..plan.output import Targets
    from ..schema import InspectionReport, Report, SurveyPlan, SurveyReport

#: Enough selected traces for a guess, and how far past the first of them others are sought.
_ENOUGH = 200
_SEARCHED_TRACES = 20_000


class Passes:
    """The part of a `Run` that measures its input. `needed_by` says why a pipe must be copied."""

    def execute(self, job: Job, *, local: bool = False) -> Report:
        raise NotImplementedError

    def make_rereadable(self, data: Dataset, needed_by: str = "") -> None:
        raise NotImplementedError

    def scratch_file(self) -> FileIO:
        raise NotImplementedError

    def survey(self, data: Dataset, plan: SurveyPlan, selection: Selection) -> SurveyReport:
        """Returns how many live traces there are, and where they lie among the bins."""
        reading = Reading(data, selection)
        report = self.execute(Job(reading, {"survey": plan}), local=selection != EVERYTHING)
        if not report["survey"] or not report["survey"]["traces"]:
            review.review_input(reading, report["input"])
            raise data.notes.error("has no live trace, so there is nothing to bin; check the file")
        return report["survey"]

    def distinct_values(self, data: Dataset, words: Sequence[Word], needed_by: str) -> list[float]:
        """Returns each set of values that the words take together in a live trace, end to end."""
        self.make_rereadable(data, needed_by)
        reading, keys = Reading(data.regrouped(limits.ENDLESS)), list(map(data.word_plan, words))
        return self.execute(Job(reading, {"live_keys": keys}))["inspection"]["keys"]

    def values_at(self, data: Dataset, words: Sequence[Word], traces: Sequence[int]) -> list[float]:
        """Returns the words of each of these traces of a file in turn, whether live or not."""
        listed = replace(data, order=self.order_of(struct.pack(f"{len(traces)}Q", *traces)))
        task = record_starts(list(map(data.word_plan, words)))
        return self.execute(Job(Reading(listed.regrouped(1)), task), local=True)["inspection"][
            "keys"
        ]

    def order_of(self, indices: bytes) -> Order:
        """Returns the list of the traces to read. `indices` are native words of 64 bits."""
        paths.write_all(file := self.scratch_file(), indices)
        return Order(file, len(indices) // 8)

    def traces_served(self, data: Dataset, counting: Conditioning) -> list[int]:
        """Returns how many live traces each of these steps applies to."""
        reading = Reading(data.regrouped(limits.ENDLESS))
        job = Job(reading, {"inspection": NO_INSPECTION}, conditioning=counting)
        return self.execute(job, local=True)["input"]["conditioning"]["served"]

    def velocity_keys(self, data: Dataset, words: Sequence[Word]) -> list[float]:
        """Returns these words of each trace in turn, and refuses samples that are no velocities."""
        self.make_rereadable(data, "moveout")
        starts = list(map(data.word_plan, words))
        inspection = NO_INSPECTION | {
            "starts": starts,
            "samples": True,
            "bounds": limits.VELOCITIES,
        }
        report = self.execute(Job(Reading(data), {"inspection": inspection}), local=True)
        return report["inspection"]["keys"]

    def longest_record(self, data: Dataset, targets: Targets, selection: Selection) -> int | None:
        """Returns its traces, or None if that would take a pass and no target needs to know."""
        if (size := data.records.size) and not data.select:
            return min(size, data.traces or size)
        if not any_fixed(targets):
            return None
        self.make_rereadable(data, "padding its records to one size for USP")
        length = targets["output"].axis.samples if data.overrides.align else None
        job = Job(Reading(data, selection, length=length), record_starts(None))
        return self.execute(job)["input"]["longest"]

    def with_first_selected(self, data: Dataset) -> Dataset:
        """Returns the input with later headers to guess from, if few of the first are selected."""
        storage, kept = data.storage, records.first_selected(data)
        is_all = storage.probed_traces < storage.probe_limit or storage.is_ragged
        if is_all or len(kept) >= min(_ENOUGH, storage.probe_limit):
            return data
        found = self._in_files(data, kept[0] if kept else None) if data.is_file else _in_pipe(data)
        return replace(data, storage=replace(storage, found=found)) if found[0] else data

    def _in_files(self, data: Dataset, first: int | None) -> tuple[list[int], bytes]:
        select = records.selecting_words(data.layout, data.overrides.select)
        traces = replace(data, select=select).regrouped(1)

        def search(count: int, end: int | None) -> InspectionReport:
            reading = Reading(traces, Selection(Span(0, count)), end=end)
            job = Job(reading, {"inspection": NO_INSPECTION | {"starts": [], "headers": True}})
            return self.execute(job, local=True)["inspection"]

        starts = search(1, None)["starts"] if first is None else [first]
        if not starts:
            return [], b""
        found = search(data.storage.probe_limit, starts[0] + _SEARCHED_TRACES)
        return found["starts"], bare_headers(data, found["headers"])


def _in_pipe(data: Dataset) -> tuple[list[int], bytes]:
    storage = data.storage
    count = min(SEARCHED_PIPE_BYTES // storage.trace_bytes, _SEARCHED_TRACES)
    headers = storage.read_headers(max(count, storage.probe_limit))
    data = replace(data, storage=replace(storage, first_headers=headers, previewed=None))
    data = previewed(data) if data.placed else data
    kept = list(records.first_selected(data)[: storage.probe_limit])
    return kept, data.storage.keeping(kept).kept_headers or b""
