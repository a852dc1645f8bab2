"""Picks a function at each site, from its supergather and with an eye on its neighbours."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from .coherence import Scanner, Spectrum
from .picking import GOOD_EVIDENCE, Pick, best_paths, events_on, possible
from .quantities import Quantity
from .sites import Sites
from .smoothing import completed, evened, smoothed, without_strays
from .traces import Gather, Indices, Singles, Traces

#: More traces than this add little to a spectrum.
_MOST_TRACES = 2000
#: A guide lets through what lies within about this share of it.
_CORRIDOR = 0.1
#: The spectra that are held at once take about this much.
_HELD_BYTES = 64 << 20


@dataclass(frozen=True)
class Picker:
    traces: Traces
    sites: Sites
    #: The traces of each site's supergather.
    members: Sequence[Indices]
    scanner: Scanner
    quantity: Quantity
    #: For each site, a value at each time of the spectra.
    guide: Singles | None

    def supergather(self, site: int) -> Gather:
        members = self.members[site]
        members = members[np.argsort(np.abs(self.traces.geometry[members, 0]), kind="stable")]
        gather = self.traces.gather(members[:: -(-len(members) // _MOST_TRACES)])
        return self.scanner.partial_stacks(gather, self.quantity.slowest)

    def spectrum(self, site: int) -> Spectrum:
        return self.quantity.spectrum(self.supergather(site), site)

    def _guided(self, site: int, score: Singles) -> Singles:
        if self.guide is None:
            return score
        away = np.log(self.quantity.trials[:, None] / self.guide[site]) / _CORRIDOR
        weighted: Singles = (score * np.exp(-(away**6))).astype(np.float32)
        return weighted

    def _picks_at(self, site: int, spectrum: Spectrum, path: Indices) -> list[Pick]:
        quantity, times = self.quantity, self.scanner.times
        events = events_on(spectrum, path, quantity.trials, times, self.scanner.period_ms)
        if (guide := self.guide) is not None:
            away = (
                np.log(pick.value / np.interp(pick.time, times, guide[site])) for pick in events
            )
            events = [p for p, gap in zip(events, away, strict=True) if abs(gap) <= 1.2 * _CORRIDOR]
        picks = possible(events, quantity.may_follow)
        if all(pick.evidence < GOOD_EVIDENCE for pick in picks):
            return []
        return quantity.refined(picks, lambda: self.supergather(site), site)

    def _pick_among(
        self, batch: Sequence[int], spectra: dict[int, Spectrum], pool: ThreadPoolExecutor
    ) -> Iterator[list[Pick]]:
        neighbours = self.sites.neighbours

        def blended(site: int) -> Singles:
            near = [spectra[other].score for pair in neighbours[site] for other in pair]
            own = spectra[site].score
            return self._guided(site, own + np.mean(near, axis=0) if near else own)

        steps = self.scanner.period / self.scanner.step
        scores = np.array([blended(site) for site in batch])
        paths = best_paths(scores, self.quantity.trials, steps, self.quantity.fall_cost)
        return pool.map(self._picks_at, batch, [spectra[site] for site in batch], paths)

    def pick(self, threads: int, progress: Callable[[int], None]) -> list[list[Pick]]:
        """A site with nothing coherent gets no picks."""
        neighbours, count = self.sites.neighbours, len(self.sites)
        size = max(_HELD_BYTES // (16 * len(self.quantity.trials) * len(self.scanner.times)), 1)
        functions: list[list[Pick]] = []
        spectra: dict[int, Spectrum] = {}
        pool = ThreadPoolExecutor(threads)
        try:
            for first in range(0, count, size):
                batch = range(first, min(first + size, count))
                needed = {*batch, *(n for site in batch for pair in neighbours[site] for n in pair)}
                spectra = {site: spectra[site] for site in needed & spectra.keys()}
                missing = sorted(needed - spectra.keys())
                for site, spectrum in zip(missing, pool.map(self.spectrum, missing), strict=True):
                    spectra[site] = spectrum
                    progress(min(site, batch[-1]) + 1)
                functions += self._pick_among(batch, spectra, pool)
        finally:
            pool.shutdown(cancel_futures=True)
        may_follow = self.quantity.may_follow
        functions = smoothed(without_strays(functions, neighbours), neighbours)
        functions = [possible(evened(picks), may_follow) for picks in functions]
        return completed(functions, neighbours, may_follow, self.scanner.period_ms)

    def best_guess(self) -> tuple[int, list[Pick]]:
        """Where nothing is coherent: the fullest site, with the guide or else its best constant."""
        site, times = int(np.argmax(list(map(len, self.members)))), self.scanner.times
        if self.guide is not None:
            places = np.unique(np.linspace(np.argmax(times >= 0), len(times) - 1, 9).astype(int))
            return site, [Pick(float(times[at]), float(self.guide[site, at])) for at in places]
        best = self.spectrum(site).score.sum(axis=1).argmax()
        return site, [Pick(0, float(self.quantity.trials[best]))]
