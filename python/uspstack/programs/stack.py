"""stack: weighted, Nth-root, semblance and robust stacks of selected offsets."""

from __future__ import annotations

from ..arguments import INFINITY, Problems
from ..engine.conditioning import read_conditioning
from ..engine.console import Console
from ..engine.review import warn_of_zero_offsets
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import UsageError, option, plural
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..formats.overrides import FILE_KEY
from ..formats.records import find_word, first_lengths
from ..formats.target import Contents
from ..limits import ENDLESS
from ..plan import rules
from ..plan.conditioning import Conditioning, ConditioningOptions
from ..plan.job import SLOW_WORK_FACTOR, Job, plain_stack, reading_for
from ..plan.output import Output, Shape, any_keyed
from ..plan.recipes import HOLDING, StackRecipe
from ..plan.regrouping import check_scans, separate_stacks
from ..plan.scalars import common_scalar
from ..plan.selection import Selection
from ..plan.settings import Settings, memory_bytes
from ..values import replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Literal, TypeAlias

    from typing_extensions import Unpack

    from ..files.paths import PathName, PathNames
    from ..plan.conditioning import OffsetSource, ScanRange, StretchMute, Velocity
    from ..plan.recipes import MethodName
    from ..plan.selection import Range
    from ..plan.settings import Options
    from ..schema import Scan, Task

    Offsets: TypeAlias = tuple[float | None, float | None] | None

_MOST_TRACES_IN_RECORD = 10**7


def stack(
    console: Console,
    input: PathNames,
    output: PathName,
    *,
    negative_offset_range: Offsets = None,
    positive_offset_range: Offsets = None,
    trace_range: Range = None,
    record_range: Range = None,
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
    stretch_mute: StretchMute = None,
    mute: PathName | None = None,
    pick_key: str | None = None,
    offsets: OffsetSource = None,
    **options: Unpack[Options],
) -> Summary:
    """Stacks the traces of each gather whose offset lies in either range; by default a plain sum.

    Each range is (least, greatest), and a side left out keeps all its offsets. Memory is flat,
    except that the median and trimmed methods hold a gather and `unsorted` holds the output,
    within `memory_mb`. `nmo` corrects for moveout first. `velocity_scan`, as (least, greatest,
    step), writes a record for each gather with one stack for each constant velocity.

        uspstack.stack("gathers.sgy", "stack.sgy", taper="hamming", normalize="samples")
    """
    problems = console.problems
    settings = Settings.checked(options, problems)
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
    selection = Selection.checked(record_range, trace_range, problems)
    moveout = ConditioningOptions.checked(
        problems, nmo, stretch_mute, mute, pick_key, offsets, scan=velocity_scan
    )
    ranges = _OffsetRanges(negative_offset_range, positive_offset_range, problems)
    gather_size = problems.whole("gather_size", gather_size)
    packed = problems.whole("traces_per_record", traces_per_record, most=_MOST_TRACES_IN_RECORD)
    problems.exclusive(
        traces_per_record=packed,
        single_record=single_record,
        threed=threed,
        velocity_scan=bool(moveout.scan),
    )
    memory = memory_bytes(memory_mb, problems)
    # Each file is already a run.
    unsorted = unsorted and settings.overrides.key != [FILE_KEY]
    if settings.overrides.select:
        settings.refuse_cluster("gather_size", gather_size, problems)
    if unsorted:
        problems.refuse(
            f"with {option('unsorted')}",
            trace_range=trace_range,
            record_range=record_range,
            gather_size=gather_size,
            record_size=settings.overrides.record_size,
        )
    elif recipe.method not in HOLDING and not moveout.scan:
        problems.refuse("here, where no gather is held", memory_mb=memory_mb)

    with Run("stack", console, settings) as run:
        run.claim(output, [input], None, moveout.files)
        data = run.read(input)
        key = _unsorted_key(data) if unsorted else []
        if key:
            names = ", ".join(word.name for word in key)
            console.detail(f"gathering by {names} across those records")
        if gather_size:
            _refuse_ranges(data, gather_size, trace_range=trace_range, record_range=record_range)
        size = ENDLESS if unsorted else gather_size
        data = selection.of(data.regrouped(size) if size else data)
        if unsorted and recipe.taper:
            run.make_rereadable(data, f"a taper with {option('unsorted')}")
        conditioning = read_conditioning(run, data, moveout)
        targets = run.targets(data, data.axis)
        grouped_by = key or data.records.key

        count, width = None if unsorted else selection.record_count(data), len(moveout.scan) or 1
        shape = Shape(width, count and count * width, place_counters=["TrcNum"])
        if packed or single_record or gather_size:
            size = None if single_record else packed or width
            shape = replace(
                shape, repack=True, record_size=size, record_counters=["RecNum", "fldr"]
            )
        elif width > 1:
            check_scans(data, targets, width, key)
        else:
            written = {"cdpt": 1, "nhs": 2} | (
                {} if _has_offset(data, grouped_by) else {"offset": 0}
            )
            shape = separate_stacks(data, targets, shape, key, **written)
        if threed:
            shape = replace(shape, stated_size=_grid(data, count if data.is_file else None)[0])
            if any_keyed(targets):
                remedy = f"read it with {option('record_size', shape.stated_size)}"
                targets[0].notes.notice(f"its trace headers do not show the grid; {remedy}")
        stacks = Output(
            targets,
            shape,
            [_header(data, grouped_by, bin_centers, bool(moveout.scan))],
            Contents("scan" if moveout.scan else "stack"),
        )
        reading = reading_for(
            stacks,
            data,
            selection,
            mute_non_finite=settings.skip_nan,
            uses_coordinates=moveout.by_coordinates,
        )
        gather = plain_stack(reading, stacks, recipe.plan(data.interval_for), moveout.offset(data))
        gather |= {"offset_ranges": ranges.kept, "weighting": recipe.weighting(), "memory": memory}
        factor: float = SLOW_WORK_FACTOR if recipe.is_slow or unsorted else 1
        if conditioning and moveout.scan:
            gather["scan"], conditioning = _scan(moveout, conditioning)
            factor = _scan_block_factor(data, width)
        task: Task = {"records": gather}
        if unsorted:
            words = list(map(data.word_plan, key))
            task = {
                "unsorted": (gather, {"key": words, "first": None, "until": None, "spans": None})
            }

        report = run.execute(Job(reading, task, stacks, None, factor, conditioning))
        if threed:
            _grid(data, report["output"]["traces"])
        counts = report["gathers"]
        uses_offsets = recipe.taper or recipe.distance or ranges.are_given
        if (
            uses_offsets
            and not counts["with_offset"]
            and not moveout.by_coordinates
            and report["input"]["traces"] > report["input"]["dead"]
        ):
            warn_of_zero_offsets(data, "offset limits and weights treat every trace alike")
        else:
            ranges.review(data, counts["zero_offsets"])
        if (passes := report["passes"]) > 1:
            data.notes.notice(f"stacked in {passes} passes, to keep within {option('memory_mb')}")
        return run.finish(stacks, report)


def _scan(moveout: ConditioningOptions, conditioning: Conditioning) -> tuple[Scan, Conditioning]:
    """The mute follows each velocity's moveout, so the scan takes it over."""
    plan = conditioning.plan
    scan: Scan = {
        "velocities": moveout.scan,
        "interval": plan["interval"],
        "stretch": moveout.stretch,
        "mute": plan["mute"],
    }
    return scan, replace(conditioning, plan=plan | {"mute": None})


def _scan_block_factor(data: Dataset, velocities: int) -> float:
    """Where the fold is low, a scan writes far more than it reads, and blocks must be small."""
    lengths = [data.records.size] if data.records.size else first_lengths(data)
    fold = sum(lengths) / len(lengths) if lengths else 1
    return min(SLOW_WORK_FACTOR, SLOW_WORK_FACTOR * fold / velocities)


def _has_offset(data: Dataset, key: Sequence[Word]) -> bool:
    """Whether the offset is part of the key, as in a common-offset stack, and so still holds."""
    offsets = {word.offset for word in map(data.layout.find, ("DstSgn", "DstUsg")) if word}
    return any(word.offset in offsets for word in key)


def _header(
    data: Dataset, key: Sequence[Word], bin_centers: bool, is_scan: bool
) -> rules.HeaderRules:
    midpoints = [
        rules.mean(name, data, *ends, lacking=centre if name in ends else "")
        for centre, *ends in (rules.CENTRE_WORDS if bin_centers else ())
        for name in (centre, *ends)
    ]
    header = [
        *(rules.computed(name, 0) for name in ("DstSgn", "DstUsg") if is_scan),
        *(rules.constant(name, 0) for name in ("DstSgn", "DstUsg") if not _has_offset(data, key)),
        *rules.stale_in_a_stack(() if is_scan else key),
        rules.live_count("FoldNm"),
        *midpoints,
        *rules.STATIC_FLAG,
        *rules.dead_flag(data),
        rules.LIVE_FLAG,
        *rules.blank_start(data),
    ]
    return rules.HeaderRules(
        data, "first_live", header, common_scalar(data) if bin_centers else None
    )


class _OffsetRanges:
    def __init__(self, negative: Offsets, positive: Offsets, problems: Problems) -> None:
        far_negative, near_negative = problems.numbers("negative_offset_range", negative, most=0)
        near_positive, far_positive = problems.numbers("positive_offset_range", positive, least=0)
        for keyword, low, high in (
            ("negative_offset_range", far_negative, near_negative),
            ("positive_offset_range", near_positive, far_positive),
        ):
            problems.ordered(f"{keyword}[0]", low, f"{keyword}[1]", high)
        self.kept = [
            (-INFINITY if far_negative is None else far_negative, near_negative or 0.0),
            (near_positive or 0.0, INFINITY if far_positive is None else far_positive),
        ]
        self.are_given = self.kept != [(-INFINITY, 0), (0, INFINITY)]
        self._forgotten = ""
        if near_positive and near_negative is None:
            self._forgotten = option("negative_offset_range[1]", -1)
        elif near_negative and near_positive is None:
            self._forgotten = option("positive_offset_range[0]", 1)

    def review(self, data: Dataset, zero_offsets: int) -> None:
        if zero_offsets and self._forgotten:
            data.notes.warn(
                f"{plural(zero_offsets, 'trace')} at zero offset got in through the side left at "
                f"its default, since zero belongs to both; {self._forgotten} keeps them out"
            )


def _refuse_ranges(data: Dataset, size: int, **ranges: Range) -> None:
    lengths = [data.records.size] if data.records.size else first_lengths(data)
    if set(lengths[:-1] or lengths) != {size}:
        problems = Problems()
        reason = f"with {option('gather_size', size)}, which is not the record size of {data.name}"
        problems.refuse(reason, **ranges)
        problems.raise_any()


def _unsorted_key(data: Dataset) -> list[Word]:
    if data.format.fixed_records and not data.overrides.key:
        raise UsageError(f"{option('unsorted')} on USP data needs {option('key')}, such as DphInd")
    key = list(data.records.key) if data.overrides.key else [find_word(data.layout, "DphInd")]
    if not any(any(data.storage.column(word)) for word in key) and data.storage.probed_traces > 1:
        names = " and ".join(word.name for word in key) + (" are" if key[1:] else " is")
        data.notes.warn(f"{names} 0 in all its first traces; check {option('key')}")
    return key


def _grid(data: Dataset, stacks: int | None) -> tuple[int, int]:
    """The line and depth indices that the line header spans, which must suit the stacks."""
    if not data.header.grid:
        raise UsageError(
            f"{option('threed')} needs the index ranges of a USP line header, and {data.name} has "
            f"none; use {option('traces_per_record')}"
        )
    lines, depths = data.header.grid
    if stacks is not None and lines * depths != stacks:
        raise data.notes.error(
            f"its line header spans {lines} line indices (MnLnIn to MxLnIn) and {depths} depth "
            f"indices (MnDpIn to MxDpIn), or {lines * depths} bins, but there are "
            f"{plural(stacks, 'stack')}; mend those words or drop {option('threed')}"
        )
    return lines, depths
