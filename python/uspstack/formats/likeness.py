"""Finds the files that agree with one already examined in all that the examination looks at."""

from __future__ import annotations

import os

from .. import _core
from .dataset import Dataset, FileRecords
from .encoding_check import sampled_traces
from .layout import Word
from .segy_traces import LATE_OFFSETS
from .storage import Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..schema import Probe, WordPlan

#: Words that are looked at for their values, and those looked at for how their values repeat.
#: `xline` is also compared with `cdp`, so it follows that. In SU, `unass6` marks an `iline`.
_EXACT = "trid ns dt delrt scalel scalco scalsp counit trwf cdpt tracf nhs d1 f1 TrcNum unass6"
_PATTERNS = "cdp xline iline fldr ep sx sy offset"
#: Looked at even in SU: the time scalar, PASSCAL's sample count, and revision 2's name.
_MARKS = (Word("", 214, "i2"), Word("", 228, "i4"), Word("", 232, "i4"))
_TEXT_BYTES = 3200
#: Each kind of file costs a look at all the others of its size.
_MOST_PROBES = 8


def examined_words(data: Dataset) -> tuple[list[Word], list[Word], list[Word]]:
    """Returns the words that count by value, by their kind of value, and by pattern."""

    def found(names: str) -> list[Word]:
        return list(filter(None, map(data.layout.find, names.split())))

    if data.format.fixed_records:
        return [*found("TrcNum"), *(word for word, _ in data.checks)], found("StaCor"), []
    late = [Word("", offset, "i4") for offset in LATE_OFFSETS]
    return [*found(_EXACT), *_MARKS], [*found("StaCor"), *late], found(_PATTERNS)


def _probe(data: Dataset) -> Probe | None:
    """Returns None unless its traces are plain, and their headers vouch for their length."""
    storage = data.storage
    is_odd = storage.listing or storage.is_ragged or storage.trailer or storage.extension
    if is_odd or not data.checks or storage.header_size != data.format.layout.size:
        return None

    def plans(words: Sequence[Word]) -> list[WordPlan]:
        return list(map(data.word_plan, words))

    exact, kinds, patterns = map(plans, examined_words(data))
    return {
        "size": storage.source.size or 0,
        "start": storage.start,
        "text_bytes": 0 if data.header.revision is None else _TEXT_BYTES,
        "header_bytes": storage.header_bytes,
        "trace_bytes": storage.trace_bytes,
        "order": storage.order,
        "traces": storage.probed_traces,
        "sampled_traces": min(sampled_traces(storage), data.traces or 0),
        "exact": exact,
        "kinds": kinds,
        "patterns": patterns,
    }


class Likeness:
    def __init__(self, paths: Sequence[str], threads: int) -> None:
        self._paths, self._threads = paths, threads
        self._probes: list[Probe] = []
        #: By a file's place: its fingerprint under each probe of its size, and its stamp.
        self._prints: dict[int, list[tuple[tuple[int, int], tuple[int, int]]]] = {}
        self._examined: dict[tuple[int, int], tuple[Part, FileRecords]] = {}

    def learn(self, place: int, data: Dataset, part: Part, shape: FileRecords) -> None:
        """Takes what was found of a file that is open."""
        probe = _probe(data)
        if probe and probe not in self._probes and len(self._probes) < _MOST_PROBES:
            names = list(map(os.fsencode, self._paths[place:]))
            for later, found in enumerate(_core.fingerprints(probe, names, self._threads), place):
                if found:
                    key, stamp = (len(self._probes), found[0]), (probe["size"], found[1])
                    self._prints.setdefault(later, []).append((key, stamp))
            self._probes.append(probe)
        for key, stamp in self._prints.get(place, ()):
            if self._probes[key[0]] == probe and stamp == part.stamp:
                self._examined[key] = part, shape

    def recall(self, place: int) -> tuple[Part, FileRecords] | None:
        """Returns what an examination of a file would find, if that is known."""
        for key, stamp in self._prints.get(place, ()):
            if known := self._examined.get(key):
                like, shape = known
                return Part(
                    self._paths[place], like.storage, like.traces, like.data_bytes, stamp
                ), shape
        return None
