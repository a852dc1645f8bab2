"""The entry points: run a command, turn its errors into one line and an exit status."""

from __future__ import annotations

import errno
import gc
import os
import sys
from itertools import groupby

from .. import __version__, _core
from ..commands.command import Command
from ..commands.flags import COMMANDS, PROGRAMS
from ..commands.parser import HELP, flag_spelling, parse
from ..engine.console import Console, abridged
from ..errors import Error, FileError, UsageError, printable, spell, suggestion

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, NoReturn

BAD_DATA, BAD_USAGE = 1, 2
# What a shell reports for a program that SIGINT or SIGPIPE has ended.
INTERRUPTED, CLOSED_PIPE = 130, 141
#: With less than this left of its address space, an unexpected error is taken for a lack of memory.
_SPARE_BYTES = 128 << 20
#: A limit on processes refuses a thread too, however much memory is left.
_NO_THREAD = "can't start new thread"
_NO_MEMORY = "error: out of memory; free some, or lower the size of the job"


def _say(text: str) -> None:
    try:
        if sys.stderr is not None:
            print(text, file=sys.stderr, flush=True)
    except OSError:
        pass  # A closed standard error is no reason to lose the run.


def _quoted(word: str) -> str:
    is_plain = word and all(c.isalnum() or c in "-_./=:,+@%" for c in word)
    return word if is_plain else "'" + word.replace("'", "'\\''") + "'"


class Terminal(Console):
    """Messages for a command's user: on standard error, naming flags and not keywords."""

    needs_files, verbose = True, False

    def __init__(self, table: Command, words: Sequence[str]) -> None:
        runs = ((is_flag, list(run)) for is_flag, run in groupby(words, lambda w: w[:1] == "-"))
        shown = [word for is_flag, run in runs for word in (run if is_flag else abridged(run))]
        super().__init__(" ".join([table.name, *map(_quoted, shown)]))
        self._table = table
        #: `info` lists its warnings itself.
        self._is_quiet = table.name == "info"

    def spell(self, message: str) -> str:
        return spell(message, lambda mention: flag_spelling(self._table, mention))

    def say(self, message: str) -> None:
        _say(f"{self._table.name}: {printable(self.spell(message))}")

    def warn(self, message: str) -> None:
        self.notice(f"warning: {message}")

    def notice(self, message: str) -> None:
        if not self._is_quiet:
            self.say(message)

    def waiting(self, message: str) -> None:
        self.say(message)

    def step(self, stage: str) -> None:
        if self.verbose or (sys.stderr is not None and sys.stderr.isatty()):
            self.say(f"{stage} ...")

    def detail(self, message: str) -> None:
        if self.verbose:
            self.say(message)


class _Ended(BaseException):
    """A queue or a lost terminal has ended the run. The argument is the signal."""


def _clean_up_when_ended() -> None:
    """On a network disk or a cluster the unfinished output has a name, and must be removed."""
    signals = __import__("_signal")  # `signal` itself takes longer to import than a small run.

    def end(number: int, frame: object) -> None:
        signals.signal(number, signals.SIG_IGN)
        raise _Ended(number)

    for number in filter(None, (getattr(signals, name, 0) for name in ("SIGTERM", "SIGHUP"))):
        # Under nohup, a hang-up stays ignored.
        if signals.getsignal(number) == signals.SIG_DFL:
            signals.signal(number, end)


def _die_of(number: int) -> int:
    signals = __import__("_signal")
    signals.signal(number, signals.SIG_DFL)
    signals.raise_signal(number)
    return 128 + number


def _has_spare_memory() -> bool:
    try:
        # These zeros are mapped and given back without being touched.
        bytes(_SPARE_BYTES)
    except MemoryError:
        return False
    return True


def _execute(command: Command, arguments: dict[str, Any], terminal: Terminal) -> None:
    name = command.name
    terminal.verbose = arguments.pop("verbose", False)
    if terminal.verbose:
        for flag in command.flags:
            keyword, _, half = flag.keyword.partition("[")
            value = arguments.get(keyword)
            value = value[int(half[0])] if half and value else value
            value = " ".join(abridged(value)) if isinstance(value, list) else value
            if value is not None and (flag.value or value == flag.sets):
                terminal.say(f"{flag.name} = {printable(value) if flag.value else 'on'}")
    as_json = arguments.pop("json", False)
    function = name.replace("-", "_")
    module = __import__(f"uspstack.programs.{function}", fromlist=[function])
    result = getattr(module, function)(terminal, **arguments)
    if name == "info":
        from .listing import print_info

        print_info(result, as_json)


def run(name: str, words: Sequence[str], invoked_as: str) -> int:
    """Runs one command and returns its exit status."""
    # Imports make many objects and no garbage; a collection among them only costs time.
    gc.set_threshold(100_000)
    # NumPy's own threads would only spin beside ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    command = COMMANDS[name]
    terminal = Terminal(command, words)
    try:
        if any(word in HELP for word in words):
            from .manual import help_text

            # The five programs keep standard output for data.
            (_say if name in PROGRAMS else print)(help_text(command, invoked_as))
            return 0
        if "--version" in words:
            print(f"uspstack {__version__}")
            return 0
        arguments, terminal.problems = parse(command, words)
        if name not in PROGRAMS:
            terminal.problems.raise_any()
        if "flow" in arguments:
            from ..commands.flow import with_flow

            arguments = with_flow(name, arguments, terminal)
        _clean_up_when_ended()
        _core.exit_when_exhausted(f"{name}: {_NO_MEMORY}")
        _execute(command, arguments, terminal)
        return 0
    except _Ended as ending:
        if "client" not in arguments:
            return _die_of(ending.args[0])
        terminal.say("interrupted")
        return INTERRUPTED
    except Error as error:
        if isinstance(error, FileError) and error.errno == errno.EPIPE:
            return CLOSED_PIPE
        terminal.say(f"error: {error._message}")
        return BAD_USAGE if isinstance(error, UsageError) else BAD_DATA
    except BrokenPipeError:
        return CLOSED_PIPE
    except KeyboardInterrupt:
        terminal.say("interrupted")
        return INTERRUPTED
    except BaseException as error:
        # A library that finds no memory may raise anything, and PyO3's panic is no Exception.
        lacks_room = isinstance(error, MemoryError) or _NO_THREAD in str(error)
        if not lacks_room and _has_spare_memory():
            raise
        terminal.say(_NO_MEMORY)
        return BAD_DATA


def _overview() -> str:
    rows = [f"  {command.name:<13} {command.purpose}" for command in COMMANDS.values()]
    return "\n".join(["usage: uspstack COMMAND [flags]", "", *rows, "", "Each command takes -h."])


def dispatch(words: Sequence[str]) -> int:
    if words and words[0] in COMMANDS:
        return run(words[0], words[1:], f"uspstack {words[0]}")
    if words and words[0] in (*HELP, "--version"):
        print(_overview() if words[0] in HELP else f"uspstack {__version__}")
        return 0
    if words:
        hint = suggestion(words[0], COMMANDS) or " (uspstack -h lists them)"
        _say(f"uspstack: error: unknown command {printable(words[0])}{hint}")
    else:
        _say(_overview())
    return BAD_USAGE


def _leave(status: int) -> NoReturn:
    """Skips the interpreter's clean-up, which costs as much as a small run. Files are closed."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        status = status or CLOSED_PIPE
    os._exit(status)


def _program(name: str) -> NoReturn:
    _leave(run(name, sys.argv[1:], name))


def uspstack() -> NoReturn:
    _leave(dispatch(sys.argv[1:]))


def pstack() -> NoReturn:
    _program("pstack")


def stack() -> NoReturn:
    _program("stack")


def vstak() -> NoReturn:
    _program("vstak")


def ccpstk() -> NoReturn:
    _program("ccpstk")


def adjsum() -> NoReturn:
    _program("adjsum")
