"""ccpstk: bins converted-wave traces at their conversion points and stacks each bin."""

from __future__ import annotations

from ... import limits
from ...arguments import Problems
from ...engine import review
from ...engine.console import Console
from ...engine.run import Run
from ...engine.summary import Summary
from ...errors import UsageError, option, plural
from ...formats.coordinates import refuse_wrong_scale
from ...formats.dataset import Dataset
from ...formats.target import Contents
from ...plan import rules
from ...plan.about import about_stack, checked_title
from ...plan.extras import Extras
from ...plan.geometry.bins import Binning, refuse_empty_grid, refuse_lone_start
from ...plan.job import SLOW_WORK_FACTOR, Job, Reading, reading_for
from ...plan.output import Output, Shape
from ...plan.scalars import common_scalar
from ...plan.settings import Settings, memory_bytes
from ...plan.steps import moveout
from ...plan.steps.chain import CHAIN_KEYWORDS, Chain, Model
from ...plan.steps.step import Placement
from ...tables.given import has_columns, table_source
from ...values import Value, replace
from .model import Earth, Fields, Geometry, Grid

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from typing_extensions import Unpack

    from ...files.paths import PathName
    from ...plan.extras import Ranges
    from ...plan.steps.chain import ChainOptions
    from ...plan.velocity import Velocity
    from ...record import Input
    from ...schema import BinsPlan, Report
    from ...schema import Grid as GridPlan
    from ...tables.given import TableLike
    from .model import Pair

# A bin's headers, besides its sums.
_BIN_OVERHEAD = 768
#: Only the bins that get a trace take memory, so the first window may be a wide one.
_USUAL_WINDOW_BYTES = 32 << 20


def ccpstk(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    depth: float | None = None,
    time_ms: float | None = None,
    depth_variant: bool = False,
    vs_vp: float | None = None,
    vs_vp_picks: TableLike | None = None,
    vp: float | None = None,
    vp_picks: TableLike | None = None,
    pick_range: Pair = None,
    line_start: Pair = None,
    line_end: Pair = None,
    line: TableLike | None = None,
    bin_size: float | None = None,
    crossline_bin_size: float | None = None,
    max_crossline: float | None = None,
    grid_3d: bool = False,
    interpolate: bool = False,
    bins: int | Literal["auto"] | None = None,
    max_gap: int | None = None,
    skip_outliers: bool = False,
    synthetic: bool = False,
    group_interval: float | None = None,
    source_origin: Pair = None,
    source_step: Pair = None,
    receiver_origin: Pair = None,
    receiver_step: Pair = None,
    fold_output: PathName | None = None,
    memory_mb: float | None = None,
    nmo: bool | Velocity = False,
    rays: moveout.Rays | None = None,
    offset_stacks: Ranges = None,
    angle_stacks: Ranges = None,
    title: str | None = None,
    **options: Unpack[ChainOptions],
) -> Summary:
    """Stacks P-S traces in common-conversion-point bins along a line.

    Give a reflector (`depth`, `time_ms` or `depth_variant`), Vs/Vp, the line and `bin_size`. A
    window of bins is held in memory, and grows until no trace falls behind it; with a number for
    `bins`, such traces are counted as lost. `nmo` corrects raw shots for P-S moveout first: given
    the P-P stacking velocity or its picks, along bent rays; as True, along straight rays from `vp`
    or `vp_picks`.

        uspstack.ccpstk("shots.sgy", "ccp.sgy", depth=1200, vs_vp=0.5, bin_size=12.5,
                        line_start=(0, 0), line_end=(1, 0), bins="auto")
    """
    problems = console.problems
    if has_columns(nmo):
        nmo = table_source("nmo", nmo)  # A DataFrame is neither true nor false.
    settings = Settings.checked(options, problems, CHAIN_KEYWORDS)
    earth = Earth.checked(
        problems,
        depth,
        time_ms,
        depth_variant,
        vs_vp,
        vs_vp_picks,
        vp,
        vp_picks,
        pick_range,
        nmo,
        {**options, "rays": rays},
    )
    grid = Grid.checked(
        problems,
        line,
        line_start,
        line_end,
        bin_size,
        crossline_bin_size,
        grid_3d,
        max_crossline,
        interpolate,
    )
    geometry = Geometry(
        problems,
        synthetic,
        group_interval,
        source_origin=source_origin,
        source_step=source_step,
        receiver_origin=receiver_origin,
        receiver_step=receiver_step,
    )
    problems.require(
        geometry.is_from_headers or not settings.placing.geometry,
        f"{option('sources')} and its family cannot go with {option('synthetic')}, or with "
        f"{option('source_origin[0]')} and its family",
    )
    size = limits.ENDLESS if bins == "auto" else problems.whole("bins", bins)
    gap = problems.whole("max_gap", max_gap, most=limits.LARGEST_GAP) or limits.BIN_GAP
    chain = Chain.checked(options, problems, earth.moveout, has_picks=True)
    problems.refuse("here, where coordinates give them", offsets=options.get("offsets"))
    if not (earth.has_picks or any(step.MUTES for step in chain.steps)):
        problems.refuse("without a pick file", pick_key=bool(chain.pick_key))
    memory = memory_bytes(memory_mb, problems)
    settings.refuse_cluster("skip_outliers", skip_outliers, problems)
    extras = Extras.checked(offset_stacks, angle_stacks, None, problems, has_moveout=bool(nmo))
    extras.check_output(output, problems)
    title = checked_title(title, problems)

    with Run("ccpstk", console, settings) as run:
        run.claim(
            {"output": output, "fold": fold_output, **extras.outputs(output)},
            [input],
            [*earth.files, *chain.files, *grid.files],
        )
        stacking = ConversionStacking(
            earth, grid, geometry, chain, extras, title, memory, size, gap, bool(skip_outliers)
        )
        return run.finish(*stacking.run(run, run.read(input)))


class ConversionStacking(Value):
    """Where each trace is binned, what is done to it, and the window of bins that is held."""

    earth: Earth
    grid: Grid
    geometry: Geometry
    chain: Chain
    extras: Extras
    title: str | None
    memory: int
    #: None for a window that grows until it loses nothing.
    bins: int | None
    max_gap: int
    skip_outliers: bool

    @staticmethod
    def of_every_sample(
        chain: Chain, bins: GridPlan, binning: Binning, extras: Extras, title: str, memory: int
    ) -> ConversionStacking:
        """Returns what `ccpstk --depth-variant -bins auto` does with a chain's P-S moveout."""
        own = chain.moveout
        return ConversionStacking(
            Earth(None, None, own.ratio or 1.0, own.velocity, True, (None, None), own),
            Grid(list(bins["line"]), bins["inline_size"], bins["crossline_size"]),
            Geometry(Problems(), False, None),
            *(chain, extras, title, memory),
            *(limits.ENDLESS, binning.max_gap, binning.skip_outliers),
        )

    def run(self, run: Run, data: Dataset) -> tuple[Output, Report]:
        """Stacks the input into the outputs that the run has claimed."""
        earth, grid, geometry = self.earth, self.grid, self.geometry
        chain, extras = self.chain, self.extras
        fields = earth.read(run, data, chain.pick_key, geometry.plan(data))
        placement = grid.plan(fields.plan())
        if not (data.format.fixed_records or fields.go_by_record or geometry.is_regular):
            data = data.regrouped(1)
        geometry.review(data)
        if geometry.is_from_headers:
            refuse_wrong_scale(data, may_choose=False)
        sample_bytes = (20 if earth.is_depth_variant or chain.mutes else 8) + 16 * len(
            extras.bounds
        )
        bin_bytes = data.axis.samples * sample_bytes + _BIN_OVERHEAD
        usual = max(limits.BINS, min(_USUAL_WINDOW_BYTES, self.memory) // bin_bytes)
        window = self.bins or (limits.ENDLESS if grid.crossline_size else usual)

        task: BinsPlan = {
            "coordinates": geometry.plan(data),
            "require_coordinates": not geometry.is_regular,
            "fold": "live_samples" if chain.mutes else "traces",
            "placement": placement,
            "admission": {"bins": window, "max_gap": self.max_gap, "seen": None},
            "skip_outliers": self.skip_outliers,
            "crosslines": (1, 1),
            "inlines": None,
        }
        conditioning = extras.conditioned(data, chain, chain.plan(run, data, _model(fields, task)))
        targets = run.targets(data, data.axis, conditioning.steps)
        about = replace(about_stack(data, self.title), line=placement["grid"]["line"])
        if window == limits.ENDLESS or grid.crossline_size:
            run.make_rereadable(
                data, option("grid_3d") if grid.crossline_size else option("bins", "auto")
            )
            job = Job(Reading(data), {"bins": task}, velocities=conditioning.velocities)
            found = run.execute(job)
            task = _fitted(data, task, found)
            about = replace(about, extent=found["bins"]["admission"]["received"])
        size, width = task["admission"]["bins"], task["crosslines"][1] - task["crosslines"][0] + 1
        _check_memory(data, size, width, bin_bytes, self.memory)
        shape = Shape(width, record_counters=["RecNum"], place_counters=["TrcNum"])
        bins_plan = placement["grid"]
        section = Output(
            targets,
            shape,
            [_header(data, bins_plan)],
            Contents(
                "stack",
                bin_sizes=(bins_plan["inline_size"], bins_plan["crossline_size"]),
                about=about,
            ),
            extras.subjects,
        )
        reading = reading_for(
            section,
            data,
            same_start=earth.is_depth_variant,
            mute_non_finite=run.skips_nan,
            uses=[
                *conditioning.scalars,
                *(["coordinate_scalar"] if geometry.is_from_headers else []),
            ],
        )

        factor = SLOW_WORK_FACTOR if earth.is_depth_variant and not grid.interpolate else 1
        report = run.execute(Job(reading, {"bins": task}, section, None, factor, conditioning))
        if report["bins"]["lost"] and not self.bins:
            return self._widened(run, data, report).run(run, data)
        _refuse_nonsense(data, report)
        review.review_components(data, report["input"]["codes"])
        targets["output"].notes.notices += _review(run.summary, data, report, size)
        return section, report

    def _widened(self, run: Run, data: Dataset, report: Report) -> ConversionStacking:
        """Takes back a run that has lost traces, and returns one whose window holds them all."""
        needed = report["bins"]["admission"]["needed"]
        places = [place for place in run.destinations.values() if not place.is_null]
        if not data.is_file or not all(place.can_restart for place in places):
            raise data.notes.error(
                f"{plural(report['bins']['lost'], 'trace')} fell behind bins that had been "
                f"written, and a pipe cannot go back; give {option('bins', needed)}, or "
                f"{option('bins', 'auto')}"
            )
        for place in places:
            place.restart()
        return replace(self, bins=needed)


def _model(fields: Fields, task: BinsPlan) -> Model:
    ends, line = task["coordinates"], task["placement"]["grid"]["line"]
    without_offsets = (
        "each receiver lies at its source, so moveout would do nothing; mend the coordinates, or "
        f"leave out {option('nmo', True)} if the data is already corrected"
    )
    earth = moveout.Earth(fields.velocity, fields.ratio) if fields.velocity else None
    return Model(Placement({"ends": (ends, None)}, ends, line), earth, without_offsets)


def _fitted(data: Dataset, task: BinsPlan, report: Report) -> BinsPlan:
    """The task with the window and the crosslines that a pass over the headers calls for."""
    _refuse_nonsense(data, report)
    asked, found = task["admission"], report["bins"]["admission"]
    task = task | {"admission": asked | {"bins": min(asked["bins"], max(found["needed"], 1))}}
    if received := found["received"]:
        remedy = f"drop far traces with {option('max_crossline')}, or raise {option('max_gap')}"
        refuse_empty_grid(data, received, report["stacked"], asked["max_gap"], remedy)
        task["crosslines"] = (received[0][1], received[1][1])
    return task


def _scalar(data: Dataset, grid: GridPlan) -> int | None:
    """A bin centre is the line's origin plus whole steps along it and across it."""
    (x0, y0), (x1, y1), *more = line = grid["line"]
    length = ((x1 - x0) ** 2 + (y1 - y0) ** 2) ** 0.5
    sizes = (grid["inline_size"], grid["crossline_size"] or 0)
    steps = [size * step / length for size in sizes for step in (x1 - x0, y1 - y0)]
    largest = max(abs(coordinate) for point in line for coordinate in point)
    return common_scalar(data, [1e-3] if more else [x0, y0, *steps], largest)


def _header(data: Dataset, grid: GridPlan) -> rules.HeaderRules:
    is_3d = grid["crossline_size"] is not None
    cube = [rules.computed("LinInd", 1), rules.NO_OFFSET_IN_CUBE]
    centres = [
        rules.computed(name, 2 + axis, lacking=centre if name in ends else "")
        for axis, (centre, *ends) in enumerate(rules.CENTRE_WORDS)
        for name in (centre, *ends)
    ]
    header = [
        rules.computed("cdp", 0),
        rules.computed("xline", 0),
        *(cube if is_3d else []),
        *rules.spacing(0 if is_3d else grid["inline_size"]),
        rules.NO_COUNT,
        *centres,
        rules.live_count("FoldNm"),
        *rules.dead_flag(data),
        rules.LIVE_FLAG,
        *rules.blank_start(data),
    ]
    return rules.HeaderRules(data, "first", header, _scalar(data, grid))


def _check_memory(data: Dataset, bins: int, width: int, bin_bytes: int, memory: int) -> None:
    needed = bins * width * bin_bytes
    if needed > memory:
        shape = f"{bins} by {width}" if width > 1 else str(bins)
        raise UsageError(
            f"a window of {shape} bins of {data.axis.samples} samples takes {-(-needed >> 20)} "
            f"MB, and the limit is {memory / 2**20:g} MB; lower {option('bins')}, sort the input, "
            f"or raise {option('memory_mb')}"
        )


def _refuse_nonsense(data: Dataset, report: Report) -> None:
    counts, stacked = report["bins"], report["stacked"]
    refuse_lone_start(data, counts["outliers"], stacked)
    if counts["lost"] and not stacked:
        enough = option("bins", counts["admission"]["needed"])
        raise data.notes.error(
            f"every trace reaches over more bins than the window holds; give {enough}"
        )
    if counts["off_line"] and not stacked:
        raise data.notes.error(
            f"all its live traces lie farther from the line than {option('max_crossline')}; "
            "check the line's coordinates"
        )


def _review(summary: Summary, data: Dataset, report: Report, size: int) -> list[str]:
    """Warns of traces left out, fills in the summary, and returns the closing notice."""
    counts = report["bins"]
    summary.bins_needed = counts["admission"]["needed"]
    summary.empty_bins = report["output"]["dead"]
    summary.fold_range = counts["folds"]
    if counts["lost"]:
        data.notes.warn(
            f"lost {plural(counts['lost'], 'trace')} behind the window of {plural(size, 'bin')}; "
            f"{option('bins', summary.bins_needed)} would have kept them all"
        )
    if counts["outliers"]:
        data.notes.warn(
            f"skipped {plural(counts['outliers'], 'trace')} far from all the other bins"
        )
    if counts["off_line"]:
        data.notes.notice(f"skipped {plural(counts['off_line'], 'trace')} too far off the line")
    if not counts["folds"] or not (received := counts["admission"]["received"]):
        data.notes.warn("no trace is live, so the output has no bins")
        return []
    least, most = counts["folds"]
    return [
        f"stacked {report['stacked']} of {plural(report['input']['traces'], 'trace')} in bins "
        f"{received[0][0]} to {received[1][0]}: fold {least} to {most}, "
        f"{plural(summary.empty_bins, 'empty bin')}"
    ]
