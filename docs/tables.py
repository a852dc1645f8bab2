"""Rewrites the flag tables in these pages from the tables that drive the parser: `tables.py`."""

from __future__ import annotations

import re
from pathlib import Path

from uspstack.cli.flags import COMMANDS, SHARED, Flag

_MARKED = re.compile(r"(<!-- flags: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _row(flag: Flag, has_keywords: bool) -> str:
    keyword = flag.keyword if flag.value or flag.sets is True else f'{flag.keyword}="{flag.sets}"'
    is_keyword = has_keywords and keyword not in ("verbose", "json")
    cells = [f"`{flag.usage}`", f"`{keyword}`" if is_keyword else "", flag.help]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def _table(marked: re.Match[str]) -> str:
    flags = SHARED if marked[2] == "shared" else COMMANDS[marked[2]].own
    rows = "".join(_row(flag, marked[2] != "plot") for flag in flags)
    return f"{marked[1]}| Flag | Python | Meaning |\n|---|---|---|\n{rows}{marked[3]}"


def with_tables(page: str) -> str:
    return _MARKED.sub(_table, page)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(with_tables(path.read_text("utf-8")), "utf-8")
