"""An output before it is written: its format, its axes and its records."""

from __future__ import annotations

import os
import sys

from .tables import trace_layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .dataset import Dataset
    from .layout import Plan, Word

ENDINGS = {".usp": "usp", ".sgy": "segy", ".segy": "segy", ".su": "su"}


def format_of(path: str) -> str | None:
    return ENDINGS.get(os.path.splitext(path)[1].lower())


def default_order(format: str, is_pipe: bool, like: Dataset | None) -> str:
    if format == "su":
        return like.order if like and like.format == "su" else sys.byteorder
    # The original USP programs expect the host's order from a pipe.
    return sys.byteorder if format == "usp" and is_pipe else "big"


class Axis:
    """The samples of a trace. An interval of 0 is unknown."""

    def __init__(self, samples: int, interval_ms: float, start_ms: float) -> None:
        self.samples, self.interval_ms, self.start_ms = samples, interval_ms, start_ms


class Target:
    """`like` is the input whose file header is carried on, if the format stays the same."""

    def __init__(self, name: str, format: str, order: str, axis: Axis, like: Dataset | None):
        self.name, self.format, self.order, self.axis = name, format, order, axis
        self.like = like
        self.parent = like if like and like.format == format else None
        self.layout = self.parent.layout if self.parent else trace_layout(format)
        self.lead = 4 if format == "usp" else 0
        self.header_bytes = self.lead + self.layout.size
        self.trace_bytes = self.header_bytes + 4 * axis.samples

    def word_plan(self, word: Word) -> Plan:
        return word.plan(self.order, self.lead)

    def file_header(self, command: str, records: int, record_size: int) -> bytes:
        """Its length does not depend on the counts, so it can be written again in place."""
        if self.format == "usp":
            from .usp import line_header

            return line_header(self, command, records, record_size)
        if self.format == "segy":
            from .segy_writing import file_header

            return file_header(self, command, record_size)
        return b""

    def constants(self) -> list[tuple[Word, int]]:
        """The words that describe the trace itself, and are the same in all."""
        if self.format == "usp":
            from .tables import LENGTH_WORD

            return [(LENGTH_WORD, self.trace_bytes - self.lead)]
        from .segy_writing import axis_words

        return axis_words(self)


def history_lines(command: str, width: int) -> list[str]:
    """A command as lines of plain ASCII."""
    text = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in command)
    return [text[start : start + width] for start in range(0, len(text), width)]
