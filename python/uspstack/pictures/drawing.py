"""Draws panels with matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from ..errors import UsageError, option
from .panels import Panel

Style = Literal["colour", "grey", "wiggle"]

_GREY_PERCENTILE = 98.5
_HEIGHT_INCHES = 6.5
_MOST_LABELS = 12
_MOST_SEMBLANCE = 1.001
#: A picture is blank if this share of it lies below that share of the clip.
_BLANK, _PALE = 0.75, 0.1


def _clip(panels: Sequence[Panel], percentile: float) -> float:
    live = np.concatenate([np.abs(panel.values[panel.values != 0]) for panel in panels])
    return float(np.percentile(live, percentile)) if live.size else 1.0


def is_mostly_blank(panels: Sequence[Panel], percentile: float) -> bool:
    """Whether the live samples of some seismic panel are nearly all too pale to see."""
    seismic = [panel for panel in panels if not panel.is_one_sided and panel.values.any()]
    pale = _PALE * _clip(seismic, percentile) if seismic else 0
    return any(np.mean(abs(own.values[own.values != 0]) < pale) > _BLANK for own in seismic)


def _places(axes: Axes, across: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
    """Where the traces go, and their step. Numbers that are uneven become labels of even places."""
    step = (across[-1] - across[0]) / (len(across) - 1) if len(across) > 1 else 1.0
    even = across[0] + step * np.arange(len(across))
    is_even = step != 0 and np.abs(even - across).max() <= abs(step) / 4
    is_whole = not is_even or not (across % 1).any()
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=is_whole))
    if is_even:
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
        return even, step

    def label(place: float, _: object) -> str:
        return f"{across[round(place)]:.10g}" if 0 <= round(place) < len(across) else ""

    axes.xaxis.set_major_formatter(FuncFormatter(label))
    return np.arange(len(across), dtype=float), 1.0


def _label_parts(axes: Axes, panel: Panel, edges: NDArray[np.float64]) -> None:
    """As many of the names as there is room for."""
    every = -(-len(panel.parts) // _MOST_LABELS) or 1
    for first, name in panel.parts[::every]:
        if first:
            axes.axvline(edges[first], color="0.4", linewidth=0.8)
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.5}
        place = axes.get_xaxis_transform()
        axes.text(edges[first], 0.99, f" {name}", transform=place, va="top", size="small", bbox=box)


def draw_grey(row: Sequence[Axes], panels: Sequence[Panel]) -> None:
    """Draws panels on one grey scale, with no colour bar."""
    clip = _clip(panels, _GREY_PERCENTILE)
    for axes, panel in zip(row, panels, strict=True):
        clipped = replace(panel, values=panel.values.clip(-clip, clip))
        if image := _draw_panel(axes, clipped, clip, "grey"):
            # Grey is linear in the clipped values, so they can be resampled, and not four colours.
            image.set_interpolation_stage("data")
        axes.set_ylabel(panel.time_label)
        axes.set_title(panel.title, parse_math=False)


def _draw_panel(axes: Axes, panel: Panel, clip: float, style: Style) -> AxesImage | None:
    (places, step), times = _places(axes, panel.across), panel.times
    top, bottom = times[0] - panel.interval / 2, times[-1] + panel.interval / 2
    axes.set_xlabel(panel.across_label, parse_math=False)
    _label_parts(axes, panel, places - step / 2)
    if style == "wiggle":
        for place, trace in zip(places, panel.values.T, strict=True):
            swing = np.clip(trace.astype(float) / clip, -1, 1)
            marker = "." if len(times) == 1 else ""
            axes.plot(place + swing * step, times, color="black", linewidth=0.4, marker=marker)
            peaks = place + np.maximum(swing, 0) * step
            axes.fill_betweenx(times, place, peaks, color="black", linewidth=0)
        axes.set(xlim=(places[0] - step, places[-1] + step), ylim=(bottom, top))
        return None
    colours, least = ("magma_r", 0) if panel.is_one_sided else ("RdBu_r", -clip)
    colours = "gray_r" if style == "grey" else colours
    extent = (places[0] - step / 2, places[-1] + step / 2, bottom, top)
    image = axes.imshow(panel.values, colours, aspect="auto", vmin=least, vmax=clip, extent=extent)
    if panel.is_map:
        axes.set_ylim(top, bottom)
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    return image


def _new_axes(panels: Sequence[Panel]) -> list[Axes]:
    width = 10 if len(panels) == 1 else min(2 + 4 * len(panels), 22)
    figure = Figure(figsize=(width, _HEIGHT_INCHES), dpi=110, layout="constrained")
    is_shared = len({panel.time_label for panel in panels}) == 1
    return list(figure.subplots(1, len(panels), sharey=is_shared, squeeze=False)[0])


def draw(
    panels: Sequence[Panel],
    given: Axes | Sequence[Axes] | None,
    percentile: float,
    style: Style,
    title: str | None,
) -> Figure:
    """Seismic panels share one scale, semblances another, and folds and their like a third."""
    row = _new_axes(panels) if given is None else list(np.ravel(np.array(given, object)))
    if len(row) != len(panels) or not all(isinstance(axes, Axes) for axes in row):
        raise UsageError(f"{option('axes')} must be one matplotlib Axes for each input")
    figure = row[0].figure.figure
    by_scale: dict[tuple[bool, bool], list[tuple[Axes, Panel]]] = {}
    for axes, panel in zip(row, panels, strict=True):
        is_semblance = panel.is_one_sided and bool(panel.values.max() <= _MOST_SEMBLANCE)
        by_scale.setdefault((panel.is_one_sided, is_semblance), []).append((axes, panel))
    for (is_one_sided, _), own in by_scale.items():
        # A spectrum's peaks are few, and are what one looks for.
        level = 100 - (100 - percentile) / 10 if is_one_sided else percentile
        clip = _clip([panel for _, panel in own], level)
        images = [_draw_panel(axes, panel, clip, style) for axes, panel in own]
        if image := images[-1]:
            label = "" if is_one_sided else panels[0].value_label
            own[-1][0].figure.colorbar(image, ax=own[-1][0], label=label)
    for index, (axes, panel) in enumerate(zip(row, panels, strict=True)):
        if not index or panel.time_label != panels[index - 1].time_label:
            axes.set_ylabel(panel.time_label)
        axes.set_title(
            title if title is not None and len(row) == 1 else panel.title, parse_math=False
        )
    if given is None and len({panel.time_label for panel in panels}) == 1:
        ends = [
            end
            for panel in panels
            for end in (panel.times[0] - panel.interval / 2, panel.times[-1] + panel.interval / 2)
        ]
        row[0].set_ylim(*sorted((min(ends), max(ends)), reverse=not panels[0].is_map))
    if title and len(row) > 1:
        figure.suptitle(title, parse_math=False)
    return figure
