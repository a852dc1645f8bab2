"""section: from shots to a section, with its tables, its flow and a report."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from .. import values
from ..engine.console import Console
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import Error, option, printable
from ..files import paths
from ..files.destination import Replacement
from ..files.folder import Folder
from ..formats.dataset import Dataset
from ..line.break_tables import as_table
from ..line.line import Line
from ..plan.extras import Extras
from ..plan.gathering import Gathers
from ..plan.selection import EVERYTHING
from ..sectioning import names
from ..sectioning.flow_file import (
    CopiedTable,
    Entry,
    chosen_entries,
    default_title,
    flags_of,
    given_entries,
)
from ..sectioning.folder import SectionFolder, without_outdated
from ..sectioning.layout import find_layout
from ..sectioning.log import StageLog
from ..sectioning.recipes import Section, pp_section, ps_section
from ..sectioning.report import Facts, Report, can_report
from ..sectioning.request import Request
from ..sectioning.stages import given_flow
from ..sectioning.verdict import GOOD, NONE_FOUND
from ..tables.table import table_of
from .ccpstk import ConversionStacking
from .stack import Stacking

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..line.velocities import Scan
    from ..plan.extras import Ranges
    from ..plan.steps.chain import BinnedOptions
    from ..plan.velocity import Velocity
    from ..record import Input
    from ..tables.given import TableLike


def section(
    console: Console,
    input: Input,
    output: PathName | None = None,
    *,
    converted: Velocity = None,
    nmo: Velocity = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    scan: Scan = None,
    ratio_scan: Scan = None,
    every: int | None = None,
    supergather: int | None = None,
    guide: Velocity = None,
    max_shift_ms: float | None = None,
    breaks: TableLike | None = None,
    weathering_velocity: float | None = None,
    no_refraction: bool = False,
    memory_mb: float | None = None,
    offset_stacks: Ranges = None,
    angle_stacks: Ranges = None,
    title: str | None = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Makes a section in the folder `output`, with its tables, flow.txt and report.html.

    It chooses whatever is not given: bins, edits, field statics, filters, gain, mutes, velocities
    and residual statics. `converted` says that the data is P-S, and gives the P-P picks. `breaks`
    gives first breaks, and `no_refraction` leaves the field statics out.

    The summary has the `verdict`, and the tables. With no `output` nothing is written, and the
    summary has the section as its `traces`.

        summary = uspstack.section("shots.sgy", "out")
    """
    given = {
        **options,
        "converted": converted,
        "nmo": nmo,
        "start_ms": start_ms,
        "end_ms": end_ms,
        "scan": scan,
        "ratio_scan": ratio_scan,
        "every": every,
        "supergather": supergather,
        "guide": guide,
        "max_shift_ms": max_shift_ms,
        "breaks": breaks,
        "weathering_velocity": weathering_velocity,
        "no_refraction": no_refraction,
        "memory_mb": memory_mb,
        "offset_stacks": offset_stacks,
        "angle_stacks": angle_stacks,
        "title": title,
    }
    problems = console.problems
    request = Request.checked(without_outdated(given), problems)
    request.extras.check_output(output, problems)
    problems.require(
        output is not None or not console.needs_files,
        f"{option('output')} is missing: name a folder",
    )
    console.raise_problems()

    log = StageLog(console)
    with Run("section", log, request.settings) as run:
        try:
            if output is None:
                run.claim({"output": None}, [input], request.files)
                _stack(run, *_found(run, log, input, request), request.extras)
                log.pass_on(run.summary)
            else:
                with Folder(paths.as_text(output)) as folder:
                    _make_folder(run, log, input, request, folder)
        except Error as error:
            raise log.failure(error) from None
    return run.summary


def _found(run: Run, log: StageLog, input: Input, request: Request) -> tuple[Section, Dataset]:
    """Returns all that the recipe finds, and the input as it is before it has bins."""
    recorded = run.open_input(input)
    run.make_rereadable(recorded)
    unbinned = run.place(recorded, request.settings.placing)
    layout = find_layout(run, unbinned, request)
    line = Line.of(run, run.place(recorded, layout.placing(request)))
    recipe = ps_section if request.is_converted else pp_section
    found = recipe(line, given_flow(line, request, layout))
    if found.verdict.grade == NONE_FOUND:
        log.forget("picking")
    return found, unbinned


def _make_folder(run: Run, log: StageLog, input: Input, request: Request, folder: Folder) -> None:
    given, inputs = given_entries(request, folder.path), run.names(input)
    extras, path = _extras(request, given, folder), folder.place(names.SECTION)
    stacks = {"output": path} | extras.outputs(path)
    run.claim(stacks, [input], request.files)
    contents = SectionFolder(folder, given, list(map(os.path.basename, stacks.values())))
    contents.check([*inputs, *run.lists, *request.files])

    found, unbinned = _found(run, log, input, request)
    name = run.public(found.line.whole.data.name)
    entries = [*given, *chosen_entries(found.flow, found.line.whole, name)]
    log.command, log.flow_flags = f"section {name}", flags_of(entries)
    report = Report(run, found) if can_report() else None
    _stack(run, found, unbinned, extras)

    run.begin("writing the report")
    shown, is_good = printable(path), found.verdict.grade == GOOD
    log.notice(f"{shown}: {found.verdict.sentence}" if is_good else f"wrote {shown}")
    if report:
        drafts = {
            role: place.draft_path
            for role, place in run.destinations.items()
            if isinstance(place, Replacement)
        }
        ranges = {title: drafts[role] for role, title in extras.titles.items()}
        facts = Facts.of(run, log, inputs, entries)
        contents.write(names.REPORT, report.page(facts, drafts["output"], ranges))
    else:
        log.notice(f"{names.REPORT} needs matplotlib and Jinja2; install uspstack's plot extra")
    contents.write_flow(entries, name, " ".join(["section", *flags_of(given)]))
    # A caller may have made warnings into errors, and those must leave the folder as it was.
    log.pass_on(run.summary)
    if moved := contents.commit(run.destinations.values()):
        log.pass_on_notice(run.summary, moved)


def _extras(request: Request, given: list[Entry], folder: Folder) -> Extras:
    """Returns what is written beside the section. Given velocity traces stay as they are."""
    copies = {entry.value.name for entry in given if isinstance(entry.value, CopiedTable)}
    if request.is_converted or names.VELOCITIES in copies:
        return request.extras
    return values.replace(request.extras, velocity_traces=folder.place(names.VELOCITIES))


def _stack(run: Run, found: Section, unbinned: Dataset, extras: Extras) -> None:
    """Runs the flow's chain through `stack`, or for P-S data through `ccpstk`."""
    request, chain, line = found.flow.request, found.flow.chain, found.line.whole
    title = request.title or default_title(run.public(line.data.name))
    run.begin("stacking")
    if request.is_converted:
        grid = line.data.placed and line.data.placed.grid
        assert grid
        binning = ConversionStacking.of_every_sample(
            chain, grid, request.binning, extras, title, request.memory
        )
        run.complete(*binning.run(run, unbinned))
    else:
        gathers = Gathers(line.data, EVERYTHING, request.memory, line.stacking_key)
        stacking = Stacking.mean(chain, request.picking.window, extras, title)
        run.complete(*stacking.run(run, gathers))
    _summarise(run.summary, found)


def _summarise(summary: Summary, found: Section) -> None:
    verdict, shifts = found.verdict, found.flow.shifts
    summary.verdict, summary.verdict_text = verdict.grade, verdict.sentence
    summary.agreement = verdict.agreement
    summary.held_out_gain = shifts.found.held_out_gain if shifts else None
    picked, statics = found.flow.picked, found.flow.statics
    summary.picks = table_of(picked.rows()) if picked else None
    summary.statics = table_of(statics.rows()) if statics else None
    refraction, edits = found.flow.refraction, found.flow.edits
    summary.breaks = as_table(refraction.breaks) if refraction else None
    if refraction and found.flow.applies_refraction:
        summary.refraction = table_of(refraction.table.rows())
    summary.edits = table_of(edits.rows()) if edits else None
