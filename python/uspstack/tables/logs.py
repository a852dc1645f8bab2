"""What an observer's log says beyond positions: the shots' stations, and each one's spread."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ..errors import option
from ..values import replace
from .stations import Stations
from .text import quoted

_OTHER_WAYS = f"give each channel's place with {option('relations')} or {option('positions')}"


def at_their_stations(sources: Stations, receivers: Stations | None) -> Stations:
    """Returns the sources with positions, if the log gives only their stations on the line."""
    if not (wanted := sources.columns.numbers.get("station")):
        return sources
    text, lines = sources.text, sources.columns.lines
    rows = {n: row for row, n in enumerate(receivers.by_station()[0])} if receivers else {}
    if (
        not receivers
        or len(rows) < 2
        or len(set(receivers.by_station()[1])) > 1
        or receivers.is_towed
    ):
        raise text.error(
            lines[0],
            f"it gives each shot's station and no x; give the stations of one line with "
            f"{option('receivers')}, or add a column named x",
        )
    stations = sorted(rows)
    known = {role: receivers.columns.numbers.get(role) for role in ("x", "y", "elevation")}
    found: dict[str, list[float]] = {role: [] for role in known if known[role]}
    for line, station in zip(lines, wanted, strict=True):
        # Shots off the end carry the line straight on, for up to half its length.
        if abs(station - (stations[0] + stations[-1]) / 2) > stations[-1] - stations[0]:
            raise text.error(
                line,
                f"station {station:.12g} lies far beyond those of {receivers.text.name}, "
                f"{stations[0]:.12g} to {stations[-1]:.12g}; number both alike, or give its x",
            )
        after = min(max(bisect_left(stations, station), 1), len(stations) - 1)
        low, high = stations[after - 1 : after + 1]
        for role, own in found.items():
            share, column = (station - low) / (high - low), known[role] or []
            share = min(max(share, 0), 1) if role == "elevation" else share
            pairs = ((1 - share, column[rows[low]]), (share, column[rows[high]]))
            own.append(sum(weight * value for weight, value in pairs if weight))
    columns = replace(sources.columns, numbers=found | sources.columns.numbers)
    return replace(sources, columns=columns, units=sources.units or receivers.units)


def _refuse_doubt(sources: Stations, stations: Sequence[float], channels: float) -> None:
    """Refuses a column of unknown meaning that could be each shot's first station."""
    starts = set(stations[: max(len(stations) - int(channels) + 1, 0)])
    for title, numbers in sources.unknown.items():
        if starts.issuperset(numbers) and set(numbers) - {1}:
            raise sources.text.error(
                sources.columns.lines[0],
                f"it has no column of first station, and does not use {quoted(title)}, which could "
                "be that; name it 'first station' if it is, and else add one",
            )


def spread_runs(
    sources: Stations, receivers: Stations, rows: Mapping[float, int], channels: float | None
) -> list[tuple[float, ...]] | None:
    """Returns the core's relation for each shot, or None if channel n lies at station n.

    `channels` is how many each of the data's shots has, if that is known.
    """
    numbers, stations = sources.columns.numbers, sorted(set(receivers.by_station()[0]))
    if "first station" not in numbers:
        _refuse_doubt(sources, stations, channels or 1)
        if set(numbers.get("first channel", ())) - {1}:
            raise sources.text.error(
                sources.columns.lines[0],
                "it gives first channels and no first stations; if they are the stations at which "
                "channel 1 lies, name their column 'first station', and else add one",
            )
        if "last station" not in numbers:
            return None
    firsts, lasts = sources.column("first station", 1), sources.column("last station")
    starts, ends = sources.column("first channel", 1), sources.column("last channel")
    runs: list[tuple[float, ...]] = []
    for shot, row in rows.items():
        first, last, start, end, step = firsts[row], lasts[row], starts[row], math.inf, 1.0
        if not math.isnan(last):
            step = _station_step(stations, first, last)
            end = start + (last - first) // step
            recorded = channels if math.isnan(ends[row]) else ends[row]
            if recorded and (end > recorded or end < ends[row]):
                raise sources.text.error(
                    sources.columns.lines[row],
                    f"its first and last station, {first:.12g} and {last:.12g}, span "
                    f"{end - start + 1:g} stations, and there are {recorded - start + 1:g} "
                    f"channels; correct them, or if the spread has a gap {_OTHER_WAYS}",
                )
        runs.append((shot, start, end, 1, 0, first, step))
    return runs


def _station_step(stations: Sequence[float], first: float, last: float) -> float:
    """Returns the step from channel to channel, which is not 1 if the stations count in twos."""
    low, high = sorted((first, last))
    within = stations[bisect_left(stations, low) : bisect_right(stations, high)]
    steps = {other - one for one, other in pairwise(within)}
    is_even = len(steps) == 1 and (within[0], within[-1]) == (low, high)
    return math.copysign(steps.pop() if is_even else 1, last - first)
