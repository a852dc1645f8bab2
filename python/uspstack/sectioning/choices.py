"""Chooses the inner mute, deconvolution and the gain, by how much the offsets tell of each other.

That measure does not reward a narrow, ringing band, as their correlation does.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..analysis import bands, tuning
from ..analysis.agreement import Halves
from ..analysis.evidence import Evidence
from ..analysis.first_arrivals import FirstArrivals
from ..analysis.traces import times_of
from ..line.fields import profiles_at
from .flow import Flow
from .trials import Trials

#: A flow, and the factor by which it must beat the others.
_Candidate = tuple[Flow, float]


@dataclass(frozen=True)
class Chooser:
    """Compares flows at the places and times where one flow has found reflections."""

    trials: Trials
    arrivals: FirstArrivals
    evidence: Evidence
    #: Whether near and far offsets agree so well in that flow that there is little to gain.
    is_clean: bool

    @staticmethod
    def of(trials: Trials, flow: Flow, arrivals: FirstArrivals) -> Chooser:
        (halves,) = trials.halves([flow.chain], arrivals)
        evidence = trials.evidence(halves, flow)
        spectra = halves.spectra(evidence.weights, evidence.period)
        coherence = spectra.mean_coherence(*trials.in_cycles(flow.filtering.ends))
        return Chooser(trials, arrivals, evidence, coherence >= tuning.CLEAN_LINE)

    def _best(
        self, what: str, flow: Flow, candidates: Sequence[_Candidate], most: float = 1
    ) -> Flow:
        """Returns the best candidate, or the `flow` if nothing shows. `most` caps coherence."""
        trials, weights = self.trials, self.evidence.weights
        if not (candidates[1:] and weights.any()):
            return flow

        def score(halves: Halves) -> float:
            spectra = halves.spectra(weights, self.evidence.period)
            # What a mute blanks tells nothing.
            live = np.sum(weights[halves.sites] * (halves.stacks[:, 0] != 0))
            return spectra.information(*trials.in_cycles(flow.filtering.ends), most) * float(live)

        flows, worths = zip(*candidates, strict=True)
        each = trials.halves([own.chain for own in flows], self.arrivals)
        scores = np.array(trials.each(score, each))
        trials.say(what, [own.choices for own in flows], scores / scores[0].clip(1e-30))
        return candidates[int((scores / worths).argmax())][0]

    def _mutes(self, flow: Flow, shares: Sequence[float]) -> list[float]:
        """Returns velocities at these shares of the slowest stacking velocity."""
        earth = profiles_at(self.trials.line, flow.chain, self.trials.sample.site_headers)
        slowest = float(np.median(earth.velocities.min(axis=1)))
        slowest *= 1 if earth.ratios is None else float(np.sqrt(earth.ratios.min()))
        velocities = (bands.rounded(share * slowest) for share in shares)
        return [velocity for velocity in velocities if velocity >= limits.VELOCITIES[0]]

    def inner_mute(self, flow: Flow) -> Flow:
        """Returns the flow with the inner mute that helps picks and statics, if any does."""
        worths = {None: 1.0} | dict.fromkeys(
            self._mutes(flow, tuning.INNER_MUTES), tuning.WORTH_MUTING
        )
        candidates = [(replace(flow, inner_mute=mute), worth) for mute, worth in worths.items()]
        flow = self._best("inner mute", flow, candidates, tuning.CLEAN_COHERENCE)
        return self.deeper_mute(flow, tuning.WORTH_DEEP_MUTING[0])

    def deeper_mute(self, flow: Flow, worth: float) -> Flow:
        """Returns the flow with a deeper inner mute, if one is worth so much more than its own."""
        if self.is_clean:
            return flow
        mutes = (
            own for own in self._mutes(flow, tuning.DEEP_MUTES) if own > (flow.inner_mute or 0)
        )
        candidates = [(flow, 1.0), *((replace(flow, inner_mute=mute), worth) for mute in mutes)]
        return self._best("deeper mute", flow, candidates, tuning.CLEAN_COHERENCE)

    def decon(self, flow: Flow) -> Flow:
        """Returns the flow with spiking deconvolution, if that makes the wavelets more alike."""
        axis, plain = self.trials.sample.axis, replace(flow.filtering, decon_ms=None)
        length = bands.rounded(tuning.DECON_LENGTH * plain.period_ms)
        if 4 * length > axis.samples * axis.interval_ms:
            return flow
        spiked = replace(plain, decon_ms=flow.filtering.decon_ms or length)
        candidates = [(flow.filtered(plain), 1.0), (flow.filtered(spiked), tuning.WORTH_DECON)]
        return self._best("deconvolution", flow, candidates)

    def gain(self, flow: Flow, *, may_be_plain: bool) -> Flow:
        """Returns the flow with whitening or an AGC, and its window. Whitening wins a tie.

        With `may_be_plain`, as for picks and statics, a clean line gets an AGC, which is quicker.
        """
        usual, candidates = replace(flow.filtering, gain_ms=None), []
        may_whiten = usual.may_whiten and not (may_be_plain and self.is_clean)
        for whitens in (True, False) if may_whiten else (False,):
            for periods in tuning.GAIN_WINDOWS:
                own = replace(usual, is_whitened=whitens, gain_ms=usual.window_ms(periods))
                candidates.append((flow.filtered(own), 1 if whitens else tuning.WORTH_A_PLAIN_GAIN))
        return self._best("gain", flow, candidates, 1 if may_be_plain else tuning.CLEAN_COHERENCE)

    def low_cut(self, flow: Flow) -> Flow:
        """Returns a flow that has no gain with a higher low cut, if that clears its reflections.

        Its band was chosen under a gain, which subdues the ground roll that the filter lets by.
        No filter changes the usual score, so this goes by the evidence of reflections.
        """
        trials, (low, high) = self.trials, flow.filtering.ends
        lows = [low * 2 ** (step / 2) for step in range(1, tuning.RAISED_CUTS + 1)]
        ends = [(own, high) for own in lows if own * 2**tuning.NARROWEST_OCTAVES <= high]
        flows = [flow, *(flow.filtered(flow.filtering.widened_to(own)) for own in ends)]
        each = trials.halves([own.chain for own in flows], self.arrivals)
        scores = np.array(trials.each(lambda own: trials.evidence(own, flow).information, each))
        trials.say("low cut", [f"{own.filtering.ends[0]:g} Hz:" for own in flows], scores)
        return flows[int((scores / tuning.WORTH_A_HIGHER_CUT ** np.arange(len(flows))).argmax())]

    def time_power(self, flow: Flow) -> float:
        """Returns the power of time that evens the reflections of a flow that has no gain."""
        (halves,) = self.trials.halves([flow.chain], self.arrivals)
        weights, times = self.evidence.weights.mean(axis=0), times_of(self.trials.sample.axis)
        levels = np.median(np.abs(halves.stacks).sum(axis=1), axis=0)
        is_used = (weights > 0) & (levels > 0) & (times > 0)
        if not is_used.any() or times[is_used][-1] < tuning.DECAY_SPAN * times[is_used][0]:
            return tuning.USUAL_TIME_POWER
        logs = np.log(times[is_used]), np.log(levels[is_used])
        slope = np.polyfit(*logs, 1, w=np.sqrt(weights[is_used]))[0]
        return round(float(np.clip(-slope, *tuning.TIME_POWERS)), 1)
