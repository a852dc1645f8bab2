"""stack: weighted, Nth-root, semblance and robust stacks of selected offsets."""

from __future__ import annotations

from ..arguments import INFINITY, Problems
from ..errors import UsageError, option, plural
from ..formats.records import find_word, first_lengths
from ..formats.usp import line_word
from . import reading, rules
from .gathers import record_count, stack_gathers
from .methods import HOLDING, StackRecipe
from .options import memory_bytes
from .product import Product
from .regrouping import first_records, separate_stacks
from .run import Run
from .selection import Selection, axis_of, interval_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Literal, TypeAlias

    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..formats.dataset import Dataset
    from ..formats.layout import Word
    from ..formats.target import Target
    from .methods import MethodName
    from .options import Options
    from .selection import Range
    from .summary import Summary

    Offsets: TypeAlias = tuple[float | None, float | None] | None

_MOST_TRACES_IN_RECORD = 10**7


def stack(
    input: PathName,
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
    **options: Unpack[Options],
) -> Summary:
    """Stacks the traces of each gather whose offset lies in either range; by default a plain sum.

    Each range is (least, greatest), and a side left out keeps all its offsets. Memory is flat,
    except that the median and trimmed methods hold a gather and `unsorted` holds the output,
    within `memory_mb`.

        uspstack.stack("gathers.sgy", "stack.sgy", taper="hamming", normalize="samples")
    """
    arguments = dict(locals())
    run = Run("stack", arguments)
    problems = run.problems
    recipe = StackRecipe(arguments, problems)
    selection = Selection.checked(record_range, trace_range, problems)
    offsets = _OffsetRanges(negative_offset_range, positive_offset_range, problems)
    gather_size = problems.whole("gather_size", gather_size)
    packed = problems.whole("traces_per_record", traces_per_record, most=_MOST_TRACES_IN_RECORD)
    problems.exclusive(traces_per_record=packed, single_record=single_record, threed=threed)
    memory = memory_bytes(memory_mb, problems)
    run.refuse_cluster("unsorted", unsorted)
    if unsorted:
        problems.refuse(
            f"with {option('unsorted')}",
            trace_range=trace_range,
            record_range=record_range,
            gather_size=gather_size,
            record_size=run.settings.overrides.record_size,
        )
    elif recipe.method not in HOLDING:
        problems.refuse("here, where no gather is held", memory_mb=memory_mb)

    with run:
        run.claim(output, [input])
        data = run.read(input)
        key = _unsorted_key(data) if unsorted else []
        if gather_size:
            _regroup(data, gather_size, trace_range=trace_range, record_range=record_range)
        selection.apply(data)
        if unsorted and recipe.taper:
            run.make_rereadable(data, f"a taper with {option('unsorted')}")
        product = Product(run, data, axis_of(data))
        product.traces = None if unsorted else record_count(data, selection)
        product.place_counters = ["TrcNum"]
        if packed or single_record or gather_size:
            product.repack, product.record_size = True, None if single_record else packed or 1
            product.record_counters = ["RecNum", "fldr"]
        else:
            separate_stacks(data, product, lambda: _heads(data, key), cdpt=1, offset=0, nhs=2)
        if threed:
            product.stated_size = _grid(data)[0]
            if product.has_keyed:
                size = option("record_size", product.stated_size)
                product.notice(f"its trace headers do not show the grid; read it with {size}")
            if data.traces is not None and product.traces is not None:
                _check_grid(data, product.traces)
        product.add_header(data, "first_live", lambda target: _rules(data, target, bin_centers))

        report = stack_gathers(
            data,
            product,
            selection,
            recipe.plan(lambda needed_by: interval_of(data, needed_by)),
            changes={
                "offset_ranges": offsets.ranges,
                "weighting": recipe.weighting(),
                "memory": memory,
            },
            unsorted_key=key,
            is_slow=recipe.is_slow or unsorted,
        )
        if threed:
            _check_grid(data, report["output"]["traces"])
        offsets.review(data, report["zero_offsets"])
        if report["passes"] > 1:
            data.notice(
                f"stacked in {report['passes']} passes, to keep within {option('memory_mb')}"
            )
        return product.finish(report)


def _rules(data: Dataset, target: Target, bin_centers: bool) -> list[rules.Rule]:
    midpoints = [
        rules.Mean(name, source, receiver)
        for axis, (source, receiver) in enumerate([("SrPtXC", "RcPtXC"), ("SrPtYC", "RcPtYC")])
        for name in rules.centre_words(target, axis)
    ]
    return [
        rules.constant("DstSgn", 0),
        rules.constant("DstUsg", 0),
        rules.live_count("FoldNm"),
        *(midpoints if bin_centers else []),
        *rules.static_flag(),
        *rules.dead_flag(data, target),
        *rules.live_flag(),
        *rules.blank_start(target),
    ]


class _OffsetRanges:
    def __init__(self, negative: Offsets, positive: Offsets, problems: Problems) -> None:
        far_negative, near_negative = problems.numbers("negative_offset_range", negative, most=0)
        near_positive, far_positive = problems.numbers("positive_offset_range", positive, least=0)
        for keyword, low, high in (
            ("negative_offset_range", far_negative, near_negative),
            ("positive_offset_range", near_positive, far_positive),
        ):
            problems.ordered(f"{keyword}[0]", low, f"{keyword}[1]", high)
        self.ranges = [
            (-INFINITY if far_negative is None else far_negative, near_negative or 0.0),
            (near_positive or 0.0, INFINITY if far_positive is None else far_positive),
        ]
        self._forgotten = ""
        if near_positive and near_negative is None:
            self._forgotten = option("negative_offset_range[1]", -1)
        elif near_negative and near_positive is None:
            self._forgotten = option("positive_offset_range[0]", 1)

    def review(self, data: Dataset, zero_offsets: int) -> None:
        if zero_offsets and self._forgotten:
            data.warn(
                f"{plural(zero_offsets, 'trace')} at zero offset got in through the side left at "
                f"its default, since zero belongs to both; {self._forgotten} keeps them out"
            )


def _regroup(data: Dataset, size: int, **ranges: Range) -> None:
    lengths = [data.record_size] if data.record_size else first_lengths(data)
    if set(lengths[:-1] or lengths) != {size}:
        problems = Problems()
        reason = f"with {option('gather_size', size)}, which is not the record size of {data.name}"
        problems.refuse(reason, **ranges)
        problems.raise_any()
    data.regroup(size)


def _unsorted_key(data: Dataset) -> list[Word]:
    if data.format == "usp" and not data.overrides.key:
        raise UsageError(f"{option('unsorted')} on USP data needs {option('key')}, such as DphInd")
    key = data.key if data.overrides.key else [find_word(data.layout, "DphInd")]
    if not any(any(data.column(word)) for word in key) and len(data.live_column()) > 1:
        names = ", ".join(word.name for word in key)
        data.warn(f"{names} is 0 in all its first traces; check {option('key')}")
    data.regroup(reading.ENDLESS)
    return key


def _heads(data: Dataset, key: Sequence[Word]) -> list[int]:
    """Which of the first traces give their headers to the output, in its order."""
    if not key:
        return [record.start for record in first_records(data)]
    values = list(zip(*map(data.scaled_column, key), strict=True))
    heads = {value: trace for trace, value in reversed(list(enumerate(values)))}
    return [heads[value] for value in sorted(heads)]


def _grid(data: Dataset) -> tuple[int, int]:
    """The line and depth indices that the line header spans."""
    if data.format != "usp":
        raise UsageError(
            f"{option('threed')} needs the index ranges of a USP line header, and {data.name} has "
            f"none; use {option('traces_per_record')}"
        )
    lines, depths = (
        line_word(data, f"Mx{index}In") - line_word(data, f"Mn{index}In") + 1
        for index in ("Ln", "Dp")
    )
    return max(lines, 0), max(depths, 0)


def _check_grid(data: Dataset, stacks: int) -> None:
    lines, depths = _grid(data)
    if lines * depths != stacks:
        raise data.error(
            f"its line header spans {lines} line indices (MnLnIn to MxLnIn) and {depths} depth "
            f"indices (MnDpIn to MxDpIn), or {lines * depths} bins, but there are "
            f"{plural(stacks, 'stack')}; mend those words or drop {option('threed')}"
        )
