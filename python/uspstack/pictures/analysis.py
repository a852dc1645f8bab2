"""Draws what `velocities` and `statics` found, so that it can be judged by eye."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..analysis.events import Pick, values_at
from ..analysis.functions import Picker
from ..analysis.shifts import StationShifts
from ..analysis.traces import Doubles, Gather, Singles

_MOST_SPECTRA = 6
_OFFSET_COLUMNS = 200


def _draw_gather(axes: Axes, samples: Singles, gather: Gather, times: Doubles, title: str) -> None:
    """Against offset, with the nearest trace in each column."""
    order = np.argsort(gather.offsets)
    offsets = gather.offsets[order]
    across = np.linspace(offsets[0], offsets[-1] + 1e-9, _OFFSET_COLUMNS)
    nearest = order[np.searchsorted((offsets[1:] + offsets[:-1]) / 2, across)]
    clip = np.percentile(np.abs(gather.samples), 98) or 1
    extent = (across[0], across[-1] + (len(set(offsets)) == 1), times[-1], times[0])
    axes.imshow(samples[nearest].T, "RdBu_r", aspect="auto", vmin=-clip, vmax=clip, extent=extent)
    axes.set(title=title, xlabel="Offset")


def draw_picks(
    picker: Picker,
    functions: dict[int, list[Pick]],
    rivals: dict[int, list[Pick]],
    names: Sequence[str],
    *,
    spectra: int = _MOST_SPECTRA,
    with_gathers: bool = True,
) -> Figure:
    """Spectra from along the line, then the middle one's supergather before and after moveout."""
    quantity, times, picked = picker.quantity, picker.scanner.times, sorted(functions)
    shown = [
        picked[at] for at in np.unique(np.linspace(0, len(picked) - 1, spectra).round().astype(int))
    ]
    is_narrow = quantity.trials[-1] < 20 * quantity.trials[0]
    count = len(shown) + (2 if with_gathers else 0)
    figure = Figure(figsize=(1 + 2.2 * count, 7), dpi=110, layout="constrained")
    row = figure.subplots(1, count, sharey=True, squeeze=False)[0]
    for axes, site in zip(row, shown, strict=False):
        score, picks = picker.spectrum(site).score, functions[site]
        axes.pcolormesh(quantity.trials, times, score.T, cmap="magma_r", vmin=0, rasterized=True)
        axes.plot(values_at(picks, times), times, color="tab:blue", linewidth=1)
        axes.plot(
            [p.value for p in picks], [p.time for p in picks], "o", color="cyan", mec="navy", ms=5
        )
        if rival := rivals.get(site):
            axes.plot(
                [p.value for p in rival], [p.time for p in rival], "s--", color="tab:green", ms=4
            )
        axes.set(title=names[site], xlabel=quantity.label, xscale="log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 4) if is_narrow else (1,)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    row[0].set(ylabel="Time (ms)", ylim=(times[-1], times[0]))
    if not with_gathers:
        return figure
    middle, (before, after) = shown[len(shown) // 2], row[-2:]
    gather = picker.supergather(middle)
    moved = picker.scanner.moved(gather, *quantity.moveout(functions[middle], middle))
    _draw_gather(before, gather.samples, gather, times, f"{names[middle]}, before")
    _draw_gather(after, moved, gather, times, "After moveout")
    row[0].set_ylim(times[-1], times[0])
    return figure


def draw_shifts(ends: dict[str, StationShifts], title: str) -> Figure:
    """Along a line, or on a map if the stations cover an area."""
    points = {
        end: np.column_stack([own.positions.real, own.positions.imag]) for end, own in ends.items()
    }
    everywhere = np.concatenate(list(points.values()))
    centred = everywhere - everywhere.mean(axis=0)
    _, spreads, directions = np.linalg.svd(np.vstack([centred, np.zeros(2)]), full_matrices=False)
    is_map = spreads[1] > 0.15 * spreads[0]
    figure = Figure(figsize=(11, 7), dpi=110, layout="constrained")
    shape = (1, len(ends)) if is_map else (len(ends), 1)
    panels = figure.subplots(*shape, sharex=True, sharey=True, squeeze=False).ravel()
    most = max(np.abs(stations.shifts_ms).max() for stations in ends.values()) or 1
    direction = directions[0] * (1 if tuple(directions[0]) > (0, 0) else -1)
    for axes, (end, stations) in zip(panels, ends.items(), strict=True):
        axes.set_title(f"{end.capitalize()}s")
        if is_map:
            x, y = points[end].T
            dots = axes.scatter(
                x, y, c=stations.shifts_ms, cmap="RdBu_r", vmin=-most, vmax=most, edgecolors="0.5"
            )
            axes.set(xlabel="X", ylabel="Y", aspect="equal")
            figure.colorbar(dots, ax=axes, label="Shift (ms)", shrink=0.6)
            continue
        along = points[end] @ direction - (0 if end == "shot" else (everywhere @ direction).min())
        order = np.argsort(along)
        axes.axhline(0, color="0.7", linewidth=0.8)
        axes.plot(along[order], stations.shifts_ms[order], ".-", linewidth=0.7)
        axes.set(xlabel="Shot" if end == "shot" else "Distance along the line", ylabel="Shift (ms)")
    figure.suptitle(title)
    return figure
