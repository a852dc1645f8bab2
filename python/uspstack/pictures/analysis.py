"""Draws picks on their spectra, and residual statics, so that they can be judged by eye."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator

from ..analysis.events import Pick, columns_of
from ..analysis.functions import Picker, ShownSite
from ..analysis.quantities import Velocities
from ..analysis.stations import principal_axes
from ..analysis.traces import Doubles, Gather, Singles
from ..tables.statics import StaticsTable
from .sheet import draw_map, sheet

_COLUMNS = 200
#: A scan that spans a larger factor is drawn on a logarithmic axis.
_WIDEST_LINEAR = 10


def _draw_gather(axes: Axes, samples: Singles, gather: Gather, times: Doubles, title: str) -> None:
    """Draws the traces against offset, with the nearest one in each column."""
    order = np.argsort(gather.offsets)
    offsets = gather.offsets[order]
    across = np.linspace(offsets[0], offsets[-1] + 1e-9, _COLUMNS)
    nearest = order[np.searchsorted((offsets[1:] + offsets[:-1]) / 2, across)]
    clip = np.percentile(np.abs(gather.samples), 98) or 1
    extent = (across[0], across[-1] + (len(set(offsets)) == 1), times[-1], times[0])
    axes.imshow(samples[nearest].T, "RdBu_r", aspect="auto", vmin=-clip, vmax=clip, extent=extent)
    axes.set(title=title, xlabel="Offset")
    axes.locator_params(axis="x", nbins=3)


def _interval_velocities(picks: Sequence[Pick]) -> tuple[Doubles, Doubles]:
    """Returns the corners of the steps that Dix's formula gives. An unreal layer leaves a gap."""
    times, values, _ = columns_of(picks)
    with np.errstate(all="ignore"):
        layers = np.sqrt(np.diff(times * values**2) / np.diff(times))
    return np.repeat(layers, 2), np.repeat(times, 2)[1:-1]


def _draw_spectrum(axes: Axes, picker: Picker, shown: ShownSite) -> None:
    trials, times = picker.quantity.trials, picker.scanner.times
    is_linear = trials[-1] < _WIDEST_LINEAR * trials[0]

    def placed(values: Doubles) -> Doubles:
        return values if is_linear else np.log10(values)

    across = np.linspace(placed(trials)[0], placed(trials)[-1], _COLUMNS)
    rows = np.interp(across, placed(trials), np.arange(len(trials)))
    score, below = picker.spectrum(shown.site).score, rows.astype(int).clip(max=len(trials) - 2)
    pixels = score[below].T + (rows - below) * (score[below + 1] - score[below]).T
    extent = (across[0], across[-1], times[-1], times[0])
    axes.imshow(pixels, "magma_r", aspect="auto", vmin=0, extent=extent, interpolation="nearest")
    axes.plot(placed(np.interp(times, picker.scanner.sample_times, shown.values)), times, lw=1)
    if isinstance(picker.quantity, Velocities) and shown.picks[1:]:
        layers, tops = _interval_velocities(shown.picks)
        axes.plot(placed(layers), tops, color="0.45", linewidth=0.8)
    for picks, style, colour in ((shown.picks, "o", "cyan"), (shown.rival, "s--", "tab:green")):
        at, values, _ = columns_of(picks)
        axes.plot(placed(values), at, style, color=colour, mec="navy", ms=5)
    axes.set(title=shown.name, xlabel=picker.quantity.label, xlim=extent[:2])
    if is_linear:
        axes.xaxis.set_major_locator(MaxNLocator(4, prune="both"))
    else:
        axes.xaxis.set_major_locator(FixedLocator(range(-2, 6)))
        axes.xaxis.set_major_formatter(lambda place, _: f"{10.0**place:g}")


def draw_picks(picker: Picker, shown: Sequence[ShownSite], *, with_gathers: bool = True) -> Figure:
    """Returns spectra, and then the middle one's supergather before and after moveout."""
    times, count = picker.scanner.times, len(shown) + (2 if with_gathers else 0)
    figure, row = sheet(7, 1, count, width=max(1.1 + 2.2 * count, 5), shares_y=True)
    for axes, own in zip(row, shown, strict=False):
        _draw_spectrum(axes, picker, own)
    if with_gathers:
        middle, (before, after) = shown[len(shown) // 2], row[-2:]
        gather = picker.supergather(middle.site)
        moved = picker.scanner.moved(gather, *picker.quantity.moveout(middle.values, middle.site))
        _draw_gather(before, gather.samples, gather, times, f"{middle.name}, before")
        _draw_gather(after, moved, gather, times, "After moveout")
    row[0].set(ylabel="Time (ms)", ylim=(times[-1], times[0]))
    return figure


def draw_shifts(table: StaticsTable, title: str = "") -> Figure:
    """Returns the shifts along a line, or on maps if the stations cover an area."""
    ends = {
        end: (np.array([complex(*place) for place in own]), np.array(list(own.values())))
        for end, own in table.by_end.items()
        if own
    } or {"shot": (np.array(list(table.by_shot), complex), np.array(list(table.by_shot.values())))}
    turned = principal_axes(np.concatenate([points for points, _ in ends.values()]))
    most = max(np.abs(shifts).max() for _, shifts in ends.values()) or 1
    if turned.imag.max() > 0.15 * turned.real.max():
        figure, panels = sheet(4.5, 1, len(ends))
        for axes, (end, own) in zip(panels, ends.items(), strict=True):
            draw_map(axes, *own, f"{end.capitalize()}s' shifts (ms)", "RdBu_r", (-most, most))
            axes.set_facecolor("0.85")
    else:
        figure, panels = sheet(0.6 + 2.3 * len(ends), len(ends))
        starts = np.cumsum([len(points) for points, _ in ends.values()])[:-1]
        for axes, (end, (points, shifts)), along in zip(
            panels, ends.items(), np.split(turned.real, starts), strict=True
        ):
            along = points.real if end == "shot" else along
            order = np.argsort(along)
            axes.axhline(0, color="0.7", linewidth=0.8)
            axes.plot(along[order], shifts[order], ".-" if len(order) < 500 else "-", linewidth=0.7)
            axes.set(xlabel="Shot" if end == "shot" else "Distance along the line")
            axes.set(ylabel=f"{end.capitalize()}s' shifts (ms)", ylim=(-1.1 * most, 1.1 * most))
    if title:
        figure.suptitle(title, size="small", y=0.995, wrap=True)
    return figure
