"""Draws first breaks, and the near surface that they give."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.first_breaks import Breaks, PickedShot
from ..analysis.refraction import Weathering
from ..analysis.stations import principal_axes
from ..analysis.traces import Doubles
from .sheet import MOST_DOTS, draw_map, legend_above, sheet

#: A shot is clipped at this share of each trace's peak, so that faint onsets show.
_CLIP = 0.3


def _dots(axes: Axes, across: Doubles, values: Doubles) -> None:
    shown = np.random.default_rng(0).permutation(len(across))[:MOST_DOTS]
    size = float(np.clip(100 / np.sqrt(len(shown) + 1), 1.5, 5))
    axes.plot(across[shown], values[shown], ".", color="0.2", ms=size, mew=0, rasterized=True)


def draw_breaks(shots: Sequence[PickedShot], breaks: Breaks) -> Figure:
    """Returns the picks on some shots, and all of them against offset."""
    figure, (*row, of_all) = sheet(5, 1, len(shots) + 1, shares_y=True)
    for axes, shot in zip(row, shots, strict=True):
        traces = np.nan_to_num(shot.samples, posinf=0, neginf=0)
        traces = traces - np.median(traces, axis=1, keepdims=True)
        even = traces / np.abs(traces).max(axis=1, keepdims=True).clip(1e-30)
        half = (shot.times[1] - shot.times[0]) / 2
        extent = (0.5, len(even) + 0.5, shot.times[-1] + half, shot.times[0] - half)
        axes.imshow(even.T, "gray_r", aspect="auto", vmin=-_CLIP, vmax=_CLIP, extent=extent)
        axes.plot(np.arange(1, len(even) + 1), shot.picks, "_", color="red", ms=4)
        axes.set(title=f"Shot {shot.number:.15g}", xlabel="Trace")
    has_pick = breaks.weights > 0
    _dots(of_all, breaks.offsets[has_pick], breaks.times[has_pick])
    of_all.set(title="All picks", xlabel="Offset")
    of_all.invert_yaxis()
    figure.axes[0].set_ylabel("Time (ms)")
    return figure


def draw_near_surface(weathering: Weathering, statics_ms: Doubles, offsets: Doubles) -> Figure:
    """Returns the ground, the weathering and the statics, as a profile or maps; and the misfit."""
    delays, ground, layers = weathering.delays, weathering.ground, weathering.thicknesses
    stations, turned = delays.stations, principal_axes(delays.stations.positions)
    if turned.imag.max() > 0.15 * turned.real.max():
        figure, (*maps, of_misfits) = sheet(8, 2, 2)
        shown = {"Elevation": ground.elevations, "Weathering's thickness": layers}
        for axes, (label, values) in zip(
            maps, (shown | {"Static (ms)": statics_ms}).items(), strict=True
        ):
            draw_map(axes, stations.positions, values, label)
    else:
        figure, (of_ground, of_statics, of_misfits) = sheet(7.5, 3)
        receivers, sources = (
            own[np.argsort(turned.real[own])]
            for own in map(np.flatnonzero, (~stations.is_source, stations.is_source))
        )
        along, tops = turned.real[receivers], ground.elevations[receivers]
        label = f"Weathering, at {1000 * weathering.velocity:.0f}"
        of_ground.fill_between(along, tops - layers[receivers], tops, color="tan", label=label)
        of_ground.plot(along, tops, color="black", linewidth=1)
        shots = (ground.elevations - ground.depths)[sources]
        of_ground.plot(turned.real[sources], shots, "*", color="tab:red", ms=4, label="Sources")
        of_ground.set_ylabel("Elevation")
        of_statics.plot(along, statics_ms[receivers], color="0.2", linewidth=1, label="Receivers")
        shifts = (statics_ms - delays.triggers_ms)[sources]
        of_statics.plot(turned.real[sources], shifts, "*", color="tab:red", ms=4, label="Sources")
        of_statics.set(xlabel="Distance along the line", ylabel="Static (ms)")
        for axes in (of_ground, of_statics):
            legend_above(axes)
    _dots(of_misfits, offsets[delays.is_refracted], delays.misfits_ms[delays.is_refracted])
    of_misfits.set(xlabel="Offset", ylabel="Pick less model (ms)")
    return figure
