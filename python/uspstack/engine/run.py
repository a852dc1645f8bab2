"""One run of a program: its files, its messages, and the calls into the core."""

from __future__ import annotations

import os

from .. import _core
from ..errors import Error, UsageError, option
from ..files import listed, paths
from ..files.destination import Destination, InMemory, destination
from ..files.source import Source
from ..formats import damage, records, registry
from ..formats.dataset import Axis, Dataset
from ..formats.overrides import Overrides
from ..plan.applied import applied_after
from ..plan.geometry.placing import Placing, placed
from ..plan.job import Job, Reading
from ..plan.output import Output, any_fixed
from ..plan.preview import with_live_first
from ..plan.settings import Settings
from . import review
from .console import Console
from .passes import Passes
from .progress import Progress
from .summary import Summary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Hashable, Mapping, Sequence
    from io import FileIO
    from typing import Any, TypeVar

    from ..files.paths import PathName
    from ..files.relay import Relay
    from ..formats.layout import Word
    from ..plan.conditioning import PlannedStep
    from ..plan.output import Targets
    from ..record import Input, Record
    from ..schema import InputReport, JobPlan, Report, Role
    from .cluster import Cluster
    from .parts import InParts

    _Table = TypeVar("_Table")
    _Value = TypeVar("_Value")

# More threads than this only wait for their turn to write.
_MOST_USEFUL_THREADS = 8


def _default_threads() -> int:
    return min(_core.available_cores(), _MOST_USEFUL_THREADS)


def records_in(input: object) -> list[Record]:
    """Returns the Records that an input is made of, or nothing if it names files."""
    parts: Any = input if isinstance(input, (list, tuple)) else [input]
    # Not by their class, whose module imports NumPy.
    return list(parts) if all(hasattr(part, "live") for part in parts) else []


def _files(job: Job, places: Mapping[Role, Destination]) -> dict[Role, tuple[int, bytes]]:
    """Returns the handle of each of a job's files, with what has already been read from it."""
    files = {}
    for role, data in job.inputs.items():
        source = data.storage.source
        files[role] = (paths.native_handle(source.file), source.hand_over(data.storage.start))
    others = {role: place.file for role, place in places.items()}
    if order := job.reading.data.order:
        others["order"] = order.file
    if job.scratch:
        others["scratch"] = job.scratch
    return files | {role: (paths.native_handle(file), b"") for role, file in others.items()}


class Run(Passes):
    """Starts once the options have no problems. Leaving its block frees every file."""

    def __init__(self, program: str, console: Console, settings: Settings) -> None:
        console.raise_problems()
        self._program, self._console, self._settings = program, console, settings
        self.summary = Summary()
        self.destinations: dict[str, Destination] = {}
        self._inputs: list[Dataset] = []
        self._cleanups: list[Callable[[], None]] = []
        self._relays: dict[str, Relay] = {}
        self._cluster: Cluster | None = None
        self._lists: dict[str, list[str]] = {}
        self._picks: dict[str, Source] = {}
        self._jobs = self._inputs_in_memory = 0
        self._tables: dict[Hashable, Any] = {}
        if isinstance(settings.client, str):
            console.keep_private(settings.client, "ADDRESS")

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
    def command(self) -> str:
        """The command, as an output may hold it."""
        return self.public(self._console.command)

    def public(self, text: str) -> str:
        """Returns the text with no folder before the name of any of this run's files."""
        return self._console.public(text)

    def begin(self, stage: str) -> None:
        """Starts a stage of a long run, which may say again what an earlier stage has said."""
        self.tell()
        self.summary.warnings.clear()
        self.summary.notices.clear()
        self._console.step(stage)

    @property
    def threads(self) -> int:
        return self._settings.threads or _default_threads()

    @property
    def skips_nan(self) -> bool:
        """Whether NaN and infinity in the input are taken for mutes."""
        return self._settings.skip_nan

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

    def names(self, input: Input) -> list[str]:
        """Returns the files of one input. A list is read only once, as it may come from a pipe."""
        if getattr(input, "ndim", 0) > 1:
            raise UsageError("an array has no headers; give it some with Record.from_arrays")
        names = []
        for name in [] if records_in(input) else listed.given_names(input):
            if name not in self._lists and listed.is_list(name):
                self._lists[name] = listed.read_list(name[1:])
            names += self._lists.get(name, [name])
        return names

    @property
    def lists(self) -> list[str]:
        """The files that have listed its inputs."""
        return [name[1:] for name in self._lists]

    def claim(
        self,
        outputs: Mapping[str, PathName | None],
        inputs: Sequence[Input],
        text_files: Sequence[PathName | None] = (),
    ) -> None:
        """Checks the outputs, which go by their roles, before any input is read.

        A role that is None is not wanted, except that "output" then goes to the summary's `traces`.
        """
        datasets = [name for input in inputs for name in self.names(input)]
        placing = self._settings.placing.files
        texts = [
            paths.as_text(path)
            for path in (*text_files, *placing, self._console.flow_file)
            if path is not None
        ]
        sources = [*datasets, *texts, *self.lists]
        claimed: list[str] = []
        for role, given in outputs.items():
            if given is None:
                if role == "output":
                    self.destinations[role] = InMemory()
                    self.on_exit(self.destinations[role].discard)
                continue
            path = paths.as_text(given)
            place = destination(path)
            if not (place.is_null or place.is_socket) and paths.is_among(path, sources):
                raise UsageError(f"{place.name} is also an input; write to a new file")
            if not place.is_null and any(paths.same_file(path, other, (1, 1)) for other in claimed):
                raise UsageError(f"{place.name} is also another output; write to a new file")
            claimed.append(path)
            self.destinations[role] = place
            self.on_exit(place.discard)
        for path in (*sources, *claimed):
            if os.path.dirname(path) and not path.startswith("/dev/"):
                self._console.keep_private(path, os.path.basename(path))
        if self._settings.client is not None:
            from .cluster import Cluster

            if any(map(records_in, inputs)) or outputs.get("output", "") is None:
                raise UsageError(
                    f"workers cannot share this process's memory; give {option('client')} files to "
                    "read and to write, or leave it out"
                )
            # Tables and pictures are written here.
            shared = {k: v for k, v in self.destinations.items() if k not in ("table", "plot")}
            self._cluster = Cluster(self._settings, self._console, datasets, shared)
            self.on_exit(self._cluster.close)

    def relay(self, *names: str) -> None:
        from ..files.relay import Relay

        self._relays = {name: Relay(name) for name in names}

    def read(self, input: Input, overrides: Overrides | None = None) -> Dataset:
        """Opens and places an input. Under other `overrides` than the run's it gets no geometry."""
        placing = Placing() if overrides else self._settings.placing
        return self.place(self.open_input(input, overrides), placing)

    def open_input(self, input: Input, overrides: Overrides | None = None) -> Dataset:
        """Returns an input as its files, or its Records, describe it."""
        names, own = self.names(input), overrides or self._settings.overrides
        if held := records_in(input):
            from .memory import dataset_of

            self._inputs_in_memory += 1
            name = "the second Record" if self._inputs_in_memory == 2 else "the Record"
            return with_live_first(dataset_of(held, name, self.scratch_file(), own))
        if len(names) == 1:
            return with_live_first(registry.describe_file(self.open(names[0]), own))
        from ..formats.joined import open_files

        data = open_files(names, own, self.threads)
        self.on_exit(data.storage.source.close)
        return with_live_first(data)

    def place(self, data: Dataset, placing: Placing) -> Dataset:
        """Returns an open input with its positions, its bins, its selection and its records."""
        # Until it is adopted, so that its notes are told.
        self._inputs.append(data)
        if data.overrides.words or placing != Placing():
            data = placed(self, data, placing)
        if data.overrides.select:
            data = self.with_first_selected(data)
        self._inputs.pop()
        return self._adopt(data)

    def scratch_file(self) -> FileIO:
        """Returns a nameless file for this run. It lies in memory if an input came from there."""
        file = paths.memory_file() if self._inputs_in_memory else paths.temporary_file()
        self.on_exit(file.close)
        return file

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

    def table(self, key: Hashable, parse: Callable[[], _Table]) -> _Table:
        """Returns the table of this key, which is parsed only once in a run."""
        if key not in self._tables:
            self._tables[key] = parse()
        table: _Table = self._tables[key]
        return table

    def review(self, reading: Reading, counts: InputReport) -> None:
        """Warns of what a job that has no output found in its input."""
        review.review_input(reading, counts)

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

    def targets(
        self,
        like: Dataset,
        axis: Axis,
        steps: Sequence[PlannedStep] = (),
        *,
        keeps_format: bool = False,
    ) -> Targets:
        """Returns the claimed datasets, in the format that was asked for or else that of `like`.

        They record what the chain's `steps` apply to the traces.
        """
        applied = applied_after(like, steps)
        targets: Targets = {}
        places: Mapping[Any, Destination] = self.destinations
        for role, place in places.items():
            named = None if keeps_format else registry.format_of(place.path)
            if like.format.written_as and os.path.isfile(place.path):
                registry.protect_original(like.format, place.path)
            own, is_returned = (
                like.format.written_as or like.format.name,
                isinstance(place, InMemory),
            )
            own = own if is_returned or own in registry.WRITTEN else "segy"
            format = registry.module(self._settings.format or named or own)
            targets[role] = format.Output(place, axis, self._settings.order, like, applied)
            for feature in [] if is_returned else targets[role].rare_features():
                place.notes.notice(f"it needs {feature}, which many programs misread or ignore")
        if axis.interval_ms or targets["output"].parent:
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

    def tell(self) -> None:
        """Passes on the notes gathered so far."""
        of_outputs = [place.notes for place in self.destinations.values()]
        for notes in [*(data.notes for data in self._inputs), *of_outputs]:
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
        data, roles = job.reading.data, job.output.targets if job.output else ()
        places = {role: self.destinations[role] for role in roles}
        if job.conditioning and not job.output:
            applied_after(data, job.conditioning.steps)
        cluster = None if local else self._cluster
        is_shared = not {"survey", "residuals", "live_keys"}.isdisjoint(job.task)
        cluster = None if is_shared and data.traces is None else cluster
        plan = job.plan(self._settings.threads or (1 if cluster else _default_threads()))
        if cluster:
            cluster.check(self._inputs, job.inputs)
        if job.output:
            records.announce(data)
            self._begin(job.output)
        self.tell()
        total = data.expected_traces and data.expected_traces - plan["input"]["first_trace"]
        progress = Progress(self._program, total, data.storage.trace_bytes, self._settings.progress)
        try:
            if cluster and "live_keys" in job.task:
                report = cluster.distinct_keys(plan, progress)
            elif cluster and is_shared:
                report = self._relayed(cluster, job, plan, progress)
            elif cluster:
                report = cluster.execute(plan, progress)
            else:
                report = _core.run(plan, _files(job, places), progress)
                self._check_relays()
        except _core.JobError as error:
            from .failures import explain

            names = {role: place.written_name for role, place in places.items()}
            is_fixed = job.output is not None and any_fixed(job.output.targets)
            raise explain(error.args[0], job.inputs, names, is_fixed) from None
        finally:
            progress.close()
        self._jobs += 1
        if self._jobs > 1 or "unsorted" in job.task or "sorting" in job.task:
            data.storage.refuse_changes()
        if job.output:
            review.review_input(job.reading, report["input"])
            review.review_records(data, report["input"])
            review.review_gathers(data, report["gathers"])
        if job.conditioning:
            review.review_conditioning(
                job.reading, job.conditioning, report["input"]["conditioning"]
            )
        return report

    def _relayed(self, cluster: Cluster, job: Job, plan: JobPlan, progress: Progress) -> Report:
        """Has the workers compute on the traces, and then finishes their work here."""
        with paths.temporary_file() as file:
            counts = cluster.send_work(plan, file, progress)
            files = _files(job, {})
            files["scratch"] = paths.native_handle(file), b""
            rest = plan | {"relay": "receive", "conditioning": None, "threads": self.threads}
            return _core.run(rest, files, int) | {"input": counts}

    def execute_in_parts(self, job: Job, parts: InParts[_Value]) -> tuple[list[_Value], Report]:
        """Runs a job that has no output. Returns the value of each part, and the counts of all."""
        from .failures import explain
        from .reports import join

        data, files, plans = job.reading.data, _files(job, {}), parts.plans(job.plan(1))
        if job.conditioning:
            applied_after(data, job.conditioning.steps)
        self.tell()
        total = None if parts.spans else data.traces
        progress = Progress(self._program, total, data.storage.trace_bytes, self._settings.progress)
        found = []
        try:
            if self._cluster and not parts.spans:
                self._cluster.check(self._inputs, job.inputs)
                done = self._cluster.run_parts(plans, parts)
            else:
                done = parts.run_here(plans, lambda plan: _core.run(plan, files, int), self.threads)
            for plan, each in zip(plans, done, strict=True):
                found.append(each)
                progress(plan["input"]["end_trace"] or 0)
        except _core.JobError as error:
            raise explain(error.args[0], job.inputs, {}, False) from None
        finally:
            progress.close()
        data.storage.refuse_changes()
        report = join([report for report, _ in found])
        if job.conditioning:
            review.review_conditioning(
                job.reading, job.conditioning, report["input"]["conditioning"]
            )
        return [value for _, value in found], report

    def _begin(self, output: Output) -> None:
        traces, longest = output.shape.traces or 0, output.shape.guessed_size
        for role, target in output.targets.items():
            place = self.destinations[role]
            header = output.file_header(target, self._console.history, traces, longest)
            place.begin(header, hold_back=output.lacks_count(target))
            if header and place.extends_a_file:
                raise place.notes.error(
                    f"{target.format.title} has a file header, so it cannot be read after other "
                    "data; write separate files, and name them all as one input"
                )

    def deliver(self, contents: Mapping[str, bytes]) -> Summary:
        """Makes outputs appear that are no datasets."""
        self._write(contents)
        return self._commit()

    def finish(self, output: Output, report: Report) -> Summary:
        """Reports on the run, and makes the outputs appear."""
        self.complete(output, report)
        # A running total is also an input, and Windows will not replace a file that is open.
        for data in self._inputs:
            data.storage.source.close()
        return self._commit()

    def complete(self, output: Output, report: Report) -> None:
        """Reports on the run, and does all that the outputs need short of making them appear."""
        written, command = report["output"], self._console.history
        review.review_output(output.targets["output"].notes, written)
        for line in review.summarise(self.summary, output, report):
            self._console.detail(line)
        headers = {
            role: output.file_header(target, command, written["traces"], written["longest"])
            for role, target in output.targets.items()
        }
        for role, target in output.targets.items():
            is_stale = self.destinations[role].has_sent_other_than(headers[role])
            if target.format.fixed_records and is_stale:
                review.warn_of_count(target.notes, written["traces"])
        self.tell()
        for role, header in headers.items():
            self.destinations[role].prepare(header)
        if isinstance(place := self.destinations["output"], InMemory):
            from .memory import record_of

            self.summary.traces = record_of(place.file, headers["output"], output.targets["output"])

    def _write(self, contents: Mapping[str, bytes]) -> None:
        self.tell()
        for role, content in contents.items():
            self.destinations[role].begin(content)
            self.destinations[role].prepare(b"")

    def _commit(self) -> Summary:
        for place in self.destinations.values():
            place.commit()
        return self.summary
