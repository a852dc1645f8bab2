"""Gathers a section's pictures and scores into one page."""

from __future__ import annotations

import base64
import os
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import resources
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from .. import __version__, reader
from ..analysis.events import Pick
from ..analysis.traces import Doubles, Singles, times_of
from ..engine.console import abridged
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import printable
from ..line.fields import profiles_at
from ..line.line import Line
from ..line.sampling import read_shot, through
from ..line.velocities import find_picks
from .flow import Flow
from .flow_file import Entry
from .layout import Layout
from .log import StageLog
from .recipes import Section
from .verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TRACES, _SPECTRA = 1500, 4
_UNITS = {"metres": " (m)", "feet": " (ft)"}


@dataclass(frozen=True)
class Facts:
    """What the page says of the run. None of it names a folder."""

    files: list[str]
    warnings: Sequence[str]
    notices: Sequence[str]
    #: Each flag, and its reason.
    flow: Sequence[tuple[str, str]]
    summary: Summary

    @staticmethod
    def of(run: Run, log: StageLog, inputs: Sequence[str], entries: Sequence[Entry]) -> Facts:
        return Facts(
            [printable(os.path.basename(path)) for path in abridged(list(inputs))],
            list(map(run.public, log.messages(warnings=True))),
            list(map(run.public, log.messages(warnings=False))),
            [(line, entry.reason) for entry in entries for line in entry.lines],
            run.summary,
        )


@dataclass(frozen=True)
class _Picture:
    heading: str
    figure: Figure
    caption: str


def can_report() -> bool:
    return all(map(find_spec, ("matplotlib", "jinja2")))


@dataclass(frozen=True)
class _Stack:
    """The traces of the section that are shown: in 3D, those of its middle line."""

    samples: Singles
    times: Doubles
    cdps: Doubles
    #: Along the line, if it has coordinates.
    distances: Doubles | None
    line: float | None

    @staticmethod
    def read(path: str, line: Line) -> _Stack:
        keys, folds = line.folds
        middle, select = None, {}
        if keys.shape[1] > 1 and np.ptp(keys[:, 1]):
            middle = float(
                np.sort(np.repeat(keys[:, 1], np.ceil(folds / folds.max()).astype(int)))[
                    len(keys) // 2
                ]
            )
            name = line.words[1].name
            select = {
                name if line.data.layout.find(name) and not line.data.bin_words else "iline": middle
            }
        with reader.open(path, record_size=1, select=select or None) as section:
            traces = range(0, section.trace_count, section.trace_count // _MOST_TRACES + 1)
            records = [section.read_traces(trace, trace + 1) for trace in traces]
            times = section.times_ms

        def column(name: str) -> Doubles:
            return np.array([record.headers[name][0] for record in records], float)

        points = column("cdpx") + 1j * column("cdpy")
        if not points.any():
            points = (column("sx") + column("gx") + 1j * (column("sy") + column("gy"))) / 2
        cdps = column("cdp" if line.data.bin_words else line.words[0].name)
        steps = np.abs(np.diff(points))
        spacing = (
            np.median(steps[steps > 0] / np.abs(np.diff(cdps)).clip(1)[steps > 0])
            if steps.any()
            else 0
        )
        samples = np.nan_to_num(np.concatenate([record.samples for record in records]))
        return _Stack(
            samples, times, cdps, spacing * np.abs(cdps - cdps[0]) if spacing else None, middle
        )


def _unit(line: Line) -> str:
    return _UNITS.get(line.data.header.units or "", "")


def _section_pictures(
    stack: _Stack, line: Line, layout: Layout, verdict: Verdict
) -> Iterator[_Picture]:
    from ..pictures import report as draw

    unit, span = _unit(line), verdict.span_ms
    across, label = (
        (stack.cdps, "CDP") if stack.distances is None else (stack.distances, f"Distance{unit}")
    )
    places = np.transpose([stack.cdps, np.full(len(stack.cdps), stack.line or 0)])
    gaps = np.abs(places[:, None, : verdict.sites.shape[1]] - verdict.sites).sum(axis=2)
    is_weak = np.array(verdict.is_weak)[gaps.argmin(axis=1)].tolist()
    # The rest of a long record would crowd out the reflections.
    shown = stack.times <= (2 * span[1] if span else np.inf)
    panel = draw.grey_panel(stack.samples[:, shown], stack.times[shown], across, label)
    of_line = "" if stack.line is None else f" This is line {stack.line:.0f} of the 3D survey."
    cut = "" if shown.all() else f" The file goes on to {stack.times[-1]:.0f} ms."
    caption = (
        f"The stack, from CDP {stack.cdps[0]:.0f} to {stack.cdps[-1]:.0f}. Peaks are black."
        f"{of_line}{cut}"
    )
    yield _Picture("The section", draw.draw_section(panel, is_weak, span), caption)
    figure = draw.draw_layout(layout.sources, layout.receivers, *line.folds, unit)
    yield _Picture(
        "Map and fold",
        figure,
        "Where the sources and receivers lie, and how many traces each CDP has.",
    )


def _filter_pictures(stack: _Stack, found: Section) -> Iterator[_Picture]:
    from ..pictures import report as draw
    from ..pictures.spectra import draw_spectra

    line, flow = found.line.whole, found.flow
    axis, shot = line.data.axis, read_shot(line, flow.chain, found.line.sample)
    raw, clean = shot.traces, through(shot, line.plan_quietly(flow.picking_chain)).traces.samples
    times, numbers = times_of(axis), np.arange(1, len(raw) + 1, dtype=float)
    even = raw.samples / np.abs(raw.samples).max(axis=1, keepdims=True).clip(1e-30)
    pair = [
        draw.grey_panel(each, times, numbers, "Trace", title)
        for each, title in ((even, "As recorded"), (clean, "Prepared"))
    ]
    caption = (
        "Traces from the middle of the line: each scaled to its peak, and after the filter, the "
        "gain and any inner mute."
    )
    yield _Picture("Filter and gain", draw.draw_pair(pair), caption)
    named = [("As recorded", even), ("Prepared", clean), ("Section", stack.samples)]
    figure = draw_spectra([(name, traces, axis.interval_ms) for name, traces in named])
    figure.axes[0].set_xlim(0, min(3 * flow.filtering.ends[1], 500 / axis.interval_ms))
    yield _Picture("", figure, "Mean amplitude spectra of those traces, and of the section.")


def _velocity_pictures(stack: _Stack, found: Section) -> Iterator[_Picture]:
    from ..pictures import report as draw
    from ..pictures.analysis import draw_picks

    line, flow, sample = found.line.whole, found.flow, found.line.sample
    top = times_of(line.data.axis)
    earth = profiles_at(line, flow.chain, sample.site_headers)
    values, name = (
        (earth.velocities, "Stacking velocity") if earth.ratios is None else (earth.ratios, "Vs/Vp")
    )
    if picked := flow.picked or find_picks(line, flow.picking_chain, flow.request.picking):
        functions, caption = (
            picked.functions,
            "Semblance at some CDPs, with the picks. Green squares are a rival trend.",
        )
        if not flow.picked:
            gaps = np.abs(picked.picker.sites.keys[:, None] - sample.sites.keys).sum(axis=2)
            rows = values[gaps.argmin(axis=1), :: len(top) // 12 + 1].tolist()
            functions = {
                site: list(map(Pick, top[:: len(top) // 12 + 1], row))
                for site, row in enumerate(rows)
            }
            caption = "Semblance at some CDPs, with the given values."
        figure = draw_picks(
            picked.picker,
            functions,
            picked.rivals,
            picked.names,
            spectra=_SPECTRA,
            with_gathers=False,
        )
        yield _Picture("Velocities", figure, caption)
    keys = sample.sites.keys
    is_near = (
        np.abs(keys[:, -1] - (stack.line or 0)) <= np.abs(keys[:, -1] - (stack.line or 0)).min()
        if stack.line is not None
        else np.ones(len(keys), bool)
    )
    yield _Picture(
        "", draw.draw_field(values[is_near], top, keys[is_near, 0], name), f"{name} along the line."
    )

    middle = sample.thinned(1)
    gather = middle.of_traces(np.argsort(np.abs(middle.traces.offsets)))
    offsets, label = np.abs(gather.traces.offsets).round(), f"Offset{_unit(line)}"
    pair = [
        draw.grey_panel(
            through(gather, line.plan_quietly(chain)).traces.samples, top, offsets, label, title
        )
        for chain, title in (
            (flow.picking_chain, "Before moveout"),
            (flow.chain, "After statics and moveout"),
        )
    ]
    centre = middle.sites.keys[0, 0]
    caption = f"The CDPs round {centre:.0f} as one gather. Reflections should come out flat."
    yield _Picture("", draw.draw_pair(pair), caption)


def _evidence_pictures(flow: Flow, verdict: Verdict) -> Iterator[_Picture]:
    from ..pictures import report as draw
    from ..pictures.analysis import draw_shifts

    if flow.shifts:
        figure = draw_shifts(flow.shifts.ends, "")
        figure.set_size_inches(10, 4.5)
        yield _Picture(
            "Statics", figure, f"{flow.shifts.result[0].upper()}{flow.shifts.result[1:]}."
        )
    where = (
        "CDPs that were kept out of every fit"
        if verdict.is_held_out
        else "the CDPs that were fitted, as the line has too few to keep any out"
    )
    caption = (
        "Only what is flat after moveout agrees from near to far offsets. This is measured on "
        f"{where}, with first arrivals muted."
    )
    yield _Picture("Scores", draw.draw_evidence(verdict.evidence), caption)


def _scores(facts: Facts, flow: Flow, verdict: Verdict) -> Iterator[tuple[str, str]]:
    evidence = verdict.evidence
    yield (
        "Near against far offsets, at best",
        f"{verdict.agreement:.2f}, at {evidence.times[evidence.best]:.0f} ms",
    )
    yield (
        "Supergathers with reflections",
        f"{verdict.is_weak.count(False)} of {len(verdict.is_weak)}",
    )
    yield "First arrivals' share of the stack", f"{evidence.first_arrivals:.0%}"
    gain = f"{flow.shifts.found.held_out_gain - 1:+.0%}" if flow.shifts else "none were sought"
    yield "Stack power from statics, at frequencies that were not fitted", gain
    yield "Traces stacked", f"{facts.summary.traces_stacked} of {facts.summary.traces_read}"


def report(facts: Facts, section: str, found: Section) -> bytes:
    """Returns the page for the section in this file."""
    from jinja2 import Environment, StrictUndefined

    from ..pictures.report import as_pngs

    line, flow, verdict = found.line.whole, found.flow, found.verdict
    files, is_converted = " ".join(map(shlex.quote, facts.files)), flow.request.is_converted
    program, axis = "ccpstk" if is_converted else "stack", line.data.axis
    template = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    page = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True).from_string(
        template
    )
    stack = _Stack.read(section, line)
    pictures = [
        *_section_pictures(stack, line, flow.layout, verdict),
        *_filter_pictures(stack, found),
        *_velocity_pictures(stack, found),
        *_evidence_pictures(flow, verdict),
    ]
    pngs = as_pngs(picture.figure for picture in pictures)
    return page.render(
        facts=facts,
        name=line.run.public(line.data.name),
        about=(
            f"{facts.summary.traces_read:,} traces of {axis.samples} samples at "
            f"{axis.interval_ms:g} ms, stacked{' as P-S waves' if is_converted else ''} "
            f"into {facts.summary.traces_written:,}."
        ),
        verdict=verdict,
        pictures=zip(pictures, (base64.b64encode(png).decode() for png in pngs), strict=True),
        scores=list(_scores(facts, flow, verdict)),
        commands=[
            f"uspstack section {files} -o . --flow flow.txt",
            f"{program} -N {files} -O again.sgy --flow flow.txt",
            f"uspstack prepare {files} gathers.sgy --flow flow.txt",
        ],
        version=__version__,
    ).encode()
