"""Gathers a section's pictures and scores into one page."""

from __future__ import annotations

import base64
import os
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from importlib.util import find_spec

from ... import __version__
from ...engine.console import abridged
from ...engine.run import Run
from ...engine.summary import Summary
from ...errors import printable
from ...threads import Background
from ..flow_file import Entry
from ..log import StageLog
from ..recipes import Section
from .picture import Picture


@dataclass(frozen=True)
class Facts:
    """What the page says of the run. None of it names a folder."""

    files: list[str]
    warnings: Sequence[str]
    notices: Sequence[str]
    #: Each flag, and its reason.
    flow: Sequence[tuple[str, str]]
    summary: Summary

    @staticmethod
    def of(run: Run, log: StageLog, inputs: Sequence[str], entries: Sequence[Entry]) -> Facts:
        return Facts(
            [printable(os.path.basename(path)) for path in abridged(list(inputs))],
            list(map(run.public, log.messages(warnings=True))),
            list(map(run.public, log.messages(warnings=False))),
            [(line, entry.reason) for entry in entries for line in entry.lines],
            run.summary,
        )


def can_report() -> bool:
    return all(map(find_spec, ("matplotlib", "jinja2")))


def _scores(facts: Facts, found: Section) -> Iterator[tuple[str, str]]:
    verdict, shifts = found.verdict, found.flow.shifts
    where = "CDPs that were kept out of every fit" if verdict.is_held_out else "fitted CDPs"
    yield f"Near against far offsets, on {where}", f"{verdict.agreement:.2f}"
    yield "Tiles with clear reflections", f"{verdict.is_good.sum()} of {len(verdict.is_good)}"
    yield "First arrivals' share of the stack", f"{verdict.first_arrivals:.0%}"
    gain = f"{shifts.found.held_out_gain - 1:+.0%}" if shifts else "none were sought"
    yield "Stack power from residual statics, at frequencies that were not fitted", gain
    yield "Traces stacked", f"{facts.summary.traces_stacked} of {facts.summary.traces_read}"


def _commands(facts: Facts, found: Section) -> list[str]:
    files, line = " ".join(map(shlex.quote, facts.files)), found.line.whole
    order = ",".join([*(word.name for word in line.words[::-1]), "offset"])
    program = "ccpstk" if found.flow.request.is_converted else "stack"
    return [
        f"uspstack section {files} -o . --flow flow.txt",
        f"{program} -N {files} -O again.sgy --flow flow.txt",
        f"uspstack prepare {files} gathers.sgy --flow flow.txt --sort {order}",
    ]


class Report:
    """Starts drawing at once, on a thread of its own, so that the stack can run meanwhile."""

    def __init__(self, run: Run, found: Section) -> None:
        from .of_flow import flow_pictures

        # Matplotlib is safe on any one thread.
        self._found, self._painter = found, Background(1)
        run.on_exit(self._painter.stop)
        self._pictures = self._drawn(flow_pictures(found))

    def _drawn(self, pictures: Iterable[Picture]) -> Iterator[tuple[Picture, bytes]]:
        from ...pictures.report import as_png

        return self._painter.map(lambda own: (own, as_png(own.draw())), pictures)

    def page(self, facts: Facts, section: str, ranges: Mapping[str, str]) -> bytes:
        """Returns the page, given the files of the section and of each partial stack by title."""
        from jinja2 import Environment, StrictUndefined

        from .of_stack import stack_pictures

        found, axis = self._found, self._found.line.whole.axis
        pictures = [*self._drawn(stack_pictures(found, section, ranges)), *self._pictures]
        template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
        jinja = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        waves = " as P-S waves" if found.flow.request.is_converted else ""
        page = jinja.from_string(template).render(
            facts=facts,
            name=found.line.whole.run.public(found.line.whole.data.name),
            about=(
                f"{facts.summary.traces_read:,} traces of {axis.samples} samples at "
                f"{axis.interval_ms:g} ms, stacked{waves} into {facts.summary.traces_written:,}."
            ),
            verdict=found.verdict,
            pictures=((own, base64.b64encode(png).decode()) for own, png in pictures),
            scores=list(_scores(facts, found)),
            commands=_commands(facts, found),
            version=__version__,
        )
        return page.encode()
