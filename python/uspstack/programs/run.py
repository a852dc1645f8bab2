"""One run of a program: its files, its messages, and the calls into the core."""

from __future__ import annotations

from .. import _core
from ..errors import Error, UsageError, option
from ..files import paths
from ..files.destination import destination
from ..files.source import Source
from ..formats.dataset import Notes
from ..formats.recognise import recognise
from . import reading
from .console import Console
from .options import Settings, default_threads
from .progress import Progress
from .summary import Summary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from ..files.destination import Destination
    from ..files.paths import PathName
    from ..files.relay import Relay
    from ..formats.dataset import Dataset
    from ..formats.layout import Plan
    from ..formats.overrides import Overrides
    from .cluster import Cluster
    from .product import Product


def _call_text(program: str, arguments: dict[str, Any]) -> str:
    shown = (
        f"{key}={value if isinstance(value, (int, float, tuple)) else ascii(str(value))}"
        for key, value in arguments.items()
        if value is not None and value is not False and key != "client"
    )
    return f"uspstack.{program}({', '.join(shown)})"


class Run:
    """Made from the `locals()` of a program's function. Leaving its block frees every file."""

    def __init__(self, program: str, arguments: dict[str, Any]) -> None:
        self.program = program
        arguments = dict(arguments)
        options = dict(arguments.pop("options"))
        self.console: Console = options.pop("_console", None) or Console(
            _call_text(program, arguments | options)
        )
        self.problems = self.console.problems
        self.settings = Settings(options, self.problems)
        self.summary = Summary()
        self.notes = Notes()
        self.inputs: list[Dataset] = []
        self.destinations: list[Destination] = []
        self._cleanups: list[Callable[[], None]] = []
        self._relays: dict[str, Relay] = {}
        self._cluster: Cluster | None = None

    def __enter__(self) -> Run:
        self.problems.raise_any()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close()
        if isinstance(error, Error):
            self._check_relays()

    def close(self) -> None:
        while self._cleanups:
            self._cleanups.pop()()

    def on_exit(self, cleanup: Callable[[], None]) -> None:
        self._cleanups.append(cleanup)

    def _check_relays(self) -> None:
        """A relay that fails just ends its pipe, which would pass for an empty or short input."""
        for relay in self._relays.values():
            if relay.failure:
                raise relay.failure from None

    def claim(
        self,
        output: PathName,
        inputs: Sequence[PathName],
        fold_output: PathName | None = None,
        text_files: Sequence[PathName | None] = (),
    ) -> None:
        """Checks the outputs before any input is read."""
        writing = [
            paths.as_text(path)
            for path in (output, *([] if fold_output is None else [fold_output]))
        ]
        sources = [
            paths.as_text(path)
            for path in (*inputs, *(path for path in text_files if path is not None))
        ]
        for index, path in enumerate(writing):
            place = destination(path)
            for others, stream, role in (
                (sources, 0, "an input"),
                (writing[:index], 1, "another output"),
            ):
                clash = any(paths.same_file(path, other, (1, stream)) for other in others)
                if clash and not place.is_null and not (place.is_socket and stream == 0):
                    raise UsageError(f"{place.name} is also {role}; write to a new file")
            self.destinations.append(place)
            self.on_exit(place.discard)
        if self.settings.client is not None:
            from .cluster import Cluster

            self._cluster = Cluster(self.settings.client, sources[: len(inputs)], self.destinations)
            self.on_exit(self._cluster.close)

    def relay(self, *names: str) -> None:
        from ..files.relay import Relay

        self._relays = {name: Relay(name) for name in names}

    def read(self, path: PathName, overrides: Overrides | None = None) -> Dataset:
        name = paths.as_text(path)
        source = self._relays[name].source if name in self._relays else Source(name)
        self.on_exit(source.close)
        data = recognise(source, overrides or self.settings.overrides)
        self.inputs.append(data)
        self.console.detail(data.describe())
        return data

    def make_rereadable(self, data: Dataset, needed_by: str) -> None:
        if not data.source.is_file:
            from ..formats.damage import count_traces

            data.notice(f"copying it to the temporary folder, since {needed_by} reads it twice")
            self.tell()
            data.source.spool()
            count_traces(data)

    def refuse_cluster(self, keyword: str, wanted: object) -> None:
        self.problems.require(
            not wanted or self.settings.client is None,
            f"{option(keyword)} cannot be split among workers; run it without {option('client')}",
        )

    def tell(self) -> None:
        """Passes on the notes gathered so far."""
        for notes in [*(data.notes for data in self.inputs), self.notes]:
            for pending, kept, show in (
                (notes.notices, self.summary.notices, self.console.notice),
                (notes.warnings, self.summary.warnings, self.console.warn),
            ):
                while pending:
                    message = pending.pop(0)
                    if self.console.spell(message) not in kept:
                        kept.append(self.console.spell(message))
                        show(message)

    def execute(
        self, source: Plan, task: Plan, product: Product | None = None, block_factor: float = 1
    ) -> Plan:
        """Runs a task on the first input. With a product, it also writes the file headers."""
        data = self.inputs[0]
        threads = self.settings.threads or (1 if self._cluster else default_threads())
        block = reading.block_traces(data, block_factor)
        if data.traces is not None:
            threads = min(threads, data.traces // block + 1)
        pace = {"threads": threads, "block_traces": block}
        job = {"input": source, "pace": pace, "task": task}
        if self._cluster:
            self._cluster.check(self.inputs)
        if product:
            product.begin()
        self.tell()
        total = data.expected_traces and data.expected_traces - source["first_trace"]
        progress = Progress(self.program, total, data.trace_bytes, self.settings.progress)
        try:
            if self._cluster:
                return self._cluster.execute(job, product, progress)
            report = _core.run(job, self._files(with_outputs=product is not None), progress)
            self._check_relays()
            return report
        except _core.JobError as error:
            from .failures import explain

            names = [place.written_name for place in self.destinations] if product else []
            raise explain(error.args[0], self.inputs, names) from None
        finally:
            progress.close()

    def _files(self, with_outputs: bool) -> list[tuple[int, bytes]]:
        files = [(data.source.file, data.source.hand_over(data.start)) for data in self.inputs]
        files += [(place.file, b"") for place in self.destinations if with_outputs]
        return [(paths.native_handle(file), prefix) for file, prefix in files]

    def survey(self, source: Plan, **wanted: object) -> Plan:
        """A pass that only describes the first input."""
        task = {"survey": {"starts": None, "words": [], "samples": False} | wanted}
        return self.execute(source, task)
