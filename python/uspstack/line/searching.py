"""Runs the core's search for residual statics.

Moveout stretches a shift as it does a wavelet, so the shifts that are found are divided by the mean
stretch. Where the stretch is large it also differs between stations, so the search is run a second
time, on traces that have been given the first shifts.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import values
from ..analysis import tuning
from ..analysis.fitting import Fit
from ..analysis.shifts import StationShifts, as_table
from ..analysis.traces import Doubles, Positions
from ..plan.conditioning import Conditioning, header_ends
from ..plan.job import Job
from ..plan.steps.statics import by_table
from ..schema import Band, ResidualsPlan, Search
from .line import Line

#: The share of the memory that the traces' spectra may take. The CDPs' stacks need the rest.
_HELD_SHARE = 0.6


@dataclass(frozen=True)
class Found:
    #: By "source" and "receiver", or without coordinates by "shot".
    ends: dict[str, StationShifts]
    #: The stack's power after over before, at the frequencies that were not fitted.
    held_out_gain: float
    #: The share of the fitted shifts that is kept.
    share: float
    traces: int
    is_spilt: bool

    def at(self, sources: Positions, receivers: Positions) -> Doubles:
        """Returns the shift of each trace that has these ends."""
        ends = zip(self.ends.values(), (sources, receivers), strict=False)
        return np.asarray(sum(own.at(positions) for own, positions in ends))


@dataclass(frozen=True)
class Searcher:
    line: Line
    fit: Fit
    stretch: float
    memory: int

    def search(
        self, conditioning: Conditioning, largest: Sequence[float], *, is_rough: bool
    ) -> Found | None:
        """Returns shifts of up to `largest` samples at each end, or None if nothing is live."""
        data, period, interval_ms = self.line.data, self.fit.period, self.line.axis.interval_ms
        rough = self._once(conditioning, *self.fit.search(largest, is_rough=is_rough))
        if not rough or is_rough:
            return rough
        size = math.hypot(*(float(stations.shifts_ms.std()) for stations in rough.ends.values()))
        if size * (self.stretch - 1) < tuning.WORTH_REFINING * period * interval_ms:
            return rough

        steps = [*conditioning.steps, *by_table(data, header_ends(data), as_table(rough.ends))]
        reach = [min(most, tuning.REFINED_REACH * period) for most in largest]
        band, search = self.fit.search(largest, is_refinement=True)
        shifted = values.replace(conditioning, steps=steps).unjudged()
        rest = self._once(shifted, band, search | {"max_shifts": reach})
        if not rest:
            return rough
        limits = zip(rough.ends.items(), largest, strict=False)
        return replace(
            rough,
            ends={end: own.plus(rest.ends[end], most * interval_ms) for (end, own), most in limits},
            held_out_gain=rough.held_out_gain * rest.held_out_gain,
        )

    def _once(self, conditioning: Conditioning, band: Band, search: Search) -> Found | None:
        data = self.line.data
        task: ResidualsPlan = {
            "ends": self.line.station_words,
            "key": list(map(data.word_plan, self.line.words)),
            "first_sample": self.fit.samples.start,
            "gains": self.fit.gains.tolist(),
            "band": band,
            "search": search,
            "memory": int(_HELD_SHARE * self.memory),
        }
        conditioning = values.replace(conditioning, is_left_open=True)
        job = Job(self.line.reading(conditioning), {"residuals": task}, conditioning=conditioning)
        report = self.line.run.execute(job)
        solution = report["residuals"]
        if not solution or not report["stacked"]:
            return None
        names = ["shot"] if data.lacks_stations else ["source", "receiver"]
        ends = {
            name: StationShifts.of(own, self.line.axis.interval_ms / self.stretch)
            for name, own in zip(names, solution["stations"], strict=False)
        }
        before, after = solution["powers"]
        return Found(
            ends,
            after / before if before else 1.0,
            solution["share"],
            report["stacked"],
            solution["is_spilt"],
        )
