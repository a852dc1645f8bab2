"""A line, with the few of its traces on which a flow is tried."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import values
from ..analysis import tuning
from ..analysis.sample import Sample
from ..analysis.sites import Sites, axes_of, choose_tiles, held_out_numbers
from ..analysis.traces import Doubles
from ..line.fields import profiles_at
from ..line.line import Line
from ..line.sampling import read_sample
from ..plan.offsets import error_without_offsets
from ..plan.steps.moveout import Moveout
from ..plan.steps.statics import Statics
from .flow import Flow
from .trials import Trials


@dataclass(frozen=True)
class SampledLine:
    """A line with the CDPs that are kept for judging set apart, and a sample of the others."""

    whole: Line
    fitted: Line
    #: The sites that it is judged on, and the numbers of their CDPs that nothing is fitted to.
    tiles: Sites
    held_out: Doubles
    sample: Sample

    @staticmethod
    def of(line: Line, flow: Flow) -> SampledLine:
        if not line.live_traces:
            raise line.data.notes.error("has no live trace; check the file")
        tiles = choose_tiles(*line.folds)
        held_out = held_out_numbers(tiles)
        fitted = line.without(held_out) if len(held_out) else line
        # A conversion-point bin has few receivers.
        sites = fitted.sites(None, broad_width(line)) if flow.request.is_converted else tiles
        sample = read_sample(fitted, flow.chain, sites, flow.request.memory)
        if not sample.traces.offsets.any():
            by_coordinates = flow.chain.by_coordinates
            raise line.data.notes.error(
                error_without_offsets(line.data, by_coordinates=by_coordinates)
            )
        return SampledLine(line, fitted, tiles, held_out, sample)

    @property
    def trials(self) -> Trials:
        return Trials(self.whole, self.sample)

    @property
    def scouted(self) -> Trials:
        """Trials on just the sites that a picker scouts."""
        return Trials(self.whole, self.sample.thinned(tuning.SCOUTED_SITES))

    @property
    def has_fold(self) -> bool:
        """Whether its CDPs have traces enough to tell reflections from other waves."""
        return self.whole.usual_fold >= tuning.LEAST_FOLD

    def begin(self, stage: str) -> None:
        self.whole.run.begin(stage)

    def residual_rms(self, flow: Flow) -> float:
        """Returns the rms of the sampled traces' residual statics, found now or earlier."""
        if not (table := flow.residual_statics(self.whole)):
            return 0
        chain = flow.chain.as_recorded().with_steps(Statics([table]))
        chain = values.replace(chain, moveout=Moveout(is_left_open=True))
        return float(self.trials.after(chain).traces.shifts_ms.std())

    def top_velocity(self, flow: Flow) -> float:
        """Returns the usual stacking velocity at the top of the record."""
        earth = profiles_at(self.whole, flow.chain, self.sample.site_headers)
        return float(np.median(earth.velocities[:, 0]))


def broad_width(line: Line) -> int:
    """Returns the width of a supergather in which unknown statics average out."""
    return tuning.WIDTH_BEFORE_STATICS[axes_of(line.index.keys)]
