"""refraction: finds the statics of the near surface from first breaks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..line.break_tables import as_table
from ..line.first_breaks import BreakPicker, picking_options
from ..line.refraction import RefractionRequest, find_refraction, tell_of
from ..plan.settings import memory_bytes
from .analysing import Outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.steps.chain import PickingOptions
    from ..record import Input
    from ..tables.given import TableLike


def refraction(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    breaks: TableLike | None = None,
    weathering_velocity: float | None = None,
    datum: float | None = None,
    replacement_velocity: float | None = None,
    plot: PathName | None = None,
    memory_mb: float | None = None,
    **options: Unpack[PickingOptions],
) -> Summary:
    """Finds refraction statics, for the `statics` keyword of any program.

    It picks the first breaks, unless `breaks` gives them. The shifts take each source and receiver
    to the `datum`, which by default leaves the mean time as it was. They are the summary's
    `statics`, and are written as a table if there is an `output`. Picks that fit no model of the
    ground are a `DataError`. `plot` names a picture of the misfit and the near surface.

        uspstack.refraction("shots.sgy", "refraction.csv")
    """
    problems = console.problems
    settings, chain = picking_options(options, problems)
    given = {
        "breaks": breaks,
        "weathering_velocity": weathering_velocity,
        "datum": datum,
        "replacement_velocity": replacement_velocity,
    }
    request, memory = RefractionRequest.checked(given, problems), memory_bytes(memory_mb, problems)
    outputs = Outputs(output, plot, problems)

    with Run("refraction", console, settings) as run:
        line = outputs.read(run, input, [*chain.files, *request.files], needs_cdps=False)
        found = find_refraction(BreakPicker(line, chain, memory), request)
        line.note_used(int(found.delays.is_refracted.sum()))
        tell_of(line, found)

        def draw() -> Figure:
            from ..pictures.surface import draw_near_surface

            return draw_near_surface(found.weathering, found.statics_ms, found.breaks.offsets)

        run.summary.statics = outputs.write(line, found.table.rows(), draw)
        run.summary.breaks = as_table(found.breaks)
        return run.summary
