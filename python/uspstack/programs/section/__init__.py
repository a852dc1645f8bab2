"""section: from shots to a section, with its tables, its flow and a report."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...analysis import tuning
from ...arguments import Problems
from ...engine.console import Console
from ...engine.run import Run
from ...engine.summary import Summary
from ...errors import Error, option, printable
from ...files import paths
from ...files.folder import Folder
from ...formats.storage import CHANGED
from ...plan.about import CARD, checked_title
from ...plan.extras import Extras
from ...plan.geometry.bins import BIN_KEYWORDS, ratio_of
from ...plan.geometry.midpoints import supergather_size
from ...plan.selection import Window
from ...plan.settings import Settings, memory_bytes
from ...plan.steps.chain import BINNED_KEYWORDS, Chain
from ...plan.steps.moveout import Moveout, checked_law, stretch_limit
from ...plan.velocity import velocity_or_file
from ...line.line import Line
from ...section.flow import Flow
from ...section.judging import NONE_FOUND, judge
from ...section.layout import choose_layout
from ...section.rounds import Request, Rounds
from ...line.statics import StaticsRequest
from ...line.velocities import PickRequest
from ..analysing import analysis_settings
from ..velocities import checked_guide, checked_range
from .outputs import REPORT, SECTION, STATICS, VELOCITIES, Outputs, rereadable
from .reporting import Facts, can_report, report
from .stacking import choose_stacking, stacked
from .stages import Stages
from .tables import write_tables

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ...files.paths import PathName, PathNames
    from ...plan.extras import Ranges
    from ...plan.steps.chain import BinnedOptions
    from ...plan.velocity import Velocity
    from ..velocities import Scan


def section(
    console: Console,
    input: PathNames,
    output: PathName,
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
    memory_mb: float | None = None,
    offset_stacks: Ranges = None,
    angle_stacks: Ranges = None,
    title: str | None = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Makes a section in the folder `output`, with its tables, flow.txt and report.html.

    It chooses whatever is not given: bins, band, gain, mutes, velocities and statics. `converted`
    says that the data is P-S, and gives the P-P picks. The summary has the `verdict`.

        summary = uspstack.section("shots.sgy", "out")
    """
    problems = console.problems
    given: dict[str, Any] = {
        **options,
        "converted": converted,
        "nmo": converted if nmo is None else nmo,
        "start_ms": start_ms,
        "end_ms": end_ms,
        "scan": scan,
        "ratio_scan": ratio_scan,
        "every": every,
        "supergather": supergather,
        "guide": guide,
        "max_shift_ms": max_shift_ms,
        "memory_mb": memory_mb,
        "offset_stacks": offset_stacks,
        "angle_stacks": angle_stacks,
        "title": title,
    }
    flow = Flow(given)
    request, texts = _checked(flow, options, problems)
    _extras(flow, problems)
    problems.require(
        checked_title(title, problems) is None or printable(title) == title,
        f"a flow cannot hold a {option('title')} with control characters",
    )
    problems.require(output is not None, f"{option('output')} is missing: name a folder")
    console.raise_problems()

    stages = Stages(console)
    with Folder(paths.as_text(output)) as folder:
        stages.renamed = {
            printable(folder.draft("input")): "standard input",
            printable(folder.drafts): printable(folder.path.rstrip(os.sep)),
        }
        outputs = Outputs(folder, flow, console.command)
        try:
            summary = _made(stages, input, texts, console, (folder, outputs), flow, request)
        except Error as error:
            raise stages.failure(error) from None
        outputs.commit()
    for is_warning, kept, show in (
        (False, summary.notices, console.notice),
        (True, summary.warnings, console.warn),
    ):
        kept[:] = map(console.spell, stages.messages(warnings=is_warning))
        for message in stages.messages(warnings=is_warning):
            show(message)
    return summary


def _checked(
    flow: Flow, options: Mapping[str, Any], problems: Problems
) -> tuple[Request, list[str]]:
    """Returns what is asked for, and the text files that are named."""
    get, is_converted = flow.options.get, flow.is_given("converted")
    problems.require(
        not is_converted or str(get("nmo")) == str(get("converted")),
        f"{option('converted')} gives the P-P picks, so leave {option('nmo')} out",
    )
    if is_converted:
        problems.refuse(f"with {option('converted')}", scan=get("scan"), offsets=get("offsets"))
        flow.choose("ratio_scan", tuning.RATIO_SCAN, "the usual range of Vs/Vp")
    else:
        of_converted = {key: get(key) for key in ("ratio_scan", "vs_vp", "vs_vp_picks")}
        problems.refuse(f"without {option('converted')}", **of_converted)
    # Bins and a band will be chosen, so the options that need them are checked as if they had been.
    settings = analysis_settings(
        {"bin_size": 1, **{k: v for k, v in options.items() if v is not None}}, problems
    )
    chain = Chain.checked(
        {"bandpass_hz": (10, 40), **flow.options},
        problems,
        Moveout(is_left_open=True),
        has_picks=True,
    )
    checked_law(options, problems, is_converted, "bent")
    stretch_limit(get("stretch_mute"), None, problems)
    velocity = velocity_or_file("converted" if is_converted else "nmo", get("nmo"), problems)
    window, memory = (
        Window(get("start_ms"), get("end_ms"), problems),
        memory_bytes(get("memory_mb"), problems),
    )
    picking = PickRequest(
        checked_range(get("scan"), get("ratio_scan") if is_converted else None, problems),
        window,
        problems.whole("every", get("every")),
        supergather_size(get("supergather"), problems),
        velocity if is_converted else None,
        checked_guide(get("guide"), is_converted, problems),
    )
    largest = problems.number("max_shift_ms", get("max_shift_ms"), least=0)
    statics = None if largest == 0 else StaticsRequest(window, largest, memory, is_converted)
    request = Request(
        picking, statics, velocity, ratio_of(options, Problems()), is_converted, memory
    )
    texts = [
        *chain.files,
        *picking.files,
        *settings.placing.files,
        *([velocity] if isinstance(velocity, str) else []),
    ]
    for name in texts:
        is_plain = (
            name != paths.STANDARD_STREAM and not paths.is_pipe(name) and printable(name) == name
        )
        problems.require(
            is_plain, f"a flow cannot name {printable(name)}; save it as a file with a plain name"
        )
    return request, texts


def _extras(flow: Flow, problems: Problems) -> Extras:
    offsets, angles = map(flow.options.get, ("offset_stacks", "angle_stacks"))
    return Extras.checked(offsets, angles, None, problems, has_moveout=True)


def _settings(flow: Flow, *, is_binned: bool, is_converted: bool) -> Settings:
    options = {
        key: value for key, value in flow.options.items() if is_binned or key not in BIN_KEYWORDS
    }
    if is_binned and is_converted and ratio_of(options, Problems()) is None:
        options["vs_vp"] = tuning.ROUGH_RATIO
    return Settings.checked(options, Problems(), BINNED_KEYWORDS)


def _made(
    stages: Stages,
    input: PathNames,
    texts: list[str],
    console: Console,
    places: tuple[Folder, Outputs],
    flow: Flow,
    request: Request,
) -> Summary:
    (folder, outputs), is_converted = places, request.is_converted
    with Run("section", stages, _settings(flow, is_binned=False, is_converted=is_converted)) as run:
        names = run.names(input)
        ranges = _extras(flow, Problems()).range_names(SECTION)
        outputs.claim(
            names, [*texts, *run.lists], console.flow_file, ranges, is_converted=is_converted
        )
        shown, names = names, rereadable(names, folder)
        data = run.read(names)
        layout, stamps = (
            choose_layout(run, data, flow, is_converted=is_converted),
            data.storage.stamps,
        )
        run.tell()
    if STATICS in outputs.kept:
        request = replace(request, statics=None)

    settings = _settings(flow, is_binned=True, is_converted=is_converted)
    with Run("section", stages, settings) as stages.run:
        line = Line.of(stages.run, stages.run.read(names), skip_nan=settings.skip_nan)
        line.data.interval_for("a section")
        if line.data.storage.stamps != stamps:
            raise line.data.notes.error(CHANGED)
        choose_stacking(flow, line, is_converted=is_converted)
        rounds = Rounds(line, layout, flow, request, stages.begin)
        rounds.run()
        stages.begin("judging")
        verdict = judge(line, rounds, request)
        if verdict.grade == NONE_FOUND or not request.is_picked:
            stages.forget("picking")
        name = stages.known(line.data.name)
        write_tables(outputs, rounds, request, layout, flow, name)
        outputs.write_flow()

        stages.begin("stacking")
        stages.flow_flags, options = (
            [flag for flag, _ in outputs.flow_rows()],
            outputs.drafted_options(),
        )
        options.setdefault("title", f"LINE: {name}"[:CARD])
        if VELOCITIES not in outputs.kept:
            options["velocity_traces"] = folder.draft(VELOCITIES)
        summary = stacked(stages, names, folder.draft(SECTION), options, is_converted=is_converted)
        line.data.storage.refuse_changes()
        stages.begin("writing the report")
        if strays := outputs.strays():
            stages.warn(f"{', '.join(strays)}: left from an earlier section; remove or remake them")
        stages.notice(
            f"{printable(folder.final(SECTION))}: {verdict.sentence}"
            if verdict.grade == "good"
            else f"wrote {printable(folder.final(SECTION))}"
        )
        if can_report():
            warnings, notices = (
                [console.spell(m) for m in stages.messages(warnings=each)] for each in (True, False)
            )
            facts = Facts(
                name,
                shown,
                folder.path,
                console.command,
                warnings,
                notices,
                outputs.flow_rows(),
                summary,
            )
            folder.write(
                REPORT, report(facts, folder.draft(SECTION), line, layout, rounds, verdict)
            )
        else:
            stages.notice(
                f"{REPORT} needs matplotlib and Jinja2; install uspstack with its plot extra"
            )
    summary.verdict, summary.verdict_text, summary.agreement = (
        verdict.grade,
        verdict.sentence,
        verdict.agreement,
    )
    if rounds.shifts:
        summary.power_gain, summary.held_out_gain = (
            rounds.shifts.power_gain,
            rounds.shifts.found.held_out_gain,
        )
    return summary
