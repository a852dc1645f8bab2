"""The tables and the flow file of a section, none of which may replace an input."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence

from ... import __version__, limits
from ...commands.flags import COMMANDS
from ...commands.flow import flag_lines, read_flow
from ...errors import Attempt, UsageError, printable
from ...files import paths
from ...files.folder import Folder
from ...section.flow import Flow
from ...tables.text import may_be_text
from ...tables.writing import table_text

SECTION, FLOW, REPORT, STATICS = "section.sgy", "flow.txt", "report.html", "statics.csv"
VELOCITIES = "velocities.sgy"
#: The table that each keyword names.
TABLES = {"nmo": "picks.csv", "vs_vp_picks": "ratios.csv", "mute": "mute.csv", "statics": STATICS}
#: They change how it runs, and not what it makes.
_UNRECORDED = ("threads", "progress")
_COMMANDS = ["section", "stack", "ccpstk"]
_COMMENT_COLUMN = 40
_RANGE_STACK = re.compile(r"section\.[0-9.]+-[0-9.]+\.sgy")


class Outputs:
    def __init__(self, folder: Folder, flow: Flow, command: str) -> None:
        self._folder, self._flow, self._command = folder, flow, command
        #: Those that are inputs too, and stay as they are.
        self.kept: set[str] = set()
        self._drafts: dict[str, str] = {}

    def claim(
        self,
        datasets: Sequence[str],
        texts: Sequence[str],
        flow_file: str | None,
        more: Sequence[str],
        *,
        is_converted: bool,
    ) -> None:
        """Refuses an output that is an input, unless it is given in the role that it has.

        `more` are the names of the ranges' stacks.
        """
        roles: dict[str, object] = {
            name: self._flow.options.get(key) for key, name in TABLES.items()
        }
        roles |= dict.fromkeys([SECTION, *more, REPORT]) | {FLOW: flow_file}
        if not is_converted:
            roles[VELOCITIES] = self._flow.options.get("nmo")
        self._names = [
            name for name in roles if is_converted or name not in ("ratios.csv", "mute.csv")
        ]
        for name in self._names:
            path, given = self._folder.final(name), roles[name]
            own = given if isinstance(given, (list, tuple)) else [given]
            if paths.is_among(
                path, [os.fspath(each) for each in own if isinstance(each, (str, os.PathLike))]
            ):
                self.kept.add(name)
            elif paths.is_among(path, [*datasets, *texts]):
                raise UsageError(f"{printable(path)} is also an input; write to another folder")
        self._folder.check([name for name in self._names if name not in self.kept])

    def table(
        self, keyword: str, rows: Iterable[Sequence[str]], input: str, reason: str | None
    ) -> None:
        """Writes a table, and with a `reason` puts it in the flow."""
        name = TABLES[keyword]
        self._folder.write(name, table_text(rows, input, self._command))
        if reason:
            self._use(keyword, name, reason)

    def copy(self, keyword: str, given: float | str, title: str, input: str) -> None:
        """Puts what the user gave in the folder. The flow goes on naming the original."""
        if TABLES[keyword] in self.kept:
            return
        if not isinstance(given, str):
            self.table(keyword, [["time (ms)", title], ["0", f"{given:.15g}"]], input, None)
            return
        with Attempt(printable(given), "read"), open(given, "rb") as file:
            content = file.read(limits.TEXT_FILE_BYTES)
        if may_be_text(content[:4000]):
            self._folder.write(TABLES[keyword], content)
        else:
            # Velocity traces make no table, and an earlier one may have been edited by hand.
            self.kept.add(TABLES[keyword])

    def _use(self, keyword: str, name: str, reason: str) -> None:
        options, path = self._flow.options, self._folder.final(name)
        self._drafts[path] = self._folder.draft(name)
        if keyword != "statics":
            self._flow.choose(keyword, path, reason)
            return
        given = options.get(keyword, [])
        options[keyword] = [*(given if isinstance(given, (list, tuple)) else [given]), path]
        self._flow.reasons[keyword] = f"given, and then {reason}" if given else reason

    def drafted_options(self) -> dict[str, object]:
        """Returns the flow's options, with the tables where they lie until the end."""

        def drafted(value: object) -> object:
            if isinstance(value, list):
                return list(map(drafted, value))
            return self._drafts.get(value, value) if isinstance(value, str) else value

        return {key: drafted(value) for key, value in self._flow.options.items()}

    def flow_rows(self) -> list[tuple[str, str]]:
        """Returns each flag as it is written, and its reason."""
        return [
            (line, self._flow.reasons[keyword])
            for keyword, value in self._flow.options.items()
            if keyword not in _UNRECORDED
            for line in _flag_lines(keyword, value, self._folder.path)
        ]

    def write_flow(self) -> None:
        lines = [
            f"# uspstack {__version__}: the flags that made {SECTION}. Paths count from this file."
        ]
        lines += [f"{line:<{_COMMENT_COLUMN}} # {reason}" for line, reason in self.flow_rows()]
        if FLOW not in self.kept:
            self._folder.write(FLOW, "".join(f"{line}\n" for line in lines).encode())
            return
        given = read_flow(COMMANDS["section"], self._folder.final(FLOW)).keywords
        own = {flag.keyword for flag in COMMANDS["section"].flags}
        if _lines(given, self._folder.path) != _lines(
            {k: v for k, v in self._flow.options.items() if k in own}, self._folder.path
        ):
            raise UsageError(
                f"{printable(self._folder.final(FLOW))} is an input, and lacks flags that this "
                "section needs; put them in it, or write to another folder"
            )

    def strays(self) -> list[str]:
        """Returns the range stacks of an earlier run, which this one does not replace."""
        names = sorted(filter(_RANGE_STACK.fullmatch, os.listdir(self._folder.path)))
        return [name for name in names if name not in self._names]

    def commit(self) -> None:
        self._folder.commit([name for name in self._names if name not in self.kept])


def _flag_lines(keyword: str, value: object, folder: str) -> Iterable[str]:
    # ccpstk has another flag for the same keyword, and the flow holds both.
    if keyword == "ccp_bin_size":
        return flag_lines("bin_size", value, ["ccpstk"], folder)
    return flag_lines(keyword, value, _COMMANDS, folder)


def _lines(options: Mapping[str, object], folder: str) -> set[str]:
    recorded = (key for key in options if key not in (*_UNRECORDED, "verbose"))
    return {line for key in recorded for line in _flag_lines(key, options[key], folder)}


def rereadable(names: list[str], folder: Folder) -> list[str]:
    """Returns an input's files. A pipe is copied, since each stage reads it again."""
    if names[1:] or (names[0] != paths.STANDARD_STREAM and not paths.is_pipe(names[0])):
        return names
    copy, is_standard = folder.draft("input"), names[0] == paths.STANDARD_STREAM
    if is_standard and os.isatty(0):
        raise UsageError("standard input is a terminal; name an input file, or pipe the data in")
    with (
        Attempt(printable(folder.path), "copy the piped input there"),
        open(0 if is_standard else names[0], "rb", closefd=not is_standard) as source,
        open(copy, "wb") as file,
    ):
        shutil.copyfileobj(source, file, paths.PIPE_BYTES)
    return [copy]
