"""Has the core search for statics, and then again on traces that have been given them.

Moveout stretches a shift as it does a wavelet, so the first search overshoots by a few percent.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import values
from ..analysis.bandwidth import Bandwidth
from ..analysis.shifts import Stations, as_table
from ..analysis.traces import Singles
from ..engine.run import Run
from ..formats.layout import Word
from ..plan.conditioning import Conditioning, header_ends, word_value
from ..plan.job import Job, Reading
from ..plan.selection import Selection, Span
from ..plan.steps.statics import by_table
from ..schema import Band, Coordinate, Report, ResidualsPlan, Search
from .extract import Extract

_FIRST_TRACES = 500
#: The share of the memory that the traces' spectra may take. The CDPs' stacks need the rest.
_HELD_SHARE = 0.7
#: In periods: shifts with this rms are worth a second search, which looks this far.
_WORTH_REFINING = 0.15
_REFINED_REACH = 0.4


@dataclass(frozen=True)
class Found:
    #: By "source" and "receiver", or without coordinates by "shot".
    ends: dict[str, Stations]
    #: The stack's power before and after.
    powers: Sequence[float]
    mean_offset: float
    is_spilt: bool


@dataclass(frozen=True)
class Searcher:
    run: Run
    reading: Reading
    conditioning: Conditioning
    #: Those that number the CDPs.
    words: Sequence[Word]
    samples: range
    memory: int

    def first_traces(self) -> Singles:
        data, selection = self.reading.data.regrouped(1), Selection(Span(0, _FIRST_TRACES))
        first = values.replace(self.reading, data=data, selection=selection)
        extract = Extract(self.run, first, self._unjudged())
        return extract.gather(np.arange(len(extract))).samples

    def search(self, bandwidth: Bandwidth, largest: float) -> tuple[Report, Found | None]:
        """For shifts of up to `largest` samples. Nothing is found if nothing is live."""
        period = 1 / bandwidth.main
        search: Search = {"period": period, "max_shift": largest, "is_refinement": False}
        report, rough = self._once(self.conditioning, bandwidth, search)
        interval = self.reading.data.axis.interval_ms
        if not rough or not self.conditioning.moveout:
            return report, rough
        size = math.hypot(*(float(stations.shifts.std()) for stations in rough.ends.values()))
        if size < _WORTH_REFINING * period * interval:
            return report, rough
        search |= {"max_shift": min(largest, _REFINED_REACH * period), "is_refinement": True}
        _, rest = self._once(self._shifted(rough), bandwidth, search)
        if not rest:
            return report, rough
        ends = {
            end: own.plus(rest.ends[end], largest * interval) for end, own in rough.ends.items()
        }
        return report, replace(rough, ends=ends, powers=[rough.powers[0], rest.powers[1]])

    def _unjudged(self) -> Conditioning:
        """What the chain has to say of the data, it says once."""
        steps = [values.replace(step, judge=None) for step in self.conditioning.steps]
        return values.replace(self.conditioning, steps=steps, without_offsets="")

    def _shifted(self, found: Found) -> Conditioning:
        data, unjudged = self.reading.data, self._unjudged()
        shifts = by_table(data, header_ends(data), as_table(found.ends, digits=15))
        steps = [*(values.replace(step, judge=None) for step in shifts), *unjudged.steps]
        return values.replace(unjudged, steps=steps)

    def _ends(self) -> list[list[Coordinate]]:
        data = self.reading.data
        if not data.lacks_coordinates:
            return header_ends(data)
        nowhere: Coordinate = {"by_trace": (0, 0)}
        return [[word_value(data, data.layout["fldr"]), nowhere], [nowhere, nowhere]]

    def _once(
        self, conditioning: Conditioning, bandwidth: Bandwidth, search: Search
    ) -> tuple[Report, Found | None]:
        data = self.reading.data
        task: ResidualsPlan = {
            "ends": self._ends(),
            "key": list(map(data.word_plan, self.words)),
            "window": (self.samples.start, self.samples.stop),
            "band": _band(bandwidth, len(self.samples) + math.ceil(search["max_shift"])),
            "search": search,
            "memory": int(_HELD_SHARE * self.memory),
        }
        report = self.run.execute(Job(self.reading, {"residuals": task}, conditioning=conditioning))
        solution = report["residuals"]
        if not solution or not report["stacked"]:
            return report, None
        names = ["shot"] if data.lacks_coordinates else ["source", "receiver"]
        ends = {
            name: Stations.of(own, data.axis.interval_ms)
            for name, own in zip(names, solution["stations"], strict=False)
        }
        return report, Found(
            ends, solution["powers"], solution["mean_offset"], solution["is_spilt"]
        )


def _band(found: Bandwidth, least_size: int) -> Band:
    """The transform's length has only small factors."""
    sizes = (factor << power for factor in (4, 5, 6) for power in range(1, 24))
    size = min(size for size in sizes if size >= least_size)
    first = max(int(found.low * size), 1)
    count = min(math.ceil(found.high * size), size // 2 - 1) - first + 1
    return {"size": size, "first": min(first, size // 2 - 1), "count": max(count, 1)}
