"""velocities: picks stacking velocities, or Vs/Vp, from supergathers along the line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..analysis import tuning
from ..arguments import Problems
from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..files import paths
from ..line.line import Line, analysis_settings
from ..line.showing import Place, checked_places, shown_picks
from ..line.velocities import PickRequest, Scan, checked_guide, checked_range, find_picks
from ..plan.geometry.midpoints import supergather_size
from ..plan.selection import Window
from ..plan.steps.chain import Chain
from ..plan.steps.moveout import STRETCH_MUTE, Moveout, checked_law, stretch_limit
from ..plan.velocity import velocity_or_file
from ..tables.given import TableSource
from .analysing import Outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..plan.steps.chain import BinnedOptions
    from ..plan.velocity import Velocity
    from ..record import Input


def velocities(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    scan: Scan = None,
    ratio_scan: Scan = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    every: int | None = None,
    supergather: int | None = None,
    guide: Velocity = None,
    plot: PathName | None = None,
    show: Velocity = None,
    at: str | float | Sequence[float | tuple[float, float]] | None = None,
    nmo: Velocity = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Picks the velocities that `nmo` takes, at `every` so many CDPs.

    They are the summary's `picks`, and are written as a table if there is an `output`.
    It picks primaries from `start_ms` to `end_ms`. `scan` narrows the velocities that it tries to a
    least and a greatest, and perhaps a step. With `ratio_scan` in its place,
    and the P-P picks as `nmo`, it picks Vs/Vp from P-S data for `vs_vp_picks`. `guide` keeps it
    near other picks, and `plot` names a picture of the spectra.

    With `show` it picks nothing, and draws those picks on the spectra `at` some CDPs.

        uspstack.velocities("shots.sgy", "picks.csv", bandpass_hz=(10, 60))
    """
    problems = console.problems
    settings = analysis_settings(options, problems)
    problems.require(
        (nmo is not None) == (ratio_scan is not None),
        f"{option('nmo')} and {option('ratio_scan')} go together; to keep near other picks, give "
        f"{option('guide')}",
    )
    request = PickRequest(
        checked_range(scan, ratio_scan, problems),
        Window(start_ms, end_ms, problems),
        problems.whole("every", every),
        supergather_size(supergather, problems),
        velocity_or_file("nmo", nmo, problems),
        checked_guide(guide, ratio_scan is not None, problems),
    )
    chain = _chain(options, problems, is_converted=ratio_scan is not None)
    places, shown = (
        checked_places(at, problems),
        checked_guide(show, nmo is not None, problems, "show"),
    )
    if show is None:
        problems.refuse(f"without {option('show')}", at=at is not None)
    else:
        problems.require(plot is not None, f"{option('show')} needs {option('plot')}")
        is_named = paths.optional_text(output) not in (None, paths.STANDARD_STREAM)
        unused = {"output": is_named, "guide": guide is not None, "every": every is not None}
        problems.refuse(f"with {option('show')}, which picks nothing", **unused)
    outputs = Outputs(output if show is None else None, plot, problems)

    with Run("velocities", console, settings) as run:
        files = [*chain.files, *request.files, *([shown] if isinstance(shown, str) else [])]
        line = outputs.read(run, input, files)
        if shown is not None:
            outputs.deliver(line, bytes, lambda: _draw_given(line, chain, request, shown, places))
            return run.summary
        found = find_picks(line, chain, request)
        if not found.are_found:
            raise line.data.notes.error(f"nothing is coherent enough to pick; {found.remedy}")

        def draw() -> Figure:
            from ..pictures.analysis import draw_picks

            return draw_picks(found.picker, found.shown(tuning.SHOWN_SITES))

        run.summary.picks = outputs.write(line, found.rows(), draw)
        return run.summary


def _draw_given(
    line: Line, chain: Chain, request: PickRequest, picks: float | TableSource, places: list[Place]
) -> Figure:
    from ..pictures.analysis import draw_picks

    line.plan(chain)
    stacking, is_ratio = request.stacking, request.stacking is not None
    moveout = Moveout(stacking, picks, chain.moveout.law) if is_ratio else Moveout(picks)
    earth = moveout.read(line.run, line.data, chain.pick_key)
    assert earth
    fields = (earth.ratio, earth.velocity) if earth.ratio else (earth.velocity, None)
    return draw_picks(*shown_picks(line, chain, request, fields, places))


def _chain(options: BinnedOptions, problems: Problems, *, is_converted: bool) -> Chain:
    """Returns a chain that leaves the moveout undone. Vs/Vp only places the bins."""
    ratios = {key: options.get(key) is not None for key in ("vs_vp", "vs_vp_picks")}
    if not is_converted or options.get("bin_size") is None:
        problems.refuse(f"without {option('ratio_scan')} and {option('bin_size')}", **ratios)
    usual_stretch = tuning.RATIO_STRETCH if is_converted else STRETCH_MUTE
    moveout = Moveout(
        law=checked_law(options, problems, is_converted, "bent"),
        stretch=stretch_limit(options.get("stretch_mute"), usual_stretch, problems),
        is_left_open=True,
    )
    return Chain.checked(options, problems, moveout, has_picks=True)
