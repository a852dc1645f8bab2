"""Chooses what one input's panel shows, and how its axes are labelled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError, option, printable
from ..formats.dataset import Dataset
from ..formats.records import find_word, first_lengths
from ..plan.selection import Selection, Span
from ..reader import Reader
from .section import Section, Traces

_SLOWEST_VELOCITY = 50


@dataclass(frozen=True)
class Choice:
    """What the user asked to see."""

    records: Span
    x: str | None
    has_agc: bool
    #: Takes the traces, those among them to show, and their name.
    section_of: Callable[[Traces, range, str], Section]

    @property
    def value_label(self) -> str:
        return "Amplitude after AGC" if self.has_agc else "Amplitude"


@dataclass(frozen=True)
class Panel:
    title: str
    #: Times by traces.
    values: NDArray[np.float32]
    times: NDArray[np.float64]
    interval: float
    time_label: str
    #: A number for each trace.
    across: NDArray[np.float64]
    across_label: str
    value_label: str
    #: For several spectra side by side: the first column of each, and its name.
    parts: Sequence[tuple[int, str]] = ()
    #: Whether its rows are inlines, which rise up the page, and not times.
    is_map: bool = False

    @property
    def is_one_sided(self) -> bool:
        """As a velocity spectrum or a fold is."""
        # A slice along a flat reflector may well have one sign.
        return bool(not self.is_map and self.values.min() >= 0 and self.values.any())


def _section(source: Traces, among: range, choice: Choice, name: str) -> Section:
    if not among:
        raise UsageError(f"{name}: holds no traces, so there is nothing to draw")
    section = choice.section_of(source, among, name)
    if not len(section.times):
        raise UsageError(
            f"{name}: no sample lies in the window; change {option('start_ms')} or "
            f"{option('end_ms')}"
        )
    return section


def _is_scan(offsets: Sequence[float], folds: Sequence[float], receivers: Sequence[float]) -> bool:
    """A scan's record is stacks of one gather, with evenly rising velocities for offsets."""
    steps = np.diff(offsets)
    is_even = len(steps) > 0 and steps.min() > 0 and np.ptp(steps) <= 1
    is_one_stack = len(set(folds)) == len(set(receivers)) == 1 and folds[0] > 1
    return bool(is_even and is_one_stack and offsets[0] >= _SLOWEST_VELOCITY)


def _default_word(data: Dataset) -> tuple[str | None, str]:
    """The word that labels the traces, and the axis's title."""
    lengths, column = first_lengths(data), data.storage.column
    offsets, folds, receivers = (column(data.layout[n]) for n in ("DstSgn", "FoldNm", "RcPtXC"))
    # At the start of a line the fold may be 1, so any of the first records may show it.
    for end, length in zip(np.cumsum(lengths), lengths, strict=True):
        record = slice(end - length, end)
        if _is_scan(offsets[record], folds[record], receivers[record]):
            return "DstSgn", "Velocity"
    if any("--velocity-scan" in line or "velocity_scan=" in line for line in data.header.history):
        return "DstSgn", "Velocity"
    if set(lengths) == {1}:
        for word in [*data.records.key[::-1], data.layout["DphInd"], data.layout.find("RecNum")]:
            if word and len(set(column(word))) > 1:
                return word.name, word.name
    return None, "Trace"


def _panel(
    section: Section, source: Traces, choice: Choice, title: str, label: str, across: object
) -> Panel:
    return Panel(
        title,
        section.values,
        section.times,
        section.interval,
        "Time (ms)" if source.interval_ms else "Sample (the interval is unknown)",
        np.array(across, float),
        f"{label} (one trace in {section.step} drawn)" if section.step > 1 else label,
        choice.value_label,
    )


def _spectra(reader: Reader, section: Section, panel: Panel) -> list[tuple[int, str]]:
    """Each starts where the velocity falls back."""
    firsts = [0, *(np.flatnonzero(np.diff(panel.across) <= 0) + 1).tolist()]
    headers = [reader.read_traces(section.traces[n], section.traces[n] + 1).headers for n in firsts]
    lines = [own["iline"][0] if "iline" in own else 0 for own in headers]
    return [
        (first, f"CDP {own['DphInd'][0]}" + (f", line {line}" if len(set(lines)) > 1 else ""))
        for first, own, line in zip(firsts, headers, lines, strict=True)
    ]


def dataset_panel(reader: Reader, data: Dataset, choice: Choice, title: str) -> Panel:
    among = range(reader.trace_count)
    if choice.records != Span():
        Selection(choice.records).check_after(data, len(reader), 0)
        among = reader._traces_of(choice.records.within(len(reader)))
    name, label = _default_word(data)
    if choice.x:
        name, label = choice.x, printable(choice.x)
        find_word(data.layout, name)
    section = _section(reader, among, choice, data.name)
    across = [
        reader.read_traces(t, t + 1).headers[name][0] if name else t + 1 for t in section.traces
    ]
    panel = _panel(section, reader, choice, title, label, across)
    if label == "Velocity":
        panel = replace(panel, parts=_spectra(reader, section, panel))
    if domain := data.axis.other_domain:
        scale = domain.step / (reader.interval_ms or 1.0)
        times = domain.first + (panel.times - reader.start_ms) * scale
        label = domain.name.capitalize()
        return replace(panel, times=times, interval=panel.interval * scale, time_label=label)
    return panel
