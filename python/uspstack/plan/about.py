"""Gathers what a stack's text header says."""

from __future__ import annotations

from ..arguments import Problems
from ..errors import option
from ..flag import Flag
from ..formats.dataset import Dataset
from ..formats.target import About

TITLE = Flag("--title", "TEXT", "title", "the first card of a SEG-Y stack's text header")
CARD = 76


def checked_title(title: object, problems: Problems) -> str | None:
    problems.require(title is None or isinstance(title, str), f"{option('title')} must be text")
    return title if isinstance(title, str) else None


def about_stack(data: Dataset, title: str | None) -> About:
    placed = data.placed
    crs, grid = (placed.crs, placed.grid) if placed else (None, None)
    for keyword, text, room in (("title", title, CARD), ("crs", crs, CARD - len("CRS: "))):
        if text and len(text) > room:
            data.notes.notice(
                f"a text header keeps the first {room} characters of {option(keyword)}"
            )
    return About(title, crs, grid["line"] if grid else (), placed.extent if placed else None)
