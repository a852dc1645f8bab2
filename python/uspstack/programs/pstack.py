"""pstack: one trace a record, normalised by the live samples, with near-offset headers."""

from __future__ import annotations

from ..engine.console import Console
from ..engine.review import review_passes
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..formats.dataset import Dataset
from ..plan import rules
from ..plan.about import about_stack, checked_title
from ..plan.gathering import Gathering
from ..plan.geometry.positions import GEOMETRY_KEYWORDS
from ..plan.job import SLOW_WORK_FACTOR, Job, plain_stack, reading_for
from ..plan.offsets import warn_of_zero_offsets
from ..plan.output import Output, Shape
from ..plan.recipes import pstack_recipe
from ..plan.selection import Window
from ..plan.settings import Settings
from ..plan.steps.chain import BINNED_KEYWORDS, Chain, given_steps
from ..plan.steps.moveout import Moveout
from ..values import replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..formats.layout import Word
    from ..plan.selection import Range
    from ..plan.steps.chain import BinnedOptions
    from ..plan.velocity import Velocity
    from ..record import Input

NEAR_OFFSET_WORDS = (
    *("VPick1", "VPick2", "muts", "mute", "TVPT21", "DstSgn"),
    *("DphInd", "LinInd", "SrcPnt", "CDPBCX", "CDPBCY", "GrpElv"),
)


def pstack(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    fold_output: PathName | None = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    trim: bool = False,
    trace_range: Range = None,
    record_range: Range = None,
    exponent: float | None = None,
    phase: bool = False,
    unsorted: bool = False,
    memory_mb: float | None = None,
    nmo: Velocity = None,
    title: str | None = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Stacks each record into one trace: sum / (live samples) ** exponent.

    `phase` sums the samples as angles in degrees. `fold_output` gets the live counts. `start_ms`
    and `end_ms` say where a trace must be live to count as the near-offset trace, and `trim` cuts
    the output to them. `nmo` corrects for moveout first: give a velocity, a pick file or a dataset
    of velocity traces. Memory does not grow with the record or the file, unless `unsorted`
    holds the output, within `memory_mb`.

        uspstack.pstack("gathers.usp", "stack.usp", exponent=0.5)
    """
    problems = console.problems
    settings = Settings.checked(options, problems, BINNED_KEYWORDS).for_full_grid(title)
    gathering = Gathering.checked(
        problems,
        settings,
        unsorted=unsorted,
        memory_mb=memory_mb,
        record_range=record_range,
        trace_range=trace_range,
    )
    window = Window(start_ms, end_ms, problems)
    recipe = pstack_recipe(exponent, phase, settings.skip_nan, problems)
    problems.require(
        window.is_given or not trim,
        f"{option('trim')} needs {option('start_ms')} or {option('end_ms')}",
    )
    chain = Chain.checked(options, problems, Moveout.checked(options, problems, nmo))
    title = checked_title(title, problems)
    if phase:
        # Angles cannot be filtered or interpolated, and among them 0 is no mute.
        problems.refuse(
            f"with {option('phase')}",
            nmo=nmo is not None,
            **given_steps(options, ["offsets", *GEOMETRY_KEYWORDS]),
        )
    with Run("pstack", console, settings) as run:
        run.claim({"output": output, "fold": fold_output}, [input], chain.files)
        gathers = gathering.of(run.read(input), moves_out=nmo is not None)
        data = gathers.data
        run.say_key(gathers.across)
        conditioning = chain.plan(run, data)
        samples = window.samples(data)
        written = samples if trim else range(data.axis.samples)
        targets = run.targets(data, data.axis.cut(written), conditioning.steps)

        shape = gathers.shape(targets, Shape(traces=gathers.count))
        contents = gathers.contents("stack", about_stack(data, title))
        stacks = Output(targets, shape, [_header(data, gathers.key)], contents)
        reading = reading_for(
            stacks,
            data,
            gathers.selection,
            same_start=window.is_given,
            mute_non_finite=settings.skip_nan and not phase,
            uses=conditioning.scalars,
        )
        reading = replace(reading, as_angles=bool(phase))
        task = plain_stack(reading, stacks, recipe, conditioning.offset)
        task["window"] = (written.start, written.stop)
        task["headers"]["nearest"] = True
        task["headers"]["window"] = (samples.start, samples.stop) if window.is_given else None

        factor = SLOW_WORK_FACTOR if phase or gathers.across else 1
        job = Job(
            reading, gathers.task(task), stacks, block_factor=factor, conditioning=conditioning
        )
        has_spread = not (chain.by_coordinates or data.has_geometry) and _has_spread(data)
        report = run.execute(job)
        if (
            has_spread
            and report["stacked"] > report["output"]["traces"]
            and not report["gathers"]["with_offset"]
        ):
            warn_of_zero_offsets(data, "each record's first live trace counts as its nearest")
        review_passes(data, report)
        return run.finish(stacks, report)


def _header(data: Dataset, key: Sequence[Word]) -> rules.HeaderRules:
    header = [
        *rules.in_a_stack(data, key),
        *(rules.copy(name, "nearest", data) for name in NEAR_OFFSET_WORDS),
        # A dead first trace may not know when the samples start.
        rules.copy("delrt", "first_live", data),
        *rules.STATIC_FLAG,
        *rules.dead_flag(data),
        rules.LIVE_FLAG,
        *rules.stale_in_a_stack(key),
    ]
    return rules.HeaderRules(data, "first", header, rules.scalar_of_bins(data))


def _has_spread(data: Dataset) -> bool:
    """Whether the first traces lack offsets that their coordinates would give."""
    if data.format.fixed_records or any(data.storage.column(data.layout["offset"])):
        return False
    sx, sy, gx, gy = (data.storage.column(data.layout[name]) for name in ("sx", "sy", "gx", "gy"))
    return (sx, sy) != (gx, gy) and any((*gx, *gy))
