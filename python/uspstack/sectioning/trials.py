"""Takes a sample of a line through the chains of candidate flows, and chooses the band."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from .. import values
from ..analysis import bands, tuning
from ..analysis.agreement import Halves, Spectra
from ..analysis.coherence import Scanner
from ..analysis.events import columns_of
from ..analysis.evidence import Evidence
from ..analysis.first_arrivals import FirstArrivals
from ..analysis.functions import Picker
from ..analysis.quantities import Velocities
from ..analysis.sample import Sample
from ..analysis.traces import Doubles, times_of
from ..line.line import Line
from ..line.sampling import through
from ..plan.steps.chain import Chain
from ..plan.steps.moveout import Moveout
from ..threads import map_on
from .flow import Filtering, Flow

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def judged_samples(line: Line, flow: Flow, period_ms: float) -> range:
    """Returns the samples in which reflections are sought."""
    window = flow.request.picking.window
    samples = line.samples_in(window)
    # So early, the direct wave and the ground roll reach every live offset together.
    earliest = np.searchsorted(times_of(line.axis), tuning.EARLIEST_REFLECTION * period_ms)
    return samples if window.has_start else range(int(earliest), samples.stop)


@dataclass(frozen=True)
class Trials:
    line: Line
    #: Recorded traces.
    sample: Sample

    def each(self, work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        return list(map_on(self.line.run.threads, work, items))

    def after(self, chain: Chain) -> Sample:
        return through(self.sample, self.line.plan_quietly(chain))

    def first_arrivals(self, filtering: Filtering) -> FirstArrivals:
        return FirstArrivals.of(self.after(Chain(Moveout(), [filtering.band])), filtering.period_ms)

    def halves(self, chains: Sequence[Chain], arrivals: FirstArrivals) -> list[Halves]:
        """Returns the near and far stacks after each chain, without the first arrivals."""
        filters, moves = zip(*(chain.split() for chain in chains), strict=True)
        # Chains that differ only in a mute are filtered once.
        firsts = [filters.index(own) for own in filters]
        plans = {first: self.line.plan_quietly(filters[first]) for first in firsts}
        prepared = self.each(
            lambda plan: arrivals.muted(through(self.sample, plan)), [*plans.values()]
        )
        by_first = dict(zip(plans, prepared, strict=True))
        tasks = [
            (by_first[first], self.line.plan_quietly(own))
            for first, own in zip(firsts, moves, strict=True)
        ]
        return self.each(lambda task: through(*task).halves(), tasks)

    def period(self, filtering: Filtering) -> float:
        return filtering.period_ms / self.sample.axis.interval_ms

    def in_cycles(self, ends: bands.Ends) -> tuple[float, float]:
        seconds = self.sample.axis.interval_ms / 1000
        return ends[0] * seconds, ends[1] * seconds

    def evidence(self, halves: Halves, flow: Flow) -> Evidence:
        period = self.period(flow.filtering)
        window = judged_samples(self.line, flow, flow.filtering.period_ms)
        return Evidence.of(halves.along_the_dip(period), self.sample.sites.places, period, window)

    def _by_picker(
        self, measure: Callable[[Picker], float], chains: Sequence[Chain], flows: Sequence[Flow]
    ) -> list[float]:
        """Returns a measure of the spectra after each chain, in the band of its flow."""
        tasks = list(zip(map(self.line.plan_quietly, chains), flows, strict=True))
        return self.each(
            lambda task: measure(_picker(through(self.sample, task[0]), task[1])), tasks
        )

    def coherence(self, chains: Sequence[Chain], flow: Flow) -> list[float]:
        """Returns how well the traces line up after each chain, at whatever velocity suits them."""
        return self._by_picker(Picker.coherence, chains, [flow] * len(chains))

    def first_band(self, flow: Flow) -> Flow:
        """Returns the flow with the highest band that is clear before any statics are known."""
        candidates = bands.first_bands(self.sample.axis)
        flows = [flow.filtered(flow.filtering.with_band(ends)) for ends in candidates]
        if not flows[1:]:
            return flows[0]
        if flow.request.is_converted:
            # Receiver statics leave nothing to pick yet, but each receiver agrees with itself.
            by_receiver = Trials(self.line, self.sample.by_receiver())
            scores = [by_receiver._likeness(each) for each in flows]
        else:
            scores = self._by_picker(_clearness, [each.picking_chain for each in flows], flows)
        return flows[candidates.index(bands.highest_clear_band(candidates, scores))]

    def _likeness(self, flow: Flow) -> float:
        """Returns the mean square of the correlation, in which empty times count little."""
        likeness = self.after(flow.chain).halves().likeness(self.period(flow.filtering))
        return float(
            (likeness[self.line.samples_in(flow.request.picking.window)].clip(0) ** 2).mean()
        )

    def say(self, what: str, names: Sequence[object], scores: Sequence[float] | Doubles) -> None:
        pairs = (f"{name} {score:.3g}" for name, score in zip(names, scores, strict=True))
        self.line.run.detail(f"{what}: {', '.join(pairs)}")

    def _widened(self, flow: Flow) -> tuple[list[float], Chain]:
        """Returns the corners round the flow's band, and a chain that whitens all between them."""
        usual = flow.filtering
        corners = bands.corners_round(self.sample.axis, usual.ends)
        wide = usual.with_band((corners[-1], corners[0]))
        wide = replace(wide, is_whitened=True, gain_ms=tuning.WIDE_WINDOW * usual.period_ms)
        return corners, flow.filtered(wide).chain

    def best_band(self, flow: Flow, arrivals: FirstArrivals) -> Flow:
        """Returns the flow with the two octaves in which the offsets tell most of each other."""
        (corners, wide), usual = self._widened(flow), flow.filtering
        candidates = list(zip(corners[2 * tuning.BAND_OCTAVES :], corners, strict=False))[::2]
        if not candidates:
            return flow
        (halves,) = self.halves([wide], arrivals)

        def evidence_in(ends: bands.Ends) -> Evidence:
            own = flow.filtered(usual.with_band(ends))
            return self.evidence(halves.in_band(*self.in_cycles(ends)), own)

        # Reflections that are few show only in their own band, and only where they lie.
        evidence = max(self.each(evidence_in, candidates), key=lambda own: own.information)
        if not evidence.information:
            return flow
        spectra = halves.spectra(evidence.weights, evidence.period)
        told = [
            spectra.information(*self.in_cycles((low, high))) for high, low in pairwise(corners)
        ]
        self.say("information up to Hz", list(map(round, corners[:-1])), told)
        # Another band means other picks and statics, so a band that has been chosen wins a tie.
        kept = spectra.information(*self.in_cycles(usual.ends)) * tuning.WORTH_ANOTHER_BAND
        best = bands.best_two_octaves(corners, np.array(told))
        if flow.is_tried and spectra.information(*self.in_cycles(best)) < kept:
            return flow
        return flow.filtered(usual.with_band(best))

    def whole_band(self, flow: Flow, arrivals: FirstArrivals) -> Flow:
        """Returns the flow with its band widened to all in which there is signal."""
        (corners, wide), usual = self._widened(flow), flow.filtering
        chains = [wide, values.replace(wide, moveout=Moveout())]
        moved, unmoved = self.halves(chains, arrivals)
        weights = self.evidence(moved.in_band(*self.in_cycles(usual.ends)), flow).weights
        if not weights.any():
            return flow
        after, before = (
            np.array(
                [
                    own.mean_coherence(*self.in_cycles((low, high)))
                    for high, low in pairwise(corners)
                ]
            )
            for own in (halves.spectra(weights, self.period(usual)) for halves in (moved, unmoved))
        )
        self.say("coherence up to Hz", list(map(round, corners[:-1])), after)
        ends = bands.whole_band(
            corners, after * (after > tuning.WORTH_MOVEOUT * before), usual.ends
        )
        return flow.filtered(usual.widened_to(ends))

    def spectra(self, flow: Flow) -> Spectra:
        """Returns the spectra of signal and noise in the section, where it has reflections."""
        (halves,) = self.halves([flow.chain], self.first_arrivals(flow.filtering))
        weights = self.evidence(halves, flow).weights
        return halves.spectra(
            weights if weights.any() else weights + 1, self.period(flow.filtering)
        )


def _picker(sample: Sample, flow: Flow) -> Picker:
    picking, farthest = flow.request.picking, float(np.abs(sample.traces.offsets).max())
    scanner = Scanner(sample.axis, flow.filtering.period_ms, flow.moveout.stretch, "hyperbola")
    quantity, window = Velocities(scanner, picking.within, farthest), picking.window.ends_ms
    return Picker(sample.traces, sample.sites, sample.members, scanner, quantity, None, window)


def _clearness(picker: Picker) -> float:
    """Returns the summed squares of the semblance of what can be picked."""
    return sum(float((columns_of(picks)[2] ** 2).sum()) for _, picks in picker.scout(1))
