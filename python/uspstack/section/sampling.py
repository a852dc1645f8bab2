"""Reads the few traces that a flow is tried and judged on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import values
from ..analysis import tuning
from ..analysis.sample import Sample
from ..analysis.sites import Sites
from ..analysis.traces import Gather
from ..errors import option
from ..plan.conditioning import Conditioning
from ..line.extract import Extract
from ..line.line import Line
from ..line.searching import station_words
from ..line.supergathers import read_supergathers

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


def read_sample(line: Line, conditioning: Conditioning, sites: Sites, memory: int) -> Sample:
    """Returns the sites' middle CDPs, as many as there is room for."""
    numbers = [number for end in station_words(line.data) for number in end]
    read, axis = read_supergathers(line, conditioning, sites, numbers), line.data.axis
    wanted = min(tuning.SAMPLE_SIZE, len(read.extract) * axis.samples)
    if memory < wanted * _SAMPLE_BYTES // 2:
        line.data.notes.warn(
            f"{option('memory_mb')} leaves few traces to choose the flow by, and the choices may "
            f"be worse; give it {tuning.SAMPLE_SIZE * _SAMPLE_BYTES // 10**6} or more"
        )
    room = min(tuning.SAMPLE_SIZE, memory // _SAMPLE_BYTES) // axis.samples // len(read.sites)
    room, cdps, count = max(room, 4 * tuning.HALF_FOLD), [], 0
    kept = []
    for site in range(len(read.sites)):
        own = sorted(
            read.cdps(site), key=lambda t: abs(read.keys[t[0]] - read.sites.keys[site]).sum()
        )
        own = own[: max(int(np.searchsorted(np.cumsum(list(map(len, own))), room, "right")), 1)]
        places = []
        for traces in own:
            kept.append(traces[:: -(-len(traces) // room)])
            places.append(count + np.arange(len(kept[-1])))
            count += len(kept[-1])
        cdps.append(places)
    chosen, extract = np.concatenate(kept), read.extract
    headers = read.central_headers()
    return Sample(
        axis, extract.gather(chosen), read.sites, cdps, extract.numbers[chosen, -4:], headers
    )


def thinned(sample: Sample, most: int) -> Sample:
    """Returns the sample of at most so many sites, spread evenly."""
    sites = np.unique(((np.arange(most) + 0.5) / most * len(sample.sites)).astype(int)).tolist()
    chosen = np.concatenate([sample.members[site] for site in sites])
    places = np.zeros(len(sample.geometry), np.intp)
    places[chosen] = np.arange(len(chosen))
    return replace(
        sample,
        traces=sample.gather(chosen),
        sites=sample.sites.thinned(most),
        cdps=[[places[traces] for traces in sample.cdps[site]] for site in sites],
        stations=sample.stations[chosen],
        headers=[sample.headers[site] for site in sites],
    )


def read_shot(line: Line, conditioning: Conditioning, sample: Sample) -> Gather:
    """Returns a shot from the middle of the line. Where none can be told, a supergather."""
    data, middle = line.data, sample.members[len(sample.sites) // 2]
    source = sample.stations[middle[np.abs(sample.geometry[middle, 0]).argmin()], :2].tolist()
    names = ["fldr"] if data.lacks_stations else ["sx", "sy"]
    ranges = [
        (data.layout[name], [(at - 1e-3, at + 1e-3)])
        for name, at in zip(names, source, strict=False)
    ]
    reading = line.reading(conditioning, values.replace(data, select=[*data.select, *ranges]))
    if source[0] or not data.lacks_stations:
        extract = Extract(line.run, reading, conditioning)
        if len(extract) >= len(sample.cdps[len(sample.sites) // 2][0]):
            return extract.gather(np.arange(min(len(extract), _MOST_SHOT_TRACES)))
    return sample.gather(middle[np.argsort(sample.geometry[middle, 0])])
