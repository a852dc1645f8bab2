"""The units that a header row gives its columns."""

from __future__ import annotations

import re

from .table import Table

_SECONDS = re.compile(r"[(\[_ /,](s|secs?|seconds)\b", re.IGNORECASE)
_MILLISECONDS = re.compile(r"ms(ec)?\b|millisec", re.IGNORECASE)


def time_unit(table: Table, role: str) -> int | None:
    """In ms, if the header row says."""
    title = table.titles.get(role, "")
    return 1000 if _SECONDS.search(title) else 1 if _MILLISECONDS.search(title) else None
