"""statics: finds a residual shift for each source and receiver."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..arguments import Problems
from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..line.line import analysis_settings
from ..line.statics import StaticsRequest, find_statics
from ..plan.geometry.bins import ratio_of
from ..plan.selection import Window
from ..plan.settings import memory_bytes
from ..plan.steps.chain import Chain
from ..plan.steps.moveout import Moveout
from .analysing import Outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.steps.chain import BinnedOptions
    from ..plan.velocity import Velocity
    from ..record import Input


def statics(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    nmo: Velocity = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    max_shift_ms: float | None = None,
    plot: PathName | None = None,
    memory_mb: float | None = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Finds surface-consistent shifts, for the `statics` keyword of any program.

    They are the summary's `statics`, and are written as a table if there is an `output`.
    They give the most powerful stack from `start_ms` to `end_ms`, after `nmo`. No station moves by
    much more than `max_shift_ms`. The summary's `held_out_gain` says how much they help data that
    they were not fitted to; with no such gain, all are 0. `plot` names a picture of them.

        uspstack.statics("shots.sgy", "statics.csv", nmo="picks.csv", agc_ms=500)
    """
    problems = console.problems
    settings = analysis_settings(options, problems)
    chain = Chain.checked(options, problems, Moveout.checked(options, problems, nmo))
    request = StaticsRequest(
        Window(start_ms, end_ms, problems),
        problems.number("max_shift_ms", max_shift_ms, above=0),
        memory_bytes(memory_mb, problems),
        is_converted=ratio_of(options, Problems()) is not None,
    )
    outputs = Outputs(output, plot, problems)

    with Run("statics", console, settings) as run:
        line = outputs.read(run, input, chain.files)
        found = find_statics(line, chain, request)

        def draw() -> Figure:
            from ..pictures.analysis import draw_shifts

            return draw_shifts(found.table, found.result.capitalize())

        run.summary.statics = outputs.write(line, found.table.rows(), draw)
        return run.summary
