"""Traces that a Python caller holds: SEG-Y's header words, with room for exact values."""

from __future__ import annotations

import sys

from .format import Format
from .layout import Layout, Word
from .segy.headers import trace_layout
from .segy_traces import HEADER_BYTES, SHARED_BYTES, short_axis
from .target import Target
from .words import COMMON, SCALARS


def _layout() -> Layout:
    """Each length and time has a float64 behind the header, for what its own word would round."""
    words = trace_layout().words
    names = ["offset", "ns", "dt", *" ".join(members for *_, members in SCALARS.values()).split()]
    for word in words:
        if word.name in names:
            word.wide = Word(word.name, HEADER_BYTES + 8 * names.index(word.name), "f8")
    numbers = [*words, *(word.wide for word in words if word.wide)]
    return Layout(HEADER_BYTES + 8 * len(names), words, COMMON.items(), "segy", numbers)


FORMAT = Format(
    "memory",
    "arrays",
    _layout(),
    has_file_header=False,
    shared_bytes=SHARED_BYTES,
    applied_words=("uint1", "uint2"),
)


class Output(Target):
    format = FORMAT

    def default_order(self, is_pipe: bool) -> str:
        return sys.byteorder

    def constants(self) -> list[tuple[Word, float]]:
        exact = self.axis.samples, self.axis.interval_ms * 1000
        words = self.layout["ns"], self.layout["dt"]
        return [
            *zip(map(Word.unscaled, words), short_axis(self.axis), strict=True),
            *((word.wide, value) for word, value in zip(words, exact, strict=True) if word.wide),
        ]
