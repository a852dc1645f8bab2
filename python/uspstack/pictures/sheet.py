"""Figures with fixed margins, which draw in half the time of those that are laid out to fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.traces import Doubles, Positions

#: In inches: the left, right, bottom and top margins; and the room for labels between panels.
_MARGINS = 0.85, 0.25, 0.55, 0.4
_LABELS, _GAP = 0.95, 0.15
MOST_DOTS = 20_000


def sheet(
    height: float,
    rows: int = 1,
    columns: int = 1,
    *,
    width: float = 10,
    shares_y: bool = False,
    widths: Sequence[float] | None = None,
) -> tuple[Figure, list[Axes]]:
    """Returns a figure of so many inches, and its panels row by row."""
    (left, right, bottom, top), gap = _MARGINS, _GAP if shares_y else _LABELS
    figure = Figure(figsize=(width, height), dpi=100)
    across = (width - left - right - (columns - 1) * gap) / columns
    down = (height - bottom - top - (rows - 1) * _LABELS) / rows
    spacing = {
        "left": left / width,
        "right": 1 - right / width,
        "bottom": bottom / height,
        "top": 1 - top / height,
        "wspace": gap / across,
        "hspace": _LABELS / down,
    }
    panels = figure.subplots(
        rows, columns, sharey=shares_y, squeeze=False, width_ratios=widths, gridspec_kw=spacing
    )
    for axes in panels.flat:
        axes.locator_params(nbins=5 if columns > 1 or rows > 1 else 8)
    return figure, list(panels.flat)


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0)


def draw_map(
    axes: Axes,
    points: Positions,
    values: Doubles,
    label: str,
    colours: str = "viridis",
    limits: tuple[float, float] | None = None,
) -> None:
    """Draws a square at each point, in the colour of its value."""
    shown = slice(None, None, len(points) // MOST_DOTS + 1)
    (low, high), size = limits or (None, None), float(np.clip(16_000 / len(points[shown]), 1, 400))
    dots = axes.scatter(
        points.real[shown],
        points.imag[shown],
        size,
        values[shown],
        marker="s",
        cmap=colours,
        vmin=low,
        vmax=high,
        linewidths=0,
    )
    axes.set(xlabel="X", ylabel="Y", title=label)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    axes.figure.colorbar(dots, ax=axes)
