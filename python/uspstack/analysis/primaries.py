"""Tells primary reflections from what else stacks well: straight events, multiples and slow waves.

Each `weights_` function returns, for each event, the share of its weight that it keeps.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from . import tuning
from .coherence import Scanner
from .events import Pick, columns_of
from .traces import Doubles, Gather, Singles


def windows_along(gather: Gather, scanner: Scanner, times: Doubles, periods: float) -> Singles:
    """Returns the samples round a time on each trace. The last axis of `times` is the traces."""
    axis = scanner.axis
    half = max(round(periods * scanner.period_ms / axis.interval_ms), 1)
    padded = np.pad(gather.samples, ((0, 0), (2 * half + 1, 2 * half + 1)))
    centres = np.rint((times - axis.start_ms) / axis.interval_ms).clip(
        -half - 1, axis.samples + half
    )
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=1)
    found: Singles = windows[np.arange(len(gather)), centres.astype(np.intp) + half + 1]
    return found


def hyperbolas(events: Sequence[Pick], offsets: Doubles) -> tuple[Doubles, Doubles]:
    """Returns each event's time on each trace, and there the tangent of its angle of incidence."""
    times, velocities, _ = columns_of(events)
    angles = 1000 * offsets / (velocities * times)[:, None]
    return times[:, None] * np.hypot(1, angles), angles


def weights_of_curved(events: Sequence[Pick], gather: Gather, scanner: Scanner) -> Doubles:
    """Weights down the events that a straight line fits better than their hyperbola does.

    First arrivals and surface waves are straight, but touch a hyperbola over some offsets.
    """
    offsets = gather.offsets
    curves, angles = hyperbolas(events, offsets)
    is_live = np.hypot(1, angles) <= (scanner.stretch or np.inf)
    counts = is_live.sum(axis=1, keepdims=True).clip(1)
    away = offsets - (is_live * offsets).sum(axis=1, keepdims=True) / counts
    middles = (is_live * curves).sum(axis=1, keepdims=True) / counts
    spreads = (is_live * away**2).sum(axis=1, keepdims=True) + 1e-30
    slopes = (is_live * away * curves).sum(axis=1, keepdims=True) / spreads
    is_tried = (angles <= tuning.STRAIGHT_LINE_REACH).astype(np.float32)

    def semblance(times: Doubles) -> Singles:
        windows = (
            windows_along(gather, scanner, times, tuning.SEMBLANCE_WINDOW) * is_tried[..., None]
        )
        power = np.einsum("ijk,ijk->i", windows, windows)
        return np.asarray((windows.sum(axis=1) ** 2).sum(axis=1) / (power + 1e-30))

    # The far end of the line is tried up to half a period either way.
    tilt = scanner.period_ms / (np.abs(is_tried * away).max(axis=1, keepdims=True) + 1e-30)
    lines = [
        semblance(middles + (slopes + part * tilt) * away) for part in (-0.5, -0.25, 0, 0.25, 0.5)
    ]
    fitted = semblance(curves)
    return np.asarray(
        np.interp(np.max(lines, axis=0) / (fitted + 1e-30), tuning.STRAIGHT_LINE_RATIOS, (1, 0))
    )


def weights_of_primaries(events: Sequence[Pick], period_ms: float) -> Doubles:
    """Gives no weight to multiples.

    The multiple of two reflections has the sum of their times t, and the sum of their t v^2.
    """
    times, velocities, weights = columns_of(events)
    is_clear = weights >= tuning.CLEAR_EVENT * weights.max()
    clear_times, moments = times[is_clear], (times * velocities**2)[is_clear]
    first, second = np.triu_indices(len(clear_times))
    sums = clear_times[first] + clear_times[second]
    predicted = np.sqrt((moments[first] + moments[second]) / sums)
    is_there = np.abs(times[:, None] - sums) <= tuning.MULTIPLE_TIME * period_ms
    is_there &= np.abs(np.log(velocities[:, None] / predicted)) <= tuning.MULTIPLE_VELOCITY
    # A multiple is never faster than both of its parts.
    fastest = np.maximum(velocities[is_clear][first], velocities[is_clear][second])
    is_there &= velocities[:, None] <= (1 + tuning.MULTIPLE_VELOCITY) * fastest
    is_there &= clear_times[first] > tuning.LEAST_PICK_SPACING * period_ms
    # Where the offsets cannot tell a multiple's velocity from a primary's, a match is chance.
    is_resolved = np.array([event.doubt for event in events]) <= tuning.MULTIPLE_DOUBT
    is_multiple = is_there.any(axis=1) | _reverberations(events, period_ms)
    return np.where(is_multiple & is_resolved, 0.0, 1.0)


def _reverberations(events: Sequence[Pick], period_ms: float) -> NDArray[np.bool_]:
    """Tells which events follow another by one more trip through the top layer.

    Its own reflection may be too shallow to see, so its time is the commonest such delay.
    """
    times, velocities, weights = columns_of(events)
    is_clear = weights >= tuning.CLEAR_EVENT * weights.max()
    delays, top = times - times[:, None], velocities[is_clear.argmax()]
    moments = (times * velocities**2)[:, None] + delays.clip(0) * top**2
    misses = np.abs(np.log(moments / times / velocities**2)) / 2
    misses[delays <= tuning.LEAST_PICK_SPACING * period_ms] = np.inf
    # The delay must be shown by clear events that fit closely.
    is_sure = (misses <= tuning.MULTIPLE_VELOCITY / 2) & is_clear & is_clear[:, None]
    tried, reach = delays[is_sure], tuning.ECHO_TIME * period_ms
    is_late = np.abs(delays - tried[:, None, None]) <= reach
    counts = (is_late & is_sure).any(axis=1).sum(axis=1)
    if counts.max(initial=0) < tuning.LEAST_ECHOES:
        return np.zeros(len(events), bool)
    is_echo = is_late[counts.argmax()] & (misses <= tuning.MULTIPLE_VELOCITY)
    is_first = np.abs(times - 2 * np.median(delays[is_echo])) <= reach
    is_first &= np.abs(np.log(velocities / top)) <= tuning.MULTIPLE_VELOCITY
    return np.asarray(is_echo.any(axis=0) | is_first)


def weights_by_faster_above(events: Sequence[Pick], period_ms: float) -> Doubles:
    """Weights down the events that are slower than a clear one at their time or above it.

    Multiples and converted waves are slower in that way. So is a true inversion of velocity, which
    is still picked if it is clear enough.
    """
    times, velocities, weights = columns_of(events)
    doubts = np.array([event.doubt for event in events])
    is_above = times <= times[:, None] + tuning.LEAST_PICK_SPACING * period_ms
    slower = np.log(velocities / velocities[:, None]) - np.hypot(doubts, doubts[:, None])
    clearness = (weights / (tuning.CONVINCING_EVENT * weights.max())).clip(0, 1) ** 2
    suspicion = (is_above * (slower > tuning.SLOWER_THAN_ABOVE) * clearness).max(axis=1)
    return np.asarray(tuning.SLOW_EVENT_WEIGHT**suspicion)
