"""Chooses the band, the gain and the inner mute, by trying each candidate flow on a sample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from .. import limits
from ..analysis import bands, tuning
from ..analysis.coherence import Scanner
from ..analysis.events import columns_of
from ..analysis.functions import Picker
from ..analysis.quantities import Velocities
from ..analysis.sample import Sample
from ..analysis.traces import Doubles
from ..line.fields import profiles_at
from ..line.line import Line
from ..line.sampling import through
from ..plan.steps.chain import Chain
from .flow import Filtering, Flow

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Trials:
    line: Line
    #: Recorded traces.
    sample: Sample

    def _each(
        self, chains: Sequence[Chain], measure: Callable[[int, Sample], _Result]
    ) -> list[_Result]:
        """Returns a measure of the sample after each chain. It is given the chain's index too."""
        plans = [self.line.plan_quietly(chain) for chain in chains]

        def measured(index: int) -> _Result:
            return measure(index, through(self.sample, plans[index]))

        with ThreadPoolExecutor(self.line.run.threads) as pool:
            return list(pool.map(measured, range(len(plans))))

    def _agreements(self, flows: Sequence[Flow]) -> Doubles:
        """Returns how well near and far offsets agree under each flow, at each time."""
        period_ms = flows[0].filtering.period_ms
        found = self._each(
            [flow.chain for flow in flows],
            lambda _, moved: moved.halves(period_ms).agreement(tuning.AGREEMENT_WINDOW),
        )
        window = flows[0].request.picking.window.samples(self.line.data)
        return np.array(found)[:, window.start : window.stop]

    def _scores(self, flows: Sequence[Flow]) -> Doubles:
        """Returns the rms of each agreement, in which times without reflections count little."""
        return np.asarray(np.sqrt((self._agreements(flows).clip(0) ** 2).mean(axis=1)))

    def clearness(self, flows: Sequence[Flow]) -> list[float]:
        """Returns how much can be picked under each flow. It needs no velocities."""
        chains = [each.picking_chain for each in flows]
        return self._each(chains, lambda index, sample: _clearness(sample, flows[index]))

    def first_band(self, flow: Flow) -> Flow:
        """Returns the flow with the highest band that is clear before any statics are known."""
        candidates = bands.first_bands(self.sample.axis)
        flows = [_filtered(flow, flow.filtering.with_band(ends)) for ends in candidates]
        if not flows[1:]:
            return flows[0]
        if flow.request.is_converted:
            # Receiver statics leave nothing to pick yet, but each receiver agrees with itself.
            by_receiver = Trials(self.line, self.sample.by_receiver())
            scores = [by_receiver._scores([each])[0] ** 2 for each in flows]
        else:
            scores = self.clearness(flows)
        return flows[candidates.index(bands.highest_clear_band(candidates, scores))]

    def band(self, flow: Flow) -> Flow:
        """Returns the flow with the band, of two octaves or more, in which the offsets agree."""
        corners, usual = bands.half_octaves(self.sample.axis), flow.filtering
        narrow = replace(usual, is_whitened=False, gain_ms=usual.window_ms())
        parts = [_filtered(flow, narrow.with_band((low, high))) for high, low in pairwise(corners)]
        whole, *each = self._agreements([flow, *parts])
        weights = whole.clip(0) ** 2
        ends = bands.useful_band(corners, np.array(each) @ weights / (weights.sum() + 1e-30))
        return _filtered(flow, usual.with_band(ends)) if ends else flow

    def gain(self, flow: Flow) -> Flow:
        """Returns the flow with the gain under which near and far offsets agree best."""
        usual = flow.filtering
        flows = [
            _filtered(flow, replace(usual, is_whitened=whitens, gain_ms=usual.window_ms(periods)))
            for whitens in ((True, False) if usual.is_whitened else (False,))
            for periods in tuning.GAIN_WINDOWS
        ]
        return flows[int(self._scores(flows).argmax())]

    def inner_mute(self, flow: Flow) -> Flow:
        """Returns the flow with the inner mute that helps most, if one plainly helps."""
        earth = profiles_at(self.line, flow.chain, self.sample.site_headers)
        slowest = float(np.median(earth.velocities.min(axis=1)))
        slowest *= 1 if earth.ratios is None else float(np.sqrt(earth.ratios.min()))
        velocities = (bands.rounded(share * slowest) for share in tuning.INNER_MUTES)
        flows = [
            replace(flow, inner_mute=velocity)
            for velocity in (None, *velocities)
            if not velocity or velocity >= limits.VELOCITIES[0]
        ]
        scores = self._scores(flows)
        scores[0] *= tuning.WORTH_MUTING
        return flows[int(scores.argmax())]


def _filtered(flow: Flow, filtering: Filtering) -> Flow:
    return replace(flow, filtering=filtering)


def _clearness(sample: Sample, flow: Flow) -> float:
    """Returns the summed squares of the semblance of what can be picked in a prepared sample."""
    picking, farthest = flow.request.picking, float(np.abs(sample.traces.offsets).max())
    scanner = Scanner(sample.axis, flow.filtering.period_ms, flow.moveout.stretch, "hyperbola")
    quantity, window = Velocities(scanner, picking.within, farthest), picking.window.ends_ms
    picker = Picker(sample.traces, sample.sites, sample.members, scanner, quantity, None, window)
    return sum(float((columns_of(picks)[2] ** 2).sum()) for _, picks in picker.scout(1))
