"""Chooses the band, the gain, deconvolution and the inner mute, by trying flows on a sample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from .. import limits, values
from ..analysis import bands, tuning
from ..analysis.agreement import Halves, Spectra
from ..analysis.coherence import Scanner
from ..analysis.events import columns_of
from ..analysis.evidence import Evidence
from ..analysis.first_arrivals import FirstArrivals
from ..analysis.functions import Picker
from ..analysis.quantities import Velocities
from ..analysis.sample import Sample
from ..analysis.traces import Doubles, Singles, times_of
from ..line.fields import profiles_at
from ..line.line import Line
from ..line.sampling import through
from ..plan.steps.chain import Chain
from ..plan.steps.moveout import Moveout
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

    def _each(self, work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        with ThreadPoolExecutor(self.line.run.threads) as pool:
            return list(pool.map(work, items))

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
        prepared = self._each(
            lambda plan: arrivals.muted(through(self.sample, plan)), [*plans.values()]
        )
        by_first = dict(zip(plans, prepared, strict=True))
        tasks = [
            (by_first[first], self.line.plan_quietly(own))
            for first, own in zip(firsts, moves, strict=True)
        ]
        return self._each(lambda task: through(*task).halves(), tasks)

    def _period(self, filtering: Filtering) -> float:
        return filtering.period_ms / self.sample.axis.interval_ms

    def _in_cycles(self, ends: bands.Ends) -> tuple[float, float]:
        seconds = self.sample.axis.interval_ms / 1000
        return ends[0] * seconds, ends[1] * seconds

    def evidence(self, halves: Halves, flow: Flow) -> Evidence:
        period = self._period(flow.filtering)
        window = judged_samples(self.line, flow, flow.filtering.period_ms)
        return Evidence.of(halves.along_the_dip(period), self.sample.sites.places, period, window)

    def _by_picker(
        self, measure: Callable[[Picker], float], chains: Sequence[Chain], flows: Sequence[Flow]
    ) -> list[float]:
        """Returns a measure of the spectra after each chain, in the band of its flow."""
        tasks = list(zip(map(self.line.plan_quietly, chains), flows, strict=True))
        return self._each(
            lambda task: measure(_picker(through(self.sample, task[0]), task[1])), tasks
        )

    def coherence(self, chains: Sequence[Chain], flow: Flow) -> list[float]:
        """Returns how well the traces line up after each chain, at whatever velocity suits them."""
        return self._by_picker(Picker.coherence, chains, [flow] * len(chains))

    def first_band(self, flow: Flow) -> Flow:
        """Returns the flow with the highest band that is clear before any statics are known."""
        candidates = bands.first_bands(self.sample.axis)
        flows = [_filtered(flow, flow.filtering.with_band(ends)) for ends in candidates]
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
        likeness = self.after(flow.chain).halves().likeness(self._period(flow.filtering))
        return float(
            (likeness[self.line.samples_in(flow.request.picking.window)].clip(0) ** 2).mean()
        )

    def _scores(
        self, each: Sequence[Halves], weights: Singles, filtering: Filtering, most: float
    ) -> Doubles:
        """Returns how much near and far offsets tell of each other, at the weighted times."""

        def score(halves: Halves) -> float:
            spectra = halves.spectra(weights, self._period(filtering))
            # What a mute blanks tells nothing.
            live = np.sum(weights[halves.sites] * (halves.stacks[:, 0] != 0))
            return spectra.information(*self._in_cycles(filtering.ends), most) * float(live)

        return np.array(self._each(score, each))

    def _say(self, what: str, names: Sequence[object], scores: Sequence[float] | Doubles) -> None:
        pairs = (f"{name} {score:.3g}" for name, score in zip(names, scores, strict=True))
        self.line.run.detail(f"{what}: {', '.join(pairs)}")

    def _widened(self, flow: Flow) -> tuple[list[float], Chain]:
        """Returns the corners round the flow's band, and a chain that whitens all between them."""
        usual = flow.filtering
        corners = bands.corners_round(self.sample.axis, usual.ends)
        wide = usual.with_band((corners[-1], corners[0]))
        wide = replace(wide, is_whitened=True, gain_ms=tuning.WIDE_WINDOW * usual.period_ms)
        return corners, _filtered(flow, wide).chain

    def best_band(self, flow: Flow, arrivals: FirstArrivals) -> Flow:
        """Returns the flow with the two octaves in which the offsets tell most of each other."""
        (corners, wide), usual = self._widened(flow), flow.filtering
        candidates = list(zip(corners[2 * tuning.BAND_OCTAVES :], corners, strict=False))[::2]
        if not candidates:
            return flow
        (halves,) = self.halves([wide], arrivals)

        def evidence_in(ends: bands.Ends) -> Evidence:
            own = _filtered(flow, usual.with_band(ends))
            return self.evidence(halves.in_band(*self._in_cycles(ends)), own)

        # Reflections that are few show only in their own band, and only where they lie.
        evidence = max(self._each(evidence_in, candidates), key=lambda own: own.information)
        if not evidence.information:
            return flow
        spectra = halves.spectra(evidence.weights, evidence.period)
        told = [
            spectra.information(*self._in_cycles((low, high))) for high, low in pairwise(corners)
        ]
        self._say("information up to Hz", list(map(round, corners[:-1])), told)
        return _filtered(flow, usual.with_band(bands.best_two_octaves(corners, np.array(told))))

    def whole_band(self, flow: Flow, arrivals: FirstArrivals) -> Flow:
        """Returns the flow with its band widened to all in which there is signal."""
        (corners, wide), usual = self._widened(flow), flow.filtering
        chains = [wide, values.replace(wide, moveout=Moveout())]
        moved, unmoved = self.halves(chains, arrivals)
        weights = self.evidence(moved.in_band(*self._in_cycles(usual.ends)), flow).weights
        if not weights.any():
            return flow
        after, before = (
            np.array(
                [
                    own.mean_coherence(*self._in_cycles((low, high)))
                    for high, low in pairwise(corners)
                ]
            )
            for own in (halves.spectra(weights, self._period(usual)) for halves in (moved, unmoved))
        )
        self._say("coherence up to Hz", list(map(round, corners[:-1])), after)
        ends = bands.whole_band(
            corners, after * (after > tuning.WORTH_MOVEOUT * before), usual.ends
        )
        return _filtered(flow, usual.widened_to(ends))

    def best(
        self,
        what: str,
        worths: Sequence[tuple[Flow, float]],
        arrivals: FirstArrivals,
        most: float = 1,
    ) -> Flow:
        """Returns the flow that scores most, once each score is divided by what it must be worth.

        The first flow finds the reflections that all are scored on. `most` limits the coherence.
        """
        flows = [flow for flow, _ in worths]
        each = self.halves([flow.chain for flow in flows], arrivals)
        weights = self.evidence(each[0], flows[0]).weights
        if not weights.any():
            return flows[0]
        scores = self._scores(each, weights, flows[0].filtering, most)
        self._say(what, [flow.choices for flow in flows], scores / scores[0].clip(1e-30))
        return flows[int((scores / [worth for _, worth in worths]).argmax())]

    def decon(self, flow: Flow, arrivals: FirstArrivals) -> Flow:
        """Returns the flow with spiking deconvolution, if that makes the wavelets more alike."""
        axis, plain = self.sample.axis, replace(flow.filtering, decon_ms=None)
        length = bands.rounded(tuning.DECON_LENGTH * plain.period_ms)
        if 4 * length > axis.samples * axis.interval_ms:
            return flow
        spiked = replace(plain, decon_ms=flow.filtering.decon_ms or length)
        worths = [(_filtered(flow, plain), 1.0), (_filtered(flow, spiked), tuning.WORTH_DECON)]
        return self.best("deconvolution", worths, arrivals)

    def gain(self, flow: Flow, arrivals: FirstArrivals, worth_whitening: float) -> Flow:
        """Returns the flow with the best gain. Whitening must be worth so much more than an AGC."""
        usual, worths = replace(flow.filtering, gain_ms=None), []
        for whitens in (True, False) if usual.may_whiten else (False,):
            for periods in tuning.GAIN_WINDOWS:
                own = replace(usual, is_whitened=whitens, gain_ms=usual.window_ms(periods))
                worths.append((_filtered(flow, own), worth_whitening if whitens else 1))
        return self.best("gain", worths, arrivals)

    def inner_mute(self, flow: Flow, arrivals: FirstArrivals) -> Flow:
        """Returns the flow with the inner mute that helps most, if one plainly helps."""
        earth = profiles_at(self.line, flow.chain, self.sample.site_headers)
        slowest = float(np.median(earth.velocities.min(axis=1)))
        slowest *= 1 if earth.ratios is None else float(np.sqrt(earth.ratios.min()))
        (least, rise), worths = tuning.WORTH_MUTING, [(replace(flow, inner_mute=None), 1.0)]
        for share in tuning.INNER_MUTES:
            if (velocity := bands.rounded(share * slowest)) >= limits.VELOCITIES[0]:
                worth = least + rise * max(share - tuning.INNER_MUTES[2], 0)
                worths.append((replace(flow, inner_mute=velocity), worth))
        return self.best("inner mute", worths, arrivals, tuning.CLEAN_COHERENCE)

    def spectra(self, flow: Flow) -> Spectra:
        """Returns the spectra of signal and noise in the section, where it has reflections."""
        (halves,) = self.halves([flow.chain], self.first_arrivals(flow.filtering))
        weights = self.evidence(halves, flow).weights
        return halves.spectra(
            weights if weights.any() else weights + 1, self._period(flow.filtering)
        )

    def time_power(self, flow: Flow) -> float:
        """Returns the power of time that evens the reflections, when there is no gain."""
        ungained = _filtered(flow, replace(flow.filtering, gain_ms=0))
        gained, plain = self.halves(
            [flow.chain, ungained.chain], self.first_arrivals(flow.filtering)
        )
        weights, times = (
            self.evidence(gained, flow).weights.mean(axis=0),
            times_of(self.sample.axis),
        )
        levels = np.median(np.abs(plain.stacks).sum(axis=1), axis=0)
        is_used = (weights > 0) & (levels > 0) & (times > 0)
        if not is_used.any() or times[is_used][-1] < tuning.DECAY_SPAN * times[is_used][0]:
            return tuning.USUAL_TIME_POWER
        slope = np.polyfit(
            np.log(times[is_used]), np.log(levels[is_used]), 1, w=np.sqrt(weights[is_used])
        )[0]
        return round(float(np.clip(-slope, *tuning.TIME_POWERS)), 1)


def _filtered(flow: Flow, filtering: Filtering) -> Flow:
    return replace(flow, filtering=filtering)


def _picker(sample: Sample, flow: Flow) -> Picker:
    picking, farthest = flow.request.picking, float(np.abs(sample.traces.offsets).max())
    scanner = Scanner(sample.axis, flow.filtering.period_ms, flow.moveout.stretch, "hyperbola")
    quantity, window = Velocities(scanner, picking.within, farthest), picking.window.ends_ms
    return Picker(sample.traces, sample.sites, sample.members, scanner, quantity, None, window)


def _clearness(picker: Picker) -> float:
    """Returns the summed squares of the semblance of what can be picked."""
    return sum(float((columns_of(picks)[2] ** 2).sum()) for _, picks in picker.scout(1))
