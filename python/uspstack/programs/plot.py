"""plot: draws datasets or records, side by side on one scale."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, cast

from .. import kernels
from ..arguments import given
from ..engine.console import Console
from ..engine.run import Run
from ..errors import UsageError, option, printable
from ..files import paths
from ..pictures.panels import Choice, Panel, dataset_panel
from ..pictures.saving import picture_kind, rendered, require_matplotlib
from ..pictures.section import Preparation, Traces
from ..pictures.section import Section as _Section
from ..pictures.time_slice import slice_panel
from ..plan.geometry.binner import survey
from ..plan.geometry.bins import BIN_KEYWORDS, Binning
from ..plan.geometry.positions import GEOMETRY_KEYWORDS
from ..plan.selection import Selection, Span, Window
from ..plan.settings import Settings
from ..plan.steps.bandpass import Bandpass
from ..reader import Reader
from ..record import Record
from ..values import replace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..kernels.checks import Singles
    from ..plan.geometry.bins import BinOptions
    from ..plan.geometry.positions import GeometryOptions
    from ..plan.selection import Range
    from ..plan.steps.bandpass import Corners
    from ..record import Input

    Drawable: TypeAlias = PathName | Record

    class PlotOptions(GeometryOptions, BinOptions, total=False):
        pass


# More than a picture can show. These bound the memory, whatever the file's size.
_IMAGE_TRACES = 1600
_WIGGLE_TRACES = 120
_MOST_PANELS = 12
_AGC_WINDOWS, _LEAST_AGC_SAMPLES = 8, 20


def plot(
    console: Console,
    input: Drawable | Sequence[Drawable],
    axes: Axes | Sequence[Axes] | None = None,
    *,
    output: PathName | None = None,
    x: str | None = None,
    record_range: Range = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    bandpass_hz: Corners = None,
    agc_ms: float | Literal["auto"] | None = None,
    wiggle: bool = False,
    grey: bool = False,
    spectrum: bool = False,
    clip_percentile: float | None = None,
    title: str | None = None,
    map: bool = False,
    slice_ms: float | None = None,
    **options: Unpack[PlotOptions],
) -> Figure:
    """Draws a file or a `Record`, or several side by side, and returns the matplotlib figure.

    `axes` has one Axes for each input; without it a new figure is made. `output` also saves it.
    `map` draws the sources, the receivers and the fold of each bin, of all inputs as one survey.
    `spectrum` draws the mean amplitude spectrum of each input, on one Axes.
    `slice_ms` draws each stacked cube at that time, as a map by inline and crossline.

        uspstack.plot("stack.sgy", agc_ms=300).savefig("stack.png")
    """
    problems = console.problems
    settings = Settings.checked(options, problems, GEOMETRY_KEYWORDS | BIN_KEYWORDS)
    if not settings.placing.binning:
        ratios = {key: options.get(key) is not None for key in ("vs_vp", "vs_vp_picks")}
        problems.refuse(f"without {option('bin_size')}", **ratios)
    binning = settings.placing.binning or Binning(sizes=())
    problems.exclusive(wiggle=wiggle, grey=grey, spectrum=spectrum)
    if map:
        problems.refuse(f"with {option('map')}", grey=grey, spectrum=spectrum)
        settings = settings.with_binning(replace(binning, is_for_map=True))
        of_traces = {"start_ms": start_ms, "end_ms": end_ms, "agc_ms": agc_ms, "wiggle": wiggle}
        of_traces |= {"bandpass_hz": bandpass_hz is not None, "clip_percentile": clip_percentile}
        problems.refuse(f"with {option('map')}", **of_traces, x=x is not None)
    time_ms = problems.number("slice_ms", slice_ms)
    if time_ms is not None:
        others = {"map": map, "wiggle": wiggle, "spectrum": spectrum, "x": x is not None}
        others |= {"start_ms": start_ms is not None, "end_ms": end_ms is not None}
        problems.refuse(f"with {option('slice_ms')}", **others, record_range=record_range)
    percentile = problems.number("clip_percentile", clip_percentile, above=0, most=100) or 99
    records = Span.checked("record_range", record_range, problems)
    is_auto = isinstance(agc_ms, str) and agc_ms == "auto"
    gain_ms = None if is_auto else problems.number("agc_ms", agc_ms, above=0)
    bandpass = Bandpass.of(bandpass_hz, problems)
    window_ms = Window(start_ms, end_ms, problems).ends_ms

    def preparation_of(source: Traces, name: str) -> Preparation | None:
        own_ms = _usual_agc_ms(source) if is_auto else gain_ms
        return _preparation(bandpass, own_ms, source.interval_ms, name)

    def panel_of(run: Run, input: Input) -> Panel:
        data = run.read(input)
        reader, title = Reader(run, data), _title(run.names(input), data.name)
        if time_ms is None:
            return dataset_panel(reader, data, choice, title)
        prepare = preparation_of(reader, data.name)
        return slice_panel(reader, data, time_ms, prepare, title, choice.value_label)

    def section_of(source: Traces, among: range, name: str) -> _Section:
        prepare = preparation_of(source, name)
        most = _WIGGLE_TRACES if wiggle else _IMAGE_TRACES
        if spectrum and not source.interval_ms:
            raise UsageError(f"{name}: {option('spectrum')} needs {option('interval_ms')}")
        if spectrum:
            return _Section(source, _WIGGLE_TRACES, among, window_ms, prepare, most_rows=None)
        return _Section(source, most, among, window_ms, prepare)

    choice = Choice(records, x, bool(agc_ms), section_of)
    is_several = isinstance(input, (list, tuple))
    inputs = cast("Sequence[Drawable]", input if is_several else [input])
    problems.require(
        inputs and all(isinstance(each, (str, os.PathLike, Record)) for each in inputs),
        f"{option('input')} must be a path or a Record, or a list of them",
    )
    is_joined = not map and len(inputs) > _MOST_PANELS
    problems.require(
        not (map or is_joined) or len({isinstance(each, Record) for each in inputs}) < 2,
        "paths and Records cannot be drawn as one input; give only one kind",
    )
    whole = cast("Input", inputs)
    is_saved = output is not None or console.needs_files
    kind = picture_kind("output", output, problems) if is_saved else ""

    with Run("plot", console, settings) as run:
        require_matplotlib("plot")
        from ..pictures.drawing import draw, is_mostly_blank

        if output is not None:
            run.claim({"output": output}, inputs)
        title = None if title is None else printable(title)
        drawn: Sequence[Input] = [whole] if is_joined else inputs
        if is_joined:
            console.notice(
                f"{len(inputs)} inputs cannot stand side by side, so they are drawn as one"
            )
        if map:
            figure = _map(run, whole, binning, Selection(records), axes, title)
        elif spectrum:
            from ..pictures.spectra import draw_spectra

            panels = [panel_of(run, each) for each in drawn]
            figure = draw_spectra([(p.title, p.values.T, p.interval) for p in panels], axes, title)
        else:
            panels = [panel_of(run, each) for each in drawn]
            if not agc_ms and time_ms is None and is_mostly_blank(panels, percentile):
                console.notice(
                    "nearly all of this picture is blank, since a few samples are far louder than "
                    f"the rest; {option('agc_ms', 'auto')} evens them out"
                )
            run.tell()
            figure = draw(
                panels,
                axes,
                percentile,
                "wiggle" if wiggle else "grey" if grey else "colour",
                title,
            )
        run.deliver({role: rendered(figure, kind) for role in run.destinations})
        return figure


def _map(
    run: Run,
    input: Input,
    binning: Binning,
    selection: Selection,
    axes: object,
    title: str | None,
) -> Figure:
    from ..pictures.map import draw_map

    data = run.read(input)
    bins = data.placed and data.placed.plan["bins"]
    assert bins, "a map is read with bins"
    found = survey(run, selection.of(data), bins["points"], binning, selection)
    run.tell()
    title = os.path.basename(data.name) if title is None else title
    return draw_map(found, bins["points"]["grid"], axes, title, data.header.units)


def _usual_agc_ms(source: Traces) -> float:
    samples: int = source.read_traces(0, 1).samples.shape[1]
    return max(samples / _AGC_WINDOWS, _LEAST_AGC_SAMPLES) * (source.interval_ms or 1)


def _preparation(
    bandpass: Bandpass | None, agc_ms: float | None, interval_ms: float | None, name: str
) -> Preparation | None:
    if not (steps := given(bandpass_hz=bool(bandpass), agc_ms=agc_ms)):
        return None
    if not interval_ms:
        raise UsageError(f"{name}: {steps[0]} needs {option('interval_ms')}")
    if bandpass:
        bandpass.step(interval_ms, name)  # So that a corner beyond Nyquist is refused by name.

    def prepare(samples: Singles) -> Singles:
        if bandpass:
            samples = kernels.bandpass(samples, bandpass.corners, interval_ms=interval_ms)
        return kernels.agc(samples, agc_ms, interval_ms=interval_ms) if agc_ms else samples

    return prepare


def _title(files: Sequence[str], joined_name: str) -> str:
    name = os.path.basename(files[0] if len(files) == 1 else joined_name)
    return "" if name == paths.STANDARD_STREAM or not files else printable(name)
