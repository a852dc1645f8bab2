"""Looks beyond an input's first traces, where those alone would mislead."""

from __future__ import annotations

from .dataset import Dataset
from .layout import Word

_SAMPLED_TRACES = 200


def is_unset(data: Dataset, word: Word) -> bool:
    """Tells whether a word is 0 in the first traces, and in a sample of the others."""
    if data.storage.probed_traces < 2 or any(data.storage.column(word)):
        return False
    return not any(data.storage.sampled(_SAMPLED_TRACES).column(word))
