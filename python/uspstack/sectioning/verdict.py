"""Puts the evidence for a section into words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis import tuning
from ..analysis.sample import Sample
from ..analysis.traces import Doubles, times_of
from ..analysis.verdict import Evidence, evidence_in, first_arrival_ends, multiples_left
from ..errors import option
from ..line.line import Line
from ..line.sampling import read_sample, through
from ..plan.steps.chain import Chain
from ..plan.steps.moveout import Moveout
from .flow import Flow
from .sampled import SampledLine

NONE_FOUND = "no reflections found"
_MOST_NAMED = 4


@dataclass(frozen=True)
class Verdict:
    #: "good", "weak" or `NONE_FOUND`.
    grade: str
    sentence: str
    evidence: Evidence
    #: The first and the last time with reflections.
    span_ms: tuple[float, float] | None
    #: False on a line with too few CDPs to keep any out of the fits.
    is_held_out: bool
    #: The keys of the sites that were judged, and which of them are weak.
    sites: Doubles
    is_weak: list[bool]

    @property
    def agreement(self) -> float:
        return float(self.evidence.correlation[self.evidence.best])


def _moved(line: Line, flow: Flow, sample: Sample, *, mutes_first_arrivals: bool) -> Sample:
    """Returns a recorded sample after the flow's chain."""
    filters, moves = map(line.plan_quietly, flow.chain.split())
    prepared = through(sample, filters)
    if mutes_first_arrivals:
        filtered = through(sample, line.plan_quietly(Chain(Moveout(), [flow.filtering.band])))
        ends = first_arrival_ends(filtered, flow.filtering.period_ms)
        is_early = times_of(sample.axis) < ends[:, None]
        prepared = prepared.with_samples(np.where(is_early, np.float32(0), prepared.traces.samples))
    return through(prepared, moves)


def judge(sampled: SampledLine, flow: Flow) -> Verdict:
    """Returns the verdict, and warns of whatever is not good."""
    sampled.begin("judging")
    line, along, request = sampled.whole, sampled.sample, flow.request
    notes, sites = line.data.notes, sampled.held_out
    held_out = read_sample(line, flow.chain, sites, request.memory) if sites else along
    evidence = evidence_in(
        _moved(line, flow, held_out, mutes_first_arrivals=True),
        _moved(line, flow, along, mutes_first_arrivals=True),
        _moved(line, flow, along, mutes_first_arrivals=False),
        flow.filtering.period_ms,
        request.picking.window.samples(line.data),
    )
    is_weak = (~(evidence.by_site >= tuning.WEAK_SITE)).tolist()
    span = evidence.span_ms if flow.has_reflections else None
    agreement = f"near and far offsets agree by {evidence.correlation[evidence.best]:.2f} at best"
    if not span:
        cause = agreement if flow.has_reflections else "no event is curved as a reflection is"
        grade, sentence = (
            NONE_FOUND,
            f"{NONE_FOUND}: {cause}, so the section shows only noise and other waves",
        )
        notes.warn(
            f"{sentence}; check the geometry, or give {option('bandpass_hz')} and {option('nmo')}"
        )
    else:
        folds = np.array([np.mean(list(map(len, own))) for own in along.cdps])
        is_inside = folds >= tuning.FULL_FOLD * np.percentile(folds, 75)
        parts = _weak_parts(along.sites.keys[is_inside & is_weak])
        good = "good but for its ends" if any(is_weak) else "good"
        is_clear = evidence.correlation[evidence.best] >= tuning.GOOD_AGREEMENT
        grade = "good" if is_clear and not parts else "weak"
        where = (
            f"weak near {parts}" if is_clear and parts else good if is_clear else "weak throughout"
        )
        sentence = (
            f"{where}: it has reflections from {span[0]:.0f} to {span[1]:.0f} ms, and {agreement}"
        )
        if grade == "weak":
            notes.warn(
                f"the section is {sentence}; check the geometry and the picks, and do not trust "
                "detail there"
            )
    if evidence.first_arrivals > tuning.MOST_FIRST_ARRIVALS:
        notes.warn(
            f"the stack is mostly first arrivals, by {evidence.first_arrivals:.0%} of its coherent "
            f"power; they pass for shallow beds, so take them out with {option('mute')}"
        )
    picked = flow.picked if span and not request.is_converted else None
    if picked and (times := multiples_left(picked.picker, picked.functions)):
        notes.warn(
            f"multiples remain, as at {', '.join(f'{time:.0f}' for time in times[:_MOST_NAMED])} "
            "ms; do not take them for beds, and remove them with another package if they matter"
        )
    return Verdict(grade, sentence, evidence, span, bool(sites), along.sites.keys, is_weak)


def _weak_parts(keys: Doubles) -> str:
    names = ["/".join(f"{number:.0f}" for number in key) for key in keys]
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return f"CDP {', '.join(names[:_MOST_NAMED])}{more}" if names else ""
