"""Picks the first breaks of a whole line, a part at a time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..analysis import tuning
from ..analysis.arrivals import FEWEST_SAMPLES, Arrivals
from ..analysis.first_breaks import Breaks, PickedShot, pick_breaks
from ..analysis.traces import Singles, times_of
from ..arguments import Problems
from ..errors import DataError
from ..formats.dataset import Dataset
from ..plan.conditioning import Conditioning
from ..plan.offsets import error_without_offsets
from ..plan.selection import Window
from ..plan.settings import Settings
from ..plan.steps.chain import PICKING_KEYWORDS, Chain
from ..plan.steps.edits import Edits
from ..plan.steps.moveout import Moveout
from ..plan.steps.trigger import Trigger
from .line import Line, analysis_settings
from .measuring import Measured, Measurement

#: What picking takes for each trace, and for each sample of its strip.
_TRACE_BYTES, _STRIP_BYTES = 800, 12
#: The same for each sample of the whole traces that the period is measured on.
_SURVEY_BYTES = 24
#: A picture of a shot has up to so many traces on each side, and periods after the last pick.
_SHOWN_TRACES, _SHOWN_PERIODS = 400, 4


class NoBreaks(DataError):
    """The line has no first breaks that can be used, though it may still be stacked."""

    def __init__(self, data: Dataset, cause: str) -> None:
        super().__init__(f"{data.name}: {cause}")
        self.cause = cause


def picking_options(options: Mapping[str, object], problems: Problems) -> tuple[Settings, Chain]:
    """Returns what the programs that pick first breaks make of their shared keywords."""
    settings = analysis_settings(options, problems, PICKING_KEYWORDS)
    own = {key: options.get(key) for key in PICKING_KEYWORDS}
    return settings, Chain.checked(own, problems, Moveout())


def _picked(
    arrivals: Arrivals, pilot: Singles | None, part: Measured
) -> tuple[Breaks, Singles | None]:
    """Returns the picks of a part's strips, and the pilot."""
    starts = arrivals.axis.start_ms + part.shifts_ms
    return pick_breaks(part.samples, starts, part, arrivals, pilot)


@dataclass(frozen=True)
class BreakPicker:
    line: Line
    #: Of this only the edits and the trigger's shifts are applied.
    chain: Chain
    memory: int
    #: Nothing later is picked.
    end_ms: float | None = None

    @cached_property
    def conditioning(self) -> Conditioning:
        data = self.line.data
        steps = [step for step in self.chain.steps if isinstance(step, (Edits, Trigger))]
        by_coordinates = self.chain.by_coordinates or not data.lacks_stations
        chain = Chain(Moveout(is_left_open=True), steps, by_coordinates=by_coordinates)
        return chain.plan(self.line.run, data)

    @cached_property
    def arrivals(self) -> Arrivals:
        data = self.line.data
        data.interval_for("picking first breaks")
        axis = data.axis.cut(Window(None, self.end_ms, Problems()).samples(data))
        if axis.samples < FEWEST_SAMPLES:
            raise NoBreaks(data, f"has under {FEWEST_SAMPLES} samples a trace, too few to pick")
        room = min(self.memory // _SURVEY_BYTES, tuning.SAMPLE_SIZE) // axis.samples
        count = min(max(room, 10 * tuning.TREND_TRACES), tuning.SURVEYED_TRACES)
        some = Measurement(self.line, self.conditioning, samples=axis.samples).of_some(count)
        traces = np.nan_to_num(some.samples, posinf=0, neginf=0)
        if not (is_heard := traces.max(axis=1, initial=-np.inf) > traces.min(axis=1)).any():
            raise NoBreaks(data, "has no live trace, so it has no first breaks; check the file")
        if not some.offsets.any():
            raise NoBreaks(data, error_without_offsets(data, by_coordinates=False))
        return Arrivals.of(traces[is_heard], some.offsets[is_heard], some.shifts_ms[is_heard], axis)

    def _strips(self, conditioning: Conditioning) -> Measurement:
        arrivals = self.arrivals
        return Measurement(self.line, conditioning, {"strip": arrivals.plan}, arrivals.length)

    @property
    def is_short(self) -> bool:
        return (self.line.data.traces or 0) <= 2 * tuning.TRIAL_RUNS[0] * tuning.TRIAL_RUNS[1]

    @cached_property
    def trial(self) -> tuple[Breaks, Singles | None]:
        """The picks of a few runs of shots, which on a short line are all; and their pilot."""
        total, (runs, length) = self.line.data.traces or 0, tuning.TRIAL_RUNS
        middles = (total * (2 * run + 1) // (2 * runs) for run in range(runs))
        spans = [range(middle - length // 2, middle + length // 2) for middle in middles]
        if self.is_short:
            return _picked(self.arrivals, None, self._strips(self.conditioning).of_all(self.memory))
        measurement = self._strips(self.conditioning.unjudged())
        strips = measurement.of_all(self.memory, spans)
        if len(strips) < length:
            # The selection, or dead shots, leave too little in those runs.
            strips = measurement.of_some(runs * length)
        return _picked(self.arrivals, None, strips)

    def all_picks(self) -> Breaks:
        """Returns the picks, with an entry for every live trace."""
        if self.is_short:
            return self.trial[0]
        trace_bytes = _TRACE_BYTES + _STRIP_BYTES * self.arrivals.length
        digest = partial(_picked, self.arrivals, self.trial[1])
        # The rest is for the interpreter, the trial and the picks.
        parts = self._strips(self.conditioning).in_parts(digest, self.memory // 3, trace_bytes)
        return Breaks.joined([breaks for breaks, _ in parts])

    def shots_to_show(self, breaks: Breaks, period_ms: float, count: int = 3) -> list[PickedShot]:
        """Returns the top of a few shots from along the line, with their picks."""
        axis, total, shown = self.line.axis, self.line.data.traces or 0, {}
        last_ms = np.quantile(breaks.times[breaks.weights > 0], 0.999) + _SHOWN_PERIODS * period_ms
        samples = int(np.clip((last_ms - axis.start_ms) / axis.interval_ms, 2, axis.samples))
        tops = Measurement(self.line, self.conditioning.unjudged(), samples=samples)
        for middle in (total * (2 * shot + 1) // (2 * count) for shot in range(count)):
            span = range(max(middle - _SHOWN_TRACES, 0), min(middle + _SHOWN_TRACES, total))
            if not len(near := tops.of_all(self.memory, [span])):
                continue
            number, place = near.shots[len(near) // 2], near.sources[len(near) // 2]
            shot = near.only((near.shots == number) & (near.sources == place))
            picks = breaks.only((breaks.shots == number) & (breaks.sources == place))
            times = dict(
                zip(picks.traces, np.where(picks.weights > 0, picks.times, np.nan), strict=True)
            )
            own = np.array([times.get(key, np.nan) for key in shot.traces])
            top = times_of(axis)[:samples] + shot.shifts_ms[0]
            shown[number, place] = PickedShot(number, shot.samples, top, own)
        return list(shown.values())
