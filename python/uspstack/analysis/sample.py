"""A few raw supergathers in memory, on which a flow is tried."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from ..formats.dataset import Axis
from ..schema import Law, StepPlan
from .agreement import Halves, near_and_far
from .sites import Sites
from .traces import Doubles, Gather, Indices, Singles, conditioned


@dataclass(frozen=True)
class Treatment:
    """What is done to each trace before its shift and its moveout."""

    steps: Sequence[StepPlan]
    #: The main period that they pass.
    period_ms: float
    inner_mute: float | None = None
    is_flipped: bool = False

    def applied(self, gather: Gather, axis: Axis) -> Gather:
        samples = conditioned(gather.samples, list(self.steps), axis.interval_ms)
        if self.is_flipped:
            samples[gather.offsets < 0] *= -1
        if self.inner_mute:
            samples[times_of(axis) > 1000 * np.abs(gather.offsets)[:, None] / self.inner_mute] = 0
        return Gather(samples, gather.geometry)


@dataclass(frozen=True)
class Earth:
    """A row for each site, from time 0 or the first sample, whichever is earlier."""

    velocities: Singles
    ratios: Singles | None
    law: Law
    stretch: float | None


def times_of(axis: Axis) -> Doubles:
    return axis.start_ms + axis.interval_ms * np.arange(axis.samples, dtype=float)


def from_the_top(axis: Axis) -> Axis:
    """Returns the axis carried up to time 0, since a ray needs the velocities above a trace too."""
    lead = max(int(axis.start_ms // axis.interval_ms), 0)
    return axis.moved(-lead, axis.samples + lead)


@dataclass(frozen=True)
class Sample:
    axis: Axis
    traces: Gather
    sites: Sites
    #: For each site, the traces of each of its CDPs.
    cdps: Sequence[Sequence[Indices]]
    #: For each trace, the two numbers of its source and those of its receiver.
    stations: Doubles
    #: For each site, the header of a trace in its middle.
    headers: list[bytes]

    @property
    def geometry(self) -> Doubles:
        return self.traces.geometry

    @property
    def members(self) -> list[Indices]:
        return [np.concatenate(own) for own in self.cdps]

    def gather(self, traces: Indices) -> Gather:
        return self.traces.take(traces)

    def treated(self, treatment: Treatment) -> Sample:
        return replace(self, traces=treatment.applied(self.traces, self.axis))

    def shifted(self, shifts_ms: Doubles) -> Sample:
        """Returns it with more for each trace to be shifted by."""
        geometry = self.geometry.copy()
        geometry[:, 1] += shifts_ms
        return replace(self, traces=Gather(self.traces.samples, geometry))

    def moved(self, earth: Earth) -> Sample:
        """Returns it after the shifts, the moveout and the outer mute."""
        axis, geometry = from_the_top(self.axis), self.geometry
        lead, rows = axis.samples - self.axis.samples, np.zeros(len(geometry))
        for site, traces in enumerate(self.members):
            rows[traces] = site
        samples = conditioned(
            self.traces.samples, [{"shift": None}], axis.interval_ms, geometry[:, 1]
        )
        samples = np.pad(samples, ((0, 0), (lead, 0))) if lead else samples
        starts, out = np.full(len(rows), axis.start_ms), np.empty_like(samples)
        _core.move_out(
            {
                "interval": axis.interval_ms,
                "stretch": earth.stretch,
                "direction": "forward",
                "law": earth.law,
            },
            samples,
            np.stack(
                [geometry[:, 0], starts, geometry[:, 2].clip(axis.start_ms), rows, rows], axis=1
            ),
            earth.velocities,
            earth.velocities[:0] if earth.ratios is None else earth.ratios,
            out,
        )
        return replace(self, traces=Gather(out[:, lead:], geometry * [1, 0, 1]))

    def by_receiver(self) -> Sample:
        """Returns it with each site's traces of one receiver and one side in place of a CDP."""
        keys = np.column_stack([self.stations[:, 2:], self.traces.offsets < 0])
        groups = np.unique(keys, axis=0, return_inverse=True)[1].reshape(-1)
        cdps = [[own[groups[own] == g] for g in np.unique(groups[own])] for own in self.members]
        return replace(self, cdps=cdps)

    def halves(self, period_ms: float, *, by_site: bool = False) -> Halves:
        """Returns the stacks of near and far offsets of each CDP, or of each whole site."""
        groups = self.members if by_site else [traces for own in self.cdps for traces in own]
        pairs = np.array([near_and_far(self.gather(traces)) for traces in groups])
        return Halves.evened(pairs, period_ms / self.axis.interval_ms)
