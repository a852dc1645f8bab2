"""The pictures of a section's report."""

from __future__ import annotations

import io
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.patches import Patch

from ..analysis.evidence import Evidence
from ..analysis.traces import Doubles, Positions, Singles
from .drawing import draw_grey
from .panels import Panel

_WIDTH = 10
_WEAK: dict[str, Any] = {"facecolor": "tab:orange", "alpha": 0.18, "linewidth": 0}
_MOST_STATIONS = 5000
_FIELD_PIXELS = 400


def _figure(height: float) -> Figure:
    return Figure(figsize=(_WIDTH, height), dpi=120, layout="constrained")


def as_pngs(figures: Iterable[Figure]) -> list[bytes]:
    """Packs each picture while the next is drawn. `savefig` would also draw each twice."""

    def packed(pixels: Any) -> bytes:
        imsave(png := io.BytesIO(), pixels, format="png", origin="upper")
        return png.getvalue()

    with ThreadPoolExecutor(1) as packer:
        pngs = []
        for figure in figures:
            canvas: Any = FigureCanvasAgg(figure)
            canvas.draw()
            pngs.append(packer.submit(packed, canvas.buffer_rgba()))
        return [png.result() for png in pngs]


def grey_panel(
    traces: Singles, times: Doubles, across: Doubles, label: str, title: str = ""
) -> Panel:
    interval = float(times[1] - times[0]) if len(times) > 1 else 1.0
    return Panel(title, traces.T, times, interval, "Time (ms)", across, label, "")


def draw_section(
    panel: Panel, is_weak: Sequence[bool], span_ms: tuple[float, float] | None
) -> Figure:
    """`is_weak` has a flag for each trace. Those, and the times outside the span, are tinted."""
    figure = _figure(6.5)
    axes = figure.subplots()
    draw_grey(axes, panel)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    first, last = span_ms or (bottom, bottom)
    axes.axhspan(top, first, **_WEAK)
    axes.axhspan(last, bottom, **_WEAK)
    edges = np.linspace(left, right, len(is_weak) + 1)
    for start, stop in np.flatnonzero(np.diff([False, *is_weak, False])).reshape(-1, 2):
        axes.fill_between(edges[[start, stop]], first, last, **_WEAK)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    key = Patch(label="Weak: near and far offsets do not agree", **_WEAK)
    axes.legend(handles=[key], loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def draw_pair(panels: Sequence[Panel]) -> Figure:
    figure = _figure(5.5)
    row = figure.subplots(1, len(panels), sharey=True)
    for axes, panel in zip(row, panels, strict=True):
        draw_grey(axes, panel)
        axes.label_outer()
    return figure


def draw_layout(
    sources: Positions, receivers: Positions, keys: Doubles, folds: Doubles, unit: str
) -> Figure:
    """The stations, where there are any, and the fold of each CDP."""
    figure = _figure(4)
    *others, of_fold = figure.subplots(1, 2 if len(sources) else 1, squeeze=False)[0]
    for axes in others:
        for points, name, marker, colour in (
            (receivers, "Receivers", "v", "0.4"),
            (sources, "Sources", "*", "tab:red"),
        ):
            shown = points[:: len(points) // _MOST_STATIONS + 1]
            axes.scatter(
                shown.real, shown.imag, s=14, c=colour, marker=marker, label=name, linewidths=0
            )
        axes.set(xlabel=f"X{unit}", ylabel=f"Y{unit}")
        axes.set_aspect("equal", "datalim")
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.locator_params(axis="x", nbins=5)
        axes.legend()
    if keys.shape[1] > 1 and np.ptp(keys[:, 1]):
        dots = of_fold.scatter(*keys.T, c=folds, marker="s", s=max(30_000 / len(folds), 1), vmin=0)
        of_fold.set(xlabel="CDP", ylabel="Line")
        figure.colorbar(dots, ax=of_fold, label="Fold")
    else:
        order = np.argsort(keys[:, 0])
        of_fold.fill_between(keys[order, 0], folds[order], step="mid", color="0.5")
        of_fold.set(xlabel="CDP", ylabel="Fold", ylim=(0, None))
    return figure


def draw_field(values: Singles, times: Doubles, cdps: Doubles, label: str) -> Figure:
    """`values` has a row for each of the CDPs."""
    figure = _figure(4)
    axes = figure.subplots()
    if len(cdps) == 1:
        values, cdps = values[[0, 0]], cdps[0] + np.array([-0.5, 0.5])
    order, across = np.argsort(cdps), np.linspace(cdps.min(), cdps.max(), _FIELD_PIXELS)
    rows = np.linspace(0, len(times) - 1, _FIELD_PIXELS).round().astype(int)
    pixels = [np.interp(across, cdps[order], values[order, row]) for row in rows]
    extent = (across[0], across[-1], times[-1], times[0])
    image = axes.imshow(pixels, "viridis", aspect="auto", extent=extent, interpolation="nearest")
    figure.colorbar(image, ax=axes, label=label)
    axes.set(xlabel="CDP", ylabel="Time (ms)", ylim=(times[-1], times[0]))
    return figure


def draw_evidence(evidence: Evidence) -> Figure:
    figure = _figure(3)
    axes = figure.subplots()
    axes.plot(evidence.times, evidence.correlation, color="black", label="Near against far offsets")
    axes.plot(
        evidence.times, evidence.least, "--", color="tab:orange", label="The least for a reflection"
    )
    axes.set(xlabel="Time (ms)", ylabel="Correlation", ylim=(-0.2, 1), xlim=evidence.times[[0, -1]])
    axes.grid(color="0.9")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    return figure
