"""The output of a run: its formats, how its traces form records, and their headers."""

from __future__ import annotations

from ..errors import option, plural
from ..formats.overrides import FORMATS
from ..formats.target import Target, default_order, format_of
from . import findings, reading
from .rules import header_plan, target_plan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    from ..formats.dataset import Dataset
    from ..formats.layout import Plan, Word
    from ..formats.target import Axis
    from .rules import Rule
    from .run import Run
    from .selection import Selection
    from .summary import Summary


class Product:
    """Set the attributes and add a header, put `plan()` in a task, then `make` and `finish`."""

    #: Traces in each record. None if records vary, or under `repack` if there is just one.
    record_size: int | None = 1
    #: Fill records to `record_size`, whatever the input's records are.
    repack = False
    #: The record size to state in the file header, if it is not the one that is written.
    stated_size: int | None = None
    #: Traces to come, before padding, if that is known.
    traces: int | None = None
    #: Words that count the records, and the traces in each.
    record_counters: Sequence[str] = ()
    place_counters: Sequence[str] = ()

    def __init__(self, run: Run, like: Dataset, axis: Axis, *, keeps_format: bool = False) -> None:
        self._run, self.axis = run, axis
        self.targets = []
        for place in run.destinations:
            named = None if keeps_format else format_of(place.path)
            format = run.settings.format or named or like.format
            order = run.settings.order or default_order(format, place.is_pipe, like)
            self.targets.append(Target(place.name, format, order, axis, like))
        self.has_usp = any(target.format == "usp" for target in self.targets)
        self.has_keyed = any(target.format != "usp" for target in self.targets)
        #: The input words that the rules average.
        self.means: list[Word] = []
        self._headers: list[list[Plan]] = [[] for _ in self.targets]
        self._guessed_size = 0
        #: What padding takes from the trace before it, to stay in its record.
        self._record_words: Sequence[str] = ()
        #: The length of each file's header, once it is written.
        self.starts: list[int] = []
        if not axis.interval_ms and self.targets[0].format != like.format:
            like.warn(f"no header gives its sample interval; set it with {option('interval_ms')}")

    def notice(self, text: str) -> None:
        self._run.notes.notices.append(f"{self.targets[0].name}: {text}")

    def add_header(
        self, data: Dataset, base: str, rules: Callable[[Target], Iterable[Rule]]
    ) -> None:
        """A way to make headers: the bytes of the `base` trace of `data`, then the rules."""
        for target, headers in zip(self.targets, self._headers, strict=True):
            headers.append(header_plan(data, target, base, rules(target), self.means))

    def follow(self, data: Dataset, selection: Selection, kept: Callable[[int], int]) -> None:
        """Gives each input record an output record of `kept(length)` traces."""
        lengths = selection.lengths(data)
        self._record_words = [word.name for word in data.key] or ["RecNum", "DphInd", "PrRcNm"]
        if data.record_size:
            self.record_size = kept(min(data.record_size, data.traces or data.record_size)) or 1
        elif self.has_usp:
            self._run.make_rereadable(data, "padding its records to one size for USP")
            tally = self._run.survey(reading.input_plan(data, 0, selection.records))["input"]
            self.record_size = kept(tally["longest"]) or 1
        else:
            from ..formats.records import first_lengths

            self.record_size, self._guessed_size = None, kept(max(first_lengths(data), default=0))
        if lengths is not None:
            self.traces = sum(kept(length) * count for length, count in lengths.items())

    def plan(self) -> Plan:
        def counters(target: Target, names: Sequence[str]) -> list[Plan]:
            words = (target.layout.find(name) for name in names)
            # In USP, fldr is only another name of PrRcNm, and RecNum does the counting.
            return [
                target_plan(target, word)
                for name, word in zip(names, words, strict=True)
                if word and not (name == "fldr" and target.format == "usp")
            ]

        files = [
            {
                "file": len(self._run.inputs) + index,
                "header_bytes": target.header_bytes,
                "order": target.order,
                "headers": self._headers[index],
                "record_counters": counters(target, self.record_counters),
                "inherited": [
                    (target.lead + word.offset, word.size)
                    for word in map(target.layout.find, self._record_words)
                    if word
                ],
                "place_counters": counters(target, self.place_counters),
            }
            for index, target in enumerate(self.targets)
        ]
        return {
            "files": files,
            "samples": self.axis.samples,
            "record_size": self.record_size if self.repack or self.has_usp else None,
            "repack": self.repack,
            "pad_end": True,
            "resume": (0, 0),
        }

    def _file_header(self, target: Target, traces: int, longest: int) -> bytes:
        size = self.stated_size or self.record_size or (traces if self.repack else longest) or 1
        return target.file_header(self._run.console.command, -(-traces // size), size)

    def make(
        self,
        data: Dataset,
        selection: Selection,
        task: Plan,
        *,
        same_start: bool = False,
        mutes_non_finite: bool = True,
        uses_coordinates: bool = False,
        block_factor: float = 1,
    ) -> Plan:
        """Runs the task that writes this product, reviews the input, and returns the report."""
        # A scalar that is only carried is not judged.
        scalars = ["coordinate_scalar"] if uses_coordinates or self.means else []
        if self.has_usp and data.format != "usp":
            scalars = ["coordinate_scalar", "elevation_scalar"]
        watched = findings.watched_words(data, *scalars)
        source = reading.input_plan(
            data,
            0,
            selection.records,
            same_start=same_start or self.has_usp,
            mute_non_finite=self._run.settings.skip_nan and mutes_non_finite,
            watched=watched,
        )
        data.announce_records()
        report = self._run.execute(source, task, self, block_factor)
        findings.review_input(data, report["input"], selection, watched)
        findings.review_records(data, report["input"])
        return report

    def begin(self) -> None:
        is_one_record = self.repack and self.record_size is None
        for target, place in zip(self.targets, self._run.destinations, strict=True):
            header = self._file_header(target, self.traces or 0, self._guessed_size)
            has_count = target.format == "usp" or (target.format == "segy" and is_one_record)
            place.begin(header, hold_back=has_count and self.traces is None)
            self.starts.append(len(header))

    def finish(self, report: Plan) -> Summary:
        """Reports on the run, and makes the outputs appear."""
        run, tally, output = self._run, report["input"], report["output"]
        findings.review_output(self.targets[0].name, output, run.notes)
        summary = run.summary
        summary.traces_read, summary.traces_stacked = tally["traces"], report["stacked"]
        summary.traces_dead = tally["dead"] + tally["auxiliary"]
        summary.traces_lost = report["bins"]["lost"] if report["bins"] else 0
        summary.traces_skipped = (
            summary.traces_read - summary.traces_stacked - summary.traces_dead - summary.traces_lost
        )
        summary.traces_written = output["traces"]
        summary.records_written = (
            output["traces"] // self.stated_size if self.stated_size else output["records"]
        )
        headers = [self._file_header(t, output["traces"], output["longest"]) for t in self.targets]
        for target, place, header in zip(self.targets, run.destinations, headers, strict=True):
            went_out = target.format == "usp" and place.is_pipe and not place.can_rewrite
            if went_out and header != self._file_header(target, self.traces or 0, 0):
                run.notes.warnings.append(
                    f"{place.name}: its line header went out with a count that rested on the "
                    f"input's; {plural(output['traces'], 'trace')} followed"
                )
            run.console.detail(
                f"{place.name}: {FORMATS[target.format]}, {target.order}-endian, "
                f"{plural(output['traces'], 'trace')} ({output['dead'] + output['padding']} dead) "
                f"in {plural(summary.records_written, 'record')}"
            )
        run.console.detail(
            f"{summary.traces_read} traces read: {summary.traces_stacked} stacked, "
            f"{summary.traces_dead} dead, {summary.traces_lost} lost, "
            f"{summary.traces_skipped} skipped"
        )
        run.tell()
        for place, header in zip(run.destinations, headers, strict=True):
            place.prepare(header)
        for place in run.destinations:
            place.commit()
        return summary
