"""One run of a program: its files, its messages, and the calls into the core."""

from __future__ import annotations

import os

from .. import _core
from ..errors import Error, UsageError, option
from ..files import listed, paths
from ..files.destination import Destination, destination
from ..files.source import Source
from ..formats import damage, records, registry
from ..formats.dataset import Axis, Dataset
from ..formats.overrides import Overrides
from ..formats.target import Target
from ..plan.job import Job, Reading, record_starts
from ..plan.output import Output, any_fixed
from ..plan.selection import Selection
from ..plan.settings import Settings
from . import review
from .console import Console
from .progress import Progress
from .summary import Summary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..files.paths import PathName, PathNames
    from ..files.relay import Relay
    from ..formats.layout import Word
    from ..schema import Report
    from .cluster import Cluster

# More threads than this only wait for their turn to write.
_MOST_USEFUL_THREADS = 8


def _default_threads() -> int:
    return min(_core.available_cores(), _MOST_USEFUL_THREADS)


class Run:
    """Starts once the options have no problems. Leaving its block frees every file."""

    def __init__(self, program: str, console: Console, settings: Settings) -> None:
        console.problems.raise_any()
        self._program, self._console, self._settings = program, console, settings
        self.summary = Summary()
        self.destinations: list[Destination] = []
        self._inputs: list[Dataset] = []
        self._cleanups: list[Callable[[], None]] = []
        self._relays: dict[str, Relay] = {}
        self._cluster: Cluster | None = None
        self._lists: dict[str, list[str]] = {}
        self._picks: dict[str, Source] = {}

    def __enter__(self) -> Run:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close()
        if isinstance(error, Error):
            self._check_relays()

    def close(self) -> None:
        while self._cleanups:
            self._cleanups.pop()()

    @property
    def threads(self) -> int:
        return self._settings.threads or _default_threads()

    def progress(self, total: int, unit: str) -> Progress:
        """For work outside the core."""
        return Progress(self._program, total, 0, self._settings.progress, unit)

    @property
    def is_on_cluster(self) -> bool:
        return self._cluster is not None

    def on_exit(self, cleanup: Callable[[], None]) -> None:
        self._cleanups.append(cleanup)

    def _check_relays(self) -> None:
        """A relay that fails just ends its pipe, which would pass for an empty or short input."""
        for relay in self._relays.values():
            if relay.failure:
                raise relay.failure from None

    def names(self, input: PathNames) -> list[str]:
        """The files of one input. A list is read only once, since it may come from a pipe."""
        names = []
        for name in listed.given_names(input):
            if name not in self._lists and listed.is_list(name):
                self._lists[name] = listed.read_list(name[1:])
            names += self._lists.get(name, [name])
        return names

    def claim(
        self,
        output: PathName,
        inputs: Sequence[PathNames],
        fold_output: PathName | None = None,
        text_files: Sequence[PathName | None] = (),
    ) -> None:
        """Checks the outputs before any input is read."""
        writing = list(
            map(paths.as_text, [output] if fold_output is None else [output, fold_output])
        )
        datasets = [name for input in inputs for name in self.names(input)]
        placing = self._settings.placing.files
        texts = [paths.as_text(path) for path in (*text_files, *placing) if path is not None]
        sources = [*datasets, *texts, *(name[1:] for name in self._lists)]
        for index, path in enumerate(writing):
            place = destination(path)
            if not (place.is_null or place.is_socket) and paths.is_among(path, sources):
                raise UsageError(f"{place.name} is also an input; write to a new file")
            if index and not place.is_null and paths.same_file(path, writing[0], (1, 1)):
                raise UsageError(f"{place.name} is also another output; write to a new file")
            self.destinations.append(place)
            self.on_exit(place.discard)
        if self._settings.client is not None:
            from .cluster import Cluster

            self._cluster = Cluster(self._settings, self._console, datasets, self.destinations)
            self.on_exit(self._cluster.close)

    def relay(self, *names: str) -> None:
        from ..files.relay import Relay

        self._relays = {name: Relay(name) for name in names}

    def read(self, input: PathNames, overrides: Overrides | None = None) -> Dataset:
        """An input under other `overrides` than the settings' gets no geometry."""
        names, placing = self.names(input), self._settings.placing
        own = overrides or self._settings.overrides
        if len(names) == 1:
            data = registry.describe_file(self.open(names[0]), own)
        else:
            from ..formats.joined import open_files

            data = open_files(names, own)
            self.on_exit(data.storage.source.close)
        # Until it is adopted, so that its notes are told.
        self._inputs.append(data)
        if not overrides and (placing.geometry or placing.binning):
            from .placing import placed

            data = placed(self, data, placing)
        if data.overrides.select:
            from .preview import with_first_selected

            data = with_first_selected(self, data)
        self._inputs.pop()
        return self._adopt(data)

    def open(self, path: PathName) -> Source:
        name = paths.as_text(path)
        source = self._relays[name].source if name in self._relays else Source(name)
        self.on_exit(source.close)
        return source

    def open_picks(self, name: str) -> Source:
        """Opened only once, since they may come from a pipe, and bins and moveout share them."""
        reading = [data.storage.source.path for data in self._inputs]
        if name == paths.STANDARD_STREAM and name in reading:
            raise UsageError("the data and the velocities cannot both come from standard input")
        if name not in self._picks:
            self._picks[name] = self.open(name)
        return self._picks[name]

    def describe(self, source: Source, overrides: Overrides) -> Dataset:
        return self._adopt(registry.describe_file(source, overrides))

    def _adopt(self, data: Dataset) -> Dataset:
        data = registry.arranged(data)
        self._inputs.append(data)
        self._console.detail(data.describe())
        return data

    def detail(self, text: str) -> None:
        self._console.detail(text)

    def say_key(self, across: Sequence[Word]) -> None:
        if names := ", ".join(word.name for word in across):
            self._console.detail(f"gathering by {names} across those records")

    def targets(self, like: Dataset, axis: Axis, *, keeps_format: bool = False) -> list[Target]:
        """The claimed outputs, each in the format that was asked for or else that of `like`."""
        targets = []
        for place in self.destinations:
            named = None if keeps_format else registry.format_of(place.path)
            if like.format.written_as and os.path.isfile(place.path):
                registry.protect_original(like.format, place.path)
            own = like.format.written_as or like.format.name
            format = registry.module(self._settings.format or named or own)
            targets.append(format.Output(place, axis, self._settings.order, like))
            for feature in targets[-1].rare_features():
                place.notes.notice(f"it needs {feature}, which many programs misread or ignore")
        if axis.interval_ms or targets[0].parent:
            return targets
        if domain := axis.other_domain:
            like.notes.warn(
                f"the output has no words for its {domain.name} axis, every {domain.step:g} from "
                f"{domain.first:g}; {option('interval_ms', domain.step)} writes that step"
            )
        else:
            like.notes.warn(
                f"no header gives its sample interval; set it with {option('interval_ms')}"
            )
        return targets

    def make_rereadable(self, data: Dataset, needed_by: str = "") -> None:
        """A notice says why a pipe is copied, if it is for an option that could be left out."""
        if not data.is_file:
            if needed_by:
                data.notes.notice(
                    f"copying it to the temporary folder, since {needed_by} reads it twice"
                )
                self.tell()
            data.storage.source.spool()
            if not data.storage.is_ragged:
                damage.check_size(data)

    def longest_record(
        self, data: Dataset, targets: Sequence[Target], selection: Selection
    ) -> int | None:
        """None if only a pass over the headers could tell, and no target needs to know."""
        if (size := data.records.size) and not data.select:
            return min(size, data.traces or size)
        if not any_fixed(targets):
            return None
        self.make_rereadable(data, "padding its records to one size for USP")
        reading = Reading(
            data, selection, length=targets[0].axis.samples if data.overrides.align else None
        )
        return self.execute(Job(reading, record_starts(None)))["input"]["longest"]

    def tell(self) -> None:
        """Passes on the notes gathered so far."""
        for notes in [file.notes for files in (self._inputs, self.destinations) for file in files]:
            for pending, kept, show in (
                (notes.notices, self.summary.notices, self._console.notice),
                (notes.warnings, self.summary.warnings, self._console.warn),
            ):
                while pending:
                    message = pending.pop(0)
                    if self._console.spell(message) not in kept:
                        kept.append(self._console.spell(message))
                        show(message)

    def execute(self, job: Job, *, local: bool = False) -> Report:
        """Runs a job. One with an output has its file headers begun, and its input reviewed."""
        data, places = job.reading.data, self.destinations if job.output else []
        cluster = None if local else self._cluster
        plan = job.plan(self._settings.threads or (1 if cluster else _default_threads()))
        if cluster:
            cluster.check(self._inputs)
        if job.output:
            records.announce(data)
            self._begin(job.output)
        self.tell()
        total = data.expected_traces and data.expected_traces - plan["input"]["first_trace"]
        progress = Progress(self._program, total, data.storage.trace_bytes, self._settings.progress)
        try:
            if cluster:
                report = cluster.execute(plan, progress)
            else:
                sources = [(each.storage.source, each.storage.start) for each in job.inputs]
                files = [(paths.native_handle(s.file), s.hand_over(at)) for s, at in sources]
                others = [data.order.file] if data.order else [job.scratch] if job.scratch else []
                others += [place.file for place in places]
                files += [(paths.native_handle(file), b"") for file in others]
                report = _core.run(plan, files, progress)
                self._check_relays()
        except _core.JobError as error:
            from .failures import explain

            names = [place.written_name for place in places]
            is_fixed = job.output is not None and any_fixed(job.output.targets)
            raise explain(error.args[0], job.inputs, names, is_fixed) from None
        finally:
            progress.close()
        if job.output:
            review.review_input(job.reading, report["input"])
            review.review_records(data, report["input"])
            review.review_gathers(data, report["gathers"])
        if job.conditioning:
            review.review_conditioning(data, job.conditioning, report["input"]["conditioning"])
        return report

    def _begin(self, output: Output) -> None:
        traces, longest = output.shape.traces or 0, output.shape.guessed_size
        for target, place in zip(output.targets, self.destinations, strict=True):
            header = output.file_header(target, self._console.command, traces, longest)
            place.begin(header, hold_back=output.lacks_count(target))
            if header and place.extends_a_file:
                place.notes.warn(
                    f"{target.format.title} has a file header, so it cannot be read after other "
                    "data; write separate files, and name them all as one input"
                )

    def deliver(self, *contents: bytes) -> Summary:
        """Makes outputs appear that are no datasets."""
        self.tell()
        for place, content in zip(self.destinations, contents, strict=True):
            place.begin(content)
            place.prepare(b"")
        for place in self.destinations:
            place.commit()
        return self.summary

    def finish(self, output: Output, report: Report) -> Summary:
        """Reports on the run, and makes the outputs appear."""
        written, command = report["output"], self._console.command
        review.review_output(output.targets[0].notes, written)
        for line in review.summarise(self.summary, output, report):
            self._console.detail(line)
        headers = [
            output.file_header(target, command, written["traces"], written["longest"])
            for target in output.targets
        ]
        for target, place, header in zip(output.targets, self.destinations, headers, strict=True):
            if target.format.fixed_records and place.has_sent_other_than(header):
                review.warn_of_count(target.notes, written["traces"])
        self.tell()
        for place, header in zip(self.destinations, headers, strict=True):
            place.prepare(header)
        # A running total is also an input, and Windows will not replace a file that is open.
        for data in self._inputs:
            data.storage.source.close()
        for place in self.destinations:
            place.commit()
        return self.summary
