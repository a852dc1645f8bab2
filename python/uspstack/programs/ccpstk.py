"""ccpstk: bins converted-wave traces at their conversion points and stacks each bin."""

from __future__ import annotations

from ..errors import UsageError, option, plural
from . import reading, rules
from .ccp_model import Earth, Geometry, Grid
from .options import memory_bytes
from .product import Product
from .run import Run
from .selection import Selection, axis_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal, TypeAlias

    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..formats.dataset import Dataset
    from ..formats.layout import Plan
    from ..formats.target import Target
    from .options import Options
    from .summary import Summary

    Pair: TypeAlias = tuple[float | None, float | None] | None

DEFAULT_BINS = 500
DEFAULT_MAX_GAP = 10_000
_LARGEST_GAP = 10**9
_MOST_BINS_A_TRACE = 100
# A bin's headers, besides its sums.
_BIN_OVERHEAD = 768


def ccpstk(
    input: PathName,
    output: PathName,
    *,
    depth: float | None = None,
    time_ms: float | None = None,
    depth_variant: bool = False,
    vs_vp: float | None = None,
    vs_vp_picks: PathName | None = None,
    vp: float | None = None,
    vp_picks: PathName | None = None,
    pick_range: Pair = None,
    pick_key: str | None = None,
    line_start: Pair = None,
    line_end: Pair = None,
    line: PathName | None = None,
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
    **options: Unpack[Options],
) -> Summary:
    """Stacks P-S traces in common-conversion-point bins along a line.

    Give a reflector (`depth`, `time_ms` or `depth_variant`), Vs/Vp, the line and `bin_size`. A
    window of `bins` bins is held in memory; traces that fall behind it are counted as lost, and
    `bins="auto"` loses none.

        uspstack.ccpstk("shots.sgy", "ccp.sgy", depth=1200, vs_vp=0.5, bin_size=12.5,
                        line_start=(0, 0), line_end=(1, 0), bins="auto")
    """
    arguments = dict(locals())
    run = Run("ccpstk", arguments)
    problems = run.problems
    earth, grid = Earth(arguments, problems), Grid(arguments, problems)
    geometry = Geometry(arguments, problems)
    size = None if bins == "auto" else problems.whole("bins", bins) or DEFAULT_BINS
    gap = problems.whole("max_gap", max_gap, most=_LARGEST_GAP) or DEFAULT_MAX_GAP
    memory = memory_bytes(memory_mb, problems)
    run.refuse_cluster("skip_outliers", skip_outliers)

    with run:
        run.claim(output, [input], fold_output, [*earth.pick_files, grid.line_file])
        data = run.read(input)
        placement = grid.plan() | {"earth": earth.plan(data)}
        if data.format != "usp" and not (earth.uses_records or geometry.is_regular):
            data.regroup(1)
        product = Product(run, data, axis_of(data))
        task = {
            "coordinates": geometry.plan(data),
            "require_coordinates": not geometry.is_regular,
            "pick_key": earth.pick_key(data),
            "placement": placement,
            "admission": {"bins": size or reading.ENDLESS, "max_gap": gap, "seen": None},
            "skip_outliers": bool(skip_outliers),
            "destination": None,
        }
        crosslines = (1, 1)
        if size is None or grid.is_3d:
            run.make_rereadable(data, option("grid_3d") if grid.is_3d else option("bins", "auto"))
            found = run.execute(reading.input_plan(data, 0), {"bins": task})["bins"]
            _refuse_nonsense(data, found)
            size = min(size or reading.ENDLESS, max(found["admission"]["needed"], 1))
            if received := found["admission"]["received"]:
                crosslines = (received[0][1], received[1][1])
                _refuse_empty_grid(data, received, found["stacked"], gap)
        product.record_size = crosslines[1] - crosslines[0] + 1
        _check_memory(data, size, product.record_size, earth.is_depth_variant, memory)

        product.record_counters, product.place_counters = ["RecNum"], ["TrcNum"]
        product.add_header(data, "first", lambda target: _rules(data, target, grid.is_3d))
        task["admission"] = {"bins": size, "max_gap": gap, "seen": None}
        task["destination"] = {"output": product.plan(), "crosslines": crosslines, "inlines": None}
        report = product.make(
            data,
            Selection(),
            {"bins": task},
            same_start=earth.is_depth_variant,
            uses_coordinates=geometry.is_from_headers,
        )
        _refuse_nonsense(data, report["bins"])
        _close(run, data, report, size)
        return product.finish(report)


def _rules(data: Dataset, target: Target, is_3d: bool) -> list[rules.Rule]:
    centres = [
        rules.computed(name, 2 + axis)
        for axis in (0, 1)
        for name in rules.centre_words(target, axis)
    ]
    return [
        rules.computed("cdp", 0),
        *([rules.computed("LinInd", 1)] if is_3d else []),
        *centres,
        rules.live_count("FoldNm"),
        *rules.dead_flag(data, target),
        *rules.live_flag(),
        *rules.blank_start(target),
    ]


def _check_memory(data: Dataset, bins: int, width: int, by_sample: bool, memory: int) -> None:
    needed = bins * width * (data.samples * (20 if by_sample else 8) + _BIN_OVERHEAD)
    if needed > memory:
        shape = f"{bins} by {width}" if width > 1 else str(bins)
        raise UsageError(
            f"a window of {shape} bins of {data.samples} samples takes {-(-needed >> 20)} MB, and "
            f"the limit is {memory / 2**20:g} MB; lower {option('bins')}, sort the input, or raise "
            f"{option('memory_mb')}"
        )


def _refuse_empty_grid(data: Dataset, extent: list[list[int]], stacked: int, gap: int) -> None:
    """Gaps that each pass along one axis can still multiply into a grid of dead traces."""
    (first, left), (last, right) = extent
    cells = (last - first + 1) * (right - left + 1)
    if right > left and cells > _MOST_BINS_A_TRACE * stacked + gap:
        raise data.error(
            f"{plural(stacked, 'trace')} would fill a grid of {cells} bins (inline {first} to "
            f"{last}, crossline {left} to {right}); mend the coordinates, drop far traces with "
            f"{option('max_crossline')}, or raise {option('max_gap')}"
        )


def _refuse_nonsense(data: Dataset, counts: Plan) -> None:
    if counts["outliers"] > counts["stacked"]:
        raise data.error(
            f"{plural(counts['outliers'], 'trace')} lay far from the {counts['stacked']} that were "
            "stacked, so its first live trace is probably the outlier; mend or kill that trace"
        )
    if counts["lost"] and not counts["stacked"]:
        enough = option("bins", counts["admission"]["needed"])
        raise data.error(f"every trace reaches over more bins than the window holds; give {enough}")
    if counts["off_line"] and not counts["stacked"]:
        raise data.error(
            f"all its live traces lie farther from the line than {option('max_crossline')}; "
            "check the line's coordinates"
        )


def _close(run: Run, data: Dataset, report: Plan, size: int) -> None:
    counts, summary = report["bins"], run.summary
    summary.bins_needed = counts["admission"]["needed"]
    summary.empty_bins = report["output"]["dead"]
    summary.fold_range = counts["folds"] and tuple(counts["folds"])
    if counts["lost"]:
        data.warn(
            f"lost {plural(counts['lost'], 'trace')} behind the window of {plural(size, 'bin')}; "
            f"{option('bins', summary.bins_needed)} would have kept them all"
        )
    if counts["outliers"]:
        data.warn(f"skipped {plural(counts['outliers'], 'trace')} far from all the other bins")
    if counts["off_line"]:
        data.notice(f"skipped {plural(counts['off_line'], 'trace')} too far off the line")
    if not summary.fold_range:
        data.warn("no trace is live, so the output has no bins")
        return
    (first, _), (last, _) = counts["admission"]["received"]
    least, most = summary.fold_range
    run.notes.notices.append(
        f"stacked {counts['stacked']} of {plural(report['input']['traces'], 'trace')} in bins "
        f"{first} to {last}: fold {least} to {most}, {plural(summary.empty_bins, 'empty bin')}"
    )
