"""Whether a section shows reflections, and where."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import tuning
from .coherence import window_means
from .events import Pick, columns_of, events_in, values_at
from .functions import Picker
from .primaries import weights_of_primaries
from .sample import Sample
from .traces import Doubles, times_of


@dataclass(frozen=True)
class Evidence:
    times: Doubles
    #: At each time, in CDPs that nothing was fitted to: the correlation of near and far offsets,
    #: and the least that counts as a reflection.
    correlation: Doubles
    least: Doubles
    #: Whether it is enough, and comes from that very time.
    is_clear: NDArray[np.bool_]
    #: The correlation at each site along the line, over the times that have reflections.
    by_site: Doubles
    #: The share of the stack's coherent power that first arrivals bring.
    first_arrivals: float

    @property
    def span_ms(self) -> tuple[float, float] | None:
        """The first and the last time with reflections."""
        clear = self.times[self.is_clear]
        return (float(clear[0]), float(clear[-1])) if len(clear) else None

    @property
    def best(self) -> int:
        """The sample that speaks most for reflections."""
        return int((self.correlation / self.least).argmax())


def _is_a_reflection(offsets: Doubles, breaks: Doubles, period_ms: float) -> bool:
    """Tells whether first breaks come late even at the source, as a sea floor's do.

    Those of direct and head waves flatten with offset, and a reflection's steepen.
    """
    sags = np.interp(offsets, offsets[[0, -1]], breaks[[0, -1]]) - breaks
    is_curved = sags.max() > tuning.CURVED_BREAKS * period_ms
    start = breaks[0] if is_curved else np.polyfit(offsets, breaks, 1)[1]
    return bool(start > tuning.EARLIEST_REFLECTION * period_ms)


def first_arrival_ends(filtered: Sample, period: float) -> Doubles:
    """Returns the time at which the first arrivals end on each trace of a band-passed sample."""
    axis = filtered.axis
    times, sizes = times_of(axis), np.abs(filtered.traces.offsets)
    peaks = np.abs(filtered.traces.samples).max(axis=1, keepdims=True).clip(1e-30)
    power = window_means(
        (filtered.traces.samples / peaks) ** 2, max(round(period / axis.interval_ms / 2), 1)
    )
    breaks = times[
        (power >= tuning.FIRST_BREAK_POWER * power.max(axis=1, keepdims=True)).argmax(axis=1)
    ]
    # Ground roll may outshine them on the near traces, so none comes later than a farther one.
    groups = np.array_split(np.argsort(sizes), min(len(sizes), tuning.BREAK_GROUPS))
    offsets, usual = np.transpose([(sizes[g].mean(), np.median(breaks[g])) for g in groups])
    usual = np.minimum.accumulate(usual[::-1])[::-1]
    near = offsets <= np.median(offsets)
    if np.ptp(offsets[near]) == 0 or _is_a_reflection(offsets[near], usual[near], period):
        return np.full(len(sizes), -np.inf)
    return np.asarray(np.interp(sizes, offsets, usual) + tuning.FIRST_ARRIVAL_LENGTH * period)


def evidence_in(
    held_out: Sample, muted: Sample, whole: Sample, period: float, samples: range
) -> Evidence:
    """Weighs samples after moveout. The first two have their first arrivals muted.

    `held_out` has the CDPs that nothing was fitted to. The others come from all along the line.
    """
    times, halves = times_of(whole.axis), held_out.halves(period, by_site=True)
    # So early, the direct wave and the ground roll reach every live offset together.
    for stacks in (halves.near, halves.far) if samples.start == 0 else ():
        stacks[:, times < tuning.EARLIEST_REFLECTION * period] = 0
    correlation, chance = halves.correlation(tuning.VERDICT_WINDOW)
    correlation[: samples.start] = correlation[samples.stop :] = 0
    least = np.maximum(tuning.SOME_AGREEMENT, tuning.ABOVE_CHANCE * chance)
    is_clear = (correlation >= least) & (
        halves.agreement(tuning.EDGE_WINDOW) >= tuning.EDGE_SHARE * correlation
    )

    # A lone reflector fills little of the long window, so once it is sure a shorter one grades it.
    near, chance = halves.correlation(tuning.AGREEMENT_WINDOW)
    is_sharp = is_clear & (near >= np.maximum(correlation, tuning.ABOVE_CHANCE * chance))
    correlation = np.where(is_sharp, near, correlation)

    by_site = muted.halves(period, by_site=True).by_gather(np.where(is_clear, correlation**2, 0))
    with_first, without = (_coherent_power(each, whole) for each in (whole, muted))
    share = 1 - without / with_first if with_first > 0 else 0
    return Evidence(times, correlation, least, is_clear, by_site, float(np.clip(share, 0, 1)))


def _coherent_power(moved: Sample, whole: Sample) -> float:
    """Returns the power that the traces of each CDP share, under the fold of the `whole`."""
    total = 0.0
    for traces in (traces for own in moved.cdps for traces in own):
        own, folds = (
            moved.traces.gather(traces).samples,
            np.count_nonzero(whole.traces.gather(traces).samples, axis=0),
        )
        total += float(((own.sum(axis=0) ** 2 - (own**2).sum(axis=0)) / folds.clip(1) ** 2).sum())
    return total


def multiples_left(picker: Picker, functions: dict[int, list[Pick]]) -> list[float]:
    """Returns the times of multiples that the picked velocities still stack at most sites."""
    sites, found = sorted(functions), []
    for site in sites[len(sites) // 4 :: len(sites) // 4 + 1]:
        found.append(_multiples_at(picker, site, functions[site]))
    found.sort(key=len)
    usual = found[(len(found) - 1) // 2]
    apart = np.diff(usual, prepend=-np.inf) > picker.scanner.period_ms
    return np.compress(apart, usual).tolist() if apart.sum() > 1 else []


def _multiples_at(picker: Picker, site: int, picks: Sequence[Pick]) -> list[float]:
    spectrum, trials, times = picker.spectrum(site), picker.quantity.trials, picker.scanner.times
    if not (events := events_in(spectrum, trials, times)):
        return []
    rows = np.abs(np.log(trials[:, None] / values_at(picks, times))).argmin(axis=0)
    stacked, picked = spectrum.score[rows, np.arange(len(times))], columns_of(picks)[0]
    least = tuning.MULTIPLE_LEFT * np.interp(picked, times, stacked).max()
    pairs = zip(events, weights_of_primaries(events, picker.scanner.period_ms), strict=True)
    return [
        event.time
        for event, share in pairs
        if not share
        and event.value < values_at(picks, event.time) / (1 + tuning.MULTIPLE_VELOCITY)
        and np.abs(picked - event.time).min() > tuning.LEAST_PICK_SPACING * picker.scanner.period_ms
        and np.interp(event.time, times, stacked) > least
    ]
