"""Where a run's messages go. This one serves Python callers; the commands bring their own."""

from __future__ import annotations

import os
import sys

from .. import __path__
from ..arguments import Problems
from ..errors import DataWarning, mentioned, printable, spell

_PACKAGE = __path__[0] + os.sep


class Console:
    #: Whether a result is of use only in a file, as it is to a command.
    needs_files = False

    def __init__(self, command: str) -> None:
        self.command = command
        #: What the command line's parser found, to be reported with the program's own problems.
        self.problems = Problems()
        #: The flow file, if there is one, and the line in it that gave each keyword.
        self.flow_file: str | None = None
        self.origins: dict[str, str] = {}
        #: Flags that the command has from elsewhere.
        self.flow_flags: list[str] = []
        #: What may not go into an output, and what stands in its place there.
        self._private: dict[str, str] = {}

    @property
    def history(self) -> str:
        """The command as the output's history gives it."""
        words = [self.command, "with", *self.flow_flags] if self.flow_flags else [self.command]
        return self.public(" ".join(words))

    def keep_private(self, text: str, stand_in: str) -> None:
        """Keeps a path or an address out of outputs, in each spelling that a command gives it."""
        for spelt in (str, printable, lambda t: ascii(t)[1:-1], lambda t: t.replace("'", "'\\''")):
            self._private[spelt(text)] = spelt(stand_in)

    def public(self, text: str) -> str:
        """Returns text for an output, which names files without their folders, and no host."""
        for private in sorted(self._private, key=len, reverse=True):
            text = text.replace(private, self._private[private])
        return text

    def raise_problems(self) -> None:
        """A problem with a flag from a flow file gives its line."""

        def placed(problem: str) -> str:
            places = [self.origins[key] for key in mentioned(problem) if key in self.origins]
            return ": ".join([*places[:1], problem])

        Problems(map(placed, self.problems)).raise_any()

    def spell(self, message: str) -> str:
        return spell(message)

    def warn(self, message: str) -> None:
        import warnings

        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, level = frame.f_back, level + 1
        warnings.warn(self.spell(message), DataWarning, stacklevel=level)

    def notice(self, message: str) -> None:
        """Python callers find notices in the summary."""

    def waiting(self, message: str) -> None:
        """Why nothing seems to happen. It cannot wait for the summary."""
        import logging

        logging.getLogger("uspstack").warning(self.spell(message))

    def step(self, stage: str) -> None:
        """Which stage of a long run begins."""

    def detail(self, message: str) -> None:
        """For `-V`."""


def abridged(names: list[str]) -> list[str]:
    """For a history, in which a long list of files would crowd out the options."""
    return names if len(names) <= 6 else [*names[:2], "...", names[-1]]
