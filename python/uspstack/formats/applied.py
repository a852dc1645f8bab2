"""What has been applied to a dataset's times, which an output records so that none is done twice.

A file header keeps it as a line of history. A format that has none keeps it in two spare words of
each trace: a mark, and a bit for each of the usual corrections.
"""

from __future__ import annotations

from ..values import Value
from .dataset import Dataset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MOVEOUT, DATUM = "moveout", "datum"
#: The statics of SPS's sources and receivers, which reach its datum.
FIELD_STATICS = {"source": "sps-sources", "receiver": "sps-receivers"}
LINE_START = "USPSTACK APPLIED:"
#: "US" in ASCII.
MARK = 0x5553
#: Stored files rest on this order.
_BITS = (MOVEOUT, DATUM, *FIELD_STATICS.values())
_BITS += ("tstat", "-tstat", "sstat", "-sstat", "gstat", "-gstat")
_LONGEST_LINE = 76


class Applied(Value):
    #: Those above, and the header words that have shifted it, with a minus if in reverse.
    names: tuple[str, ...] = ()
    #: The datum's elevation, then as far as they are known its velocity and its smoothing length.
    datum: Sequence[float] = ()

    @property
    def has_field_statics(self) -> bool:
        return any(name in self.names for name in FIELD_STATICS.values())

    @property
    def bits(self) -> int:
        return sum(1 << place for place, name in enumerate(_BITS) if name in self.names)

    @property
    def lines(self) -> list[str]:
        """Its line of history, unless nothing has been applied."""
        line = LINE_START
        # Header words come last, since only so many fit.
        for name in sorted(self.names, key=lambda name: name not in _BITS):
            numbers = ",".join(f"{n:.7g}" for n in self.datum) if name == DATUM else ""
            longer = f"{line} {name}={numbers}".removesuffix("=")
            line = longer if len(longer) <= _LONGEST_LINE else line
        return [line] if self.names else []


def without_record(history: Sequence[str]) -> list[str]:
    """Returns the lines of a history, less the one that says what had been applied."""
    return [line for line in history if LINE_START not in line]


def applied_to(data: Dataset) -> Applied:
    """Returns what an input says has been applied to it."""
    if data.overrides.ignore_applied:
        return Applied()
    if data.format.applied_words:
        return _from_words(data)
    lines = [line.partition(LINE_START)[2] for line in data.header.history if LINE_START in line]
    items = dict(item.partition("=")[::2] for line in lines[-1:] for item in line.split())
    try:
        datum = [float(number) for number in items[DATUM].split(",")]
    except (KeyError, ValueError):
        datum = []
    return Applied(tuple(items), datum)


def stored_bits(data: Dataset) -> list[float]:
    """Returns the bits of the first traces that have the mark."""
    words = [data.layout.find(name) for name in data.format.applied_words]
    columns = [data.storage.column(word) for word in words if word]
    pairs = zip(*columns, strict=True) if columns[1:] else ()
    return [bits for mark, bits in pairs if mark == MARK]


def _from_words(data: Dataset) -> Applied:
    bits = int(max(stored_bits(data), default=0))
    names = tuple(name for place, name in enumerate(_BITS) if bits >> place & 1)
    return Applied(names, data.live_values(data.layout["gdel"])[:1] if DATUM in names else ())
