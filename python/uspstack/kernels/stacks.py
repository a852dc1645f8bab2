"""Stacks of whole gathers."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from ..arguments import Problems
from ..arrays import real_array
from ..plan import recipes
from ..record import Record, every_flag, live_flags
from ..schema import Combination, Recipe
from .checks import (
    LIVE_MEAN,
    Doubles,
    MethodOptions,
    Singles,
    apart_from,
    as_gathers,
    as_out,
    as_weights,
    pstack_recipe,
    refuse_weights,
    stack_recipe,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _stack(
    recipe: Recipe | str,
    values: ArrayLike,
    weights: ArrayLike | None,
    live: ArrayLike | None,
    out: Singles | None,
) -> Singles:
    gathers = apart_from(out, as_gathers(values))
    traces = gathers.shape[:-1]
    out = as_out(out, traces[:-1] + gathers.shape[-1:])
    flags = live_flags(values, live, traces)
    _core.stack_gathers(recipe, gathers, as_weights(weights, traces), flags, traces[-1], out)
    return out


def pstack(
    gathers: ArrayLike,
    *,
    exponent: float | None = None,
    phase: bool = False,
    live: ArrayLike | None = None,
    out: Singles | None = None,
) -> Singles:
    """sum / (live samples) ** exponent, or under `phase` the vector sum of angles in degrees."""
    return _stack(pstack_recipe(exponent, phase), gathers, None, live, out)


def stack(
    gathers: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    live: ArrayLike | None = None,
    out: Singles | None = None,
    **options: Unpack[MethodOptions],
) -> Singles:
    """The stacks of `uspstack.stack`, by the same keywords. `trace_weights` makes its tapers."""
    recipe, takes_weights = stack_recipe(options, weights is not None)
    refuse_weights(weights, takes_weights)
    return _stack(recipe, gathers, weights, live, out)


def trace_weights(
    offsets: ArrayLike,
    *,
    taper: Literal["hamming", "blackman"] | None = None,
    distance_weights: bool = False,
    live: ArrayLike | None = None,
) -> Doubles:
    """A weight for each offset. The taper spans the live offsets along the last axis."""
    problems = Problems()
    weighting = recipes.StackRecipe(
        problems, taper=taper, distance_weights=distance_weights
    ).weighting()
    problems.raise_any()
    values = np.atleast_1d(real_array("offsets", offsets, np.float64))
    out = np.empty(values.shape)
    if out.size:
        flags = every_flag(None, live, values.shape)
        _core.trace_weights(weighting, values.reshape(-1, values.shape[-1]), flags, out.reshape(-1))
    return out


def adjsum(
    gathers: ArrayLike,
    group_size: int = 2,
    *,
    live: ArrayLike | None = None,
    out: Singles | None = None,
) -> Singles:
    """The mean over live samples of each `group_size` adjacent traces."""
    problems, values = Problems(), as_gathers(gathers)
    *batch, fold, samples = values.shape
    size = problems.whole("group_size", group_size) or 1
    problems.require(fold % size == 0, f"group_size {size} does not divide {fold} traces")
    problems.raise_any()
    shape = (*batch, fold // size, size)
    flags = every_flag(gathers, live, values.shape[:-1]).reshape(shape)
    return _stack(LIVE_MEAN, values.reshape(*shape, samples), None, flags, out)


def _dead_as_zeros(values: ArrayLike) -> ArrayLike:
    if isinstance(values, Record) and not values.live.all():
        return np.where(values.live[:, None], values.samples, 0)
    return values


@lru_cache(maxsize=64, typed=True)
def _combination(scale: object, mode: object, normalize: bool) -> Combination:
    problems = Problems()
    combination = recipes.combination(scale, mode, normalize, problems)
    problems.raise_any()
    return combination


def vstak(
    first: ArrayLike,
    second: ArrayLike,
    *,
    scale: float | None = None,
    mode: Literal["add", "splice", "square", "magnitude"] | None = None,
    normalize: bool = False,
    out: Singles | None = None,
) -> Singles:
    """Combines `first` with scale * `second`, which is broadcast to the shape of `first`."""
    try:
        combination = _combination(scale, mode, bool(normalize))
    except TypeError:  # A value that cannot be hashed still gets its proper error.
        combination = _combination.__wrapped__(scale, mode, bool(normalize))
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        target = np.empty(first.shape, np.float32) if out is None else out
        if _core.can_combine(first, second, target) and target.flags.writeable:
            _core.combine(combination, first, second, target)
            return target
    one = apart_from(out, real_array("first", _dead_as_zeros(first), np.float32))
    other = apart_from(out, real_array("second", _dead_as_zeros(second), np.float32, one.shape))
    out = as_out(out, one.shape)
    _core.combine(combination, one, other, out)
    return out
