"""Stacks of whole gathers, and of gathers that come in pieces."""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from ..arguments import Problems
from ..arrays import every_flag, live_flags, real_array
from ..errors import UsageError
from ..plan import recipes
from ..reader import Record
from ..schema import Combination, Recipe
from .checks import (
    Doubles,
    MethodOptions,
    Singles,
    apart_from,
    as_gathers,
    as_out,
    as_traces,
    as_weights,
    refuse_weights,
    sample_count,
    stack_recipe,
)

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

_LIVE_MEAN = recipes.live_mean()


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


def _pstack_recipe(exponent: float | None, phase: bool) -> Recipe:
    if exponent is None and not phase:
        return _LIVE_MEAN
    problems = Problems()
    recipe = recipes.pstack_recipe(exponent, phase, False, problems)
    problems.raise_any()
    return recipe


def pstack(
    gathers: ArrayLike,
    *,
    exponent: float | None = None,
    phase: bool = False,
    live: ArrayLike | None = None,
    out: Singles | None = None,
) -> Singles:
    """sum / (live samples) ** exponent, or under `phase` the vector sum of angles in degrees."""
    return _stack(_pstack_recipe(exponent, phase), gathers, None, live, out)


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
    return _stack(_LIVE_MEAN, values.reshape(*shape, samples), None, flags, out)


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
    is_hashable = isinstance(scale, Hashable) and isinstance(mode, Hashable)
    check = _combination if is_hashable else _combination.__wrapped__
    combination = check(scale, mode, bool(normalize))
    one = apart_from(out, real_array("first", _dead_as_zeros(first), np.float32))
    other = apart_from(out, real_array("second", _dead_as_zeros(second), np.float32, one.shape))
    out = as_out(out, one.shape)
    _core.combine(combination, one, other, out)
    return out


class _Accumulator:
    """One gather's running sums. Use it from one thread at a time."""

    def __init__(self, recipe: Recipe | str, samples: int) -> None:
        self._recipe, self._samples = recipe, sample_count(samples)
        self._sums = _core.Accumulator(recipe, self._samples)

    def _add(self, values: ArrayLike, weights: ArrayLike | None, live: ArrayLike | None) -> None:
        traces = as_traces(values, self._samples)
        self._sums.add(
            traces,
            as_weights(weights, traces.shape[:1]),
            live_flags(values, live, traces.shape[:1]),
        )

    def merge(self, other: Self) -> None:
        """Takes in the traces of another accumulator with the same settings."""
        is_alike = isinstance(other, _Accumulator) and other._recipe == self._recipe
        if not is_alike or other._samples != self._samples or other is self:
            raise UsageError("merge needs another accumulator with the same settings")
        self._sums.merge(other._sums)

    def finish(self) -> Singles:
        """The stack so far. More traces may still be added."""
        out = np.empty(self._samples, np.float32)
        self._sums.finish(out)
        return out

    @property
    def traces(self) -> int:
        """Live traces added so far."""
        return self._sums.traces()


class PstackAccumulator(_Accumulator):
    """`pstack` for a gather that comes in pieces."""

    def __init__(self, samples: int, *, exponent: float | None = None, phase: bool = False) -> None:
        super().__init__(_pstack_recipe(exponent, phase), samples)

    def add(self, traces: ArrayLike, *, live: ArrayLike | None = None) -> None:
        self._add(traces, None, live)

    def fold(self) -> Singles:
        """Live samples at each time; under `phase`, live traces."""
        out = np.empty(self._samples, np.float32)
        self._sums.fold(out)
        return out


class StackAccumulator(_Accumulator):
    """`stack` for a gather that comes in pieces. Median and trimmed keep every trace."""

    def __init__(self, samples: int, **options: Unpack[MethodOptions]) -> None:
        recipe, self._takes_weights = stack_recipe(options, is_weighted=True)
        super().__init__(recipe, samples)

    def add(
        self, traces: ArrayLike, *, weights: ArrayLike | None = None, live: ArrayLike | None = None
    ) -> None:
        refuse_weights(weights, self._takes_weights)
        self._add(traces, weights, live)
