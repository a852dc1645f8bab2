"""What of an input's trace header reaches an output of the same or another format."""

from __future__ import annotations

from .tables import COMMON, SCALARS, SHARED_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .dataset import Dataset
    from .layout import Word
    from .target import Target

_DESCRIBE_THE_TRACE = {"ns", "dt", "delrt", "trid", *(scalar for scalar, _, _ in SCALARS.values())}


class Carriage:
    """Bytes that move as they are or reversed, and words that move by value."""

    def __init__(self, data: Dataset, target: Target) -> None:
        self._data, self._target = data, target
        is_related = "usp" not in (data.format, target.format)
        self._size = (
            data.layout.size if data.format == target.format else SHARED_BYTES if is_related else 0
        )
        self.copies = [(data.lead, target.lead, self._size)]
        self.swaps = [
            (data.lead + word.offset, target.lead + word.offset, word.size)
            for word in (data.layout.words if data.order != target.order else [])
            if word.offset < self._size and not word.is_text
        ]
        names: list[str] = []
        if not self._size:
            names = list(COMMON)
        elif data.format == "segy" and target.format == "su":
            # SU has no time scalar, and no room for a DphInd that was kept in another word.
            names = [*SCALARS["time_scalar"][2].split(), "DphInd"]
        pairs = ((data.layout.find(name), target.layout.find(name)) for name in names)
        self.words: list[tuple[Word, Word]] = [(a, b) for a, b in pairs if a and b]

    def dropped(self) -> list[Word]:
        """The input's words that have no place in the output."""
        moved = {word for word, _ in self.words}
        return [
            word
            for word in self._data.layout.words
            if word.offset >= self._size and word not in moved
            if word.name not in _DESCRIBE_THE_TRACE
        ]
