"""How functions that lie on a map are joined up."""

from __future__ import annotations

import cmath
from itertools import pairwise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Literal

    from ...schema import Point

#: A line's greatest width, over its length, and its steepest step aside.
_WIDEST_LINE = 0.25
_STEEPEST_STEP = 1.5


def pattern_of(
    keys: Sequence[Point],
) -> Literal["rows", "scattered"] | dict[Literal["along"], Point]:
    """A full grid is bilinear, a crooked line is linear along itself, and the rest triangles."""
    if len({x for x, _ in keys}) * len({y for _, y in keys}) == len(keys):
        return "rows"
    centre = sum(complex(*key) for key in keys) / len(keys)
    points = [complex(*key) - centre for key in keys]
    axis = cmath.sqrt(sum(point * point for point in points)) or 1
    axis /= abs(axis)
    turned = sorted((point / axis for point in points), key=lambda point: point.real)
    width = max(point.imag for point in turned) - min(point.imag for point in turned)
    is_narrow = width < _WIDEST_LINE * (turned[-1] - turned[0]).real
    steps = [after - before for before, after in pairwise(turned)]
    if is_narrow and all(abs(step.imag) < _STEEPEST_STEP * step.real for step in steps):
        return {"along": (axis.real, axis.imag)}
    return "scattered"
