"""Header words that lie at other bytes than their standard ones."""

from __future__ import annotations

from ...errors import UsageError, option, printable
from ...formats.dataset import Dataset
from ...formats.layout import Word
from ...formats.records import find_word
from ...formats.words import SCALARS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from ...arguments import Problems
    from ...schema import Moves

#: The reader needs these before it can move any word.
_FIXED = {"ns": "samples", "dt": "interval_ms"}


def move_texts(value: Any) -> list[str]:
    """Returns each as it is written after its flag."""
    if hasattr(value, "items"):
        return [f"{name}={place}" for name, place in value.items()]
    return list(map(str, value)) if isinstance(value, (list, tuple)) else [str(value)]


def wanted_moves(value: object, problems: Problems) -> dict[str, str]:
    """Returns the place of each word that is named."""
    places: dict[str, str] = {}
    for text in [] if value is None else move_texts(value):
        name, _, place = (part.strip() for part in text.lower().partition("="))
        if not name or not place:
            problems.append(
                f"{option('words')} must be NAME=BYTE:TYPE, as in sx=181:i4, not "
                f"'{printable(text)}'"
            )
        elif name in _FIXED:
            problems.append(f"{option('words')} cannot move {name}; give {option(_FIXED[name])}")
        elif places.setdefault(name, place) != place:
            problems.append(f"{option('words')} gives {printable(name)} two places")
    return places


def planned_moves(data: Dataset, places: Mapping[str, str]) -> Moves:
    layout, plan = data.layout, data.word_plan
    try:
        origins = {find_word(layout, name): find_word(layout, at) for name, at in places.items()}
    except UsageError as error:
        raise UsageError(f"{data.name}: {error}; change {option('words')}") from None
    # What is left where the bin's centre belongs would pass for one.
    centres = filter(None, map(layout.find, ("cdpx", "cdpy")))
    taken = {at.offset for at in origins.values()}
    stale = [centre for centre in centres if centre not in origins and centre.offset in taken]
    moves: Moves = {"whole": [(None, plan(centre.unscaled())) for centre in stale], "scaled": []}
    for keyword in ("coordinate_scalar", "elevation_scalar"):
        words = [w for w in map(layout.find, SCALARS[keyword][2].split()) if w and w.scalar]
        words = [word for word in words if word not in stale]
        own = [origins.get(word, word) for word in words]
        if any(origin.kind == "f4" for origin in own):
            scaled = [Word("", origin.offset, origin.kind, words[0].scalar) for origin in own]
            moves["scaled"].append((list(map(plan, scaled)), list(map(plan, words))))
            origins = {word: origin for word, origin in origins.items() if word not in words}
    moves["whole"] += [(plan(at.unscaled()), plan(word.unscaled())) for word, at in origins.items()]
    return moves


def receivers_at_sources(data: Dataset) -> dict[str, str]:
    """Returns the places of the words, if a profiler has left its receivers' positions unset.

    Any other data that has only its sources' positions is refused, since it cannot be binned.
    """
    ends = data.live_ends()
    sources = [source for source, _ in ends]
    if any(receiver for _, receiver in ends) or len(set(sources)) < 2:
        return {}
    offsets = list(map(abs, data.live_values(data.layout["offset"])))
    if sum(offsets) > sum(map(abs, sources)) / 2:
        return {}  # The offsets bear out a receiver at the origin.
    shots, channels = (data.live_values(word) for word in data.shot_and_channel)
    has_one_channel = len(set(shots)) == len(shots) or len(set(channels)) == 1
    if len(set(offsets)) > 1 or not (has_one_channel or 2 * len(set(sources)) > len(sources)):
        raise data.notes.error(
            "its first traces have source positions and no receiver positions, so it cannot be "
            f"binned; give them with {option('receivers')}, or name their words with "
            f"{option('words')}"
        )
    data.notes.notice(
        "it has one channel and no receiver positions, so it is binned at its sources"
    )
    places = dict(data.overrides.words)
    return places | {f"g{axis}": places.get(f"s{axis}", f"s{axis}") for axis in "xy"}
