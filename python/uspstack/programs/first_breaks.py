"""first-breaks: picks the first arrival of each trace."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis.stations import Stations
from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option, plural
from ..line.break_tables import as_csv, as_sgt, as_table
from ..line.first_breaks import BreakPicker, NoBreaks, picking_options
from ..line.refraction import ground_of
from ..plan.geometry.positions import GIVE_GEOMETRY
from ..plan.settings import memory_bytes
from .analysing import Outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.steps.chain import PickingOptions
    from ..record import Input


def first_breaks(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    end_ms: float | None = None,
    plot: PathName | None = None,
    memory_mb: float | None = None,
    **options: Unpack[PickingOptions],
) -> Summary:
    """Picks the first arrival of each trace, up to `end_ms`. It needs no other parameter.

    The picks are the summary's `breaks`, and are written as a table if there is an `output`. A
    name that ends in .sgt gets pyGIMLi's layout. `plot` names a picture of them.

        uspstack.first_breaks("shots.sgy", "breaks.csv", plot="breaks.png")
    """
    problems = console.problems
    settings, chain = picking_options(options, problems)
    end_ms, memory = problems.number("end_ms", end_ms), memory_bytes(memory_mb, problems)
    outputs = Outputs(output, plot, problems)

    with Run("first-breaks", console, settings) as run:
        line = outputs.read(run, input, chain.files, needs_cdps=False)
        if outputs.ending == ".sgt" and line.data.lacks_stations:
            raise line.data.notes.error(f"has no coordinates, which .sgt needs; {GIVE_GEOMETRY}")
        picker = BreakPicker(line, chain, memory, end_ms)
        breaks = picker.all_picks()
        if not (count := int((breaks.weights > 0).sum())):
            raise NoBreaks(
                line.data,
                "shows no first arrivals that traces of like offset share, so it has no first "
                f"breaks; check the geometry, {option('end_ms')}, and that it is not muted",
            )
        line.note_used(count)
        line.data.notes.notice(
            f"picked {count} of {plural(len(breaks), 'live trace')}; the first arrivals have a "
            f"period of {picker.arrivals.period_ms:.3g} ms"
        )
        table = run.summary.breaks = as_table(breaks)

        def text(heading: bytes) -> bytes:
            if outputs.ending != ".sgt":
                return heading + as_csv(table)
            stations = Stations.of(breaks)
            return as_sgt(breaks, stations, ground_of(picker, stations))

        def draw() -> Figure:
            from ..pictures.surface import draw_breaks

            return draw_breaks(picker.shots_to_show(breaks, picker.arrivals.period_ms), breaks)

        outputs.deliver(line, text, draw)
        return run.summary
