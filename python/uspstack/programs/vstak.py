"""vstak: combines two datasets trace by trace, or adds one to a running total."""

from __future__ import annotations

import os
import stat

from ..errors import UsageError, option, plural
from ..files import paths
from ..files.destination import Replacement
from . import reading, rules
from .methods import combination
from .pairing import compare_axes, compare_shapes, group_total, records_are_known
from .product import Product
from .regrouping import keep_records
from .run import Run
from .selection import Selection, Window, axis_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..formats.dataset import Dataset
    from ..formats.layout import Plan
    from ..formats.target import Target
    from .options import Options
    from .selection import Range
    from .summary import Summary

# Two inputs and an output share the cache that one input has in the other programs.
_BLOCK_FACTOR = 0.5


def vstak(
    first: PathName,
    second: PathName,
    output: PathName,
    *,
    scale: float | None = None,
    mode: Literal["add", "splice", "square", "magnitude"] | None = None,
    normalize: bool = False,
    panel: bool = False,
    start_ms: float | None = None,
    end_ms: float | None = None,
    trace_range: Range = None,
    record_range: Range = None,
    **options: Unpack[Options],
) -> Summary:
    """Writes first + scale * second, or another `mode` of combining them.

    Under `panel`, `second` has one trace for each record of `first`. If `second` and `output` are
    the same file the run accumulates: all or nothing, durably, and in turn with other runs.

        uspstack.vstak("after.usp", "before.usp", "difference.usp", scale=-1)
    """
    run = Run("vstak", locals())
    selection = Selection.checked(record_range, trace_range, run.problems)
    window = Window(start_ms, end_ms, run.problems)
    arithmetic = combination(scale, mode, normalize, run.problems)
    run.problems.require(second is not None, f"{option('second')} is required")
    with run:
        names = [paths.as_text(path) for path in (first, second, output)]
        accumulates = _accumulates(*names[1:])
        data, other = _open(run, *names, accumulates=accumulates, panel=panel)
        selection.apply(data)
        if other and accumulates:
            group_total(data, other, selection)
        elif other and not panel:
            selection.apply(other)
        samples = window.samples(data)
        axis = axis_of(data, samples)
        pairing = "selection" if accumulates else "record" if panel else "position"
        if other:
            compare_axes(data, other, axis if accumulates else axis_of(data))
            compare_shapes(data, other, selection, pairing)

        # A running total keeps its own format and history.
        total = other if accumulates else None
        product = Product(run, total or data, axis, keeps_format=total is not None)
        product.follow(data, selection, lambda length: len(selection.traces.within(length)))
        keep_records(data, product, selection)
        product.add_header(data, "first", lambda target: rules.dead_flag(data, target))
        same_start = product.has_usp or window.is_given
        partner = None
        if other:
            product.add_header(other, "first_live", lambda t: _stand_in_rules(data, other, t))
            partner = {
                "input": reading.input_plan(
                    other, 1, same_start=same_start, mute_non_finite=run.settings.skip_nan
                ),
                "pairing": pairing,
                "skip": 0 if accumulates else samples.start,
                "same_records": not panel and records_are_known(data, other),
                "same_end": accumulates or selection.records.stop is None,
                "stands_in": not panel,
            }
        task: Plan = {
            "traces": selection.traces.plan(),
            "skip": samples.start,
            "combination": arithmetic,
            "second": partner,
            "output": product.plan(),
        }
        report = product.make(
            data, selection, {"pairs": task}, same_start=same_start, block_factor=_BLOCK_FACTOR
        )
        if other and report["second"]["auxiliary"]:
            other.notice(f"left out {plural(report['second']['auxiliary'], 'auxiliary trace')}")
        if accumulates and (report["output"]["padding"] or not report["output"]["traces"]):
            raise data.error(
                "a running total needs traces, and in USP whole records of one length; mend the "
                "input, or keep the total as SEG-Y or SU"
            )
        return product.finish(report)


def _accumulates(second: str, output: str) -> bool:
    if paths.STANDARD_STREAM in (second, output):
        return False
    # While another run replaces the file, only the names can be trusted to agree.
    is_same_name = os.path.realpath(second) == os.path.realpath(output)
    return is_same_name or paths.same_file(second, output, (0, 1))


def _is_pipe(path: str) -> bool:
    status = paths.status(path, 0)
    return status is not None and (stat.S_ISFIFO(status.st_mode) or stat.S_ISSOCK(status.st_mode))


def _open(
    run: Run, first: str, second: str, output: str, *, accumulates: bool, panel: bool
) -> tuple[Dataset, Dataset | None]:
    if first == second == "-" or (_is_pipe(first) and paths.same_file(first, second, (0, 0))):
        raise UsageError(f"{option('first')} and {option('second')} cannot read the same stream")
    overrides = run.settings.overrides
    if not accumulates:
        run.claim(output, [first, second])
        if _is_pipe(first) and _is_pipe(second):
            run.relay(first, second)
        return run.read(first), run.read(second, overrides.for_panel() if panel else overrides)

    from ..files.lock import Lock

    if panel:
        raise UsageError(f"{option('panel')} cannot accumulate; write to a new file")
    if os.path.exists(output) and not os.path.isfile(output):
        raise UsageError(f"a running total must be a regular file; change {option('output')}")
    run.on_exit(Lock(output).release)
    run.claim(output, [first])
    (total,) = run.destinations
    if isinstance(total, Replacement):
        total.durable = True
    data = run.read(first)
    if not os.path.exists(output):
        return data, None
    return data, run.read(output, overrides.for_total())


def _stand_in_rules(data: Dataset, other: Dataset, target: Target) -> list[rules.Rule]:
    """Where the second input gives the header, the first still says which record it is in."""
    key = data.key if target.format != "usp" else []
    keep_key = [rules.Copy(word.name, "first", word, of=data) for word in key]
    return [*keep_key, *rules.dead_flag(other, target)]
