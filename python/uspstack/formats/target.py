"""An output before it is written. Each format that can be written has a subclass."""

from __future__ import annotations

from ..files.destination import Destination
from ..values import Value
from .applied import Applied
from .dataset import Axis, Dataset
from .format import Format
from .layout import Layout, Word

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class About(Value):
    """What a client needs to know of a stack, beyond its axis. None is not known."""

    title: str | None = None
    crs: str | None = None
    #: The line of bins, from the centre of bin 1.
    line: Sequence[tuple[float, float]] = ()
    #: The lowest and the highest bin, along the line and across it.
    extent: Sequence[Sequence[int]] | None = None
    subject: str = "stack"


class Contents(Value):
    """What an output's traces are, for its file header. By default they are the input's."""

    #: "stack" for one trace from each gather or bin, "scan" for one for each velocity.
    kind: str = ""
    #: Whether a record no longer has all of its traces.
    is_thinned: bool = False
    #: Whether its records are not the input's.
    is_resorted: bool = False
    #: Whether each trace is a vertical stack of repeats.
    is_summed: bool = False
    #: Traces of each record that are auxiliary.
    auxiliary: int = 0
    #: Input traces in each output trace, along the record.
    group: int = 1
    #: The inline and the crossline size of its bins.
    bin_sizes: tuple[float, float | None] | None = None
    about: About = About()


class Target:
    format: Format
    #: Bytes of length word before each trace header.
    lead = 0
    #: Whether the history of an input in another format is carried on.
    takes_history = False

    def __init__(
        self,
        place: Destination,
        axis: Axis,
        order: str | None,
        like: Dataset | None,
        applied: Applied | None = None,
    ):
        """The file header of `like` is carried on, if the format stays the same.

        `applied` is the moveout, datum and statics that its traces will have had.
        """
        self.applied = applied or Applied()
        self.name, self.notes, self.axis, self.like = place.name, place.notes, axis, like
        self.parent = like if like and like.format is self.format else None
        self.layout = self.layout_for(like)
        self.order = order or self.default_order(place.is_pipe)
        self.header_bytes = self.lead + self.layout.size
        self.trace_bytes = self.header_bytes + 4 * axis.samples

    def layout_for(self, like: Dataset | None) -> Layout:
        """Returns the words of its trace headers, for traces that come from `like`."""
        is_akin = self.parent and self.parent.layout.family == self.format.layout.family
        return (self.parent if self.parent and is_akin else self.format).layout.stored

    def default_order(self, is_pipe: bool) -> str:
        return "big"

    def file_header(
        self, command: str, records: int, record_size: int, contents: Contents
    ) -> bytes:
        """Its length does not depend on the counts, so it can be written again in place."""
        return b""

    def rare_features(self) -> list[str]:
        """What this output needs that common readers get wrong."""
        return []

    def constants(self) -> list[tuple[Word, float]]:
        """The words that describe the trace itself, and are the same in all."""
        raise NotImplementedError


def history_lines(command: str, width: int) -> list[str]:
    """A command as lines of plain ASCII."""
    text = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in command)
    return [text[start : start + width] for start in range(0, len(text), width)]
