"""Tells records of a vibrator, and those that have not been correlated with its sweep."""

from __future__ import annotations

from ..errors import option
from ..formats.dataset import Dataset

#: SEG-Y's codes: in the word corr, and of a sweep's own trace.
_UNCORRELATED, _CORRELATED, _SWEEP_TRACE = 1, 2, 6


def _live(data: Dataset, name: str) -> set[float]:
    word = data.layout.find(name)
    return set(data.live_values(word)) if word else set()


def _holds_sweeps(data: Dataset) -> bool:
    return "corr" in data.layout and _SWEEP_TRACE in data.storage.column(data.code_word)


def is_of_a_vibrator(data: Dataset) -> bool:
    return _CORRELATED in _live(data, "corr") or any(_live(data, "slen")) or _holds_sweeps(data)


def refuse_uncorrelated(data: Dataset) -> None:
    """Refuses records that say that they are uncorrelated, if they are longer than the sweep."""
    sweep_ms = max(_live(data, "slen"), default=0)
    is_long_enough = sweep_ms < (data.axis.samples - 1) * data.axis.interval_ms
    is_so = _live(data, "corr") == {_UNCORRELATED} and is_of_a_vibrator(data) and is_long_enough
    if is_so and not data.overrides.ignore_applied:
        raise data.notes.error(
            "its headers say that it is vibroseis and not yet correlated, so every reflection is "
            "as long as the sweep; correlate it with the sweep first, as with Seismic Unix's "
            f"suxcor, or give {option('ignore_applied', True)} if its headers are out of date"
        )
