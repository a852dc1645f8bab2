"""stack: weighted, Nth-root, semblance and robust stacks of selected offsets."""

from __future__ import annotations

from ...arguments import Problems
from ...engine.console import Console
from ...engine.review import review_passes
from ...engine.run import Run
from ...engine.summary import Summary
from ...errors import option
from ...formats.dataset import Dataset
from ...formats.records import first_lengths
from ...plan.about import about_stack, checked_title
from ...plan.conditioning import Conditioning
from ...plan.extras import Extras
from ...plan.gathering import Gathering, Gathers
from ...plan.geometry.midpoints import supergather_size
from ...plan.job import SLOW_WORK_FACTOR, Job, Reading, plain_stack, reading_for
from ...plan.offsets import without_offsets
from ...plan.output import Output
from ...plan.recipes import StackRecipe
from ...plan.selection import Window
from ...plan.settings import Settings
from ...plan.steps.chain import BINNED_KEYWORDS, Chain
from ...plan.steps.moveout import Moveout
from ...values import Value, replace
from .offsets import OffsetRanges
from .packing import Packing, check_grid

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from typing_extensions import Unpack

    from ...files.paths import PathName
    from ...plan.extras import Ranges
    from ...plan.recipes import MethodName
    from ...plan.selection import Range
    from ...plan.steps.chain import BinnedOptions
    from ...plan.steps.moveout import ScanRange
    from ...plan.velocity import Velocity
    from ...record import Input
    from ...schema import Report
    from .offsets import Offsets


def stack(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    negative_offset_range: Offsets = None,
    positive_offset_range: Offsets = None,
    trace_range: Range = None,
    record_range: Range = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    fold_output: PathName | None = None,
    gather_size: int | None = None,
    unsorted: bool = False,
    method: MethodName | None = None,
    taper: Literal["hamming", "blackman"] | None = None,
    distance_weights: bool = False,
    normalize: Literal["traces", "samples"] | None = None,
    root: float | None = None,
    semblance: Literal["output", "weight"] | None = None,
    semblance_window_ms: float | None = None,
    trim_fraction: float | None = None,
    diversity_window_ms: float | None = None,
    pws_power: float | None = None,
    traces_per_record: int | None = None,
    single_record: bool = False,
    threed: bool = False,
    bin_centers: bool = False,
    memory_mb: float | None = None,
    nmo: Velocity = None,
    velocity_scan: ScanRange = None,
    supergather: int | None = None,
    min_fold: int | None = None,
    offset_stacks: Ranges = None,
    angle_stacks: Ranges = None,
    velocity_traces: PathName | None = None,
    title: str | None = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Stacks the traces of each gather whose offset lies in either range; by default a plain sum.

    Each range is (least, greatest), and a side left out keeps all its offsets. Memory is flat,
    except that the median and trimmed methods hold a gather and `unsorted` holds the output,
    within `memory_mb`. `nmo` corrects for moveout first. `velocity_scan`, as (least, greatest,
    step), writes a record for each gather with one stack for each constant velocity. It takes in
    a `supergather` of so many CDPs, and is 0 where fewer than `min_fold` samples are live.
    `start_ms` and `end_ms` cut the output, and `fold_output` gets the live counts.
    `offset_stacks` or `angle_stacks`, as a list of (from, up to), writes a stack of each range
    beside the output, and `velocity_traces` gets the velocities.

        uspstack.stack("gathers.sgy", "stack.sgy", taper="hamming", normalize="samples")
    """
    problems = console.problems
    settings = Settings.checked(options, problems, BINNED_KEYWORDS).for_full_grid(title)
    recipe = StackRecipe(
        problems,
        method=method,
        taper=taper,
        distance_weights=distance_weights,
        normalize=normalize,
        root=root,
        semblance=semblance,
        semblance_window_ms=semblance_window_ms,
        trim_fraction=trim_fraction,
        diversity_window_ms=diversity_window_ms,
        pws_power=pws_power,
    )
    chain = Chain.checked(
        options, problems, Moveout.checked(options, problems, nmo, scan=velocity_scan)
    )
    ranges = OffsetRanges(negative_offset_range, positive_offset_range, problems)
    packing = Packing(
        traces_per_record, single_record, threed, gather_size, bin_centers, chain.moveout.scan
    ).checked(problems)
    positions = {"trace_range": trace_range, "record_range": record_range}
    if velocity_scan is None:
        reason = f"without {option('velocity_scan')}"
        problems.refuse(reason, supergather=supergather, min_fold=min_fold)
    width = supergather_size(supergather, problems) or 1
    settings.refuse_cluster("supergather", width > 1, problems)
    gathering = Gathering.checked(
        problems, settings, unsorted=unsorted, memory_mb=memory_mb, supergather=width, **positions
    )
    if settings.overrides.select:
        settings.refuse_cluster("gather_size", gather_size, problems)
    if gathering.is_unsorted:
        reason = option(
            "bin_size" if settings.placing.binning else "supergather" if width > 1 else "unsorted"
        )
        problems.refuse(f"with {reason}", gather_size=gather_size)
    if settings.placing.binning:
        problems.refuse(f"with {option('bin_size')}, which makes its own grid", threed=threed)
    window = Window(start_ms, end_ms, problems)
    extras = Extras.checked(
        offset_stacks, angle_stacks, velocity_traces, problems, has_moveout=nmo is not None
    )
    extras.check_output(output, problems)
    recipe.check_ranges(extras.keyword, problems, is_scan=velocity_scan is not None)
    title, min_fold = checked_title(title, problems), problems.whole("min_fold", min_fold)
    stacking = Stacking(recipe, ranges, chain, window, min_fold or 1, extras, packing, title)

    with Run("stack", console, settings) as run:
        run.claim(
            {"output": output, "fold": fold_output, **extras.outputs(output)}, [input], chain.files
        )
        data = _regrouped(run.read(input), packing.gather_size, **positions)
        gathering = replace(gathering, keeps_records=bool(packing.gather_size))
        gathers = gathering.of(data, moves_out=nmo is not None)
        data = gathers.data
        run.say_key(gathers.across)
        if gathers.across and recipe.taper:
            run.make_rereadable(data, f"a taper with {option('unsorted')}")
        if width > 1:
            run.make_rereadable(data, option("supergather"))
        return run.finish(*stacking.run(run, gathers))


class Stacking(Value):
    """What is done with the traces of each gather, and how the stacks are written."""

    recipe: StackRecipe
    ranges: OffsetRanges
    chain: Chain
    window: Window
    min_fold: int
    extras: Extras
    packing: Packing
    title: str | None

    @staticmethod
    def mean(chain: Chain, window: Window, extras: Extras, title: str) -> Stacking:
        """Returns what `stack -L` does: the mean of the live samples, at every offset.

        Each stack's source and receiver lie at its CDP, where some loaders look for that.
        """
        recipe = StackRecipe(Problems(), normalize="samples")
        packing = Packing(None, False, False, None, False, (), moves_ends=True)
        ranges = OffsetRanges(None, None, Problems())
        return Stacking(recipe, ranges, chain, window, 1, extras, packing, title)

    def run(self, run: Run, gathers: Gathers) -> tuple[Output, Report]:
        """Stacks the gathers into the outputs that the run has claimed."""
        data, chain = gathers.data, self.chain
        conditioning = self.extras.conditioned(data, chain, chain.plan(run, data))
        targets = run.targets(data, data.axis.cut(self.window.samples(data)), conditioning.steps)
        stacks = self.packing.output(gathers, targets, about_stack(data, self.title))
        stacks = replace(stacks, subjects=self.extras.subjects)
        reading = reading_for(
            stacks,
            data,
            gathers.selection,
            same_start=self.window.is_given,
            mute_non_finite=run.skips_nan,
            uses=conditioning.scalars,
        )
        report = run.execute(self._job(gathers, reading, stacks, conditioning))
        if self.packing.threed:
            check_grid(data, report["output"]["traces"])
        self._review(data, report)
        return stacks, report

    def _job(
        self, gathers: Gathers, reading: Reading, stacks: Output, conditioning: Conditioning
    ) -> Job:
        data, recipe = gathers.data, self.recipe
        gather = plain_stack(reading, stacks, recipe.plan(data.interval_for), conditioning.offset)
        gather |= {"offset_ranges": self.ranges.kept, "weighting": recipe.weighting()}
        gather["extras"] = self.extras.plan(data, conditioning)
        written = self.window.samples(data)
        gather["window"] = (written.start, written.stop)
        factor: float = SLOW_WORK_FACTOR if recipe.is_slow or gathers.across else 1
        if velocities := self.chain.moveout.scan:
            interval, stretch = conditioning.interval_ms, self.chain.moveout.stretch
            gather["scan"] = {"velocities": velocities, "interval": interval, "stretch": stretch}
            gather["min_fold"] = self.min_fold
            gather["counts_live"] |= self.min_fold > 1
            factor = factor if gathers.across else _scan_block_factor(data, len(velocities))
        return Job(reading, gathers.task(gather), stacks, None, factor, conditioning)

    def _review(self, data: Dataset, report: Report) -> None:
        counts = report["gathers"]
        uses_offsets = self.recipe.taper or self.recipe.distance or self.ranges.are_given
        has_live = report["input"]["traces"] > report["input"]["dead"]
        if uses_offsets and has_live and not counts["with_offset"]:
            raise without_offsets(data, "offset limits and weights would treat every trace alike")
        self.ranges.review(data, counts, report["stacked"])
        self.extras.warn_of_empty(data, counts["filled_ranges"])
        review_passes(data, report)


def _scan_block_factor(data: Dataset, velocities: int) -> float:
    """Where the fold is low, a scan writes far more than it reads, and blocks must be small."""
    lengths = [data.records.size] if data.records.size else first_lengths(data)
    fold = sum(lengths) / len(lengths) if lengths else 1
    return min(SLOW_WORK_FACTOR, SLOW_WORK_FACTOR * fold / velocities)


def _regrouped(data: Dataset, size: int | None, **ranges: Range) -> Dataset:
    if not size:
        return data
    lengths = [data.records.size] if data.records.size else first_lengths(data)
    if set(lengths[:-1] or lengths) != {size}:
        problems = Problems()
        reason = f"with {option('gather_size', size)}, which is not the record size of {data.name}"
        problems.refuse(reason, **ranges)
        problems.raise_any()
    return data.regrouped(size)
