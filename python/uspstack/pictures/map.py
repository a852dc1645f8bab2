"""Draws where the sources and receivers lie, and the fold of each bin."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import UsageError, option

if TYPE_CHECKING:
    from ..schema import Grid, SurveyReport

_FOLD_COLOURS = "viridis"
# Beyond this, a vector picture would be slow to open.
_MOST_SHAPES = 20_000


def _draw_bins(axes: Axes, survey: SurveyReport, grid: Grid) -> Collection:
    centres = np.array([complex(*centre) for _, centre, _ in survey["folds"]])
    line = np.array([complex(*point) for point in grid["line"]])
    steps = np.diff(line)
    # Each bin lies along the piece of line that it is numbered on.
    along = (np.array([cell[0] for cell, _, _ in survey["folds"]]) - 1) * grid["inline_size"]
    piece = np.searchsorted(np.cumsum(abs(steps))[:-1], along, "right")
    length = grid["inline_size"]
    # A line's bins have no width, so they get one that shows beside the stations.
    width = grid["crossline_size"] or max(length, np.ptp(along) / 25)
    outline = np.array([-1, 1, 1, -1]) * length / 2 + 1j * np.array([-1, -1, 1, 1]) * width / 2
    corners = centres[:, None] + (steps / abs(steps))[piece, None] * outline
    bins = PolyCollection(
        list(np.stack([corners.real, corners.imag], axis=-1)),
        array=np.array([fold for _, _, fold in survey["folds"]]),
        cmap=_FOLD_COLOURS,
        edgecolors="face",
        linewidths=0.3,
        rasterized=len(centres) > _MOST_SHAPES,
    )
    bins.set_clim(vmin=0)
    axes.add_collection(bins)
    return bins


def _draw_stations(axes: Axes, survey: SurveyReport) -> None:
    sources, receivers = (np.array(points) for points in survey["stations"])
    for points, name, marker, face, edge, size in (
        (sources, "Sources", "*", "red", "darkred", 90),
        (receivers, "Receivers", "v", "white", "black", 16),
    ):
        shrunk = size * min(1, (200 / len(points)) ** 0.5)
        style = {"edgecolors": edge, "linewidths": 0.4, "rasterized": len(points) > _MOST_SHAPES}
        axes.scatter(points[:, 0], points[:, 1], s=shrunk, c=face, marker=marker, label=name).set(
            **style
        )
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)


def _draw_profile(axes: Axes, survey: SurveyReport) -> None:
    numbers = np.array([cell[0] for cell, _, _ in survey["folds"]])
    folds = np.zeros(np.ptp(numbers) + 1)
    folds[numbers - numbers.min()] = [fold for _, _, fold in survey["folds"]]
    axes.stairs(folds, np.arange(len(folds) + 1) + numbers.min() - 0.5, fill=True)
    axes.set(xlabel="cdp", ylabel="Fold")


def draw_map(
    survey: SurveyReport, grid: Grid, given: object, title: str, units: str | None
) -> Figure:
    """A line that gets its own figure also has its fold drawn against cdp."""
    if given is None:
        figure = Figure(figsize=(10, 8), dpi=110, layout="constrained")
        if grid["crossline_size"] is None:
            axes, below = figure.subplots(2, height_ratios=[4, 1])
            _draw_profile(below, survey)
        else:
            axes = figure.subplots()
    else:
        axes, *more = np.ravel(np.array(given, object))
        if more or not isinstance(axes, Axes):
            raise UsageError(f"{option('axes')} must be one matplotlib Axes for a map")
    bins = _draw_bins(axes, survey, grid)
    _draw_stations(axes, survey)
    axes.figure.colorbar(bins, ax=axes, label="Fold", ticks=MaxNLocator(integer=True))
    unit = f" ({units})" if units else ""
    axes.set(xlabel=f"X{unit}", ylabel=f"Y{unit}")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.set_title(title, loc="left", parse_math=False)
    whole: Figure = axes.figure.figure
    return whole
