"""The checks that the kernels' arguments share."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from ..arguments import Problems
from ..arrays import real_array
from ..errors import UsageError, option
from ..plan import recipes
from ..schema import Recipe

Singles = NDArray[np.float32]
Doubles = NDArray[np.float64]
LIVE_MEAN = recipes.live_mean()


class MethodOptions(TypedDict, total=False):
    method: recipes.MethodName | None
    normalize: Literal["traces", "samples"] | None
    root: float | None
    semblance: Literal["output", "weight"] | None
    semblance_window_ms: float | None
    trim_fraction: float | None
    diversity_window_ms: float | None
    pws_power: float | None
    #: Needed by a window in ms.
    interval_ms: float | None


def as_gathers(values: ArrayLike) -> Singles:
    gathers = real_array("gathers", values, np.float32)
    if gathers.ndim < 2 or not gathers.shape[-1]:
        raise UsageError(f"a gather must be traces by samples, not of shape {gathers.shape}")
    return gathers


def as_finite(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Doubles:
    array = real_array(name, values, np.float64, shape)
    if not np.isfinite(array).all():
        raise UsageError(f"{name} must be finite")
    return array


def as_interval(interval_ms: object) -> float:
    problems = Problems()
    interval = problems.number("interval_ms", interval_ms or 0, least=1e-6, most=1e9)
    problems.raise_any()
    return interval or 0.0


def as_out(out: Singles | None, shape: tuple[int, ...]) -> Singles:
    if out is None:
        return np.empty(shape, np.float32)
    is_singles = isinstance(out, np.ndarray) and out.dtype == np.float32
    if not (is_singles and out.shape == shape and out.flags.carray):
        raise UsageError(f"out must be a writable, contiguous float32 array of shape {shape}")
    return out


def apart_from(out: Singles | None, values: Singles) -> Singles:
    """The values, copied if writing to `out` could change them."""
    return values.copy() if out is not None and np.may_share_memory(out, values) else values


def as_weights(weights: ArrayLike | None, shape: tuple[int, ...]) -> Doubles | None:
    return None if weights is None else real_array("weights", weights, float, shape).reshape(-1)


def pstack_recipe(exponent: float | None, phase: bool) -> Recipe:
    if exponent is None and not phase:
        return LIVE_MEAN
    problems = Problems()
    recipe = recipes.pstack_recipe(exponent, phase, False, problems)
    problems.raise_any()
    return recipe


def stack_recipe(options: MethodOptions, is_weighted: bool) -> tuple[Recipe | str, bool]:
    """The recipe, and whether its method takes weights."""
    try:
        return _stack_recipe(is_weighted, **options)
    except TypeError:  # A value that cannot be hashed still gets its proper error.
        return _stack_recipe.__wrapped__(is_weighted, **options)


# Checking the options takes longer than stacking a small gather.
@lru_cache(maxsize=64, typed=True)
def _stack_recipe(is_weighted: bool, /, **options: Any) -> tuple[Recipe | str, bool]:
    problems = Problems()
    known = {key: value for key, value in options.items() if key in MethodOptions.__annotations__}
    problems.refuse("here", **{key: True for key in options if key not in known})
    interval = problems.number("interval_ms", known.pop("interval_ms", None), above=0)
    recipe = recipes.StackRecipe(problems, **known)
    problems.raise_any()

    def interval_for(needed_by: str) -> float:
        if interval is None:
            raise UsageError(f"{needed_by} needs {option('interval_ms')}")
        return interval

    return recipe.plan(interval_for, is_weighted), recipe.method == "sum"


def refuse_weights(weights: ArrayLike | None, takes_weights: bool) -> None:
    if weights is not None and not takes_weights:
        raise UsageError("only the sum method takes weights")


def sample_count(samples: int) -> int:
    problems = Problems()
    count = problems.whole("samples", samples or 0, most=limits.SAMPLES_PER_TRACE)
    problems.raise_any()
    return count or 0


def as_traces(values: ArrayLike, samples: int) -> Singles:
    traces = np.atleast_2d(real_array("traces", values, np.float32))
    if traces.shape[1:] != (samples,):
        raise UsageError(f"expected traces of {samples} samples, not shape {traces.shape}")
    return traces
