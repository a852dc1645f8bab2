"""Refuses picks whose times or offsets cannot be meant for the data."""

from __future__ import annotations

from collections.abc import Sequence

from .picks import Picks

# With no data to go by, times that all lie below this and are not all whole were seconds.
_SECONDS_BELOW = 30
#: Picks that end within this share of the trace, or start this many traces' lengths beyond it.
_TOO_EARLY = 1 / 50
_TOO_LATE = 200


def judged_picks(picks: Picks, end_ms: float | None) -> Picks:
    """Returns them with any warning about their times. `end_ms` is the data's last, if known."""
    varying = [function for function in picks.functions if len(set(function.values)) > 1]
    return _judged(picks, [time for function in varying for time in function.times], end_ms)


def judged_mute(picks: Picks, end_ms: float | None) -> Picks:
    """Does the same for a mute, whose values are its times."""
    if picks.has_unit:
        return picks
    times = [time for function in picks.functions for time in function.values]
    # An early mute may be meant, but not one of a fraction of a ms.
    return _judged(picks, times, end_ms if max(times) < 10 else None)


def _judged(picks: Picks, times: Sequence[float], end: float | None) -> Picks:
    if not times or max(times) <= 0:
        return picks
    line, last = picks.functions[0].line, max(times)
    has_fractions = not all(time.is_integer() for time in times)
    is_small = not picks.has_unit and last < _SECONDS_BELOW and has_fractions
    if end:
        earliest = _TOO_EARLY * end / (2 if picks.has_unit else 1)
        is_small = last < earliest or (is_small and last < end / 10)
    if is_small and last < _SECONDS_BELOW:
        trace = f" ms, on traces of {end:g} ms" if end else ""
        raise picks.error(
            line,
            f"times end at {last:g}{trace}, as if in seconds; give them in ms, or name their "
            "column "
            "'time (s)' in a header row",
        )
    first = min(time for time in times if time > 0)
    if end and first > _TOO_LATE * end:
        raise picks.error(
            line,
            f"times after 0 start at {first:g} ms, on traces of {end:g} ms; give them in ms, or if "
            "they are microseconds name their column 'time (us)' in a header row",
        )
    if end and min(times) > end and not picks.has_unit:
        raise picks.error(
            line,
            f"times start at {min(times):g}, and the traces end at {end:g} ms; check the order of "
            "the columns, or if that is meant name theirs 'time (ms)' in a header row",
        )
    if end and (is_small or min(times) > end):
        where = f"end at {last:g} ms" if is_small else f"start at {min(times):g} ms"
        return picks.with_warning(
            f"its times {where}, and the traces end at {end:g} ms, so one value serves nearly "
            "throughout; check their unit, and the order of the columns"
        )
    return picks
