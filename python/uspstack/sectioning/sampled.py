"""A line, with the few of its traces on which a flow is tried."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis import tuning
from ..analysis.sample import Sample
from ..analysis.sites import Sites
from ..line.fields import profiles_at
from ..line.line import Line
from ..line.sampling import held_out_sites, read_sample
from ..plan.offsets import error_without_offsets
from .flow import Flow
from .trials import Trials


@dataclass(frozen=True)
class SampledLine:
    """A line with the CDPs that are kept for judging set apart, and a sample of the others."""

    whole: Line
    fitted: Line
    held_out: Sites | None
    sample: Sample

    @staticmethod
    def of(line: Line, flow: Flow) -> SampledLine:
        if not line.live_traces:
            raise line.data.notes.error("has no live trace; check the file")
        held_out = held_out_sites(line)
        fitted = line.without(held_out.ranges(0)) if held_out else line
        # A conversion-point bin has few receivers.
        sites = fitted.sites(None, broad_width(line) if flow.request.is_converted else None)
        sample = read_sample(
            fitted, flow.chain, sites.thinned(tuning.JUDGED_SITES), flow.request.memory
        )
        if not sample.traces.offsets.any():
            by_coordinates = flow.chain.by_coordinates
            raise line.data.notes.error(
                error_without_offsets(line.data, by_coordinates=by_coordinates)
            )
        return SampledLine(line, fitted, held_out, sample)

    @property
    def trials(self) -> Trials:
        return Trials(self.whole, self.sample.thinned(tuning.TRIAL_SITES))

    def begin(self, stage: str) -> None:
        self.whole.run.begin(stage)

    def top_velocity(self, flow: Flow) -> float:
        """Returns the usual stacking velocity at the top of the record."""
        earth = profiles_at(self.whole, flow.chain, self.sample.site_headers)
        return float(np.median(earth.velocities[:, 0]))


def broad_width(line: Line) -> int:
    """Returns the width of a supergather in which unknown statics average out."""
    axes = max(int((np.ptp(line.folds[0], axis=0) > 0).sum()), 1)
    return tuning.WIDTH_BEFORE_STATICS[axes]
