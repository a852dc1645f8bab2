"""The first headers as a job will see them, on which guesses and early checks rest."""

from __future__ import annotations

from .. import _core
from ..formats.dataset import Dataset
from ..values import replace
from .job import Reading

#: Headers are read on until this share of a usual look are live, but no more than so many.
_LIVE_SHARE, _MOST_HEADERS = 0.2, 256_000
#: A pipe must be held in memory as far as it is searched.
SEARCHED_PIPE_BYTES = 64 << 20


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


def with_live_first(data: Dataset) -> Dataset:
    """Returns the input with more of its first headers, if too few are of live traces."""
    storage, count = data.storage, data.storage.probe_limit
    most = _MOST_HEADERS if data.is_file else SEARCHED_PIPE_BYTES // storage.trace_bytes
    enough = _LIVE_SHARE * count
    while sum(data.live_column()) < enough and count <= data.storage.probed_traces < most:
        count = min(4 * data.storage.probed_traces, most)
        if storage.parts:
            from ..formats.joined import first_headers

            headers = first_headers(data, storage.parts, count)
        else:
            headers = storage.read_headers(count)
        data = replace(data, storage=replace(storage, first_headers=headers, previewed=None))
        data = previewed(data) if storage.previewed else data
        data = data.starting_at(0) if "delrt" in data.layout else data
    return data
