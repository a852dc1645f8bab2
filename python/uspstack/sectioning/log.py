"""Collects the messages of a section's stages. A stage that runs again replaces its own."""

from __future__ import annotations

from ..engine.console import Console
from ..engine.summary import Summary
from ..errors import Error


class StageLog(Console):
    def __init__(self, console: Console) -> None:
        super().__init__(console.command)
        self.needs_files, self.flow_file = console.needs_files, console.flow_file
        self._console, self._stage = console, "reading"
        #: By stage: whether each message is a warning, and its text.
        self._said: dict[str, list[tuple[bool, str]]] = {self._stage: []}
        self._details: set[str] = set()

    def step(self, stage: str) -> None:
        self._stage, self._said[stage] = stage, []
        self._console.step(stage)

    def forget(self, stage: str) -> None:
        self._said.pop(stage, None)

    def warn(self, message: str) -> None:
        self._said[self._stage].append((True, message))

    def notice(self, message: str) -> None:
        self._said[self._stage].append((False, message))

    def detail(self, message: str) -> None:
        # Every trial plans its chain again, and would describe the same tables.
        if message not in self._details:
            self._details.add(message)
            self._console.detail(message)

    def spell(self, message: str) -> str:
        return self._console.spell(message)

    def messages(self, *, warnings: bool) -> list[str]:
        """Returns the warnings or the notices that still hold, each once."""
        said = (each for own in self._said.values() for each in own)
        return list(dict.fromkeys(self.spell(text) for kind, text in said if kind == warnings))

    def pass_on(self, summary: Summary) -> None:
        """Gives the user the messages that still hold, and puts them in the summary."""
        summary.notices, summary.warnings = [], self.messages(warnings=True)
        for notice in self.messages(warnings=False):
            self.pass_on_notice(summary, notice)
        for warning in summary.warnings:
            self._console.warn(warning)

    def pass_on_notice(self, summary: Summary, notice: str) -> None:
        summary.notices.append(notice)
        self._console.notice(notice)

    def failure(self, error: Error) -> Error:
        """Returns the error with the stage in its message."""
        error._reword(f"while {self._stage}: {error._message}")
        return error
