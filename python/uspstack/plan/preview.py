"""The first headers as a job will see them, on which guesses and early checks rest."""

from __future__ import annotations

from .. import _core
from ..formats import records
from ..formats.dataset import Dataset
from ..values import replace
from .job import NO_INSPECTION, Job, Reading
from .selection import Selection, Span

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..schema import InspectionReport
    from .runner import Runner


#: Enough selected traces for a guess, and how far past the first of them others are sought.
_ENOUGH = 200
_SEARCHED_TRACES = 20_000
#: A pipe must be held in memory as far as it is searched.
_SEARCHED_PIPE_BYTES = 64 << 20


def bare_headers(data: Dataset, headers: bytes) -> bytes:
    """From the core's, which have what precedes and follows a header in the file."""
    step, size = Reading(data.regrouped(1)).plan("input")["header_bytes"], data.storage.header_size
    return b"".join(
        [headers[at : at + size] for at in range(data.storage.lead, len(headers), step)]
    )


def with_first_headers(data: Dataset, headers: bytes) -> Dataset:
    previewed = bare_headers(data, headers)
    storage = replace(data.storage, previewed=previewed, kept=None, kept_headers=None, found=None)
    return replace(data, storage=storage)


def previewed(data: Dataset) -> Dataset:
    """With the positions and bins that the core will put in its first headers."""
    plan, storage = Reading(data.regrouped(1)).plan("input"), data.storage
    stored, size, lead = storage.stored_headers, storage.header_size, storage.lead
    before, after = bytes(lead), bytes(plan["header_bytes"] - lead - size)
    padded = [before + stored[at : at + size] + after for at in range(0, len(stored), size)]
    return with_first_headers(data, _core.preview_headers(plan, b"".join(padded)))


def with_first_selected(run: Runner, data: Dataset) -> Dataset:
    """Looks further on where the selection keeps few of the first traces."""
    storage, kept = data.storage, records.first_selected(data)
    is_all = storage.probed_traces < storage.probe_limit or storage.is_ragged
    if is_all or len(kept) >= min(_ENOUGH, storage.probe_limit):
        return data
    found = _in_files(run, data, kept[0] if kept else None) if data.is_file else _in_pipe(data)
    return replace(data, storage=replace(storage, found=found)) if found[0] else data


def _in_files(run: Runner, data: Dataset, first: int | None) -> tuple[list[int], bytes]:
    select = records.selecting_words(data.layout, data.overrides.select)
    traces = replace(data, select=select).regrouped(1)

    def search(count: int, end: int | None) -> InspectionReport:
        reading = Reading(traces, Selection(Span(0, count)), end=end)
        job = Job(reading, {"inspection": NO_INSPECTION | {"starts": [], "headers": True}})
        return run.execute(job, local=True)["inspection"]

    starts = search(1, None)["starts"] if first is None else [first]
    if not starts:
        return [], b""
    found = search(data.storage.probe_limit, starts[0] + _SEARCHED_TRACES)
    return found["starts"], bare_headers(data, found["headers"])


def _in_pipe(data: Dataset) -> tuple[list[int], bytes]:
    storage = data.storage
    count = min(_SEARCHED_PIPE_BYTES // storage.trace_bytes, _SEARCHED_TRACES)
    headers = storage.read_headers(max(count, storage.probe_limit))
    data = replace(data, storage=replace(storage, first_headers=headers, previewed=None))
    data = previewed(data) if data.placed else data
    kept = list(records.first_selected(data)[: storage.probe_limit])
    return kept, data.storage.keeping(kept).kept_headers or b""
