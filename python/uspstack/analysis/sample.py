"""A few supergathers in memory, on which a flow is tried and judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..formats.dataset import Axis
from . import tuning
from .agreement import Halves, near_and_far
from .sites import Sites, spread_evenly
from .traces import Gather, Indices, Positions, Singles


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
        each = (self.sources[traces], self.receivers[traces], self.headers[traces])
        whole = [[np.arange(len(traces))]]
        return Sample(self.axis, self.traces.gather(traces), self.sites.thinned(1), whole, *each)

    def by_receiver(self) -> Sample:
        """Returns the sample with its traces grouped by receiver and side, and not by CDP."""
        receivers = np.unique(self.receivers, return_inverse=True)[1]
        groups = 2 * receivers + (self.traces.offsets < 0)
        cdps = [[own[groups[own] == g] for g in np.unique(groups[own])] for own in self.members]
        return replace(self, cdps=cdps)

    def halves(self, period_ms: float, *, by_site: bool = False) -> Halves:
        """Returns the stacks of near and of far offsets, for each CDP or for each whole site."""
        groups = self.members if by_site else [traces for own in self.cdps for traces in own]
        pairs = np.array([near_and_far(self.traces.gather(traces)) for traces in groups])
        return Halves.evened(pairs, period_ms / self.axis.interval_ms)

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
