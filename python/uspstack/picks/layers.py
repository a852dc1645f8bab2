"""Checks that picks give layers which a ray can pass through."""

from __future__ import annotations

from itertools import pairwise

from ..errors import plural
from .functions import RATIO, Picks, Quantity

#: As in the core: the least interval velocity over the stacking velocity, and the P leg's least
#: and greatest share of a layer's time.
_SLOWEST_LAYER = 0.3
_P_SHARES = (0.02, 0.5)

_Pick = tuple[float, float]


def _velocity_fault(above: _Pick, below: _Pick) -> tuple[bool, bool]:
    """Whether the layer is impossible as a whole, and whether at its foot, where it is worst."""
    (early, before), (late, velocity) = above, below
    at_foot = velocity * (velocity + 2 * late * (velocity - before) / (late - early))
    return velocity**2 * late <= before**2 * early, at_foot < (_SLOWEST_LAYER * velocity) ** 2


def _ratio_fault(above: _Pick, below: _Pick) -> tuple[bool, bool]:
    (early, before), (late, ratio) = above, below
    whole = (late * ratio / (1 + ratio) - early * before / (1 + before)) / (late - early)
    at_foot = ratio / (1 + ratio) + late * (ratio - before) / (late - early) / (1 + ratio) ** 2
    least, most = _P_SHARES
    return not 0 < whole <= most + 1e-9, not least <= at_foot <= most + 1e-9


def check_layers(picks: Picks, quantity: Quantity) -> None:
    is_ratio = quantity is RATIO
    fault = _ratio_fault if is_ratio else _velocity_fault
    strained = []
    for function in picks:
        pairs = pairwise(zip(function.times, function.values, strict=True))
        for line, (above, below) in zip(function.lines[1:], pairs, strict=True):
            if below[0] <= 0:
                continue
            is_impossible, is_strained = fault((max(above[0], 0), above[1]), below)
            pick = f"{below[1]:g} at {below[0]:g} ms after {above[1]:g} at {above[0]:g} ms"
            if is_impossible:
                cause = "Vs/Vp outside 0 to 1" if is_ratio else "no real velocity, by Dix's formula"
                raise picks.text.error(
                    line,
                    f"{pick} gives the layer between them {cause}; correct or remove that pick",
                )
            strained += [f"line {line}: {pick}"] * is_strained
    if strained:
        repair = (
            "Vs/Vp is held within 0.02 to 1"
            if is_ratio
            else "the velocity is held at 30% of the pick"
        )
        more = f" (and so for {plural(len(strained) - 1, 'more pick')})" * (len(strained) > 1)
        picks.warnings.append(
            f"{strained[0]} changes too fast for the foot of its layer, where {repair}{more}"
        )
