"""What a path names, and the small system calls that inputs and outputs share."""

from __future__ import annotations

import os
import stat
import sys
from io import FileIO

from ..errors import Attempt, UsageError, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeAlias

    PathName: TypeAlias = str | os.PathLike[str]
    #: One file, several that are read as one, or `@` and a file that lists them.
    PathNames: TypeAlias = PathName | Sequence[PathName]

STANDARD_STREAM = "-"
PIPE_BYTES = 1 << 20
TEMPORARY = "the temporary folder (TMPDIR)"


def as_text(path: object) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise UsageError(f"expected a path, or '-' for a standard stream, not {printable(path)}")
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise UsageError(f"'{printable(text)}' cannot be the name of a file")
    return text


def status(path: str, standard_descriptor: int) -> os.stat_result | None:
    try:
        return os.fstat(standard_descriptor) if path == STANDARD_STREAM else os.stat(path)
    except OSError:
        return None


def same_file(first: str, second: str, descriptors: tuple[int, int]) -> bool:
    """By identity, not spelling. Two names of a file that does not exist yet count too."""
    one, other = status(first, descriptors[0]), status(second, descriptors[1])
    if one and other:
        return one.st_ino != 0 and os.path.samestat(one, other)
    named = STANDARD_STREAM not in (first, second)
    return named and os.path.realpath(first) == os.path.realpath(second)


def is_among(output: str, inputs: Sequence[str]) -> bool:
    """`same_file` for any of many inputs."""
    own = status(output, 1)
    if own is None:
        name = os.path.basename(output)
        return any(same_file(output, path, (1, 0)) for path in inputs if path.endswith(name))
    found = filter(None, (status(path, 0) for path in inputs))
    return own.st_ino != 0 and any(os.path.samestat(own, other) for other in found)


def is_pipe(path: str) -> bool:
    found = status(path, 0)
    return found is not None and (stat.S_ISFIFO(found.st_mode) or stat.S_ISSOCK(found.st_mode))


def native_handle(file: FileIO) -> int:
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.get_osfhandle(file.fileno())
    return file.fileno()


def tune_pipe(file: FileIO) -> None:
    """Makes a pipe block, and on Linux enlarges it so that its ends switch less often."""
    try:
        if sys.platform != "win32":
            os.set_blocking(file.fileno(), True)
        if sys.platform == "linux":
            import fcntl

            if fcntl.fcntl(file, fcntl.F_GETPIPE_SZ) < PIPE_BYTES:
                fcntl.fcntl(file, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    except OSError:
        pass  # Not a pipe after all, or over the user's allowance: only speed is lost.


def write_all(file: FileIO, data: bytes | bytearray) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def temporary_file(folder: str | None = None) -> FileIO:
    """A file with no name, which vanishes when it is closed."""
    import tempfile

    with (
        Attempt(TEMPORARY, "create a file"),
        tempfile.TemporaryFile(buffering=0, dir=folder) as file,
    ):
        return FileIO(os.dup(file.fileno()), "r+")


def memory_file() -> FileIO:
    """Returns a file that lies in memory, or on a system without those a temporary one."""
    if not hasattr(os, "memfd_create"):
        return temporary_file()
    with Attempt("memory", "hold traces"):
        return FileIO(os.memfd_create("uspstack"), "r+")


def optional_text(path: object) -> str | None:
    return None if path is None else as_text(path)


def refuse_address(path: str) -> None:
    """Says what is wrong with a URL, which would otherwise be called a missing file."""
    scheme, slashes, _ = path.partition("://")
    if slashes and scheme.isalnum() and not os.path.exists(path):
        raise UsageError(
            f"{scheme}://... is a URL, and only files and pipes are read; download it first, or "
            "pipe it in and name - as the input"
        )
