"""What of an input's trace header reaches an output of the same or another format."""

from __future__ import annotations

from .dataset import Dataset
from .layout import Word
from .target import Target
from .words import COMMON, SCALARS

_DESCRIBE_THE_TRACE = {"ns", "dt", "delrt", "trid", *(scalar for scalar, _, _ in SCALARS.values())}


class HeaderMapping:
    """Bytes that move as they are or reversed, and words that move by value."""

    def __init__(self, data: Dataset, target: Target) -> None:
        shared = min(data.format.shared_bytes, target.format.shared_bytes)
        is_akin = data.layout.family == target.layout.family
        size = min(data.layout.size, target.layout.size) if is_akin else shared
        lead = data.storage.lead
        self.copies = [(lead, target.lead, size)]
        self.swaps = [
            (lead + word.offset, target.lead + word.offset, word.size)
            for word in (data.layout.numbers if data.storage.order != target.order else [])
            if word.offset < size and not word.is_text
        ]
        names = [] if size else list(COMMON)
        if size and "sctrh" in data.layout and "sctrh" not in target.layout:
            # SU has no time scalar, and no room for a DphInd that was kept in another word.
            names = [*SCALARS["time_scalar"][2].split(), "DphInd"]
        if size and data.layout.size > target.layout.size:
            names += [w.name for w in data.layout.words if w.wide and w.name not in ("ns", "dt")]
        names += dict.fromkeys([*data.layout.added, *target.layout.added])
        pairs = ((data.layout.find(name), target.layout.find(name)) for name in names)
        self.words: list[tuple[Word, Word]] = [(a, b) for a, b in pairs if a and b]
        self._left = [word for word in data.layout.words if word.offset >= size]

    def dropped(self) -> list[Word]:
        """The input's words that have no place in the output."""
        moved = {word for word, _ in self.words}
        return [w for w in self._left if w not in moved and w.name not in _DESCRIBE_THE_TRACE]
