"""Joins the reports of parts into the one that a single job would have given."""

from __future__ import annotations

from functools import partial, reduce
from itertools import zip_longest
from typing import Any

from ..schema import Report

_LEAST = {"shortest"}
_GREATEST = {"longest", "records_seen", "passes"}
_FIRST = {
    "returned_key",
    "odd_scalar",
    "salvaged",
    "admission",
    "inspection",
    "margins",
    "survey",
    "residuals",
}


def _either(one: bytes, other: bytes) -> bytes:
    """Returns the bits that are set in either."""
    bits = int.from_bytes(one, "little") | int.from_bytes(other, "little")
    return bits.to_bytes(len(one), "little")


def _join(name: str, one: Any, other: Any) -> Any:
    if one is None or other is None or name in _FIRST:
        return other if one is None else one
    if isinstance(one, dict):
        return {key: _join(key, one[key], other[key]) for key in one}
    if name == "folds":
        return min(one[0], other[0]), max(one[1], other[1])
    if name == "served":
        return [sum(pair) for pair in zip_longest(one, other, fillvalue=0)]
    if name == "matched_edits":
        return list(map(_either, one, other))
    if name == "differences":
        return one + other
    if isinstance(one, list):
        return list(dict.fromkeys(one + other))
    return (
        min(one, other) if name in _LEAST else max(one, other) if name in _GREATEST else one + other
    )


def join(reports: list[Report]) -> Report:
    return reduce(partial(_join, ""), reports)
