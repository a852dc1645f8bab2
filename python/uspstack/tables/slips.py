"""Names the velocity picks that look mistyped, or that leave the rest of their function unsaid."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import islice

from .layers import squared_layer_velocities
from .picks import Function, Picks

#: A pick is far too slow if those round it are so many times faster.
_TOO_SLOW = 3
#: A lone pick spoils the stack where the functions beside it differ from it by this share.
_LONE_MISFIT = 0.1
_MOST_NAMED = 3


def with_slips_named(picks: Picks) -> Picks:
    """Returns stacking velocities with a warning for each of the first few doubtful picks."""
    slips = _slips(picks)
    named, more = list(islice(slips, _MOST_NAMED)), sum(1 for _ in slips)
    if more:
        named[-1] += f" (and check {more} more like these)"
    for slip in named:
        picks = picks.with_warning(slip)
    return picks


def _slips(picks: Picks) -> Iterator[str]:
    functions = picks.functions
    for place, function in enumerate(functions):
        first = max(min(place - 1, len(functions) - 3), 0)
        beside = [other for other in functions[first : first + 3] if other is not function]
        keys = ", ".join(f"{k} {n:.12g}" for k, n in zip(picks.keys, function.key, strict=False))
        # One slip shows in several ways, of which the first is the most telling.
        found = _too_slow(function, beside) or _unreal_layer(function) or _lone(function, beside)
        if found:
            at, cause = found
            pick = f"{function.values[at]:g} at {function.times[at]:g} ms"
            yield f"line {function.lines[at]}: {pick}{f' ({keys})' if keys else ''} {cause}"


def _value_at(function: Function, time: float) -> float:
    times, values = function.times, function.values
    if not 0 < (at := bisect(times, time)) < len(times):
        return values[-1 if at else 0]
    share = (time - times[at - 1]) / (times[at] - times[at - 1])
    return values[at - 1] + share * (values[at] - values[at - 1])


def _too_slow(function: Function, beside: Sequence[Function]) -> tuple[int, str] | None:
    """Finds a pick so slow that moveout stretches the traces there until they are muted."""
    times, values = function.times, function.values
    for at, (time, value) in enumerate(zip(times, values, strict=True)):
        if at and _TOO_SLOW * value > max(values[at - 1 : at + 2]):
            continue
        # Above its first pick a function says nothing, and the weathering may be very slow.
        others = [_value_at(other, time) for other in beside if other.times[0] <= time]
        if not others and at + 1 < len(times) and time > 0:
            # Velocities rise more slowly than in proportion to time.
            others = [values[at + 1] * time / times[at + 1]]
        if _TOO_SLOW * value < min(others, default=0):
            return at, (
                "is far slower than the picks round it, so moveout blanks or distorts the traces "
                "there; correct or remove that pick"
            )
    return None


def _unreal_layer(function: Function) -> tuple[int, str] | None:
    """Finds a pick that falls too fast from the one above it for Dix's formula."""
    times, values = function.times, function.values
    for at in range(1, len(times)):
        above, below = (times[at - 1], values[at - 1]), (times[at], values[at])
        if above[0] > 0 and squared_layer_velocities(above, below)[0] <= 0:
            return at, (
                f"after {above[1]:g} at {above[0]:g} ms on line {function.lines[at - 1]} gives the "
                "layer between them no real velocity, by Dix's formula; correct or remove one"
            )
    return None


def _lone(function: Function, beside: Sequence[Function]) -> tuple[int, str] | None:
    """Finds a function of one pick among others that vary with time."""
    if function.times[1:] or not beside or not all(other.times[1:] for other in beside):
        return None
    for time in sorted(time for other in beside for time in other.times if time > 0):
        usual = min(
            (_value_at(other, time) for other in beside),
            key=lambda value: abs(value - function.values[0]),
        )
        if abs(function.values[0] / usual - 1) > _LONE_MISFIT:
            return 0, (
                f"is the one pick of its function, so it holds at all times, even at {time:g} ms "
                f"where those beside it have about {usual:.0f}; add picks above and below it"
            )
    return None
