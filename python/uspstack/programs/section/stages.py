"""Hears the stages of a section, which may run several times, and keeps what each said last."""

from __future__ import annotations

from ...engine.console import Console
from ...engine.run import Run
from ...errors import Error


class Stages(Console):
    def __init__(self, console: Console) -> None:
        super().__init__(console.command)
        self._console, self._stage = console, "reading"
        #: By stage: whether each message is a warning, and its text.
        self._said: dict[str, list[tuple[bool, str]]] = {self._stage: []}
        #: Names of drafts, and what the user knows them by.
        self.renamed: dict[str, str] = {}
        self.run: Run | None = None

    def begin(self, stage: str) -> None:
        if self.run:
            self.run.tell()
            # A run says nothing twice, and here only the last time counts.
            self.run.summary.warnings.clear()
            self.run.summary.notices.clear()
        self._stage, self._said[stage] = stage, []
        self._console.step(stage)

    def forget(self, stage: str) -> None:
        self._said.pop(stage, None)

    def warn(self, message: str) -> None:
        self._said[self._stage].append((True, message))

    def notice(self, message: str) -> None:
        self._said[self._stage].append((False, message))

    def detail(self, message: str) -> None:
        self._console.detail(self.known(message))

    def known(self, message: str) -> str:
        for draft, name in self.renamed.items():
            message = message.replace(draft, name)
        return message

    def messages(self, *, warnings: bool) -> list[str]:
        said = (each for own in self._said.values() for each in own)
        return list(
            dict.fromkeys(self.known(text) for is_warning, text in said if is_warning == warnings)
        )

    def failure(self, error: Error) -> Error:
        """Returns the error with the stage in it."""
        error._reword(f"while {self._stage}: {self.known(error._message)}")
        return error
