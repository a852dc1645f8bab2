"""Tells data that was recorded at sea, which needs no statics."""

from __future__ import annotations

from ..analysis import tuning
from ..formats.dataset import Dataset

_HYDROPHONE = 11


def _live(data: Dataset, name: str) -> list[float]:
    word = data.layout.find(name)
    return data.live_values(word) if word else []


def has_water(data: Dataset) -> bool:
    """Tells whether the headers give water depths, or name hydrophones alone."""
    return any(_live(data, "swdep")) or set(_live(data, "trid")) == {_HYDROPHONE}


def is_like_a_streamer(data: Dataset, top_velocity: float, far_offset: float) -> bool:
    """Tells whether it is a long spread on one side of the source, with water's velocity on top."""
    offsets = _live(data, "DstSgn")
    is_towed = not min(offsets, default=0) < 0 < max(offsets, default=0)
    is_water = any(least <= top_velocity <= most for least, most in tuning.WATER_VELOCITIES)
    return is_towed and is_water and far_offset > tuning.SHORTEST_STREAMER
