"""What code outside this folder may ask of a format."""

from __future__ import annotations

from ..values import Value
from .layout import Layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal, TypeAlias

    FormatName: TypeAlias = Literal["usp", "segy", "su"]
    InputFormatName: TypeAlias = FormatName | Literal["seg2", "segd"]
    #: How well content fits a format. A possible fit counts only if no format is sure.
    Match: TypeAlias = Literal["sure", "possible"] | None


class Format(Value):
    name: str
    title: str
    #: The trace header. Ask it whether there is a trace code, a delay or a scalar.
    layout: Layout
    #: The file header counts the records and gives their one size. Otherwise keys form them.
    fixed_records: bool = False
    has_file_header: bool = True
    #: The leading bytes of the trace header that are SEG-Y's.
    shared_bytes: int = 0
    #: A file is one record, as a recorder writes it.
    is_one_record: bool = False
    #: The format of its output, if it cannot be written itself.
    written_as: str | None = None
    #: With no file header: the two spare words that record what has been applied.
    applied_words: tuple[str, ...] = ()

    @property
    def is_recording(self) -> bool:
        """Whether it comes from a recorder, which numbers the traces of each file afresh."""
        return self.written_as is not None
