"""prepare: writes each trace after the chain of filter, gain, statics and moveout."""

from __future__ import annotations

from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..plan.copying import copy_of
from ..plan.job import Job, reading_for
from ..plan.selection import EVERYTHING, Selection, Window
from ..plan.settings import Settings, memory_bytes
from ..plan.steps.chain import BINNED_KEYWORDS, Chain
from ..plan.steps.moveout import Moveout
from ..values import replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from typing_extensions import Unpack

    from ..engine.sorting import Sorting
    from ..files.paths import PathName
    from ..plan.selection import Range
    from ..plan.steps.chain import BinnedOptions
    from ..plan.velocity import Velocity
    from ..record import Input


def prepare(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    nmo: Velocity = None,
    inverse: bool = False,
    trace_range: Range = None,
    record_range: Range = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    sort: str | Sequence[str] | None = None,
    memory_mb: float | None = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Writes each selected trace as a stack would take it in. `inverse` puts the moveout back.

    The steps run in one order: `edits`, `flip_trailing`, `time_power`, `bandpass_hz`, `agc_ms`
    or `whiten_ms`, `inner_mute`, `statics` and `datum`, `nmo`, and `mute`. `sort` names up to four
    header words to order the traces by, within `memory_mb`. `start_ms` and `end_ms` cut the output.

        uspstack.prepare("shots.sgy", "clean.sgy", bandpass_hz=(10, 60), agc_ms=500)
    """
    problems = console.problems
    if nmo is None:
        problems.refuse(f"without {option('nmo')}", inverse=inverse)
    moveout = replace(Moveout.checked(options, problems, nmo), inverse=bool(inverse))
    selection = Selection.checked(record_range, trace_range, problems)
    settings = Settings.checked(options, problems, BINNED_KEYWORDS)
    memory, sorting = memory_bytes(memory_mb, problems), None
    if sort is not None:
        from ..engine.sorting import Sorting

        sorting = Sorting.checked(sort, memory, problems)
        settings.refuse_cluster("sort", True, problems)
    chain = Chain.checked(options, problems, moveout)
    window = Window(start_ms, end_ms, problems)
    with Run("prepare", console, settings) as run:
        return write_prepared(run, input, output, chain, selection, settings, sorting, window)


def write_prepared(
    run: Run,
    input: Input,
    output: PathName | None,
    chain: Chain,
    selection: Selection,
    settings: Settings,
    sorting: Sorting | None = None,
    window: Window | None = None,
) -> Summary:
    run.claim({"output": output}, [input], chain.files)
    data = selection.of(run.read(input))
    conditioning = chain.plan(run, data)
    if sorting:
        data, selection = sorting.of(run, data, selection), EVERYTHING
    written = window.samples(data) if window else range(data.axis.samples)
    targets = run.targets(data, data.axis.cut(written), conditioning.steps)
    target = targets["output"]
    longest = run.longest_record(data, targets, selection)
    copy, task = copy_of(data, target, selection, longest, written.start)
    reading = reading_for(
        copy,
        data,
        selection,
        same_start=bool(window and window.is_given),
        mute_non_finite=settings.skip_nan,
        uses=conditioning.scalars,
    )
    job = Job(replace(reading, keeps_auxiliary=True), task, copy, conditioning=conditioning)
    return run.finish(copy, run.execute(job))
