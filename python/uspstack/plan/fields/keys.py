"""Matches the keys of a pick file with numbers that each trace has."""

from __future__ import annotations

from ...errors import UsageError, option
from ...formats.dataset import Dataset
from ...formats.records import find_word
from ...values import Value
from ..conditioning import header_ends, word_value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ...schema import Coordinate
    from ...tables.picks import Function, Picks

_WORDS = {"cdp": "DphInd", "record": "DphInd", "shot": "fldr", "inline": "iline"}
#: A header's bin centre that lies farther than this from its midpoint is stale, or no such thing.
_FARTHEST_CENTRE = 1000


class Lookup(Value):
    """How a trace finds its functions."""

    #: The words that the user names.
    names: Sequence[str] = ()
    #: Picks that name no key go by the record's position, and not by cdp.
    by_record: bool = False
    #: Leaves out some of the functions of a named file. It hears whether they go by position.
    kept: Callable[[str, list[Function], bool], list[Function]] | None = None
    #: The source and the receiver, where they do not come from the headers.
    ends: list[list[Coordinate]] | None = None


def _is_set(data: Dataset, *names: str) -> bool:
    return any(any(data.storage.column(word)) for word in map(data.layout.find, names) if word)


def named_keys(words: int) -> list[str]:
    """Returns the kinds of key that so many words of the user's can stand for."""
    from ...tables.picks import NAMED_KEY

    return ["inline", "x"] if words > 1 else ["cdp", NAMED_KEY]


def keys_of(data: Dataset, lookup: Lookup) -> list[str]:
    """Returns the kinds of key that the data can be looked up by."""
    if lookup.names:
        return named_keys(len(lookup.names))
    has = {
        "cdp": _is_set(data, "DphInd"),
        "inline": _is_set(data, "iline"),
        "x": bool(lookup.ends) or _is_set(data, "sx", "sy", "gx", "gy", "cdpx", "cdpy"),
    }
    return [key for key, is_there in has.items() if is_there]


def has_centres(data: Dataset) -> bool:
    if not _is_set(data, "cdpx", "cdpy"):
        return False
    columns = [
        data.storage.column(data.layout[n]) for n in ("cdpx", "cdpy", "sx", "sy", "gx", "gy")
    ]
    x, y, sx, sy, gx, gy = next(row for row in zip(*columns, strict=True) if any(row[:2]))
    gap = abs(complex(x - (sx + gx) / 2, y - (sy + gy) / 2))
    return data.lacks_coordinates or gap < _FARTHEST_CENTRE + abs(complex(gx - sx, gy - sy)) / 2


def position_of(data: Dataset, lookup: Lookup, axis: str) -> tuple[Coordinate, str]:
    """Returns the bin's centre, which a gather's traces share, or else the midpoint."""
    if not lookup.ends and has_centres(data):
        word = data.layout[f"cdp{axis}"]
        return word_value(data, word), word.name
    ends = [end["xy".index(axis)] for end in lookup.ends or header_ends(data)]
    return {"midway": ends}, f"midpoint {axis.upper()}"


def word_name(data: Dataset, key: str) -> str:
    return _WORDS.get(key) or ("xline" if _is_set(data, "xline") else "DphInd")


def coordinates_of(data: Dataset, picks: Picks, lookup: Lookup) -> list[tuple[Coordinate, str]]:
    """Returns for each key of the picks the trace's number, and what to call it."""
    keys = list(picks.keys) or ["record"]
    if lookup.names and len(lookup.names) != len(keys) and len(picks.functions) > 1:
        count = (
            "one number each, so {} must name one word"
            if len(keys) == 1
            else "two numbers each, so {} must name two words"
        )
        raise UsageError(f"{picks.name}: its functions have {count.format(option('pick_key'))}")
    if lookup.names:
        words = [find_word(data.layout, name) for name in lookup.names]
        if keys[0] == "inline" and words[-1] is data.layout.find("iline"):
            words.reverse()  # The inline is iline, in whichever place that is named.
        return [(word_value(data, word), word.name) for word in words]
    if keys[0] == "inline" and not _is_set(data, "iline") and _spans_lines(picks):
        raise UsageError(
            f"{picks.name}: its picks go by inline and crossline, and {data.name} has no iline; "
            f"name the words with {option('pick_key')}, or set them with {option('bin_size')}"
        )
    if lookup.by_record and (
        keys == ["record"] or (keys == ["shot"] and not _has_shots(data, picks))
    ):
        return [({"by_record": (1, 1)}, "")]

    found = []
    for key in keys:
        name = word_name(data, key)
        if key in ("x", "y"):
            found.append(position_of(data, lookup, key))
        elif word := data.layout.find(name):
            found.append((word_value(data, word), word.name))
        else:
            raise UsageError(
                f"{picks.name}: its picks go by {' and '.join(keys)}, and {data.name} has no "
                f"{name}; name the words with {option('pick_key')}, or set them with "
                f"{option('bin_size')}"
            )
    return found


def _spans_lines(picks: Picks) -> bool:
    return len({function.key[0] for function in picks.functions}) > 1


def _has_shots(data: Dataset, picks: Picks) -> bool:
    """Tells whether its numbers are field records, and not a count of the shots from 1."""
    shots = data.storage.column(data.layout["fldr"])
    return any(shots) and min(shots) <= picks.functions[-1].key[0]
