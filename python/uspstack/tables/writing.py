"""The text of the tables that we write."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .. import __version__
from ..errors import printable


def table_text(rows: Iterable[Sequence[str]], input: str, command: str) -> bytes:
    """Returns CSV, under comment lines that say where it came from."""
    heading = [f"uspstack {__version__}", f"input: {input}", f"command: {command}"]
    lines = [*(f"# {printable(line)}" for line in heading), *map(",".join, rows)]
    return "".join(f"{line}\n" for line in lines).encode()
