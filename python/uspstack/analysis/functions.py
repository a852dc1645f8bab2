"""Picks a function of time at each site, from the spectrum of its supergather."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..threads import map_on
from . import tuning
from .coherence import Scanner, Spectrum
from .events import Pick, columns_of, confirmed, events_in
from .primaries import hyperbolas, windows_along
from .quantities import Quantity
from .sites import Sites, spread_evenly
from .smoothing import smoothed, with_odd_changes_damped
from .traces import Doubles, Gather, Indices, Singles, Traces
from .trends import best_trend, rival_of


@dataclass(frozen=True)
class Choice:
    """What is picked at one site. It has no picks if nothing is coherent."""

    picks: list[Pick]
    #: Another trend that is about as likely, if there is one.
    rival: list[Pick]


@dataclass(frozen=True)
class ShownSite:
    """What a picture shows on a site's spectrum."""

    site: int
    name: str
    #: What moveout uses there, at each sample of the scanner.
    values: Doubles
    #: Nothing, if the site lies between functions.
    picks: Sequence[Pick]
    rival: Sequence[Pick] = ()


@dataclass(frozen=True)
class Picker:
    """Picks velocities or Vs/Vp on the supergathers of some sites."""

    traces: Traces
    sites: Sites
    #: The traces of each site's supergather.
    members: Sequence[Indices]
    scanner: Scanner
    quantity: Quantity
    #: The values that picks must lie near: a row for each site, at each time of the spectra.
    guide: Singles | None
    #: The times between which to pick.
    window_ms: tuple[float, float]

    def supergather(self, site: int) -> Gather:
        """Returns a site's traces, stacked in classes of offset."""
        members = self.members[site]
        members = members[np.argsort(np.abs(self.traces.offsets[members]), kind="stable")]
        gather = self.traces.gather(members[:: -(-len(members) // tuning.MOST_SUPERGATHER_TRACES)])
        return self.scanner.partial_stacks(gather, self.quantity.slowest)

    def spectrum(self, site: int) -> Spectrum:
        return self.quantity.spectrum(self.supergather(site), site)

    def _is_in_window(self) -> NDArray[np.bool_]:
        (first, last), times, period = self.window_ms, self.scanner.times, self.scanner.period_ms
        first = first if np.isfinite(first) else tuning.EARLIEST_REFLECTION * period
        last = min(last, times[-1] - tuning.END_RINGING * period)
        return np.asarray((times >= first) & (times <= last))

    def events(self, site: int) -> list[Pick]:
        """Returns the peaks of a site's spectrum that may be reflections."""
        gather, trials, times = self.supergather(site), self.quantity.trials, self.scanner.times
        is_allowed = self._is_in_window()
        if self.guide is not None:
            away = np.abs(np.log(trials[:, None] / self.guide[site]))
            is_allowed = is_allowed & (away <= tuning.GUIDE_CORRIDOR)
        events = events_in(self.quantity.spectrum(gather, site), trials, times, is_allowed)
        return self.quantity.reflections(events, gather)

    def _trend(self, events: list[Pick]) -> list[Pick]:
        return best_trend(
            events, self.quantity.layers, tuning.LEAST_PICK_SPACING * self.scanner.period_ms
        )

    def choose(self, events: list[Pick], beside: Sequence[list[Pick]]) -> Choice:
        """Returns what is picked among a site's events, given those of the sites next to it."""
        events = confirmed(events, beside, self.scanner.period_ms)
        picks = self._trend(self.quantity.preferred(events))
        if all(pick.evidence < tuning.GOOD_EVIDENCE for pick in picks):
            return Choice([], [])
        at_full_weight = {(event.time, event.value): event for event in events}
        rival = rival_of(
            [at_full_weight[pick.time, pick.value] for pick in picks], events, self._trend
        )
        return Choice(picks, rival)

    def pick(self, threads: int, progress: Callable[[int], None]) -> list[Choice]:
        """Returns what is picked at each site, made to agree with its neighbours."""
        neighbours = self.sites.neighbours
        events: list[list[Pick]] = []

        def chosen(site: int) -> Choice:
            beside = [events[other] for pair in neighbours[site] for other in pair]
            choice = self.choose(events[site], beside)
            picks = self.quantity.refined(choice.picks, lambda: self.supergather(site), site)
            return replace(choice, picks=picks)

        for found in map_on(threads, self.events, range(len(self.sites))):
            events.append(found)
            progress(len(events))
        choices = list(map_on(threads, chosen, range(len(events))))
        own = [with_odd_changes_damped(choice.picks) for choice in choices]
        functions = smoothed(own, neighbours, self.scanner.period_ms)
        return [
            replace(choice, picks=self._trend(picks))
            for choice, picks in zip(choices, functions, strict=True)
        ]

    def scout(self, threads: int) -> list[tuple[int, list[Pick]]]:
        """Picks a few sites along the line, and returns the picks of those that have any."""
        sites = spread_evenly(len(self.sites), tuning.SCOUTED_SITES)
        choices = [self.choose(events, []) for events in map_on(threads, self.events, sites)]
        return [(site, own.picks) for site, own in zip(sites, choices, strict=True) if own.picks]

    def coherence(self) -> float:
        """Returns the summed squares of the best semblance at each time of each site."""
        best = (self.spectrum(site).score.max(axis=0) for site in range(len(self.sites)))
        return float(sum(own**2 @ self._is_in_window() for own in best))

    def period_of(self, scouted: Sequence[tuple[int, list[Pick]]]) -> float:
        """Returns the main period in ms of the picked P-P reflections alone, without the noise."""
        wavelets = []
        for site, picks in scouted:
            gather = self.supergather(site)
            times, angles = hyperbolas(picks, gather.offsets)
            windows = windows_along(gather, self.scanner, times, tuning.SCAN_AGC_WINDOW / 2)
            stacks = np.einsum("ijk,ij->ik", windows, angles < 1) / (angles < 1).sum(
                axis=1, keepdims=True
            ).clip(1)
            wavelets.append(stacks * columns_of(picks)[2][:, None])
        stacked = np.concatenate(wavelets)
        power = (np.abs(np.fft.rfft(stacked * np.hanning(stacked.shape[1]), 256)) ** 2).sum(axis=0)
        return self.scanner.axis.interval_ms / float(
            np.average(np.fft.rfftfreq(256), weights=power**2 + 1e-300)
        )

    def best_guess(self) -> tuple[int, list[Pick]]:
        """Returns the site of most traces, with the guide's values or else its best constant."""
        site, times = int(np.argmax(list(map(len, self.members)))), self.scanner.times
        if self.guide is not None:
            places = np.unique(np.linspace(np.argmax(times >= 0), len(times) - 1, 9).astype(int))
            return site, [Pick(float(times[at]), float(self.guide[site, at])) for at in places]
        best = (self.spectrum(site).evidence ** 2 @ self._is_in_window()).argmax()
        return site, [Pick(0, float(self.quantity.trials[best]))]
