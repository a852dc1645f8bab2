"""Whether a section shows reflections, and where."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from . import tuning
from .coherence import window_sums
from .events import Pick, columns_of, events_in, values_at
from .functions import Picker
from .primaries import unless_multiple
from .sample import Earth, Sample, Treatment, times_of
from .traces import Doubles, Gather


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
    return bool(start > tuning.EARLIEST * period_ms)


def without_first_arrivals(sample: Sample, treatment: Treatment) -> Sample:
    """Returns a raw sample after a treatment, and with its first arrivals muted."""
    axis, period, treated = sample.axis, treatment.period_ms, sample.treated(treatment)
    times, sizes = times_of(axis), np.abs(sample.traces.offsets)
    filtered = Treatment(treatment.steps[:1], period).applied(sample.traces, axis).samples
    filtered /= np.abs(filtered).max(axis=1, keepdims=True).clip(1e-30)
    power = window_sums(filtered**2, max(round(period / axis.interval_ms / 2), 1))
    breaks = times[(power >= tuning.FIRST_BREAK * power.max(axis=1, keepdims=True)).argmax(axis=1)]
    # Ground roll may outshine them on the near traces, so none comes later than a farther one.
    groups = np.array_split(np.argsort(sizes), min(len(sizes), tuning.BREAK_GROUPS))
    offsets, usual = np.transpose([(sizes[g].mean(), np.median(breaks[g])) for g in groups])
    usual = np.minimum.accumulate(usual[::-1])[::-1]
    near = offsets <= np.median(offsets)
    if np.ptp(offsets[near]) == 0 or _is_a_reflection(offsets[near], usual[near], period):
        return treated
    ends = np.interp(sizes, offsets, usual) + tuning.FIRST_ARRIVALS * period
    samples = np.where(times < ends[:, None], np.float32(0), treated.traces.samples)
    return replace(treated, traces=Gather(samples, sample.geometry))


def evidence_in(
    held_out: tuple[Sample, Earth],
    along: tuple[Sample, Earth],
    treatment: Treatment,
    samples: range,
) -> Evidence:
    """Takes raw samples: of the CDPs that nothing was fitted to, and from all along the line."""
    period, times = treatment.period_ms, times_of(along[0].axis)
    judged, (sample, earth) = without_first_arrivals(held_out[0], treatment), along
    halves = judged.moved(held_out[1]).halves(period, by_site=True)
    # So early, the direct wave and the ground roll reach every live offset together.
    for stacks in (halves.near, halves.far) if samples.start == 0 else ():
        stacks[:, times < tuning.EARLIEST * period] = 0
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

    muted = without_first_arrivals(sample, treatment).moved(earth)
    whole = sample.treated(treatment).moved(earth)
    by_site = muted.halves(period, by_site=True).by_gather(np.where(is_clear, correlation**2, 0))
    with_first, without = (_coherent_power(each, whole) for each in (whole, muted))
    share = 1 - without / with_first if with_first > 0 else 0
    return Evidence(times, correlation, least, is_clear, by_site, float(np.clip(share, 0, 1)))


def _coherent_power(moved: Sample, whole: Sample) -> float:
    """Returns the power that the traces of each CDP share, under the fold of the `whole`."""
    total = 0.0
    for traces in (traces for own in moved.cdps for traces in own):
        own, folds = (
            moved.gather(traces).samples,
            np.count_nonzero(whole.gather(traces).samples, axis=0),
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
    pairs = zip(events, unless_multiple(events, picker.scanner.period_ms), strict=True)
    return [
        event.time
        for event, share in pairs
        if not share
        and event.value < values_at(picks, event.time) / (1 + tuning.MULTIPLE_VELOCITY)
        and np.abs(picked - event.time).min() > tuning.APART * picker.scanner.period_ms
        and np.interp(event.time, times, stacked) > least
    ]
