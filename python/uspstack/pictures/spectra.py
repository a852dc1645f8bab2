"""Mean amplitude spectra."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..errors import UsageError, option

_FLOOR_DB = -60


def draw_spectra(
    named: Sequence[tuple[str, NDArray[np.float32], float]],
    given: object = None,
    title: str | None = None,
) -> Figure:
    """Each entry is a name, traces, and their interval in ms. Every trace counts alike."""
    if given is None:
        given = Figure(figsize=(9, 4.5), dpi=110, layout="constrained").subplots()
    axes, *more = np.ravel(np.array(given, object))
    if more or not isinstance(axes, Axes):
        raise UsageError(f"{option('axes')} must be one matplotlib Axes for spectra")
    lines = []
    for (_, traces, interval_ms), style in zip(
        named, ["-", "--", "-.", ":"] * len(named), strict=False
    ):
        power = np.abs(np.fft.rfft(traces.astype(float))) ** 2
        power = (power / power.sum(axis=1, keepdims=True).clip(1e-300)).sum(axis=0).clip(1e-300)
        frequencies = np.fft.rfftfreq(traces.shape[1], interval_ms / 1000)
        lines += axes.plot(frequencies, 10 * np.log10(power / power.max()), style, linewidth=1.2)
    axes.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)", ylim=(_FLOOR_DB, 3))
    axes.set_xlim(left=0)
    axes.grid(color="0.9")
    for text in axes.legend(lines, [f" {name}" for name, _, _ in named]).get_texts():
        text.set_parse_math(False)
    axes.set_title(title or "", parse_math=False)
    whole: Figure = axes.figure.figure
    return whole
