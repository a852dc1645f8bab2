"""The pictures of how a section was made. None of them needs the stack."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...analysis.sites import spread_evenly
from ...analysis.traces import times_of
from ...line.fields import profiles_at
from ...line.first_breaks import BreakPicker
from ...line.sampling import read_shot, through
from ...line.showing import shown_picks
from ...pictures import report as draw
from ...pictures.analysis import draw_picks, draw_shifts
from ...pictures.surface import draw_breaks, draw_near_surface
from ..recipes import Section
from .picture import Picture, unit_of

_SPECTRA = 4
_SPECTRUM_TRACES = 200


def flow_pictures(found: Section) -> Iterator[Picture]:
    line, layout = found.line.whole, found.flow.layout
    yield Picture(
        "Map and fold",
        partial(draw.draw_layout, layout.sources, layout.receivers, *line.folds, unit_of(line)),
        "Where the sources and receivers lie, and how many traces each CDP has.",
    )
    yield from _near_surface(found)
    yield from _filters(found)
    yield _spectra(found)
    yield _field(found)
    yield _gather(found)
    yield from _statics(found)
    yield _agreement(found)


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _near_surface(found: Section) -> Iterator[Picture]:
    line, flow = found.line.whole, found.flow
    if not (refraction := flow.refraction):
        return
    picker = BreakPicker(line, flow.chain, flow.request.memory)
    with line.quietly():
        shots = picker.shots_to_show(refraction.breaks, refraction.period_ms)
    yield Picture(
        "The near surface",
        partial(draw_breaks, shots, refraction.breaks),
        "The first breaks on some shots, and all of them against offset.",
    )
    offsets = refraction.breaks.offsets
    figure = partial(draw_near_surface, refraction.weathering, refraction.statics_ms, offsets)
    yield Picture("", figure, _sentence(refraction.result))


def _filters(found: Section) -> Iterator[Picture]:
    line, flow = found.line.whole, found.flow
    axis, shot = line.axis, read_shot(line, flow.chain, found.line.sample)
    raw, clean = shot.traces, through(shot, line.plan_quietly(flow.picking_chain)).traces.samples
    times, numbers = times_of(axis), np.arange(1, len(raw) + 1, dtype=float)
    even = raw.samples / np.abs(raw.samples).max(axis=1, keepdims=True).clip(1e-30)
    named = [("As recorded", even), ("Prepared", clean)]
    pair = [draw.grey_panel(each, times, numbers, "Trace", title) for title, each in named]
    yield Picture(
        "Filter and gain",
        partial(draw.draw_panels, pair),
        "Traces from the middle of the line: each scaled to its peak, and after the filters, the "
        "gain and any inner mute.",
    )
    some = spread_evenly(len(raw), _SPECTRUM_TRACES)
    named, spectra = [(name, own[some]) for name, own in named], found.line.trials.spectra(flow)
    yield Picture(
        "",
        partial(draw.draw_bands, named, spectra, axis.interval_ms, 2 * flow.filtering.ends[1]),
        "Left, the mean amplitude spectra of those traces. Right, the section's spectrum where it "
        "has reflections: the signal that near and far offsets share, and the noise.",
    )


def _spectra(found: Section) -> Picture:
    line, flow = found.line.whole, found.flow
    if flow.picked:
        picker, shown = flow.picked.picker, flow.picked.shown(_SPECTRA)
    else:
        with line.quietly():
            earth = flow.moveout.read(line.run, line.data, flow.chain.pick_key)
            assert earth
            fields = (earth.ratio, earth.velocity) if earth.ratio else (earth.velocity, None)
            request = flow.request.picking
            picker, shown = shown_picks(line, flow.picking_chain, request, fields, most=_SPECTRA)
    layers = "" if flow.request.is_converted else " Grey steps are the interval velocities."
    rivals = " Green squares are a rival trend." if any(own.rival for own in shown) else ""
    return Picture(
        "Velocities",
        partial(draw_picks, picker, shown, with_gathers=False),
        f"Semblance at some CDPs, with the picks that the stack used.{layers}{rivals}",
    )


def _field(found: Section) -> Picture:
    line, tiles = found.line.whole, found.verdict.tiles
    with line.quietly():
        earth, times = profiles_at(line, found.flow.chain, tiles.headers), times_of(line.axis)
    name = "Stacking velocity" if earth.ratios is None else "Vs/Vp"
    values = earth.velocities if earth.ratios is None else earth.ratios
    if not tiles.sites.is_3d:
        figure = partial(draw.draw_field, values, times, tiles.sites.keys[:, 0], name)
        return Picture("", figure, f"{name} along the line.")
    first, last = found.verdict.span_ms or times[[0, -1]]
    at = np.searchsorted(times, [0.75 * first + 0.25 * last, 0.25 * first + 0.75 * last])
    maps = {f"{name} at {times[own]:g} ms": values[:, own].astype(float) for own in at}
    figure = partial(draw.draw_maps, tiles.sites.on_grid, maps, "viridis")
    return Picture("", figure, f"{name} over the survey, at two times.")


def _gather(found: Section) -> Picture:
    line, flow, middle = found.line.whole, found.flow, found.line.sample.thinned(1)
    gather = middle.of_traces(np.argsort(np.abs(middle.traces.offsets)))
    offsets, label = np.abs(gather.traces.offsets).round(), f"Offset{unit_of(line)}"
    chains = {"Before moveout": flow.picking_chain, "After statics and moveout": flow.chain}
    pair = [
        draw.grey_panel(moved.traces.samples, times_of(line.axis), offsets, label, title)
        for title, chain in chains.items()
        for moved in [through(gather, line.plan_quietly(chain))]
    ]
    centre = middle.sites.keys[0, 0]
    caption = f"The CDPs round {centre:.0f} as one gather. Reflections should come out flat."
    return Picture("", partial(draw.draw_panels, pair), caption)


def _statics(found: Section) -> Iterator[Picture]:
    flow = found.flow
    table = flow.residual_statics(found.line.whole)
    is_drawn = table and (table.by_shot or any(table.by_end.values()))
    if table and is_drawn and not (flow.is_at_sea and not table.largest):
        result = flow.shifts.result if flow.shifts else "the residual statics that the stack used"
        yield Picture("Residual statics", partial(draw_shifts, table), _sentence(result))


def _agreement(found: Section) -> Picture:
    tiles = found.verdict.tiles
    method = "Only what is flat after moveout agrees from near to far offsets."
    if tiles.sites.is_3d:
        maps = {"Agreement": tiles.evidence.by_site}
        figure = partial(draw.draw_maps, tiles.sites.on_grid, maps, "viridis", vmin=0, vmax=1)
        shown = "The map has each tile's best correlation, or 0 where that may be chance."
    else:
        figure = partial(draw.draw_evidence, tiles.evidence, tiles.sites.keys[:, 0], tiles.times)
        shown = "The picture has their correlation along the dip, wherever it is beyond chance."
    return Picture("Scores", figure, f"{method} {shown} First arrivals are muted for this.")
