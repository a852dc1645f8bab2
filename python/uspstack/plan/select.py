"""Reads the option that keeps or drops traces by the values of header words."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from ..arguments import INFINITY, Problems
from ..errors import option, printable
from ..formats.overrides import Term

_RANGE = re.compile(r"(.*?)(?::|\.\.|(?<=[0-9])-)(.*)")


def terms_of(value: object) -> list[str]:
    """Returns a selection as it would be typed."""
    if isinstance(value, Mapping):
        return [
            f"{str(word).rstrip('=')}={','.join(map(str, _listed(values)))}"
            for word, values in value.items()
        ]
    return list(map(str, _listed(value)))


def wanted_values(value: object, problems: Problems) -> list[Term]:
    wanted = []
    for term in terms_of(value):
        word, _, values = term.partition("=")
        try:
            ranges = list(map(_range, values.split(",")))
            wanted.append(Term(word.removesuffix("!").strip(), ranges, word.endswith("!")))
        except ValueError:
            problems.append(
                f"{option('select')} must be a word with values or rising ranges, as in "
                f"trid=12,13, cdp=100:200 or tracf!=7, not '{printable(term)}'"
            )
    return wanted


def _listed(value: object) -> Iterable[object]:
    is_single = isinstance(value, str) or getattr(value, "ndim", None) == 0
    return value if isinstance(value, Iterable) and not is_single else [value]


def _range(text: str) -> tuple[float, float]:
    ends = _RANGE.fullmatch(text.strip())
    low, high = (
        (float(ends[1] or -INFINITY), float(ends[2] or INFINITY)) if ends else (float(text),) * 2
    )
    if not low <= high or "_" in text:
        raise ValueError(text)
    return low, high
