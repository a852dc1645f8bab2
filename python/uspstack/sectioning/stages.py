"""The stages of a section. Each takes the line and a flow, and returns the flow with more in it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import values
from ..analysis import tuning
from ..analysis.bands import main_band
from ..analysis.sample import Sample
from ..analysis.shifts import shifts_by_place
from ..analysis.traces import Doubles, times_of
from ..arguments import Problems
from ..line.editing import find_balance
from ..line.line import Line
from ..line.sampling import through
from ..line.statics import NoStatics, find_statics
from ..line.sweeps import is_of_a_vibrator, refuse_uncorrelated
from ..line.velocities import find_picks
from ..line.water import has_water, is_like_a_streamer
from ..plan.selection import Window
from ..tables.picks import Function, Picks
from ..tables.statics import StaticsTable
from .choices import Chooser
from .flow import Filtering, Flow
from .layout import Layout
from .names import BALANCE, STATICS
from .near_surface import with_reversals_by_reflections
from .request import Request
from .sampled import SampledLine, broad_width


def given_flow(line: Line, request: Request, layout: Layout) -> Flow:
    """Returns the flow of what was given. Its tables are read and its steps checked now."""
    nyquist = 500 / line.data.interval_for("a section")
    refuse_uncorrelated(line.data)
    flow = Flow(request, layout, Filtering.given_or(request, (nyquist / 8, nyquist / 2)))
    flow.chain.plan(line.run, line.data)
    return flow


def with_main_band(line: SampledLine, flow: Flow) -> Flow:
    """Takes the band that fills most of the record, until one can be tried."""
    usual = main_band(line.sample.traces.samples, line.sample.axis)
    return replace(flow, filtering=Filtering.given_or(flow.request, usual))


def with_first_band(line: SampledLine, flow: Flow) -> Flow:
    line.begin("choosing a first band")
    return (
        flow
        if flow.request.gives("bandpass_hz")
        else (line.trials if flow.request.is_converted else line.scouted).first_band(flow)
    )


def with_polarity(line: SampledLine, flow: Flow) -> Flow:
    """Flips the trailing side of the spread if it has the opposite polarity, as inline S does."""
    if flow.request.gives("flip_trailing"):
        return flow
    prepared = through(line.sample, line.whole.plan_quietly(flow.picking_chain))
    return replace(flow, is_flipped=prepared.has_opposed_sides())


def with_direct_wave_muted(line: SampledLine, flow: Flow) -> Flow:
    """Mutes the direct wave, which P-S moveout stretches too little for the stretch mute."""
    if flow.request.gives("mute"):
        return flow
    farthest = float(np.ceil(np.abs(line.sample.traces.offsets).max()))
    first = round(tuning.DIRECT_WAVE_LENGTH * flow.filtering.period_ms)
    times = [float(first), float(round(first + 1000 * farthest / line.top_velocity(flow)))]
    function = Function((), [0.0, farthest], times, 2, [2, 3])
    return replace(flow, direct_wave_mute=Picks("the mute", [function], []))


def with_picks(line: SampledLine, flow: Flow, *, is_broad: bool) -> Flow:
    """Picks velocities or Vs/Vp, unless they are given. Broad supergathers average out statics."""
    if not flow.request.needs_picks:
        return flow
    line.begin("picking")
    request = replace(flow.request.picking, is_rough=flow.rounds == 1 and is_broad)
    if is_broad and request.width is None:
        request = replace(request, width=broad_width(line.whole))
    picked = find_picks(line.fitted, flow.picking_chain, request)
    if flow.request.is_converted:
        # ccpstk numbers its own bins, so these go by position.
        picked = replace(picked, picks=picked.picks.keyed_by_positions())
    return replace(flow, picked=picked)


def _seems_at_sea(line: SampledLine, flow: Flow) -> bool:
    if flow.request.gives("max_shift_ms", "converted"):
        return False
    data, farthest = line.whole.data, float(np.abs(line.sample.traces.offsets).max())
    return has_water(data) or is_like_a_streamer(data, line.top_velocity(flow), farthest)


def with_statics(line: SampledLine, flow: Flow) -> Flow:
    """Finds the residual statics afresh, where they are wanted and can be found."""
    plain = replace(flow, shifts=None, statics=None)
    # The first picks may be too rough to show water, so each round asks again.
    if flow.is_at_sea or _seems_at_sea(line, flow):
        if flow.shifts:
            # This drops what an earlier round said of shifts that are no longer used.
            line.begin("finding statics")
        return replace(plain, is_at_sea=True, own_datum=None, applies_refraction=False)
    if not (flow.request.statics and flow.has_reflections and line.has_fold):
        return flow
    line.begin("finding statics")
    is_picked_again = flow.request.needs_picks and flow.rounds < tuning.MOST_ROUNDS
    request = replace(
        flow.request.statics,
        is_rough=flow.rounds == 1,
        mends_polarity=flow.edits is not None,
        leaves_moveout=is_picked_again and not flow.request.is_converted,
    )
    try:
        shifts = find_statics(line.fitted, plain.chain, request)
    except NoStatics as reason:
        line.whole.data.notes.warn(f"it gets no statics: {reason.cause}")
        return plain
    statics = _at_every_station(shifts.table, flow.layout)
    mended = with_reversals_by_reflections(replace(flow, shifts=shifts, statics=statics))
    # The last round took a reversal for a shift of half a period, if this one has found another.
    has_reversed = mended.edits != flow.edits
    if flow.shifts and flow.shifts.found.share and not (shifts.found.share or has_reversed):
        # The last round's were borne out, and the picks have been made on them since.
        line.begin("finding statics")
        line.whole.data.notes.notice(flow.shifts.result)
        return flow
    return mended


def with_table_of_statics(flow: Flow) -> Flow:
    """Gives a flow with no residual statics a table of zeros, for the user to type shifts into."""
    if flow.statics or flow.request.has_earlier(STATICS) or not len(flow.layout.sources):
        return flow
    # A streamer's receivers are never twice in one place.
    ends = ["source"] if flow.is_at_sea else ["source", "receiver"]
    empty = StaticsTable("the statics", {}, {end: {} for end in ends})
    return replace(flow, statics=_at_every_station(empty, flow.layout))


def _at_every_station(table: StaticsTable, layout: Layout) -> StaticsTable:
    """Returns the table with 0 for each station that it lacks, as one that is held out."""
    stations = {"source": layout.sources, "receiver": layout.receivers}
    by_end = {
        end: shifts_by_place(np.sort(stations[end]), np.zeros(len(stations[end]))) | own
        for end, own in table.by_end.items()
    }
    return values.replace(table, by_end=by_end)


def _may_mute(flow: Flow) -> bool:
    """Tells whether an inner mute is to be chosen. An earlier section's flow has chosen."""
    request = flow.request
    return not (request.gives("inner_mute") or flow.is_at_sea or request.has_earlier(STATICS))


def with_choices(line: SampledLine, flow: Flow) -> Flow:
    """Chooses the band, deconvolution, the inner mute and the gain, now that reflections show."""
    request, trials, given = flow.request, line.trials, flow.request.chain
    may_deconvolve = not (
        request.gives("decon_ms", "bandpass_hz")
        or request.wants_true_amplitudes
        or is_of_a_vibrator(line.whole.data)
    )
    if not (flow.has_reflections and line.has_fold):
        return flow
    line.begin("choosing the filters, gain and mute")
    before, arrivals = flow, trials.first_arrivals(flow.filtering)
    if not request.gives("bandpass_hz"):
        flow = trials.best_band(flow, arrivals)
    if before.is_tried and flow.filtering.ends == before.filtering.ends:
        return flow
    if not given.gains:
        usual = replace(flow.filtering, gain_ms=None, is_whitened=flow.filtering.may_whiten)
        flow = flow.filtered(usual)
    chooser = Chooser.of(trials, flow, arrivals)
    flow = chooser.inner_mute(flow) if _may_mute(flow) else flow
    flow = chooser.decon(flow) if may_deconvolve else flow
    flow = flow if given.gains else chooser.gain(flow, may_be_plain=True)
    return replace(flow, is_tried=True)


def settled(line: SampledLine, flow: Flow) -> Flow:
    """Chooses the filtering, and finds picks and statics in turn until they no longer change."""
    first, is_converted = flow.filtering, flow.request.is_converted
    flow = with_choices(line, flow)
    while flow.rounds < tuning.MOST_ROUNDS:
        before = flow
        flow = with_picks(line, replace(flow, rounds=flow.rounds + 1), is_broad=is_converted)
        flow = with_statics(line, flow)
        if flow.rounds == 2 and flow.filtering.ends != first.ends:
            # Picks and statics flatter the band that they were fitted in, so it is tried again.
            flow = with_choices(line, flow)
        # A few stations may skip to and fro by a cycle, which no further round would settle.
        changes = _shifts_of(line.sample, flow) - _shifts_of(line.sample, before)
        change = np.percentile(np.abs(changes - np.median(changes)), 80)
        are_shifts_settled = bool(change < tuning.SETTLED_CHANGE * before.filtering.period_ms)
        are_shifts_settled &= flow.edits == before.edits
        are_shifts_settled &= flow.filtering.decon_ms == before.filtering.decon_ms
        if are_shifts_settled and flow.filtering.ends == before.filtering.ends:
            break
    return flow


def sharpened(line: SampledLine, flow: Flow) -> Flow:
    """Gives the section a wider band, a deeper mute and whitening, where they suit it alone.

    Picks and statics are better found without them.
    """
    request, trials = flow.request, line.trials
    has_gain = request.chain.gains or request.wants_true_amplitudes
    if not flow.is_tried or (has_gain and request.gives("bandpass_hz") and not _may_mute(flow)):
        return flow
    line.begin("sharpening")
    arrivals = trials.first_arrivals(flow.filtering)
    flow = flow if request.gives("bandpass_hz") else trials.whole_band(flow, arrivals)
    may_deepen = _may_mute(flow) and not request.wants_true_amplitudes
    may_regain = not (has_gain or flow.filtering.is_whitened)
    if not (may_deepen or may_regain):
        return flow
    chooser = Chooser.of(trials, flow, arrivals)
    flow = chooser.deeper_mute(flow, tuning.WORTH_DEEP_MUTING[1]) if may_deepen else flow
    return chooser.gain(flow, may_be_plain=False) if may_regain else flow


def with_true_amplitudes(line: SampledLine, flow: Flow) -> Flow:
    """Puts a time power and a balance in place of the gain that the analyses have needed."""
    request = flow.request
    if not request.wants_true_amplitudes:
        return flow
    line.begin("balancing")
    chooser = Chooser.of(line.trials, flow, line.trials.first_arrivals(flow.filtering))
    flow, span = flow.filtered(replace(flow.filtering, gain_ms=0)), chooser.evidence.span
    if not request.gives("time_power"):
        flow = replace(flow, time_power=chooser.time_power(flow))
    if flow.is_tried and not request.gives("bandpass_hz"):
        flow = chooser.low_cut(flow)
    if flow.is_tried and _may_mute(flow):
        # With no gain to subdue it, ground roll counts for far more.
        flow = replace(chooser, is_clean=False).inner_mute(flow)
    if request.has_earlier(BALANCE) or not span:
        return flow
    first, last = (float(times_of(line.whole.axis)[int(sample)]) for sample in span)
    window = Window(first, last, Problems())
    return replace(flow, balance=find_balance(line.whole, flow.chain, window, request.memory))


def _shifts_of(sample: Sample, flow: Flow) -> Doubles:
    """Returns the residual static of each trace."""
    if not flow.shifts:
        return np.zeros(len(sample.traces))
    return flow.shifts.found.at(sample.sources, sample.receivers)
