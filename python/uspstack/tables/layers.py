"""Dix's formula and its P-S counterpart: the layers that picks imply."""

from __future__ import annotations

from itertools import pairwise

from ..errors import plural
from .picks import RATIO, Picks, Quantity

#: As in the core: the least interval velocity over the stacking velocity, and the P leg's least
#: and greatest share of a layer's time.
_SLOWEST_LAYER = 0.3
_P_SHARES = (0.02, 0.5)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    #: A time and a value: numbers, or arrays of them.
    Knot: TypeAlias = tuple[Any, Any]


def squared_layer_velocities(above: Knot, below: Knot) -> tuple[Any, Any]:
    """Returns the square of the interval velocity: over the whole layer, and at its foot.

    Picks are joined by straight lines, which makes a layer most extreme at its foot.
    """
    (early, before), (late, velocity) = above, below
    whole = (velocity**2 * late - before**2 * early) / (late - early)
    return whole, velocity * (velocity + 2 * late * (velocity - before) / (late - early))


def p_leg_shares(above: Knot, below: Knot) -> tuple[Any, Any]:
    """Returns the P leg's share of the P-S time: over the whole layer, and at its foot."""
    (early, before), (late, ratio) = above, below
    whole = (late * ratio / (1 + ratio) - early * before / (1 + before)) / (late - early)
    return whole, ratio / (1 + ratio) + late * (ratio - before) / (late - early) / (1 + ratio) ** 2


def _velocity_fault(above: Knot, below: Knot) -> tuple[bool, bool]:
    """Tells whether the layer is impossible as a whole, and whether it is at its foot."""
    whole, at_foot = squared_layer_velocities(above, below)
    return whole <= 0, at_foot < (_SLOWEST_LAYER * below[1]) ** 2


def _ratio_fault(above: Knot, below: Knot) -> tuple[bool, bool]:
    (whole, at_foot), (least, most) = p_leg_shares(above, below), _P_SHARES
    return not 0 < whole <= most + 1e-9, not least <= at_foot <= most + 1e-9


def with_checked_layers(picks: Picks, quantity: Quantity) -> Picks:
    """Refuses layers that no ray can pass through, and adds a warning if some barely let it."""
    is_ratio = quantity is RATIO
    fault = _ratio_fault if is_ratio else _velocity_fault
    strained = []
    for function in picks.functions:
        pairs = pairwise(zip(function.times, function.values, strict=True))
        for line, (above, below) in zip(function.lines[1:], pairs, strict=True):
            if below[0] <= 0:
                continue
            is_impossible, is_strained = fault((max(above[0], 0), above[1]), below)
            pick = f"{below[1]:g} at {below[0]:g} ms after {above[1]:g} at {above[0]:g} ms"
            if is_impossible:
                cause = "Vs/Vp outside 0 to 1" if is_ratio else "no real velocity, by Dix's formula"
                raise picks.error(
                    line,
                    f"{pick} gives the layer between them {cause}; correct or remove that pick",
                )
            if is_strained:
                strained.append(f"line {line}: {pick}")
    if not strained:
        return picks
    repair = (
        "Vs/Vp is held within 0.02 to 1" if is_ratio else "the velocity is held at 30% of the pick"
    )
    more = f" (and so for {plural(len(strained) - 1, 'more pick')})" if strained[1:] else ""
    return picks.with_warning(
        f"{strained[0]} changes too fast for the foot of its layer, where {repair}{more}"
    )
