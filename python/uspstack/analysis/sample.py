"""A few supergathers in memory, on which a flow is tried and judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..formats.dataset import Axis
from . import tuning
from .agreement import Halves, near_and_far
from .bandwidth import balanced
from .sites import Sites, spread_evenly
from .traces import Doubles, Gather, Indices, Positions, Singles


@dataclass(frozen=True)
class Sample:
    axis: Axis
    traces: Gather
    sites: Sites
    #: For each site, the traces of each of its CDPs. The most central CDP comes first.
    cdps: Sequence[Sequence[Indices]]
    #: These have an entry for each trace.
    sources: Positions
    receivers: Positions
    headers: NDArray[np.uint8]
    #: The key of its CDP, in a row; and where it lies in the input.
    keys: Doubles
    indices: Indices

    @property
    def members(self) -> list[Indices]:
        """The traces of each site."""
        return [np.concatenate(own) for own in self.cdps]

    @property
    def site_headers(self) -> list[bytes]:
        """For each site, the header of a trace in its most central CDP."""
        return [self.headers[own[0][0]].tobytes() for own in self.cdps]

    def with_samples(self, samples: Singles) -> Sample:
        return replace(self, traces=replace(self.traces, samples=samples))

    def thinned(self, most_sites: int) -> Sample:
        """Returns the sample of at most so many sites, spread evenly."""
        sites, members = spread_evenly(len(self.sites), most_sites), self.members
        kept = np.concatenate([members[site] for site in sites])
        new_index = np.zeros(len(self.traces), np.intp)
        new_index[kept] = np.arange(len(kept))
        cdps = [[new_index[traces] for traces in self.cdps[site]] for site in sites]
        return replace(self.of_traces(kept), sites=self.sites.thinned(most_sites), cdps=cdps)

    def of_traces(self, traces: Indices) -> Sample:
        """Returns these traces as one gather."""
        return Sample(
            self.axis,
            self.traces.gather(traces),
            self.sites.thinned(1),
            [[np.arange(len(traces))]],
            self.sources[traces],
            self.receivers[traces],
            self.headers[traces],
            self.keys[traces],
            self.indices[traces],
        )

    def by_receiver(self) -> Sample:
        """Returns the sample with its traces grouped by receiver and side, and not by CDP."""
        receivers = np.unique(self.receivers, return_inverse=True)[1]
        groups = 2 * receivers + (self.traces.offsets < 0)
        cdps = [[own[groups[own] == g] for g in np.unique(groups[own])] for own in self.members]
        return replace(self, cdps=cdps)

    @property
    def cdp_keys(self) -> Doubles:
        """The key of each CDP, site by site."""
        return self.keys[[traces[0] for own in self.cdps for traces in own]]

    def halves(self) -> Halves:
        """Returns the stacks of the near and of the far offsets of each CDP."""
        gathers = [traces for own in self.cdps for traces in own]
        stacks = near_and_far(self.traces.samples, self.traces.offsets, gathers)
        peak = float(np.abs(stacks).max()) or 1.0
        sites = np.repeat(np.arange(len(self.cdps)), list(map(len, self.cdps)))
        places = (self.cdp_keys - self.sites.keys[sites]) / self.sites.steps
        return Halves(
            stacks / np.float32(peak), peak, np.array(list(map(len, gathers)), float), sites, places
        )

    def has_opposed_blows(self) -> bool:
        """Tells whether shots at one place record with opposite signs, as S-wave blows do."""
        order = np.lexsort((self.receivers, self.sources))
        first, second = order[:-1], order[1:]
        is_pair = (self.sources[first] == self.sources[second]) & (
            self.receivers[first] == self.receivers[second]
        )
        one, other = (balanced(self.traces.samples[own[is_pair]]) for own in (first, second))
        return bool(4 * is_pair.sum() > len(order) and (one * other).mean() < -tuning.OPPOSED_BLOWS)

    def has_opposed_sides(self) -> bool:
        """Tells whether a receiver records sources on its two sides with opposite polarity.

        Both traces of a pair have that receiver's static, so its size does not matter.
        """
        offsets, samples, total = self.traces.offsets, self.traces.samples, 0.0
        for trace in np.flatnonzero(offsets < 0):
            others = np.flatnonzero((self.receivers == self.receivers[trace]) & (offsets > 0))
            if len(others):
                twin = others[np.abs(offsets[others] + offsets[trace]).argmin()]
                if abs(offsets[twin] + offsets[trace]) <= tuning.MIRRORED_OFFSETS * offsets[twin]:
                    total += float(samples[trace] @ samples[twin])
        return total < 0
