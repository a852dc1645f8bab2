"""An output before it is written. Each format that can be written has a subclass."""

from __future__ import annotations

from ..files.destination import Destination
from .dataset import Axis, Dataset
from .format import Format
from .layout import Word


class Target:
    format: Format
    #: Bytes of length word before each trace header.
    lead = 0
    #: Whether the history of an input in another format is carried on.
    takes_history = False

    def __init__(self, place: Destination, axis: Axis, order: str | None, like: Dataset | None):
        """The file header of `like` is carried on, if the format stays the same."""
        self.name, self.notes, self.axis, self.like = place.name, place.notes, axis, like
        self.parent = like if like and like.format is self.format else None
        self.layout = (self.parent or self.format).layout
        self.order = order or self.default_order(place.is_pipe)
        self.header_bytes = self.lead + self.layout.size
        self.trace_bytes = self.header_bytes + 4 * axis.samples

    def default_order(self, is_pipe: bool) -> str:
        return "big"

    def file_header(self, command: str, records: int, record_size: int) -> bytes:
        """Its length does not depend on the counts, so it can be written again in place."""
        return b""

    def constants(self) -> list[tuple[Word, int]]:
        """The words that describe the trace itself, and are the same in all."""
        raise NotImplementedError


def history_lines(command: str, width: int) -> list[str]:
    """A command as lines of plain ASCII."""
    text = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in command)
    return [text[start : start + width] for start in range(0, len(text), width)]
