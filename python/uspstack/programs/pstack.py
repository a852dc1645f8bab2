"""pstack: one trace a record, normalised by the live samples, with near-offset headers."""

from __future__ import annotations

from ..errors import option
from . import rules
from .gathers import record_count, stack_gathers
from .methods import pstack_recipe
from .product import Product
from .regrouping import first_records, separate_stacks
from .run import Run
from .selection import Selection, Window, axis_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from .options import Options
    from .selection import Range
    from .summary import Summary

NEAR_OFFSET_WORDS = (
    *("VPick1", "VPick2", "muts", "mute", "TVPT21", "DstSgn"),
    *("DphInd", "LinInd", "SrcPnt", "CDPBCX", "CDPBCY", "GrpElv"),
)


def pstack(
    input: PathName,
    output: PathName,
    *,
    fold_output: PathName | None = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    trim: bool = False,
    trace_range: Range = None,
    record_range: Range = None,
    exponent: float | None = None,
    phase: bool = False,
    **options: Unpack[Options],
) -> Summary:
    """Stacks each record into one trace: sum / (live samples) ** exponent.

    `phase` sums the samples as angles in degrees. `fold_output` gets the live counts. `start_ms`
    and `end_ms` say where a trace must be live to count as the near-offset trace, and `trim` cuts
    the output to them. Memory does not grow with the record or the file.

        uspstack.pstack("gathers.usp", "stack.usp", exponent=0.5)
    """
    run = Run("pstack", locals())
    selection = Selection.checked(record_range, trace_range, run.problems)
    window = Window(start_ms, end_ms, run.problems)
    recipe = pstack_recipe(exponent, phase, run.settings.skip_nan, run.problems)
    run.problems.require(
        window.is_given or not trim,
        f"{option('trim')} needs {option('start_ms')} or {option('end_ms')}",
    )
    with run:
        run.claim(output, [input], fold_output)
        data = run.read(input)
        selection.apply(data)
        samples = window.samples(data)
        written = samples if trim else range(data.samples)
        product = Product(run, data, axis_of(data, written))
        product.traces = record_count(data, selection)
        apart = separate_stacks(data, product, lambda: [r.start for r in first_records(data)])
        product.add_header(
            data,
            "first",
            lambda target: [
                *(rules.Copy(name, "nearest") for name in NEAR_OFFSET_WORDS),
                # A dead first trace may not know when the samples start.
                rules.Copy("delrt", "first_live"),
                *rules.static_flag(),
                *rules.dead_flag(data, target),
                *rules.live_flag(),
                *(apart if target.format != "usp" else []),
            ],
        )
        report = stack_gathers(
            data,
            product,
            selection,
            recipe,
            changes={"window": (written.start, written.stop)},
            nearest=data.layout["DstSgn"],
            window=samples if window.is_given else None,
            is_slow=phase,
            mutes_non_finite=not phase,
        )
        return product.finish(report)
