"""Finds a residual shift for each source and receiver of a line."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..analysis import tuning
from ..analysis.fitting import Fit, fit_for, mean_stretch
from ..analysis.shifts import StationShifts, as_table
from ..errors import DataError, listed, option, plural
from ..formats.dataset import Dataset
from ..plan.geometry.positions import GIVE_GEOMETRY
from ..plan.selection import Window
from ..plan.steps.chain import Chain
from ..tables.statics import StaticsTable
from .fields import profiles_at
from .line import Line
from .sampling import condition
from .searching import Found, Searcher
from .supergathers import Supergathers, read_supergathers

_SHORTEST_WINDOW = 8
_PROBED_TRACES = 100
_NOTHING_LIVE = "no trace has a live sample in the window; check the window and the mutes"


class NoStatics(DataError):
    """The line cannot give statics, though it may still be stacked."""

    def __init__(self, data: Dataset, cause: str) -> None:
        super().__init__(f"{data.name}: {cause}")
        self.cause = cause


@dataclass(frozen=True)
class StaticsRequest:
    window: Window
    largest_ms: float | None
    memory: int
    is_converted: bool = False
    #: Whether the velocities are a first guess, and a later search will replace this one.
    is_rough: bool = False
    #: Whether the velocities will be picked again, and so are to explain what they can.
    leaves_moveout: bool = False
    #: Whether the caller reverses the stations that seem reversed, so that nobody need be told.
    mends_polarity: bool = False


@dataclass(frozen=True)
class Shifts:
    table: StaticsTable
    found: Found
    #: For pictures: the ends that have shifts, and the result in words.
    ends: dict[str, StationShifts]
    result: str

    @property
    def reversed_stations(self) -> list[tuple[str, complex]]:
        """The end and the position of each station that matches best with its sign changed."""
        return [(end, at) for end, own in self.ends.items() for at in own.surely_reversed.tolist()]


def find_statics(line: Line, chain: Chain, request: StaticsRequest) -> Shifts:
    run, data, window = line.run, line.data, request.window
    _check_input(data, chain)
    window.samples(data)
    data.interval_for("finding statics")
    line.plan(chain)
    if not line.live_traces:
        raise NoStatics(data, _NOTHING_LIVE)
    line = line.thinned_for(chain)
    conditioning, axis, interval = line.plan(chain), line.axis, line.axis.interval_ms
    sites = line.sites().thinned(tuning.SAMPLED_SITES)
    room = tuning.SAMPLED_SIZE // (len(sites) * axis.samples)
    sample = read_supergathers(line, conditioning.unjudged(), sites)
    gathers = sample.gathers(int(np.clip(room, *tuning.SAMPLED_TRACES)))
    enough = max(tuning.ENOUGH_PERIODS[0], tuning.ENOUGH_PERIODS[1] / line.usual_fold)
    fit = fit_for(
        gathers,
        line.samples_in(window),
        -axis.start_ms / interval,
        has_start=window.has_start,
        most_periods=np.inf if window.is_given else enough,
        is_converted=request.is_converted,
        leaves_moveout=request.leaves_moveout,
    )

    periods = tuning.CONVERTED_SHIFT if request.is_converted else tuning.USUAL_SHIFT
    largest_ms = request.largest_ms or periods * fit.period * interval
    of_sources_ms = request.largest_ms or tuning.USUAL_SHIFT * fit.period * interval
    if len(fit.samples) < max(_SHORTEST_WINDOW, 2 * largest_ms / interval):
        raise NoStatics(
            data,
            f"a window of {len(fit.samples) * interval:g} ms is too short for shifts of "
            f"{largest_ms:.3g} ms; widen it with {option('start_ms')} and {option('end_ms')}, "
            f"or lower {option('max_shift_ms')}",
        )
    run.detail(
        f"a window from {axis.start_ms + fit.samples.start * interval:g} to "
        f"{axis.start_ms + fit.samples.stop * interval:g} ms; a main period of "
        f"{fit.period * interval:.3g} ms; shifts of up to {largest_ms:.3g} ms, from "
        f"{1000 * fit.bandwidth.low / interval:.3g} to {1000 * fit.bandwidth.high / interval:.3g} "
        "Hz"
    )

    # P-S shifts come from pairs of traces, and are kept as they are found.
    stretch = 1.0
    if chain.moveout.velocity is not None and not request.is_converted:
        velocities = profiles_at(line, chain, sample.central_headers()).velocities
        stretch = mean_stretch(gathers, velocities, axis, fit)
    needed = _needed_samples(line, chain, sample, fit)
    sample.extract.close()
    fit = replace(
        fit, samples=range(fit.samples.start - needed.start, fit.samples.stop - needed.start)
    )
    line = _with_traces_enough(line) if request.is_rough and not request.is_converted else line
    found = Searcher(line.cut_to(needed), fit, stretch, request.memory).search(
        conditioning, [of_sources_ms / interval, largest_ms / interval], is_rough=request.is_rough
    )
    if not found:
        raise NoStatics(data, _NOTHING_LIVE)
    line.note_used(found.traces)
    run.summary.held_out_gain = found.held_out_gain
    ends = _shifted_ends(data, found)
    for name, stations in ends.items():
        limit_ms = largest_ms if name == "receiver" else of_sources_ms
        _review_end(data, name, stations, limit_ms, stretch)
        if not request.mends_polarity:
            _warn_of_polarity(data, name, stations)
    if found.is_spilt:
        data.notes.notice(
            f"kept its traces in the temporary folder, to stay within {option('memory_mb')}"
        )
    data.notes.notice(result := _result(found, ends))
    return Shifts(as_table(ends), found, ends, result)


def _with_traces_enough(line: Line) -> Line:
    """Returns a large line of high fold less every other run of CDPs, as rough shifts allow."""
    if line.usual_fold < tuning.SPARE_FOLD or line.live_traces < tuning.SPARE_TRACES:
        return line
    numbers = np.unique(line.index.keys[:, 0])
    return line.without(numbers[np.arange(len(numbers)) // tuning.SPARED_RUN % 2 == 1])


def _needed_samples(line: Line, chain: Chain, sample: Supergathers, fit: Fit) -> range:
    """Returns the samples that hold the fitted window, and all that the chain moves into it."""
    traces = np.arange(0, len(sample.extract), len(sample.extract) // _PROBED_TRACES + 1)
    # Each sample holds its own number, and so shows where it has come from.
    numbers = np.arange(1, line.axis.samples + 1, dtype=np.float32)
    moved = np.tile(numbers, (len(traces), 1))
    condition(line.plan_quietly(chain.split()[1]), line.axis, sample.extract.headers(traces), moved)
    cut = slice(fit.samples.start, fit.samples.stop)
    delays = (moved - numbers)[:, cut][moved[:, cut] > 0]
    earlier = -float(np.quantile(delays, 0.02)) if len(delays) else 0
    margin = tuning.WINDOW_MARGIN * fit.period
    first = max(int(cut.start - max(earlier, 0) - margin), 0)
    return range(first, min(int(max(moved[:, cut].max(), cut.stop) + margin), line.axis.samples))


def _check_input(data: Dataset, chain: Chain) -> None:
    if not chain.moveout.is_wanted:
        data.notes.warn(f"without {option('nmo')}, its traces are taken to be corrected already")
    if not data.lacks_stations:
        return
    cause = "has no coordinates"
    if not data.lacks_coordinates:
        cause = "has each source at the same place as its receiver"
    if not any(data.storage.column(data.layout["fldr"])):
        raise NoStatics(data, f"{cause}, and neither has it shot numbers (fldr); {GIVE_GEOMETRY}")
    data.notes.warn(f"{cause}, so only shots get shifts; for receivers too, {GIVE_GEOMETRY}")


def _shifted_ends(data: Dataset, found: Found) -> dict[str, StationShifts]:
    ends = {name: stations for name, stations in found.ends.items() if stations.traces.any()}
    if not ends:
        raise NoStatics(
            data, "no source or receiver has traces enough for a shift; give it whole shots"
        )
    for name in found.ends.keys() - ends.keys():
        cause = (
            "there is only one" if len(found.ends[name].shifts_ms) == 1 else "few traces share one"
        )
        data.notes.warn(f"no {name} gets a shift, since {cause}")
    return ends


def _review_end(
    data: Dataset, name: str, stations: StationShifts, largest_ms: float, stretch: float
) -> None:
    count = len(stations.shifts_ms)
    if (usual := np.median(stations.traces[stations.traces > 0])) < tuning.FEW_TRACES:
        data.notes.warn(
            f"a {name} has only about {usual:.0f} traces, so its shift may just fit noise or "
            "wrong velocities; give it more shots"
        )
    if misled := int(stations.is_misled.sum()):
        (data.notes.warn if 2 * misled > count else data.notes.notice)(
            f"{misled} of its {plural(count, name)} would line up a slow wave and not "
            f"reflections, and get no shift; {option('bandpass_hz')} or a mute may take it out"
        )
    if lost := int(stations.is_lost.sum()):
        (data.notes.warn if 4 * lost > count else data.notes.notice)(
            f"{lost} of its {plural(count, name)} match their CDPs no better than by chance, "
            "and get no shift"
        )
    if (
        20 * (pinned := int((stretch * np.abs(stations.shifts_ms) > 0.9 * largest_ms).sum()))
        > count
    ):
        data.notes.warn(
            f"{pinned} of its {plural(count, name)} are at the limit of {largest_ms:.3g} ms; "
            f"raise {option('max_shift_ms')}, or check the velocities"
        )


def _warn_of_polarity(data: Dataset, name: str, stations: StationShifts) -> None:
    places = [
        f"{at.real:.12g}" if name == "shot" else f"({at.real:.12g}, {at.imag:.12g})"
        for at in stations.surely_reversed.tolist()
    ]
    if places:
        data.notes.warn(
            f"the polarity seems reversed at {plural(len(places), name)}: {listed(places)}; no "
            f"shift mends that, so reverse those traces with {option('edits')}"
        )


def _result(found: Found, ends: dict[str, StationShifts]) -> str:
    if not found.share:
        return "shifts do not help the frequencies that they were not fitted to, so all are 0"
    spreads = [
        f"{np.sqrt(np.mean(own.shifts_ms**2)):.2f} ms rms at {plural(len(own.shifts_ms), name)}"
        for name, own in ends.items()
    ]
    change = "rose" if found.held_out_gain >= 1 else "fell"
    shrunk = f", which is {found.share:.0%} of what was fitted" if found.share < 1 else ""
    return (
        f"at the frequencies that were not fitted, stack power {change} by "
        f"{abs(found.held_out_gain - 1):.1%}, with shifts of "
        f"{' and '.join(spreads)}{shrunk}"
    )
