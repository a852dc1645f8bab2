"""balance: finds a factor for each source and receiver that evens their amplitudes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..line.editing import find_balance
from ..line.line import analysis_settings
from ..plan.selection import Window
from ..plan.settings import memory_bytes
from ..plan.steps.chain import Chain
from ..plan.steps.moveout import Moveout
from .analysing import Outputs

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.steps.chain import BinnedOptions
    from ..plan.velocity import Velocity
    from ..record import Input


def balance(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    nmo: Velocity = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    memory_mb: float | None = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Finds a factor for each source and receiver, for the `edits` keyword of any program.

    They even out the rms from `start_ms` to `end_ms` after the chain, and keep its change with
    offset. They are the summary's `edits`, and are written as a table if there is an `output`.

        uspstack.balance("shots.sgy", "balance.csv", time_power=2, nmo="picks.csv")
    """
    problems = console.problems
    settings = analysis_settings(options, problems)
    chain = Chain.checked(options, problems, Moveout.checked(options, problems, nmo))
    problems.refuse("here, since it leaves nothing to balance", **dict.fromkeys(chain.gains, True))
    window, memory = Window(start_ms, end_ms, problems), memory_bytes(memory_mb, problems)
    outputs = Outputs(output, None, problems)

    with Run("balance", console, settings) as run:
        line = outputs.read(run, input, chain.files, needs_cdps=False)
        run.summary.edits = outputs.write(line, find_balance(line, chain, window, memory).rows())
        return run.summary
