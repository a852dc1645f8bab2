"""A table with CDP numbers and X and Y shows whether it was picked on the data's own bins."""

from __future__ import annotations

from itertools import pairwise

from ...errors import option
from ...formats.dataset import Dataset
from ...values import replace
from .keys import has_centres, word_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...schema import Grid
    from ...tables.picks import Picks

#: A line, however crooked, is at most so many times as long as it is across.
_LONGEST_LINE = 2.2
#: How many traces are compared with the picks.
_WITNESSES = 40
#: A smaller share of them that disagree may be stray coordinates.
_MISLED_SHARE = 0.25
#: A conversion point may lie this share of the offset from the midpoint.
_OFFSET_SHARE = 0.25


def reconciled(data: Dataset, picks: Picks) -> Picks:
    """Returns the picks, keyed by X and Y if their numbers are not those of this run's bins.

    Where the data brings its own numbers either may be right, so a disagreement is refused.
    """
    if len(picks.functions) < 2 or not picks.positions or picks.keys == ["x", "y"]:
        return picks
    if picks.keys == ["cdp"] and _zigzags(picks.positions) and not data.lacks_coordinates:
        data.notes.about(picks.name).notice("its CDPs cover an area, so its picks go by X and Y")
        return picks.keyed_by_positions()
    grid = data.placed and data.placed.grid
    if not grid and _has_no_numbers(data, picks):
        data.notes.about(picks.name).notice(
            f"{data.name} has no CDP numbers, so these picks go by X and Y"
        )
        return picks.keyed_by_positions()
    if not grid:
        _compare_with_headers(data, picks)
        return picks
    if len(grid["line"]) == 2:
        if _lie_on(grid, picks):
            return picks
        data.notes.about(picks.name).notice(
            "its CDP numbers are not those of these bins, so its picks go by X and Y"
        )
    return picks.keyed_by_positions()


def _has_no_numbers(data: Dataset, picks: Picks) -> bool:
    """Tells whether the first traces have positions, and 0 in the words that the picks go by."""
    words = [data.layout.find(word_name(data, key)) for key in picks.keys]
    is_unset = not any(word and any(data.live_values(word)) for word in words)
    return is_unset and not data.lacks_coordinates


def _zigzags(positions: Sequence[complex]) -> bool:
    """Tells whether CDP numbers run to and fro over a 3D survey."""
    end = max(positions, key=lambda position: abs(position - positions[0]))
    width = max(abs(position - end) for position in positions)
    return sum(abs(b - a) for a, b in pairwise(positions)) > _LONGEST_LINE * width


def _lie_on(grid: Grid, picks: Picks) -> bool:
    origin, end = (complex(*point) for point in grid["line"])
    direction = (end - origin) / abs(end - origin)

    def is_there(key: Sequence[float], position: complex) -> bool:
        place = (position - origin) / direction
        bins = (place.real / grid["inline_size"], place.imag / (grid["crossline_size"] or 1))
        return all(abs(found + 1 - own) < 1 for own, found in zip(key[::-1], bins, strict=False))

    is_same_kind = len(picks.keys) == (2 if grid["crossline_size"] else 1)
    return is_same_kind and all(map(is_there, (f.key for f in picks.functions), picks.positions))


def _witnesses(data: Dataset, picks: Picks) -> list[tuple[list[float], complex, float]]:
    """Returns for a few live traces the key, the position, and its possible error."""
    if not data.overrides.select:
        data = replace(data, storage=data.storage.sampled(_WITNESSES))
    names = [word_name(data, key) for key in picks.keys]
    is_centred = has_centres(data)
    if not all(name in data.layout for name in names) or (
        data.lacks_coordinates and not is_centred
    ):
        return []
    ends = data.ends_column()
    positions = (
        data.point_column("cdpx", "cdpy") if is_centred else [sum(pair) / 2 for pair in ends]
    )
    errors = [0 if is_centred else _OFFSET_SHARE * abs(far - near) for near, far in ends]
    keys = [data.storage.column(data.layout[name]) for name in names]
    live = [trace for trace, is_live in enumerate(data.live_column()) if is_live]
    return [
        ([column[trace] for column in keys], positions[trace], errors[trace])
        for trace in live[:: len(live) // _WITNESSES + 1]
    ]


def _compare_with_headers(data: Dataset, picks: Picks) -> None:
    """Refuses the picks if many traces' numbers lead to a function well beyond the nearest."""
    positions, witnesses, misled = picks.positions, _witnesses(data, picks), []
    extent = max(abs(position - positions[0]) for position in positions)
    numbers = [complex(*function.key) for function in picks.functions]
    for key, position, error in witnesses:
        distances = [abs(own - position) for own in positions]
        gaps = [abs(own - complex(*key)) for own in numbers]
        nearest, numbered = distances.index(min(distances)), gaps.index(min(gaps))
        # Farther off than this, the two use other systems of coordinates.
        if nearest == numbered or distances[nearest] > extent:
            continue
        spacing = sorted(abs(own - positions[numbered]) for own in positions)[1]
        if distances[numbered] > distances[nearest] + spacing + error:
            misled.append((key, picks.functions[nearest]))
    if len(misled) > _MISLED_SHARE * len(witnesses):
        (key, function), kind = misled[0], " and ".join(picks.keys)
        own, theirs = (", ".join(f"{n:.12g}" for n in each) for each in (function.key, key))
        words = ",".join(data.layout[word_name(data, key)].name for key in picks.keys)
        raise picks.error(
            function.line,
            f"by X and Y, its {kind} {own} lies nearest to {kind} {theirs} of {data.name}, so the "
            "two seem to be numbered differently; to go by X and Y take the numbers out of the "
            f"table, or to go by the numbers give {option('pick_key', words)}",
        )
