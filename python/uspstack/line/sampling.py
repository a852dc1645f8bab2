"""Reads the few traces that a flow is tried and judged on, and takes them through its chain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import _core, values
from ..analysis import tuning
from ..analysis.sample import Sample
from ..analysis.sites import Sites
from ..analysis.traces import Gather, Indices
from ..errors import option
from ..plan.conditioning import Conditioning
from ..plan.steps.chain import Chain
from .extract import Extract
from .fields import velocity_file
from .line import Line
from .supergathers import read_supergathers

_MOST_SHOT_TRACES = 480
#: Bytes that a trial takes for each sample, in all its copies.
_SAMPLE_BYTES = 80


def held_out_sites(line: Line) -> Sites | None:
    """Returns short runs of CDPs to keep out of every fit, unless the line has too few."""
    keys, _ = line.folds
    count, (every, most) = len(np.unique(keys[:, 0])), tuning.HELD_OUT_CDPS
    if count < every:
        return None
    width = 3 if count >= tuning.LONG_LINE else 1
    return line.sites(every * width, width).thinned(most)


def read_sample(line: Line, chain: Chain, sites: Sites, memory: int) -> Sample:
    """Returns the recorded traces of the sites' middle CDPs, as many as there is room for."""
    read = read_supergathers(line, line.plan_quietly(chain.as_recorded()), sites)
    samples = line.data.axis.samples
    if memory < min(tuning.SAMPLE_SIZE, len(read.extract) * samples) * _SAMPLE_BYTES // 2:
        line.data.notes.warn(
            f"{option('memory_mb')} leaves few traces to choose the flow by, and the choices may "
            f"be worse; give it {tuning.SAMPLE_SIZE * _SAMPLE_BYTES // 10**6} or more"
        )
    room = min(tuning.SAMPLE_SIZE, memory // _SAMPLE_BYTES) // samples // len(read.sites)
    room, cdps = max(room, 4 * tuning.HALF_WEIGHT_FOLD), []
    for site, centre in enumerate(read.sites.keys):
        own = sorted(read.cdps(site), key=lambda traces: abs(read.keys[traces[0]] - centre).sum())
        count = max(int(np.searchsorted(np.cumsum(list(map(len, own))), room, "right")), 1)
        cdps.append([traces[:: -(-len(traces) // room)] for traces in own[:count]])
    return _as_sample(line, read.extract, read.sites, cdps)


def read_shot(line: Line, chain: Chain, sample: Sample) -> Sample:
    """Returns a shot from the middle of the line. Where none can be told, a supergather."""
    data, middle = line.data, sample.thinned(1)
    source = middle.sources[np.abs(middle.traces.offsets).argmin()]
    names = ["fldr"] if data.lacks_stations else ["sx", "sy"]
    ranges = [
        (data.layout[name], [(at - 1e-3, at + 1e-3)])
        for name, at in zip(names, (source.real, source.imag), strict=False)
    ]
    if source or not data.lacks_stations:
        shot = Extract(line, line.plan_quietly(chain.as_recorded()), ranges)
        if len(shot) >= len(middle.cdps[0][0]):
            traces = np.arange(min(len(shot), _MOST_SHOT_TRACES))
            return _as_sample(line, shot, middle.sites, [[traces]])
    return middle.of_traces(np.argsort(middle.traces.offsets))


def _as_sample(line: Line, extract: Extract, sites: Sites, cdps: list[list[Indices]]) -> Sample:
    """Returns these traces of an extract in memory, numbered afresh."""
    kept = np.concatenate([traces for own in cdps for traces in own])
    starts = iter(np.cumsum([0, *(len(traces) for own in cdps for traces in own)]))
    return Sample(
        line.data.axis,
        extract.gather(kept),
        sites,
        [[next(starts) + np.arange(len(traces)) for traces in own] for own in cdps],
        extract.sources[kept],
        extract.receivers[kept],
        extract.headers(kept),
    )


def through(sample: Sample, conditioning: Conditioning) -> Sample:
    """Returns the sample after the very steps that a job would run on these traces."""
    # A job kills as it reads, and these traces have been read, so a factor of 0 stands for that.
    steps = [
        values.replace(step, plan={"scale": step.edited.rows}) if step.edited else step
        for step in conditioning.steps
    ]
    if not (plan := values.replace(conditioning, steps=steps).plan()):
        return sample
    samples, corrections = sample.traces.samples.copy(), np.empty((len(sample.traces), 3))
    files, start_ms = velocity_file(conditioning.velocities), sample.axis.start_ms
    _core.condition_with_headers(plan, files, start_ms, sample.headers, samples, corrections)
    if not conditioning.is_left_open:
        return sample.with_samples(samples)
    return replace(sample, traces=Gather(samples, *corrections.T))
