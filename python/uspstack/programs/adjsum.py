"""adjsum: sums groups of adjacent traces and averages their positions."""

from __future__ import annotations

from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..formats.target import Contents
from ..plan import rules
from ..plan.job import Job, plain_stack, reading_for
from ..plan.output import Output
from ..plan.recipes import live_mean
from ..plan.regrouping import keep_records
from ..plan.scalars import common_scalar
from ..plan.selection import EVERYTHING
from ..plan.settings import Settings
from ..plan.steps.chain import CHAIN_KEYWORDS, Chain
from ..plan.steps.moveout import Moveout
from ..values import replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.steps.chain import ChainOptions
    from ..plan.velocity import Velocity
    from ..record import Input

AVERAGED_WORDS = (
    *("SrPtXC", "SrPtYC", "RcPtXC", "RcPtYC", "SrRcMX"),
    *("SrRcMY", "CDPBCX", "CDPBCY", "DstSgn", "StaCor"),
)


def adjsum(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    group_size: int = 2,
    nmo: Velocity = None,
    **options: Unpack[ChainOptions],
) -> Summary:
    """Replaces each `group_size` adjacent traces of a record by their mean over live samples.

    With `nmo`, the traces are moved out first, and the mean is moved back at their mean offset.

        uspstack.adjsum("shots.usp", "halved.usp", group_size=2, record_size=240, nmo=1500)
    """
    settings = Settings.checked(options, console.problems, CHAIN_KEYWORDS)
    size = console.problems.whole("group_size", group_size, most=2**31) or 2
    moveout = Moveout.checked(options, console.problems, nmo, usual_stretch=None)
    chain = Chain.checked(options, console.problems, moveout)
    with Run("adjsum", console, settings) as run:
        run.claim({"output": output}, [input], chain.files)
        data = run.read(input)
        conditioning = chain.plan(run, data)
        if data.records.size and data.records.size % size:
            from ..engine.failures import indivisible

            raise data.notes.error(indivisible(0, data.records.size, data.records.size - 1))
        # The sums get their moveout back.
        lasting = [step for step in conditioning.steps if "moveout" not in step.plan]
        targets = run.targets(data, data.axis, lasting)
        longest = run.longest_record(data, targets, EVERYTHING)

        shape = keep_records(data, targets, EVERYTHING, longest, size)
        header = [
            *rules.dead_flag(data),
            rules.LIVE_FLAG,
            *([rules.NO_COUNT, *rules.spacing()] if size > 1 else []),
            *(rules.mean(name, data) for name in AVERAGED_WORDS),
            rules.mean("DstUsg", data, "DstSgn", absolute=True),
        ]
        shape = replace(shape, place_counters=["TrcNum"])
        sums = Output(
            targets,
            shape,
            [rules.HeaderRules(data, "first_live", header, common_scalar(data))],
            Contents(is_thinned=True, group=size),
        )
        reading = reading_for(
            sums, data, mute_non_finite=settings.skip_nan, uses=conditioning.scalars
        )
        task = plain_stack(reading, sums, live_mean(), conditioning.offset)
        task["group"] = size
        if applied := conditioning.moveout:
            task["restoring"] = (applied | {"direction": "inverse"}, conditioning.interval_ms)
        job = Job(reading, {"records": task}, sums, conditioning=conditioning)
        return run.finish(sums, run.execute(job))
