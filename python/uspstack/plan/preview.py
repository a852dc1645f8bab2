"""The first headers as a job will see them, on which guesses and early checks rest."""

from __future__ import annotations

from .. import _core
from ..formats.dataset import Dataset
from ..values import replace
from .job import Reading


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
