"""nmo: `prepare`, for a job that is first of all moveout."""

from __future__ import annotations

from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..plan.geometry.bins import ratio_of
from ..plan.selection import Selection
from ..plan.settings import Settings
from ..plan.steps.chain import CHAIN_KEYWORDS, Chain
from ..plan.steps.moveout import Moveout
from ..values import replace
from .prepare import write_prepared

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName, PathNames
    from ..plan.selection import Range
    from ..plan.steps.chain import ChainOptions
    from ..plan.steps.moveout import Rays
    from ..plan.velocity import Velocity


def nmo(
    console: Console,
    input: PathNames,
    output: PathName,
    *,
    velocity: Velocity = None,
    inverse: bool = False,
    vs_vp: float | None = None,
    vs_vp_picks: PathName | None = None,
    rays: Rays | None = None,
    trace_range: Range = None,
    record_range: Range = None,
    **options: Unpack[ChainOptions],
) -> Summary:
    """Corrects each live trace for moveout, or under `inverse` puts the moveout back.

    `velocity` is a number, a pick file or a dataset of velocity traces. With `vs_vp` or
    `vs_vp_picks` the waves are P-S, and it is the average P velocity, for straight rays; or with
    `rays="bent"` the P-P stacking velocity.

        uspstack.nmo("gathers.sgy", "flat.sgy", velocity="picks.txt", record_range=(1, 10))
    """
    problems = console.problems
    selection = Selection.checked(record_range, trace_range, problems)
    problems.require(velocity is not None, f"the velocity is missing: give {option('velocity')}")
    given = {**options, "vs_vp": vs_vp, "vs_vp_picks": vs_vp_picks, "rays": rays}
    ratio_of(given, problems)
    moveout = Moveout.checked(given, problems, velocity, keyword="velocity", usual_rays="straight")
    moveout = replace(moveout, inverse=bool(inverse))
    settings = Settings.checked(options, problems, CHAIN_KEYWORDS)
    chain = Chain.checked(options, problems, moveout, has_picks=True)
    with Run("nmo", console, settings) as run:
        return write_prepared(run, input, output, chain, selection, settings)
