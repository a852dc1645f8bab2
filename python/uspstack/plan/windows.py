"""Windows of time, counted in samples."""

from __future__ import annotations

_LONGEST_WINDOW = 10**7


def half_window(length_ms: float, interval_ms: float) -> int:
    """Returns the samples on each side of a window's centre."""
    return min(int(length_ms / 2 / interval_ms + 1e-9), _LONGEST_WINDOW)
