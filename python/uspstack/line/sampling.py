"""Reads the few traces that a flow is tried and judged on, and takes them through its chain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import _core, values
from ..analysis import tuning
from ..analysis.sample import Sample
from ..analysis.sites import Sites
from ..analysis.traces import Doubles, Gather, Indices, Singles
from ..errors import option
from ..formats.dataset import Axis
from ..plan.conditioning import Conditioning
from ..plan.steps.chain import Chain
from .extract import Extract
from .fields import velocity_file
from .line import Line
from .supergathers import Supergathers, read_supergathers

_MOST_SHOT_TRACES = 480
#: A shot's traces are sought within so many of one of them.
_SHOT_REACH = 5000
#: Bytes that a trial takes for each sample, in all its copies.
_SAMPLE_BYTES = 60


def read_recorded(line: Line, chain: Chain, sites: Sites) -> Supergathers:
    """Returns the sites' traces with no step applied, and with the offsets that the chain uses."""
    return read_supergathers(line, line.plan_quietly(chain.as_recorded()), sites)


def read_sample(line: Line, chain: Chain, sites: Sites, memory: int) -> Sample:
    """Returns the recorded traces of some of the sites, as many as there is room for."""
    samples, site_traces = line.axis.samples, line.usual_fold * sites.width ** (1 + sites.is_3d)
    if memory < min(tuning.SAMPLE_SIZE, line.live_traces * samples) * _SAMPLE_BYTES // 2:
        line.data.notes.warn(
            f"{option('memory_mb')} leaves few traces to choose the flow by, and the choices may "
            f"be worse; give it {tuning.SAMPLE_SIZE * _SAMPLE_BYTES // 10**6} or more"
        )
    room = min(tuning.SAMPLE_SIZE, memory // _SAMPLE_BYTES) // samples
    read = read_recorded(
        line, chain, sites.thinned(int(np.clip(room / site_traces, *tuning.TRIAL_SITES)))
    )
    sample = sample_of(line, read, range(len(read.sites)), room // len(read.sites))
    read.extract.close()
    return sample


def sample_of(
    line: Line, read: Supergathers, sites: Sequence[int], room: int, least_cdps: int = 1
) -> Sample:
    """Returns the middle CDPs of some sites in memory, with `room` for so many traces at each."""
    room, cdps = max(room, 4 * tuning.HALF_WEIGHT_FOLD), []
    for site in sites:
        centre, steps = read.sites.keys[site], read.sites.steps
        own = sorted(
            read.cdps(site),
            key=lambda at: np.hypot.reduce((read.keys[at[0]] - centre) / steps, initial=0),
        )
        own = [traces[:: -(-len(traces) * least_cdps // room)] for traces in own]
        count = int(np.searchsorted(np.cumsum(list(map(len, own))), room, "right"))
        cdps.append(own[: max(count, least_cdps)])
    return _as_sample(line, read.extract, read.keys, read.sites.only(sites), cdps)


def read_shot(line: Line, chain: Chain, sample: Sample) -> Sample:
    """Returns a shot from the middle of the line. Where none can be told, a supergather."""
    data, middle = line.data, sample.thinned(1)
    nearest = np.abs(middle.traces.offsets).argmin()
    source, index = middle.sources[nearest], middle.indices[nearest]
    names = ["fldr"] if data.lacks_stations else ["sx", "sy"]
    ranges = [
        (data.layout[name], [(at - 1e-3, at + 1e-3)])
        for name, at in zip(names, (source.real, source.imag), strict=False)
    ]
    if source or not data.lacks_stations:
        near = np.arange(max(index - _SHOT_REACH, 0), min(index + _SHOT_REACH, data.traces or 0))
        shot = Extract(line, line.plan_quietly(chain.as_recorded()), near, wanted=ranges)
        if len(shot) >= len(middle.cdps[0][0]):
            keys = np.tile(middle.sites.keys, (len(shot), 1))
            traces = np.arange(min(len(shot), _MOST_SHOT_TRACES))
            return _as_sample(line, shot, keys, middle.sites, [[traces]])
    return middle.of_traces(np.argsort(middle.traces.offsets))


def _as_sample(
    line: Line, extract: Extract, keys: Doubles, sites: Sites, cdps: list[list[Indices]]
) -> Sample:
    """Returns these traces of an extract in memory, numbered afresh."""
    kept = np.concatenate([traces for own in cdps for traces in own])
    starts = iter(np.cumsum([0, *(len(traces) for own in cdps for traces in own)]))
    return Sample(
        line.axis,
        extract.gather(kept),
        sites,
        [[next(starts) + np.arange(len(traces)) for traces in own] for own in cdps],
        extract.sources[kept],
        extract.receivers[kept],
        extract.headers(kept),
        keys[kept],
        extract.indices[kept],
    )


def condition(
    conditioning: Conditioning, axis: Axis, headers: NDArray[np.uint8], samples: Singles
) -> Doubles | None:
    """Changes the samples by the very steps that a job would run on traces with these headers.

    Returns a row of offset, shift and mute time for each trace, unless there is nothing to do.
    """
    # A job kills as it reads, and these traces have been read, so a factor of 0 stands for that.
    steps = [
        values.replace(step, plan={"scale": step.edited.rows}) if step.edited else step
        for step in conditioning.steps
    ]
    if not (plan := values.replace(conditioning, steps=steps).plan()):
        return None
    files, corrections = velocity_file(conditioning.velocities), np.empty((len(samples), 3))
    _core.condition_with_headers(plan, files, axis.start_ms, headers, samples, corrections)
    return corrections


def through(sample: Sample, conditioning: Conditioning) -> Sample:
    """Returns the sample after a chain."""
    samples = sample.traces.samples.copy()
    corrections = condition(conditioning, sample.axis, sample.headers, samples)
    if corrections is None or not conditioning.is_left_open:
        return sample.with_samples(samples)
    return replace(sample, traces=Gather(samples, *corrections.T))
