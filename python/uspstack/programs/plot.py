"""plot: draws a dataset as an image or as wiggles."""

from __future__ import annotations

import io
import os
import warnings
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..engine.console import Console
from ..engine.run import Run
from ..errors import UsageError, option, printable
from ..files import paths
from ..plan.settings import Settings
from ..reader import Reader

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More than a picture can show. These bound the memory, whatever the file's size.
_IMAGE_TRACES = 1600
_WIGGLE_TRACES = 120
_ROWS = 2400
_SEARCHED_TRACES = 16
_KINDS = ("png", "pdf", "svg", "jpg", "jpeg")


class _Section:
    """Evenly spaced traces on one time axis. Where samples must be thinned, the largest stay."""

    def __init__(self, reader: Reader, most_traces: int) -> None:
        self.step = -(-reader.trace_count // most_traces)
        self.traces = range(0, reader.trace_count, self.step)
        chosen = [self._live_near(reader, trace) for trace in self.traces]
        starts = np.array([reader.read_traces(t, t + 1).start_ms[0] for t in chosen])
        interval = reader.interval_ms or 1.0
        shifts = np.rint((starts - starts.min()) / interval).astype(np.int64)
        length = int(shifts.max()) + reader.samples
        thinning = -(-length // _ROWS)
        self.values: NDArray[np.float32] = np.zeros(
            (-(-length // thinning), len(starts)), np.float32
        )
        self.interval = interval * thinning
        self.times = starts.min() + (self.interval - interval) / 2
        self.times += np.arange(len(self.values)) * self.interval
        for column, trace in enumerate(chosen):
            record = reader.read_traces(trace, trace + 1)
            samples = np.nan_to_num(record.samples[0], posinf=0, neginf=0) * record.live[0]
            order = np.argsort(np.abs(samples)) if thinning > 1 else np.arange(len(samples))
            self.values[(order + shifts[column]) // thinning, column] = samples[order]

    def _live_near(self, reader: Reader, trace: int) -> int:
        """So that dead traces at regular places cannot blank the picture."""
        nearby = range(trace, min(trace + min(self.step, _SEARCHED_TRACES), reader.trace_count))
        return next((t for t in nearby if reader.read_traces(t, t + 1).live[0]), trace)

    def clip(self, percentile: float) -> float:
        live = np.abs(self.values[self.values != 0])
        return float(np.percentile(live, percentile)) if live.size else 1.0


def _draw(axes: Axes, section: _Section, clip: float, wiggle: bool) -> None:
    numbers, times, step = [trace + 1 for trace in section.traces], section.times, section.step
    top, bottom = times[0] - section.interval / 2, times[-1] + section.interval / 2
    if wiggle:
        for number, trace in zip(numbers, section.values.T, strict=True):
            curve = number + np.clip(trace.astype(float) / clip, -1, 1) * step
            axes.plot(curve, times, color="black", linewidth=0.4)
            axes.fill_betweenx(times, number, np.maximum(curve, number), color="black", linewidth=0)
        axes.set(xlim=(numbers[0] - step, numbers[-1] + step), ylim=(bottom, top))
        return
    extent = (numbers[0] - step / 2, numbers[-1] + step / 2, bottom, top)
    image = axes.imshow(
        section.values, "RdBu_r", aspect="auto", vmin=-clip, vmax=clip, extent=extent
    )
    axes.figure.colorbar(image, label="Amplitude")


def plot(
    console: Console,
    input: str,
    output: str = "",
    *,
    wiggle: bool = False,
    clip_percentile: float | None = None,
    title: str | None = None,
    **options: object,
) -> None:
    problems = console.problems
    settings = Settings.checked(options, problems)
    percentile = problems.number("clip_percentile", clip_percentile, above=0, most=100) or 99
    kind = os.path.splitext(output)[1][1:].lower()
    problems.require(
        kind in _KINDS, f"{option('output')} must name a .png, .pdf, .svg or .jpg file"
    )
    with Run("plot", console, settings) as run:
        try:
            from matplotlib.figure import Figure
            from matplotlib.ticker import MaxNLocator
        except ImportError:
            raise UsageError(
                "plot needs matplotlib; install uspstack with its plot extra"
            ) from None
        run.claim(output, [input])
        data = run.read(input)
        reader = Reader(run, data)
        if not reader.trace_count:
            raise data.notes.error("holds no traces, so there is nothing to draw")
        section = _Section(reader, _WIGGLE_TRACES if wiggle else _IMAGE_TRACES)
        figure = Figure(figsize=(10, 7), dpi=130, layout="constrained")
        axes = figure.add_subplot()
        label = "Time (ms)" if reader.interval_ms else "Sample (the interval is unknown)"
        if domain := data.axis.other_domain:
            scale = domain.step / (reader.interval_ms or 1.0)
            section.times = domain.first + (section.times - reader.start_ms) * scale
            section.interval, label = section.interval * scale, domain.name.capitalize()
        _draw(axes, section, section.clip(percentile), wiggle)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("Trace" + f" (one in {section.step} drawn)" * (section.step > 1))
        axes.set_ylabel(label)
        name = os.path.basename(input) if input != paths.STANDARD_STREAM else ""
        axes.set_title(printable(name if title is None else title), parse_math=False)
        picture = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(picture, format=kind)
        (place,) = run.destinations
        place.begin(picture.getvalue())
        place.prepare(b"")
        place.commit()
