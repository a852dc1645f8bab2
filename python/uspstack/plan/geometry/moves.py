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
