"""nmo: `prepare`, for a job that is first of all moveout."""

from __future__ import annotations

from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..plan.selection import Selection
from ..plan.settings import Settings
from ..plan.steps.chain import BINNED_KEYWORDS, Chain
from ..plan.steps.moveout import Moveout
from ..values import replace
from .prepare import write_prepared

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.selection import Range
    from ..plan.steps.chain import BinnedOptions
    from ..plan.velocity import Velocity
    from ..record import Input


def nmo(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    velocity: Velocity = None,
    inverse: bool = False,
    trace_range: Range = None,
    record_range: Range = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Corrects each live trace for moveout, or under `inverse` puts the moveout back.

    It is `prepare` with `velocity` for `nmo`: a number, picks or a dataset of velocity traces.

        uspstack.nmo("gathers.sgy", "flat.sgy", velocity="picks.txt", record_range=(1, 10))
    """
    problems = console.problems
    selection = Selection.checked(record_range, trace_range, problems)
    problems.require(velocity is not None, f"the velocity is missing: give {option('velocity')}")
    moveout = Moveout.checked(options, problems, velocity, keyword="velocity")
    moveout = replace(moveout, inverse=bool(inverse))
    settings = Settings.checked(options, problems, BINNED_KEYWORDS)
    chain = Chain.checked(options, problems, moveout, has_picks=True)
    with Run("nmo", console, settings) as run:
        return write_prepared(run, input, output, chain, selection, settings)
