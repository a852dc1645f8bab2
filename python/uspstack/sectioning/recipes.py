"""The order of the stages, for P-P and for P-S data."""

from __future__ import annotations

from dataclasses import dataclass

from ..line.line import Line
from . import near_surface, stages
from .flow import Flow
from .sampled import SampledLine
from .verdict import Verdict, judge


@dataclass(frozen=True)
class Section:
    """All that was found. The stack, the tables and the report are made from it."""

    line: SampledLine
    flow: Flow
    verdict: Verdict


def pp_section(whole: Line, flow: Flow) -> Section:
    line = SampledLine.of(whole, flow)
    flow = near_surface.with_kills(line, stages.with_main_band(line, flow))
    flow = near_surface.with_refraction(line, flow)
    flow = near_surface.without_harmful_statics(line, stages.with_first_band(line, flow))
    is_broad = flow.request.statics is not None
    flow = stages.with_picks(line, flow, is_broad=is_broad)
    # These need a velocity, and the picks are then made again.
    mended = near_surface.without_other_wave(line, flow)
    if not mended.datum:
        mended = near_surface.with_elevation_statics(line, mended)
        mended = near_surface.without_harmful_statics(line, mended)
    flow = (
        mended if mended.datum == flow.datum else stages.with_picks(line, mended, is_broad=is_broad)
    )
    flow = stages.with_statics(line, flow)
    flow = stages.with_table_of_statics(stages.settled(line, flow))
    flow = stages.with_true_amplitudes(line, stages.sharpened(line, flow))
    near_surface.tell_of_edits(line, flow)
    return Section(line, flow, judge(line, flow))


def ps_section(whole: Line, flow: Flow) -> Section:
    line = SampledLine.of(whole, flow)
    flow = stages.with_first_band(line, stages.with_main_band(line, flow))
    flow = stages.with_polarity(line, flow)
    flow = stages.with_direct_wave_muted(line, flow)
    # Its statics need no more than a rough Vs/Vp, and no picks can be made without them.
    flow = stages.with_statics(line, flow)
    flow = stages.with_picks(line, flow, is_broad=True)
    flow = stages.with_table_of_statics(stages.settled(line, flow))
    flow = stages.with_true_amplitudes(line, stages.sharpened(line, flow))
    return Section(line, flow, judge(line, flow))
