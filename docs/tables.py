"""Rewrites the flag tables in these pages, and the man pages, from the parser's own."""

from __future__ import annotations

import re
from itertools import chain
from pathlib import Path

from uspstack.cli.manual import man_pages
from uspstack.commands import shared
from uspstack.commands.flags import COMMANDS
from uspstack.flag import Flag

#: The wheel installs what lies in `data/data` under the environment's prefix.
MAN_FOLDER = Path(__file__).parents[1] / "data/data/share/man/man1"

_GROUPS = {
    "shared": shared.FLOW + shared.RUNNING + shared.GROUPING + shared.OVERRIDES,
    "chain": shared.CHAIN_FLAGS,
    "geometry": shared.POSITION_FLAGS,
    "bins": shared.BIN_FLAGS,
}
_MARKED = re.compile(r"(<!-- flags: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _row(flag: Flag) -> str:
    keyword = flag.keyword if flag.value or flag.sets is True else f'{flag.keyword}="{flag.sets}"'
    is_keyword = keyword not in ("verbose", "json")
    cells = [f"`{flag.usage}`", f"`{keyword}`" if is_keyword else "", flag.help]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def _table(marked: re.Match[str]) -> str:
    flags = _GROUPS.get(marked[2]) or chain(*COMMANDS[marked[2]].own.values())
    rows = "".join(map(_row, flags))
    return f"{marked[1]}| Flag | Python | Meaning |\n|---|---|---|\n{rows}{marked[3]}"


def with_tables(page: str) -> str:
    return _MARKED.sub(_table, page)


if __name__ == "__main__":
    MAN_FOLDER.mkdir(parents=True, exist_ok=True)
    for name, text in man_pages().items():
        (MAN_FOLDER / name).write_text(text, "ascii")
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(with_tables(path.read_text("utf-8")), "utf-8")
