"""prepare: writes each trace after the chain of filter, gain, statics and moveout."""

from __future__ import annotations

from ..engine.conditioning import read_conditioning
from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option
from ..plan.chain import CHAIN_KEYWORDS, Chain, Moveout
from ..plan.copying import copy_of
from ..plan.job import Job, reading_for
from ..plan.selection import Selection
from ..plan.settings import Settings
from ..values import replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName, PathNames
    from ..plan.chain import ChainOptions, Velocity
    from ..plan.selection import Range


def prepare(
    console: Console,
    input: PathNames,
    output: PathName,
    *,
    nmo: Velocity = None,
    inverse: bool = False,
    trace_range: Range = None,
    record_range: Range = None,
    **options: Unpack[ChainOptions],
) -> Summary:
    """Writes each selected trace as a stack would take it in. `inverse` puts the moveout back.

    The steps run in one order: `flip_trailing`, `time_power`, `bandpass_hz`, `agc_ms`,
    `inner_mute`, `statics` and `datum`, `nmo`, and `mute`.

        uspstack.prepare("shots.sgy", "clean.sgy", bandpass_hz=(10, 60), agc_ms=500)
    """
    problems = console.problems
    if nmo is None:
        problems.refuse(f"without {option('nmo')}", inverse=inverse)
    moveout = replace(Moveout.checked(problems, nmo), inverse=bool(inverse))
    selection = Selection.checked(record_range, trace_range, problems)
    return write_prepared("prepare", console, input, output, moveout, selection, options)


def write_prepared(
    program: str,
    console: Console,
    input: PathNames,
    output: PathName,
    moveout: Moveout,
    selection: Selection,
    options: ChainOptions,
) -> Summary:
    settings = Settings.checked(options, console.problems, CHAIN_KEYWORDS)
    chain = Chain.checked(options, console.problems, moveout)
    with Run(program, console, settings) as run:
        run.claim(output, [input], None, chain.files)
        data = selection.of(run.read(input))
        conditioning = read_conditioning(run, data, chain)
        (target,) = targets = run.targets(data, data.axis)

        copy, task = copy_of(data, target, selection, run.longest_record(data, targets, selection))
        reading = reading_for(
            copy,
            data,
            selection,
            mute_non_finite=settings.skip_nan,
            uses=conditioning.scalars,
        )
        job = Job(replace(reading, keeps_auxiliary=True), task, copy, conditioning=conditioning)
        return run.finish(copy, run.execute(job))
