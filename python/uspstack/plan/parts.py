"""Tells the core which file holds each trace, and how to convert those that are stored
otherwise."""

from __future__ import annotations

import os

from ..formats.dataset import Dataset
from ..formats.storage import Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..schema import Form, ListingPlan, PartPlan


def parts_and_forms(data: Dataset, converts_all: bool) -> tuple[list[PartPlan], list[Form]]:
    """Both are empty for a pipe."""
    parts: list[PartPlan] = []
    forms: list[Form] = []
    known: dict[int, tuple[int, int | None, ListingPlan | None]] = {}
    # The working folder may change while a reader is open, and a worker has its own.
    folder = os.path.join(os.getcwd(), "") if data.storage.parts else ""
    first = 0
    for part in data.storage.files if data.is_file else ():
        own = part.storage
        if id(own) not in known:
            form, listing = None, own.listing
            if converts_all or not own.is_stored_like(data.storage):
                new = _form(data, own)
                forms += [] if new in forms else [new]
                form = forms.index(new)
            known[id(own)] = (own.source.base + own.start, form, listing.plan if listing else None)
        start, form, listed = known[id(own)]
        path = part.path and os.fsencode(os.path.join(folder, part.path))
        end = first + part.traces
        parts.append((path or None, first, end, start, start + part.data_bytes, form, listed))
        first = end
    return parts, forms


def _form(data: Dataset, own: Storage) -> Form:
    """Its words are read once a header is in the dataset's byte order."""
    return {
        "order": own.order,
        "encoding": own.encoding,
        "lead": own.lead,
        "header_bytes": own.header_bytes,
        "samples": own.samples,
        "count": data.word_plan(data.layout["ns"]) if own.is_ragged else None,
        "weight_word": data.word_plan(own.weight_word) if own.weight_word else None,
    }
