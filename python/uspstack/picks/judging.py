"""Refuses picks whose times or offsets cannot be meant for the data."""

from __future__ import annotations

from collections.abc import Sequence

from ..values import Value
from .functions import Picks

# With no data to go by, times that all lie below this and are not all whole were seconds.
_SECONDS_BELOW = 30
#: Picks that end within this share of the trace, or start this many traces' lengths beyond it.
_TOO_EARLY = 1 / 50
_TOO_LATE = 200


class Setting(Value):
    """What is known of the data that picks are for."""

    #: The time of the last sample, in ms.
    end_ms: float | None = None
    #: The keys that the data has, of `cdp`, `inline` and `x`; or those that the user has named.
    keys: Sequence[str] = ("cdp", "inline", "x")


def judge_times(picks: Picks, times: Sequence[float], setting: Setting) -> None:
    """`times` are those of the functions that vary."""
    if not times or max(times) <= 0:
        return
    text, line, last, end = picks.text, picks[0].line, max(times), setting.end_ms
    has_fractions = not all(time.is_integer() for time in times)
    is_small = not picks.has_unit and last < _SECONDS_BELOW and has_fractions
    if end:
        is_small = last < _TOO_EARLY * end / (1 + picks.has_unit) or (is_small and last < end / 10)
    if is_small and last < _SECONDS_BELOW:
        trace = f" ms, on traces of {end:g} ms" if end else ""
        raise text.error(
            line,
            f"times end at {last:g}{trace}, as if in seconds; give them in ms, or name their "
            "column "
            "'time (s)' in a header row",
        )
    first = min(time for time in times if time > 0)
    if end and first > _TOO_LATE * end:
        raise text.error(
            line,
            f"times after 0 start at {first:g} ms, on traces of {end:g} ms; give them in ms, or if "
            "they are microseconds name their column 'time (us)' in a header row",
        )
    if end and (is_small or min(times) > end):
        where = f"end at {last:g} ms" if is_small else f"start at {min(times):g} ms"
        picks.warnings.append(
            f"its times {where}, and the traces end at {end:g} ms, so one value serves nearly "
            "throughout; check their unit, and the order of the columns"
        )
