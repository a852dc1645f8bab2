"""The stages that mend what the ground has done: bad stations, hills and weathering."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..analysis import tuning
from ..errors import option, plural
from ..line.editing import find_kills, find_reversals, station_key
from ..line.first_breaks import BreakPicker, NoBreaks
from ..line.measuring import Measurement
from ..line.refraction import find_refraction, tell_of
from ..line.water import has_water
from ..plan.steps.datum import Datum
from ..plan.steps.statics import Statics
from ..plan.steps.step import Step
from ..plan.steps.surface import surface_of
from ..tables.edits import Edit, EditsTable
from .flow import Flow
from .names import EDITS
from .sampled import SampledLine

#: Traces that show whether the elevations vary at all.
_PROBED_TRACES = 500
_PICKING_BREAKS = "picking first breaks"
_GUESSED_VELOCITY = {"feet": 6500.0, "metres": 2000.0}


def with_kills(line: SampledLine, flow: Flow) -> Flow:
    """Starts the table of edits, with the stations that are dead or very noisy."""
    if has_water(line.whole.data) or flow.request.has_earlier(EDITS):
        return flow
    line.begin("finding bad stations")
    kills = find_kills(line.whole, flow.chain, flow.request.memory)
    return replace(flow, edits=EditsTable("the edits", kills))


def _with_reversals(flow: Flow, reversals: Sequence[Edit]) -> Flow:
    """Adds them to the edits. A station that is reversed a second time is as it was."""
    if not flow.edits:
        return flow
    edits = {(edit.key, edit.factor): edit for edit in flow.edits.edits}
    for edit in reversals:
        if not edits.pop((edit.key, edit.factor), None) and (edit.key, 0) not in edits:
            edits[edit.key, edit.factor] = edit
    return replace(flow, edits=EditsTable(flow.edits.name, list(edits.values())))


def with_reversals_by_reflections(flow: Flow) -> Flow:
    """Reverses the stations that the search for statics found so, unless first breaks have."""
    if not flow.shifts or flow.refraction:
        return flow
    reason = "its reflections have the opposite sign"
    found = flow.shifts.reversed_stations
    return _with_reversals(flow, [Edit(station_key(*each), -1.0, reason) for each in found])


def with_refraction(line: SampledLine, flow: Flow) -> Flow:
    """Finds the near surface from the first breaks, and takes its statics if they are wanted."""
    line.begin(_PICKING_BREAKS)
    request = flow.request
    try:
        found = find_refraction(
            BreakPicker(line.whole, flow.chain, request.memory), request.refraction
        )
    except NoBreaks as reason:
        if request.gives("breaks") and request.seeks_field_statics:
            raise
        return replace(flow, lack_of_breaks=reason.cause)
    flow = _with_reversals(flow, find_reversals(line.whole, found.breaks))
    flow = replace(flow, refraction=found)
    if not request.seeks_field_statics:
        return flow
    tell_of(line.whole, found)
    datum = Datum(found.datum, found.replacement_velocity)
    return replace(flow, own_datum=datum, applies_refraction=True)


def with_elevation_statics(line: SampledLine, flow: Flow) -> Flow:
    """Takes a line that has no refraction statics to a datum, if its elevations vary."""
    whole, request = line.whole, flow.request
    if flow.datum or not request.seeks_field_statics or whole.data.lacks_stations:
        return flow
    if has_water(whole.data):
        return flow
    words = ["selev", "gelev", "sdepth"]
    probe = Measurement(whole, whole.plan_quietly(flow.chain.as_recorded()), words=words)
    elevations = probe.of_some(_PROBED_TRACES).words
    if not (request.gives("datum") or np.ptp(elevations[:, :2], axis=0).any()):
        return flow
    line.begin("finding elevation statics")
    if not elevations[:, :2].any(axis=0).all():
        whole.data.notes.warn(
            "only one end of its traces has elevations, so it gets no elevation statics; give the "
            f"others with {option('sources')} or {option('receivers')}"
            if elevations[:, :2].any()
            else f"has no elevations, so {option('datum')} is left out; give them, or remove it"
        )
        return flow
    guess = _GUESSED_VELOCITY[whole.data.header.units or "metres"]
    top = float(f"{line.top_velocity(flow):.2g}") if flow.has_reflections else guess
    velocity = request.refraction.replacement_velocity or top
    surface = surface_of(whole.run, flow.chain.surveyed(whole.run, whole.data), "a section")
    ends = [own[:, 2] for own in surface.stations.values()]
    level = request.refraction.datum
    if level is None:
        if (
            1000 * max(map(np.ptp, ends)) / velocity
            < tuning.WORTH_A_DATUM * flow.filtering.period_ms
        ):
            return flow
        level = round(float(sum(map(np.mean, ends)) - np.median(elevations[:, 2])) / 2, 1) + 0.0
    return replace(flow, own_datum=Datum(level, velocity))


def _without_refraction(flow: Flow, cause: str) -> Flow:
    datum = None if flow.applies_refraction else flow.own_datum
    return replace(
        flow, refraction=None, applies_refraction=False, own_datum=datum, lack_of_breaks=cause
    )


def without_other_wave(line: SampledLine, flow: Flow) -> Flow:
    """Drops first breaks that are far slower than the reflections, or far faster.

    Ground roll is slower. P waves are faster, where they leak into a survey of S waves.
    """
    if not (flow.refraction and flow.has_reflections) or flow.request.gives("breaks"):
        return flow
    delays = flow.refraction.delays
    velocity, picked = 1000 * delays.refractor_velocity, delays.is_refracted.mean()
    share = velocity / line.top_velocity(flow)
    if np.interp(picked, *tuning.SLOWEST_REFRACTOR) <= share <= tuning.FASTEST_FIRST_BREAKS:
        return flow
    line.begin(_PICKING_BREAKS)
    wave = "a surface wave" if share < 1 else "a far faster wave than the reflections"
    cause = f"has no usable first breaks, since at {velocity:.0f} they follow {wave}"
    return _without_refraction(flow, cause)


def loss_of_clearness(line: SampledLine, flow: Flow, statics: Sequence[Step]) -> float:
    """Returns the share of the traces' coherence that these field statics lose, if it is much."""
    plain = flow.picking_chain.without(Statics, Datum)
    with_them, without = line.scouted.coherence([plain.with_steps(*statics), plain], flow)
    return 1 - with_them / without if with_them < tuning.HARMLESS_STATICS * without else 0


def without_harmful_statics(line: SampledLine, flow: Flow) -> Flow:
    """Drops the section's own refraction or elevation statics if they plainly blur reflections."""
    is_asked_for = flow.request.gives("breaks" if flow.applies_refraction else "datum")
    if not flow.own_datum or is_asked_for:
        return flow
    statics = [step for step in flow.chain.steps if isinstance(step, (Statics, Datum))]
    if not (loss := loss_of_clearness(line, flow, statics)):
        return flow
    kind = "refraction" if flow.applies_refraction else "elevation"
    line.begin(_PICKING_BREAKS if flow.applies_refraction else "finding elevation statics")
    cause = (
        f"its {kind} statics are left out, since reflections are {loss:.0%} less clear with them"
    )
    line.whole.data.notes.notice(cause)
    return (
        _without_refraction(flow, cause)
        if flow.applies_refraction
        else replace(flow, own_datum=None)
    )


def tell_of_edits(line: SampledLine, flow: Flow) -> None:
    factors = [edit.factor for edit in flow.edits.edits] if flow.edits else []
    counts = {"killed": factors.count(0), "reversed": factors.count(-1)}
    if done := [f"{what} {plural(count, 'station')}" for what, count in counts.items() if count]:
        line.begin("editing")
        line.whole.data.notes.notice(f"{' and '.join(done)}, which {EDITS} lists with the reasons")
