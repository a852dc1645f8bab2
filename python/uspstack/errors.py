"""Exceptions, and the pieces that messages are made of."""

from __future__ import annotations

import errno
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

# Marks an option inside a message. Outside text cannot forge it: `printable` escapes it.
_MARK = "\x1f"


def printable(text: object) -> str:
    """Text from a user or a file, with control characters spelt out."""
    if (plain := str(text)).isprintable():
        return plain
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in plain)


def option(keyword: str, value: object = None) -> str:
    """Names an option in a message: a keyword to a Python caller, a flag on the command line."""
    return f"{_MARK}{keyword}{'' if value is None else f'={value!r}'}{_MARK}"


def spell(message: str, spelling: Callable[[str], str] = str) -> str:
    """Writes out the options in a message. By default they stay keywords."""
    parts = message.split(_MARK)
    parts[1::2] = map(spelling, parts[1::2])
    return "".join(parts)


def mentioned(message: str) -> list[str]:
    """Returns the keywords of the options in a message."""
    return [part.partition("=")[0].partition("[")[0] for part in message.split(_MARK)[1::2]]


def listed(names: Sequence[str], most: int = 5, joint: str = ", ") -> str:
    """Returns the first few names, and a count of the others."""
    return joint.join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that names the closest known word, or nothing."""
    from difflib import get_close_matches

    spellings = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), spellings, n=1)
    return f" (did you mean {spellings[close[0]]}?)" if close else ""


class Error(Exception):
    """The base of every error that uspstack raises."""

    def __init__(self, message: str) -> None:
        super().__init__(spell(message))
        self._message = message

    def _reword(self, message: str) -> None:
        self.args, self._message = (spell(message),), message


class UsageError(Error, ValueError):
    """Arguments are missing, out of range or in conflict."""


class DataError(Error):
    """A file's content is damaged, or does not suit the job."""


class FileError(Error):
    """Reading or writing failed. `errno` is the system's code, if it gave one."""

    errno: int | None = None


class DataWarning(UserWarning):
    """The run goes on, but its result deserves a look."""


class Notes:
    """A file's warnings, and notices of what was decided or left out, until they are shown."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.warnings: list[str] = []
        self.notices: list[str] = []

    def about(self, name: str) -> Notes:
        """Notes under another name that are shown with these."""
        other = Notes(name)
        other.warnings, other.notices = self.warnings, self.notices
        return other

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.name}: {text}")

    def notice(self, text: str) -> None:
        self.notices.append(f"{self.name}: {text}")

    def error(self, text: str) -> DataError:
        return DataError(f"{self.name}: {text}")


_REMEDIES = {
    errno.ENOENT: "check the path",
    errno.EACCES: "check its permissions and those of its folder",
    errno.EISDIR: "name a file",
    errno.ENOTDIR: "name a folder",
    errno.ENOSPC: "free some space or write elsewhere",
    errno.EDQUOT: "free some space or write elsewhere",
    errno.ENOLCK: "have the file system mounted with locks, or keep the total on another",
    errno.EFBIG: "raise the file size limit or write elsewhere",
}


def file_error(name: str, action: str, code: int | None) -> FileError:
    reason = os.strerror(code).lower() if code else "the system gave no reason"
    remedy = f"; {_REMEDIES[code]}" if code in _REMEDIES else ""
    error = FileError(f"{name}: cannot {action}: {reason}{remedy}")
    error.errno = code
    return error


class Attempt:
    """Turns an `OSError` in its block into a `FileError` that names the file."""

    def __init__(self, name: str, action: str) -> None:
        self._name, self._action = name, action

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, OSError):
            raise file_error(self._name, self._action, error.errno) from None
