"""Windows of time, counted in samples."""

from __future__ import annotations

from ..errors import UsageError, option
from ..formats.dataset import Dataset

_LONGEST_WINDOW = 10**7

#: No window of gain is longer than so many seconds, and no trace holds so many of them.
_MOST_SECONDS, _MOST_WINDOWS = 5, 200
#: A window with fewer samples on each side holds no period of a wavelet.
_LEAST_HALF = 3


def half_window(length_ms: float, interval_ms: float) -> int:
    """Returns the samples on each side of a window's centre."""
    return min(int(length_ms / 2 / interval_ms + 1e-9), _LONGEST_WINDOW)


def refuse_seconds(data: Dataset, keyword: str, length_ms: float, interval_ms: float) -> None:
    """Refuses a window of gain that is so short that it can only have been given in seconds."""
    trace_ms, half = data.axis.samples * interval_ms, half_window(length_ms, interval_ms)
    is_slight = length_ms <= _MOST_SECONDS and _MOST_WINDOWS * length_ms < trace_ms
    # Finely sampled data may need a few ms, where as many seconds would outlast its traces.
    is_meant = half >= _LEAST_HALF and 1000 * length_ms > trace_ms
    if (is_slight and not is_meant) or not half:
        raise UsageError(
            f"{data.name}: {option(keyword, length_ms)} holds too few samples of {interval_ms:g} "
            "ms to leave more than their signs; give the window in ms, not seconds"
        )
