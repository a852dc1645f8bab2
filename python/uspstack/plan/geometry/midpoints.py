"""Which header words number a dataset's CDPs, in 2D or 3D."""

from __future__ import annotations

from itertools import pairwise

from ... import _core
from ...arguments import Problems
from ...errors import UsageError, option
from ...formats.dataset import Dataset
from ...formats.layout import Word
from ...formats.records import share_midpoints
from .positions import GIVE_GEOMETRY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

_WIDEST_SUPERGATHER = 999


def supergather_size(value: object, problems: Problems) -> int | None:
    size = problems.whole("supergather", value, most=_WIDEST_SUPERGATHER)
    problems.require(
        size is None or size % 2, f"{option('supergather')} must be odd, so that it has a centre"
    )
    return size


def cdp_words(data: Dataset) -> Sequence[Word]:
    """Returns the words of the number along the line, and in 3D the line's."""
    if data.bin_words:
        return data.bin_words
    if data.overrides.key:
        if not 0 < len(data.records.key) <= 2:
            raise UsageError(f"{option('key')} must name the one or two words that number the CDPs")
        return data.records.key
    column, cdp = data.storage.column, data.layout["DphInd"]
    line, along = data.layout.find("iline"), data.layout.find("xline") or cdp
    if line and any(column(line)) and any(column(along)):
        cells = set(zip(column(along), column(line), strict=True))
        if len(cells) >= len(set(column(cdp))):
            return [along, line]
    if not any(column(cdp)) and data.storage.probed_traces > 1:
        remedy = f"give {option('bin_size')}, or name their word with {option('key')}"
        if data.lacks_coordinates:
            remedy = f"{GIVE_GEOMETRY}, and then {remedy}"
        raise data.notes.error(
            f"{cdp.name} is 0 in all its first traces, so it has no CDPs; {remedy}"
        )
    return [cdp]


def are_cdps(data: Dataset, words: Sequence[Word]) -> bool:
    """Tells whether these words number CDPs, as far as the first traces show.

    Recorders often put the shot, the channel or a count of the traces there.
    """
    keys = list(zip(*map(data.live_values, words), strict=True))
    numbers, shots = data.live_values(words[0]), data.live_values(data.layout["fldr"])
    is_count = (
        all(b == a + 1 for a, b in pairwise(numbers)) and 1 < len(set(shots)) < len(shots) / 2
    )
    if not words[1:] and (is_count or numbers == data.live_values(data.layout["tracf"])):
        return False
    return share_midpoints(data, keys)


def usual_step(numbers: Iterable[float]) -> float:
    """Returns the step from one CDP to the next: the commonest gap, and of those the least."""
    return _core.usual_step(list(numbers))
