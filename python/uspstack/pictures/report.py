"""The pictures that only a section's report has."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.patches import Patch

from ..analysis.agreement import Spectra
from ..analysis.evidence import Evidence
from ..analysis.traces import Doubles, Flags, Positions, Singles
from .drawing import draw_grey
from .panels import Panel
from .sheet import draw_map, legend_above, sheet
from .spectra import draw_spectra

_WEAK: dict[str, Any] = {"facecolor": "tab:orange", "alpha": 0.18, "linewidth": 0}
_MOST_STATIONS = 2000
_FIELD_PIXELS = 300
_FLOOR_DB = -40


def as_png(figure: Figure) -> bytes:
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    # Noise hardly packs, and the higher levels take several times as long.
    imsave(
        png := io.BytesIO(), canvas.buffer_rgba(), format="png", pil_kwargs={"compress_level": 2}
    )
    return png.getvalue()


def grey_panel(
    traces: Singles, times: Doubles, across: Doubles, label: str, title: str = ""
) -> Panel:
    interval = float(times[1] - times[0]) if len(times) > 1 else 1.0
    return Panel(title, traces.T, times, interval, "Time (ms)", across, label, "")


def draw_sections(
    panels: Sequence[Panel], weak_traces: Sequence[Flags], span_ms: tuple[float, float] | None
) -> Figure:
    """Returns lines of the stack side by side. Weak traces and other times are tinted."""
    figure, row = sheet(6.5, 1, len(panels), shares_y=True)
    for axes, panel, is_weak in zip(row, panels, weak_traces, strict=True):
        draw_grey([axes], [panel])
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        first, last = span_ms or (bottom, bottom)
        axes.axhspan(top, first, **_WEAK)
        axes.axhspan(last, bottom, **_WEAK)
        edges = np.linspace(left, right, len(is_weak) + 1)
        for start, stop in np.flatnonzero(np.diff([False, *is_weak, False])).reshape(-1, 2):
            axes.fill_between(edges[[start, stop]], first, last, **_WEAK)
        axes.set(xlim=(left, right), ylim=(bottom, top))
        axes.label_outer()
    if not panels[0].title:
        key = Patch(label="Weak: near and far offsets do not agree", **_WEAK)
        row[0].legend(handles=[key], loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def draw_panels(panels: Sequence[Panel], *, shares_scale: bool = False) -> Figure:
    figure, row = sheet(5.5, 1, len(panels), shares_y=True)
    for group in [slice(None)] if shares_scale else [slice(at, at + 1) for at in range(len(row))]:
        draw_grey(row[group], panels[group])
    for axes in row:
        axes.label_outer()
    return figure


def _draw_stations(axes: Axes, sources: Positions, receivers: Positions, unit: str) -> None:
    for points, name, style in ((receivers, "Receivers", "vk"), (sources, "Sources", "*r")):
        shown = points[:: len(points) // _MOST_STATIONS + 1]
        axes.plot(shown.real, shown.imag, style, ms=4, mew=0, alpha=0.6, label=name)
    axes.set(xlabel=f"X{unit}", ylabel=f"Y{unit}")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(axis="x", nbins=4)
    legend_above(axes)


def draw_bin_map(
    axes: Axes, keys: Doubles, values: Doubles, title: str, colours: str = "viridis", **limits: Any
) -> None:
    """Draws a value of each bin, or of each tile, by CDP and line. Each fills its own cell."""
    (cdps, columns), (lines, rows) = (np.unique(own, return_inverse=True) for own in keys.T)
    if len(cdps) * len(lines) > 20 * len(keys) or min(len(cdps), len(lines)) < 2:
        draw_map(axes, (keys @ [1, 1j]).astype(complex), values, title, colours)
    else:
        grid = np.full((len(lines), len(cdps)), np.nan)
        grid[rows, columns] = values
        mesh = axes.pcolormesh(cdps, lines, grid, cmap=colours, **limits)
        axes.figure.colorbar(mesh, ax=axes)
    axes.set(xlabel="CDP", ylabel="Line", title=title)


def draw_layout(
    sources: Positions, receivers: Positions, keys: Doubles, folds: Doubles, unit: str
) -> Figure:
    """Returns the stations, where there are any, and the fold of each CDP."""
    figure, (*others, of_fold) = sheet(4, 1, 2 if len(sources) else 1)
    for axes in others:
        _draw_stations(axes, sources, receivers, unit)
    if keys.shape[1] > 1 and np.ptp(keys[:, 1]):
        draw_bin_map(of_fold, keys, folds, "Fold", vmin=0)
    else:
        of_fold.fill_between(keys[:, 0], folds, step="mid", color="0.5", linewidth=0)
        of_fold.set(xlabel="CDP", ylabel="Fold", ylim=(0, None))
    return figure


def draw_slice(keys: Doubles, values: Doubles, time_ms: float) -> Figure:
    figure, (axes,) = sheet(6, width=8)
    clip = float(np.percentile(np.abs(values), 98)) or 1
    draw_bin_map(
        axes, keys, values, f"Time slice at {time_ms:g} ms", "RdBu_r", vmin=-clip, vmax=clip
    )
    return figure


def draw_maps(keys: Doubles, maps: dict[str, Doubles], colours: str, **limits: Any) -> Figure:
    """Returns a map for each title, with a value for each key."""
    figure, row = sheet(4.5, 1, len(maps), width=10 if len(maps) > 1 else 6)
    for axes, (title, values) in zip(row, maps.items(), strict=True):
        draw_bin_map(axes, keys, values, title, colours, **limits)
    return figure


def draw_field(values: Singles, times: Doubles, cdps: Doubles, label: str) -> Figure:
    """`values` has a row for each of the CDPs, which rise."""
    figure, (axes,) = sheet(4)
    if len(cdps) == 1:
        values, cdps = values[[0, 0]], cdps[0] + np.array([-0.5, 0.5])
    across = np.linspace(cdps[0], cdps[-1], _FIELD_PIXELS)
    rows = np.linspace(0, len(times) - 1, _FIELD_PIXELS).round().astype(int)
    pixels = [np.interp(across, cdps, values[:, row]) for row in rows]
    extent = (across[0], across[-1], times[-1], times[0])
    image = axes.imshow(pixels, "viridis", aspect="auto", extent=extent, interpolation="nearest")
    figure.colorbar(image, ax=axes, label=label, fraction=0.1, pad=0.02)
    axes.set(xlabel="CDP", ylabel="Time (ms)")
    return figure


def draw_bands(
    named: Sequence[tuple[str, Singles]], spectra: Spectra, interval_ms: float, highest_hz: float
) -> Figure:
    """Returns the spectra of some traces, and those of the section's signal and noise."""
    figure, (of_traces, axes) = sheet(4, 1, 2)
    draw_spectra([(name, traces, interval_ms) for name, traces in named], of_traces)
    hertz, peak = 1000 * spectra.frequencies / interval_ms, (spectra.signal + spectra.noise).max()
    # The whole stack has half the noise of each half.
    for name, power in (("Signal", spectra.signal), ("Noise", spectra.noise / 2)):
        axes.plot(hertz, 10 * np.log10((power + 1e-30) / (peak + 1e-30)), linewidth=1.2, label=name)
    axes.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)", ylim=(_FLOOR_DB, 3))
    axes.grid(color="0.9")
    legend_above(axes)
    for own in (of_traces, axes):
        own.set_xlim(0, min(highest_hz, hertz[-1]))
    return figure


def draw_evidence(evidence: Evidence, cdps: Doubles, times: Doubles) -> Figure:
    """Returns the agreement of each tile of a line, faint where it may be chance."""
    figure, (axes,) = sheet(4)
    edges = np.linspace(times[0], times[-1], evidence.correlation.shape[1] + 1)
    middles = (cdps[1:] + cdps[:-1]) / 2 if len(cdps) > 1 else np.empty(0)
    half = (cdps[1] - cdps[0]) / 2 if len(cdps) > 1 else 0.5
    shown = np.where(evidence.is_clear, evidence.correlation, np.nan).T
    across = [cdps[0] - half, *middles, cdps[-1] + half]
    mesh = axes.pcolormesh(across, edges, shown, cmap="viridis", vmin=0, vmax=1)
    figure.colorbar(mesh, ax=axes, label="Correlation", fraction=0.1, pad=0.02)
    axes.set(xlabel="CDP", ylabel="Time (ms)", ylim=(times[-1], times[0]), facecolor="0.92")
    return figure
