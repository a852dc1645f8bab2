"""vstak: combines two datasets trace by trace, or adds one to a running total."""

from __future__ import annotations

import os

from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import UsageError, option, plural
from ..files import paths
from ..files.destination import Replacement
from ..formats.dataset import Dataset
from ..formats.overrides import Overrides
from ..formats.records import as_shots
from ..formats.target import Contents
from ..plan import rules
from ..plan.copying import stale_counts
from ..plan.job import Job, Reading, reading_for
from ..plan.output import Output, any_keyed
from ..plan.pairing import compare_axes, compare_shapes, grouped_total, records_are_known
from ..plan.recipes import StackRecipe, combination
from ..plan.regrouping import keep_records
from ..plan.selection import EVERYTHING, Selection, Window
from ..plan.settings import Settings, memory_bytes
from ..plan.steps.chain import CHAIN_KEYWORDS, Chain, given_steps
from ..plan.steps.moveout import Moveout
from ..values import replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Literal

    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.recipes import MethodName
    from ..plan.selection import Range
    from ..plan.steps.chain import ChainOptions
    from ..plan.velocity import Velocity
    from ..record import Input
    from ..schema import PairsPlan

# Two inputs and an output share the cache that one input has in the other programs.
_BLOCK_FACTOR = 0.5


def vstak(
    console: Console,
    first: Input,
    second: Input | None = None,
    output: PathName | None = None,
    *,
    scale: float | None = None,
    mode: Literal["add", "splice", "square", "magnitude"] | None = None,
    normalize: bool = False,
    panel: bool = False,
    start_ms: float | None = None,
    end_ms: float | None = None,
    trace_range: Range = None,
    record_range: Range = None,
    repeats: int | str | Sequence[str] | None = None,
    method: MethodName | None = None,
    trim_fraction: float | None = None,
    diversity_window_ms: float | None = None,
    pws_power: float | None = None,
    memory_mb: float | None = None,
    nmo: Velocity = None,
    **options: Unpack[ChainOptions],
) -> Summary:
    """Writes first + scale * second, or another `mode` of combining them.

    Under `panel`, `second` has one trace for each record of `first`. If `second` and `output` are
    the same file the run accumulates: all or nothing, durably, and in turn with other runs.

    In place of `second`, `repeats` stacks successive records of `first` trace by trace: that many
    at a time, "all", or each run of a header word. `method` is "mean" or one of stack's.
    Each repeat is first prepared by the chain's keywords, such as `bandpass_hz`.

        uspstack.vstak(["11.dat", "12.dat"], output="shot.sgy", repeats="all")
        uspstack.vstak("after.usp", "before.usp", "difference.usp", scale=-1)
    """
    problems = console.problems
    settings = Settings.checked(options, problems, CHAIN_KEYWORDS)
    selection = Selection.checked(record_range, trace_range, problems)
    window = Window(start_ms, end_ms, problems)
    arithmetic = combination(scale, mode, normalize, problems)
    memory = memory_bytes(memory_mb, problems)
    methods = {
        "method": method,
        "trim_fraction": trim_fraction,
        "diversity_window_ms": diversity_window_ms,
        "pws_power": pws_power,
    }
    if repeats is not None:
        from ..plan.repeats import Repeats
        from .repeats import stack_repeats

        pairs = {"second": second, "scale": scale, "mode": mode, "normalize": normalize}
        problems.refuse(f"with {option('repeats')}", **pairs, panel=panel)
        sets = Repeats.checked(repeats, problems)
        recipe = StackRecipe(problems, **methods | {"method": "mean" if method is None else method})
        chain = Chain.checked(options, problems, Moveout.checked(options, problems, nmo))
        with Run("vstak", console, settings) as run:
            run.claim({"output": output}, [first], chain.files)
            data = selection.of(as_shots(run.read(first)))
            return stack_repeats(
                run,
                data,
                sets,
                recipe,
                chain,
                selection=selection,
                window=window,
                memory=memory,
                skip_nan=settings.skip_nan,
            )

    problems.refuse(
        f"without {option('repeats')}", **methods, **given_steps(options), nmo=nmo is not None
    )
    problems.require(second is not None, f"{option('second')} is required, or {option('repeats')}")
    with Run("vstak", console, settings) as run:
        assert second is not None
        name, seconds = paths.optional_text(output), run.names(second)
        if accumulates := name is not None and len(seconds) == 1 and _accumulates(seconds[0], name):
            data, other = _open_total(run, first, paths.as_text(name), panel=panel)
        else:
            data, other = _open_pair(run, first, second, name, settings.overrides, panel=panel)
        data = selection.of(data)
        if other and not panel:
            other = grouped_total(data, other, selection) if accumulates else selection.of(other)
        samples = window.samples(data)
        axis = data.axis.cut(samples)
        pairing = "selection" if accumulates else "record" if panel else "position"
        if other:
            compare_axes(data, other, axis if accumulates else data.axis)
            compare_shapes(data, other, selection, pairing)
        # A running total keeps its own format and history.
        total = other if accumulates else None
        targets = run.targets(total or data, axis, keeps_format=total is not None)

        shape = keep_records(data, targets, selection, run.longest_record(data, targets, selection))
        stale = stale_counts(data, selection)
        headers = [rules.HeaderRules(data, "first", rules.dead_flag(data) + stale)]
        if other:
            # Where the second input gives the header, the first still says which record it is in.
            key = [
                rules.copy(w.name, "first", data, w) for w in data.records.key if any_keyed(targets)
            ]
            headers.append(
                rules.HeaderRules(other, "first_live", key + rules.dead_flag(other) + stale)
            )
        is_thinned = selection.traces != EVERYTHING.traces or bool(data.select)
        sums = Output(targets, shape, headers, Contents(is_thinned=is_thinned))
        reading = reading_for(
            sums, data, selection, same_start=window.is_given, mute_non_finite=settings.skip_nan
        )
        task: PairsPlan = {
            "traces": selection.traces.plan(),
            "skip": samples.start,
            "combination": arithmetic,
            "second": None,
        }
        if other:
            task["second"] = {
                "input": Reading(other, EVERYTHING, reading.same_start, settings.skip_nan).plan(
                    "second"
                ),
                "pairing": pairing,
                "skip": 0 if accumulates else samples.start,
                "same_records": not panel and records_are_known(data, other),
                "same_end": accumulates or selection.records.stop is None,
                "stands_in": not panel,
            }

        report = run.execute(Job(reading, {"pairs": task}, sums, other, _BLOCK_FACTOR))
        if other and report["second"]["auxiliary"]:
            other.notes.notice(
                f"left out {plural(report['second']['auxiliary'], 'auxiliary trace')}"
            )
        if accumulates and (report["output"]["padding"] or not report["output"]["traces"]):
            raise data.notes.error(
                "a running total needs traces, and in USP whole records of one length; mend the "
                "input, or keep the total as SEG-Y or SU"
            )
        return run.finish(sums, report)


def _accumulates(second: str, output: str) -> bool:
    if paths.STANDARD_STREAM in (second, output):
        return False
    # While another run replaces the file, only the names can be trusted to agree.
    is_same_name = os.path.realpath(second) == os.path.realpath(output)
    return is_same_name or paths.same_file(second, output, (0, 1))


def _open_pair(
    run: Run, first: Input, second: Input, output: str | None, overrides: Overrides, *, panel: bool
) -> tuple[Dataset, Dataset | None]:
    # A Record has no name.
    one, other = (next(iter(run.names(input)), "") for input in (first, second))
    if one == other == "-" or (paths.is_pipe(one) and paths.same_file(one, other, (0, 0))):
        raise UsageError(f"{option('first')} and {option('second')} cannot read the same stream")
    run.claim({"output": output}, [first, second])
    if paths.is_pipe(one) and paths.is_pipe(other):
        run.relay(one, other)
    # A panel's records are single traces, whatever the other input's are.
    own = replace(overrides, key=(), record_size=None) if panel else overrides
    return run.read(first), run.read(second, replace(own, select=()))


def _open_total(
    run: Run, first: Input, output: str, *, panel: bool
) -> tuple[Dataset, Dataset | None]:
    """Returns the input, and the running total if there is one yet."""
    from ..files.lock import Lock

    if panel:
        raise UsageError(f"{option('panel')} cannot accumulate; write to a new file")
    if os.path.exists(output) and not os.path.isfile(output):
        raise UsageError(f"a running total must be a regular file; change {option('output')}")
    run.on_exit(Lock(output).release)
    run.claim({"output": output}, [first])
    total = run.destinations["output"]
    if isinstance(total, Replacement):
        total.durable = True
    # We wrote the total, so its headers are true.
    data, exists = run.read(first), os.path.exists(output)
    return data, run.read(output, Overrides(can_salvage=False)) if exists else None
