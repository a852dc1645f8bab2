"""Tells what a column holds from its title, and which of two titles names that better."""

from __future__ import annotations

import re
from collections.abc import Mapping

#: The role of the titles that are known, and whose columns are not wanted.
UNREAD = "unread"
#: Words that add nothing to a title.
FILLERS = {*"no nr num number id utm grid local coord coordinate pos position surface".split()}
FILLERS |= {"m", "ft", "sft", "usft", "dd"}
#: How well a title fits a name, from the best.
WHOLE, ONE_WORD, WEAK = range(3)
#: Words that make a title one of something else, as in `antenna height`.
_OTHERS = {*"antenna ant instrument rod pole geoid last".split()}
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_JOINED_NUMBER = re.compile(r"(?<=...)(number|num|no|nr|id)$")
_UNITS = re.compile(r"\([^)]*\)|\[[^\]]*\]")

#: The place of a name among its role's groups, and how well the title fits it. Lower is better.
Rank = tuple[int, int]


def spaced(title: str) -> str:
    """Returns `EastingFt` as two words."""
    return _CAMEL.sub(" ", title)


def words_of(title: str) -> list[str]:
    """Returns a title's words, less any unit."""
    return re.findall(r"[a-z]+", _UNITS.sub(" ", spaced(title).lower()))


class Ranking:
    """Ranks titles against `roles`, which gives each role's names with blanks between them.

    Names before a `>` are preferred to those after it. A name that ends in `?` counts only as a
    whole title, and weakly. With `??` it may also be a word of a title that means nothing else.
    """

    def __init__(self, roles: Mapping[str, str]) -> None:
        self._by_name: dict[str, tuple[str, int]] = {}
        for role, groups in roles.items():
            for preference, names in enumerate(groups.split(">")):
                for name in names.split():
                    self._by_name.setdefault(name, (role, preference))
        self._other_role = UNREAD if UNREAD in roles else None

    def role_and_rank(self, title: str) -> tuple[str | None, Rank]:
        """A whole title beats a word of one, and its last word says most: `shot depth`."""
        words = words_of(title)
        if _OTHERS.intersection(words):
            return self._other_role, (0, ONE_WORD)
        wholes = ["".join(words), "".join(word for word in words if word not in FILLERS)]
        wholes.append(_JOINED_NUMBER.sub("", wholes[1]))
        for fit, names in (
            (WHOLE, wholes),
            (WEAK, [f"{name}?" for name in wholes]),
            (ONE_WORD, words[::-1]),
            (WEAK, [f"{name}??" for name in (*wholes, *words)]),
        ):
            for name in filter(self._by_name.__contains__, names):
                role, preference = self._by_name[name]
                return role, (preference, fit)
        return None, (0, WHOLE)
