"""nmo: `prepare`, for a job that is first of all moveout."""

from __future__ import annotations

from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..plan.chain import CHAIN_KEYWORDS, Chain, Moveout
from ..plan.placing import ratio_of
from ..plan.selection import Selection
from ..plan.settings import Settings
from ..values import replace
from .prepare import write_prepared

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName, PathNames
    from ..plan.chain import ChainOptions, Velocity
    from ..plan.selection import Range


def nmo(
    console: Console,
    input: PathNames,
    output: PathName,
    *,
    velocity: Velocity = None,
    inverse: bool = False,
    vs_vp: float | None = None,
    vs_vp_picks: PathName | None = None,
    trace_range: Range = None,
    record_range: Range = None,
    **options: Unpack[ChainOptions],
) -> Summary:
    """Corrects each live trace for moveout, or under `inverse` puts the moveout back.

    `velocity` is a number, a pick file or a dataset of velocity traces. With `vs_vp` or
    `vs_vp_picks` the waves are P-S, and it is the average P velocity, for straight rays.

        uspstack.nmo("gathers.sgy", "flat.sgy", velocity="picks.txt", record_range=(1, 10))
    """
    problems = console.problems
    selection = Selection.checked(record_range, trace_range, problems)
    problems.require(velocity is not None, f"the velocity is missing: give {option('velocity')}")
    moveout = replace(
        Moveout.checked(problems, velocity, keyword="velocity"),
        ratio=ratio_of({"vs_vp": vs_vp, "vs_vp_picks": vs_vp_picks}, problems),
        inverse=bool(inverse),
    )
    settings = Settings.checked(options, problems, CHAIN_KEYWORDS)
    chain = Chain.checked(options, problems, moveout)
    with Run("nmo", console, settings) as run:
        return write_prepared(run, input, output, chain, selection, settings)
