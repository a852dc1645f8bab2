"""adjsum: sums groups of adjacent traces and averages their positions."""

from __future__ import annotations

from . import rules
from .gathers import stack_gathers
from .methods import live_mean
from .product import Product
from .regrouping import keep_records
from .run import Run
from .selection import Selection, axis_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from .options import Options
    from .summary import Summary

AVERAGED_WORDS = (
    *("SrPtXC", "SrPtYC", "RcPtXC", "RcPtYC", "SrRcMX"),
    *("SrRcMY", "CDPBCX", "CDPBCY", "DstSgn", "StaCor"),
)


def adjsum(
    input: PathName, output: PathName, *, group_size: int = 2, **options: Unpack[Options]
) -> Summary:
    """Replaces each `group_size` adjacent traces of a record by their mean over live samples.

    uspstack.adjsum("shots.usp", "halved.usp", group_size=2, record_size=240)
    """
    run = Run("adjsum", locals())
    size = run.problems.whole("group_size", group_size, most=2**31) or 2
    with run:
        run.claim(output, [input])
        data = run.read(input)
        if data.record_size and data.record_size % size:
            from .failures import indivisible

            raise data.error(indivisible(0, data.record_size))
        everything = Selection()
        product = Product(run, data, axis_of(data))
        product.follow(data, everything, lambda length: -(-length // size))
        product.place_counters = ["TrcNum"]
        keep_records(data, product, everything, size)
        product.add_header(
            data,
            "first_live",
            lambda target: [
                *rules.dead_flag(data, target),
                *rules.live_flag(),
                *map(rules.Mean, AVERAGED_WORDS),
                rules.Mean("DstUsg", "DstSgn", absolute=True),
            ],
        )
        report = stack_gathers(data, product, everything, live_mean(), changes={"group": size})
        return product.finish(report)
