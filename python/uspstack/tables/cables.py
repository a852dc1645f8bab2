"""Numbers the channels of a table in which each cable counts its own from the start."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import option
from ..values import replace
from .stations import Stations


def counted_through(table: Stations, recorded: Sequence[float]) -> Stations:
    """Returns the table with channels that run on from cable to cable, as the data's must.

    `recorded` are the channels of the data's first traces.
    """
    columns, shot = table.columns, "shot" if "shot" in table.columns.numbers else "point"
    if not (cables := columns.words.get("cable")):
        return table
    shots, channels = columns.numbers[shot], columns.numbers["channel"]
    if len({*zip(shots, channels, strict=True)}) == len(
        {*zip(shots, cables, channels, strict=True)}
    ):
        return table
    if max(recorded, default=0) <= max(channels):
        raise table.text.error(
            next(
                line
                for line, cable in zip(columns.lines, cables, strict=True)
                if cable != cables[0]
            ),
            "its channels start again in each cable, and the data's do not run on through the "
            f"cables; name a word in which they do with {option('words', 'tracf=BYTE:TYPE')}, or "
            "give each cable's data its own table",
        )
    lengths: dict[str, float] = {}
    for cable, channel in zip(cables, channels, strict=True):
        lengths[cable] = max(lengths.get(cable, 0), channel)
    before, total = {}, 0.0
    # Cable 2 comes before cable 10.
    for cable in sorted(lengths, key=lambda name: (len(name), name)):
        before[cable], total = total, total + lengths[cable]
    counted = [before[cable] + channel for cable, channel in zip(cables, channels, strict=True)]
    return replace(table, columns=replace(columns, numbers=columns.numbers | {"channel": counted}))
