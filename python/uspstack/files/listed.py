"""The files of one input: a path, a sequence of paths, or `@` and a file that lists them."""

from __future__ import annotations

import os

from .. import limits
from ..errors import UsageError
from . import paths
from .source import Source


def is_list(name: str) -> bool:
    """A file whose own name starts with the mark is still that file."""
    return name[0] == "@" and len(name) > 1 and not os.path.lexists(name)


def given_names(value: object) -> list[str]:
    if not isinstance(value, (list, tuple)) and getattr(value, "ndim", None) != 1:
        return [paths.as_text(value)]
    names = list(map(paths.as_text, value))  # type: ignore[call-overload]
    if not names:
        raise UsageError("the list of input files is empty; check the pattern that made it")
    return names


def read_list(path: str) -> list[str]:
    """Returns the names in a list, one a line, less blank lines and those that start with `#`."""
    import webencodings

    source = Source(path)
    try:
        content = source.read(0, limits.TEXT_FILE_BYTES + 1)
    finally:
        source.close()
    problem = "is not a list of files; write one name on each line, as UTF-8 text"
    try:
        # A file's name may hold any bytes.
        text = webencodings.decode(content, "utf-8", "surrogateescape")[0]
    except UnicodeDecodeError:
        raise source.notes.error(problem) from None
    if "\0" in text or len(content) > limits.TEXT_FILE_BYTES:
        raise source.notes.error(problem)
    lines = text.replace("\r", "\n").split("\n")
    names = [
        line if line == line.strip() or os.path.lexists(line) else line.strip()
        for line in lines
        if line.strip() and not line.lstrip().startswith("#")
    ]
    if not names:
        raise source.notes.error("lists no files; write one name on each line")
    return names
