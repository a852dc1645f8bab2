"""Finds a residual shift for each source and receiver of a line."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..analysis.bandwidth import bandwidth_of
from ..analysis.shifts import Stations, as_table, without_drift
from ..analysis.traces import Singles
from ..errors import option, plural
from ..formats.dataset import Dataset
from ..plan.geometry.placing import deep_ratio
from ..plan.geometry.positions import GIVE_GEOMETRY
from ..plan.selection import Window
from ..plan.steps.chain import Chain
from ..tables.statics import StaticsTable
from .line import Line
from .searching import Found, Searcher

#: The default largest shift, in periods: for P-P waves, and for the slow S leg of P-S waves.
_USUAL_SHIFT, _CONVERTED_SHIFT = 0.6, 2
_SHORTEST_WINDOW = 8
_FEW_TRACES = 6
#: The default window starts where this share of the traces is live.
_LIVE_SHARE = 0.5


@dataclass(frozen=True)
class StaticsRequest:
    window: Window
    largest_ms: float | None
    memory: int


@dataclass(frozen=True)
class Shifts:
    table: StaticsTable
    #: For pictures: the stations, and the result in words.
    ends: dict[str, Stations]
    result: str


def find_statics(line: Line, chain: Chain, request: StaticsRequest) -> Shifts:
    run, data, window = line.run, line.data, request.window
    _check_input(data, chain)
    samples, interval = window.samples(data), data.interval_for("finding statics")
    conditioning = chain.plan(run, data)
    reading = line.reading(conditioning)
    searcher = Searcher(run, reading, conditioning, line.words, samples, request.memory)
    traces = searcher.first_traces()
    if not window.has_start:
        samples = _below_the_mute(traces, samples)
        searcher = replace(searcher, samples=samples)
    band = bandwidth_of(traces[:, samples.start : samples.stop])
    periods = _CONVERTED_SHIFT if chain.moveout.ratio else _USUAL_SHIFT
    largest_ms = request.largest_ms or periods / band.main * interval
    if len(samples) < max(_SHORTEST_WINDOW, 2 * largest_ms / interval):
        raise data.notes.error(
            f"a window of {len(samples) * interval:g} ms is too short for shifts of "
            f"{largest_ms:.3g} ms; widen it with {option('start_ms')} and {option('end_ms')}, "
            f"or lower {option('max_shift_ms')}"
        )
    run.detail(
        f"a window from {data.axis.start_ms + samples.start * interval:g} ms; a main period of "
        f"{interval / band.main:.3g} ms; shifts of up to {largest_ms:.3g} ms, "
        f"from {1000 * band.low / interval:.3g} to {1000 * band.high / interval:.3g} Hz"
    )

    report, found = searcher.search(band, largest_ms / interval)
    line.note_counts(reading, report, report["stacked"])
    if not found:
        raise data.notes.error(
            "no trace has a live sample in the window; check the window and the mutes"
        )
    vs_vp = deep_ratio(run, chain.moveout.ratio or 1.0)
    ends = without_drift(_shifted_ends(data, found), found.mean_offset, vs_vp)
    run.summary.power_gain = found.powers[1] / found.powers[0]
    result = _reviewed(data, found, ends, largest_ms)

    return Shifts(as_table(ends), ends, result)


def _check_input(data: Dataset, chain: Chain) -> None:
    if not chain.moveout.is_wanted:
        data.notes.warn(f"without {option('nmo')}, its traces are taken to be corrected already")
    if not data.lacks_coordinates:
        return
    if not any(data.storage.column(data.layout["fldr"])):
        raise data.notes.error(f"has neither coordinates nor shot numbers (fldr); {GIVE_GEOMETRY}")
    data.notes.warn(
        f"has no coordinates, so only shots get shifts; for receivers too, {GIVE_GEOMETRY}"
    )


def _below_the_mute(traces: Singles, samples: range) -> range:
    """Higher up, a few near traces hold little but first arrivals, which would rule the shifts."""
    live = np.count_nonzero(traces[:, samples.start : samples.stop], axis=0)
    return samples[min(int(np.argmax(live >= _LIVE_SHARE * live.max())), len(samples) // 3) :]


def _shifted_ends(data: Dataset, found: Found) -> dict[str, Stations]:
    ends = {name: stations for name, stations in found.ends.items() if stations.traces.any()}
    if not ends:
        raise data.notes.error(
            "no source or receiver has traces enough for a shift; give it whole shots"
        )
    for name in found.ends.keys() - ends.keys():
        cause = "there is only one" if len(found.ends[name].shifts) == 1 else "few traces share one"
        data.notes.warn(f"no {name} gets a shift, since {cause}")
    return ends


def _reviewed(data: Dataset, found: Found, ends: dict[str, Stations], largest_ms: float) -> str:
    """Warns of what is doubtful, and tells the result."""
    before, after = found.powers
    for name, stations in ends.items():
        count = len(stations.shifts)
        if (usual := np.median(stations.traces[stations.traces > 0])) < _FEW_TRACES:
            data.notes.warn(
                f"a {name} has only about {usual:.0f} traces, so its shift may just fit noise or "
                "wrong velocities; give it more shots"
            )
        if lost := int((~stations.is_found).sum()):
            (data.notes.warn if 4 * lost > count else data.notes.notice)(
                f"{lost} of its {plural(count, name)} match their CDPs no better than by chance, "
                "and get no shift"
            )
        if 20 * (pinned := int((np.abs(stations.shifts) > 0.97 * largest_ms).sum())) > count:
            data.notes.warn(
                f"{pinned} of its {plural(count, name)} are at the limit of {largest_ms:.3g} ms; "
                f"raise {option('max_shift_ms')}, or check the velocities"
            )
    if found.is_spilt:
        data.notes.notice(
            f"kept its traces in the temporary folder, to stay within {option('memory_mb')}"
        )
    spreads = [
        f"{np.sqrt(np.mean(own.shifts**2)):.2f} ms rms at {plural(len(own.shifts), name)}"
        for name, own in ends.items()
    ]
    result = (
        f"stack power rose by {100 * (after / before - 1):.1f}%, with shifts of "
        f"{' and '.join(spreads)}"
    )
    data.notes.notice(result)
    return result
