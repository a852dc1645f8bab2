"""The pictures of the stack itself: its lines, a cube's time slice, and any partial stacks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import reader
from ...analysis.sites import axes_of
from ...analysis.traces import Doubles, Flags, Positions, Singles
from ...pictures import report as draw
from ...pictures.panels import Panel
from ...record import Record
from ..recipes import Section
from .picture import Picture, unit_of

#: About the pixels across a picture.
_MOST_TRACES = 1000
_MOST_RANGES = 4
_BLOCK_SAMPLES = 1 << 21


@dataclass(frozen=True)
class _Traces:
    samples: Singles
    #: A row for each trace.
    keys: Doubles
    points: Positions


@dataclass(frozen=True)
class _Stack:
    """What is shown of a stack: one line, or a cube's middle inline, crossline and a thin slab."""

    times: Doubles
    lines: list[_Traces]
    slab: _Traces


def _joined(parts: list[_Traces], most: int | None = None) -> _Traces:
    whole = [np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])]
    return _Traces(*(own[:: len(own) // most + 1] if most else own for own in whole))


def _of_record(record: Record, words: list[str]) -> _Traces:
    def column(name: str) -> Doubles:
        return np.asarray(record.headers[name], float)

    points = column("cdpx") + 1j * column("cdpy")
    if not points.any():
        points = (column("sx") + column("gx") + 1j * (column("sy") + column("gy"))) / 2
    keys = np.column_stack(list(map(column, words)))
    return _Traces(np.nan_to_num(record.samples), keys, points.astype(complex))


def _read(path: str, found: Section, slab_ms: tuple[float, float]) -> _Stack:
    line, keys, folds = found.line.whole, *found.line.whole.folds
    is_3d = axes_of(keys) > 1
    words = ["cdp", "iline"] if line.data.bin_words else [word.name for word in line.words]
    middle = keys[np.abs(keys - np.average(keys, 0, folds)).sum(axis=1).argmin()]
    lines: list[list[_Traces]] = [[], []] if is_3d else [[]]
    slab = []
    with reader.open(path, record_size=1) as stack:
        times, size = stack.times_ms, max(_BLOCK_SAMPLES // stack.samples, 1)
        within = slice(*np.searchsorted(times, slab_ms))
        for first in range(0, stack.trace_count, size):
            own = _of_record(stack.read_traces(first, first + size), words[: 1 + is_3d])
            slab.append(_Traces(own.samples[:, within].copy(), own.keys, own.points))
            is_even = (first + np.arange(len(own.keys))) % (
                stack.trace_count // _MOST_TRACES + 1
            ) == 0
            for parts, axis in zip(lines, (1, 0), strict=False):
                kept = own.keys[:, axis] == middle[axis] if is_3d else is_even
                parts.append(_Traces(own.samples[kept], own.keys[kept], own.points[kept]))
    return _Stack(times, [_joined(parts, _MOST_TRACES) for parts in lines], _joined(slab))


def _panel(stack: _Stack, which: int, found: Section, title: str = "") -> Panel:
    """Returns a line against distance, or against its numbers if it has no coordinates."""
    own, span = stack.lines[which], found.verdict.span_ms
    numbers, steps = own.keys[:, which], np.abs(np.diff(own.points))
    across, label = numbers, ("CDP", "Line")[which]
    if steps.any() and not stack.lines[1:]:
        spacing = np.median(steps[steps > 0] / np.abs(np.diff(numbers)).clip(1)[steps > 0])
        across, label = (
            spacing * np.abs(numbers - numbers[0]),
            f"Distance{unit_of(found.line.whole)}",
        )
    # The rest of a long record would crowd out the reflections.
    shown = stack.times <= (2 * span[1] if span else np.inf)
    return draw.grey_panel(own.samples[:, shown], stack.times[shown], across, label, title)


def _is_weak(traces: _Traces, found: Section) -> Flags:
    tiles = found.verdict.tiles.sites.keys[:, : traces.keys.shape[1]]
    nearest = np.abs(traces.keys[:, None] - tiles).sum(axis=2).argmin(axis=1)
    return np.asarray(~found.verdict.is_good[nearest])


def _slab_ms(found: Section) -> tuple[float, float]:
    """Returns the times round the clearest reflection."""
    tiles = found.verdict.tiles
    weights, reach = tiles.evidence.weights.sum(axis=0), 1.5 * found.flow.filtering.period_ms
    best = float(tiles.times[weights.argmax() if weights.any() else len(weights) // 2])
    start_ms, end_ms = found.flow.request.picking.window.ends_ms
    best = min(max(best, start_ms), end_ms)
    return best - reach, best + reach


def stack_pictures(found: Section, path: str, ranges: Mapping[str, str]) -> Iterator[Picture]:
    """`ranges` has the file of each partial stack, by its title."""
    span, slab_ms = found.verdict.span_ms, _slab_ms(found)
    stack = _read(path, found, slab_ms)
    weak, first = [_is_weak(own, found) for own in stack.lines], stack.lines[0]
    if stack.lines[1:]:
        titles = f"Inline {first.keys[0, 1]:.0f}", f"Crossline {stack.lines[1].keys[0, 0]:.0f}"
        panels = [_panel(stack, which, found, title) for which, title in enumerate(titles)]
        caption = "The middle inline and crossline of the cube. Weak parts are tinted."
    else:
        panels = [_panel(stack, 0, found)]
        caption = f"The stack, from CDP {first.keys[0, 0]:.0f} to {first.keys[-1, 0]:.0f}."
    is_cut = len(panels[0].times) < len(stack.times)
    caption += " Peaks are black." + is_cut * f" The file goes on to {stack.times[-1]:.0f} ms."
    yield Picture("The section", partial(draw.draw_sections, panels, weak, span), caption)
    if stack.lines[1:] and stack.slab.samples.size:
        best = int(np.abs(stack.slab.samples).mean(axis=0).argmax())
        time = float(stack.times[np.searchsorted(stack.times, slab_ms[0]) + best])
        values = stack.slab.samples[:, best].astype(float)
        figure = partial(draw.draw_slice, stack.slab.keys, values, time)
        yield Picture("", figure, "A time slice through the clearest reflection.")
    if shown := list(ranges.items())[:_MOST_RANGES]:
        panels = [_panel(_read(own, found, (0, 0)), 0, found, title) for title, own in shown]
        some = f"The first {len(shown)}" if len(ranges) > len(shown) else "The"
        figure = partial(draw.draw_panels, panels, shares_scale=True)
        yield Picture("", figure, f"{some} partial stacks, on one scale.")
