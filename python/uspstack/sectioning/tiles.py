"""Takes each tile of a line through the flow's chain, and weighs what comes out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import values
from ..analysis import tuning
from ..analysis.evidence import Evidence
from ..analysis.hum import without_tone
from ..analysis.sites import Sites
from ..analysis.traces import Doubles, Flags, Singles, times_of
from ..line.line import Line
from ..line.sampling import read_recorded, sample_of, through
from ..plan.conditioning import Conditioning
from ..plan.steps.chain import Chain
from ..plan.steps.datum import Datum
from ..plan.steps.inner_mute import InnerMute
from ..plan.steps.moveout import Moveout
from ..plan.steps.statics import Statics
from ..threads import map_on
from .flow import Flow
from .names import STATICS
from .sampled import SampledLine
from .trials import judged_samples

#: One CDP may be held out, and the others must still show a dip.
_LEAST_CDPS = 3


@dataclass(frozen=True)
class Tiles:
    """Each array has an entry, or a row, for each tile."""

    sites: Sites
    #: The header of a trace in its middle.
    headers: list[bytes]
    times: Doubles
    evidence: Evidence
    #: The mean fold of its CDPs.
    folds: Doubles
    #: Whether it has offsets as near as the usual tile's, which a line's ends may lack.
    has_near_offsets: Flags
    #: Whether any trace is live at each time, as recorded and after the chain.
    is_recorded: Flags
    is_stacked: Flags
    #: The mean of the refraction statics that the flow leaves undone. 0 with no first breaks.
    undone_ms: Doubles

    @property
    def span_ms(self) -> tuple[float, float] | None:
        """The first and the last time with reflections."""
        span = self.evidence.span
        return span and (float(self.times[int(span[0])]), float(self.times[int(span[1])]))


def _shifts_alone(line: Line, chain: Chain) -> Conditioning:
    """Returns the plan that finds a chain's whole shift, to the datum, and changes no sample."""
    steps = [
        values.replace(step, floating=None) if isinstance(step, Datum) else step
        for step in chain.steps
        if step.IS_DEFERRED and not step.MUTES
    ]
    return line.plan_quietly(values.replace(chain, steps=steps, moveout=Moveout(is_left_open=True)))


def weigh_tiles(sampled: SampledLine, flow: Flow, hum_hz: float | None = None) -> Tiles:
    """With `hum_hz`, that tone is first taken out of the traces."""
    chain, line = flow.chain, sampled.whole.thinned_for(flow.chain)
    period, arrivals = (
        flow.filtering.period_ms / line.axis.interval_ms,
        sampled.trials.first_arrivals(flow.filtering),
    )
    filters, moves = chain.split()
    plans = [
        line.plan_quietly(own) for own in (filters, moves, values.replace(moves, moveout=Moveout()))
    ]
    # An inner mute that a section has chosen is meant to blank what it does.
    is_chosen = flow.inner_mute or flow.request.has_earlier(STATICS)
    blanking = line.plan_quietly(moves.without(InnerMute)) if is_chosen else plans[1]
    shifting = []
    if flow.refraction and not flow.applies_refraction:
        by_breaks = chain.as_recorded().with_steps(Statics([flow.refraction.table]))
        shifting = [_shifts_alone(line, own) for own in (by_breaks, chain)]
    read = read_recorded(line, chain, sampled.tiles)

    def weighed(site: int) -> tuple[Singles, Singles, Flags, Flags, float]:
        recorded = sample_of(line, read, [site], tuning.TILE_TRACES, _LEAST_CDPS)
        if hum_hz:
            quiet = without_tone(recorded.traces.samples, hum_hz, line.axis.interval_ms)
            recorded = recorded.with_samples(quiet)
        prepared = through(recorded, plans[0])
        is_held = np.isin(recorded.cdp_keys[:, 0], sampled.held_out)
        is_held &= not is_held.all()
        moved, unmoved = (through(arrivals.muted(prepared), plan).halves() for plan in plans[1:])
        stacks = moved.along_the_dip(period, is_held)[0]
        flat = unmoved.along_the_dip(period, is_held)[0] * np.float32(unmoved.peak / moved.peak)
        # The nearest traces are the last that a mute blanks, and the farthest an inner mute.
        order = np.argsort(np.abs(recorded.traces.offsets))
        few = prepared.of_traces(order[np.linspace(0, len(order) - 1, 12).astype(int)])
        is_live = [
            np.asarray(own.traces.samples.any(axis=0)) for own in (few, through(few, blanking))
        ]
        shifts = [through(few, plan).traces.shifts_ms.mean() for plan in shifting] or [0, 0]
        return stacks, flat, is_live[0], is_live[1], shifts[0] - shifts[1]

    found = list(map_on(line.run.threads, weighed, range(len(read.sites))))
    stacks, flat, is_recorded, is_stacked, undone = map(np.array, zip(*found, strict=True))
    folds = np.array([len(own) / len(read.cdps(site)) for site, own in enumerate(read.members)])
    sizes = np.abs(read.extract.offsets)
    nearest = np.array([sizes[own].min() for own in read.members])
    has_near = nearest <= np.median(nearest) + tuning.NEAR_OFFSETS * np.ptp(sizes)
    headers = read.central_headers()
    read.extract.close()
    window = judged_samples(line, flow, flow.filtering.period_ms)
    evidence = Evidence.of(stacks, read.sites.places, period, window, flat)
    return Tiles(
        read.sites,
        headers,
        times_of(line.axis),
        evidence,
        folds,
        has_near,
        is_recorded,
        is_stacked,
        undone,
    )
