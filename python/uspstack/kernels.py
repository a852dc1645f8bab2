"""The commands' arithmetic on NumPy arrays.

A gather is traces by samples, and any axes before those make a batch. Contiguous float32 is used
where it lies; anything else is converted first. The GIL is released while a kernel runs. `live`
holds a flag for each trace, and a trace that is not live enters no sum. A `Record` brings
its own flags.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, limits
from .arguments import LARGEST, Problems
from .arrays import every_flag, live_flags, real_array
from .errors import DataError, UsageError, option
from .plan import recipes
from .reader import Record
from .schema import Recipe

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

__all__ = [
    "BinWindow",
    "Bins",
    "PstackAccumulator",
    "StackAccumulator",
    "adjsum",
    "conversion_point",
    "pstack",
    "stack",
    "trace_weights",
    "vstak",
]

_Singles = NDArray[np.float32]
_Doubles = NDArray[np.float64]
_LIVE_MEAN = recipes.live_mean()


class _MethodOptions(TypedDict, total=False):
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


def _gathers(values: ArrayLike) -> _Singles:
    gathers = real_array("gathers", values, np.float32)
    if gathers.ndim < 2 or not gathers.shape[-1]:
        raise UsageError(f"a gather must be traces by samples, not of shape {gathers.shape}")
    return gathers


def _weights(weights: ArrayLike | None, shape: tuple[int, ...]) -> _Doubles | None:
    return None if weights is None else real_array("weights", weights, float, shape).reshape(-1)


def _stack(
    recipe: Recipe | str, values: ArrayLike, weights: ArrayLike | None, live: ArrayLike | None
) -> _Singles:
    gathers = _gathers(values)
    traces = gathers.shape[:-1]
    out = np.empty(traces[:-1] + gathers.shape[-1:], np.float32)
    flags = live_flags(values, live, traces)
    _core.stack_gathers(recipe, gathers, _weights(weights, traces), flags, traces[-1], out)
    return out


def _pstack_recipe(exponent: float | None, phase: bool) -> Recipe:
    if exponent is None and not phase:
        return _LIVE_MEAN
    problems = Problems()
    recipe = recipes.pstack_recipe(exponent, phase, False, problems)
    problems.raise_any()
    return recipe


def _stack_recipe(options: _MethodOptions, is_weighted: bool) -> tuple[Recipe | str, bool]:
    """The recipe, and whether its method takes weights."""
    problems = Problems()
    known = {key: value for key, value in options.items() if key in _MethodOptions.__annotations__}
    problems.refuse("here", **{key: True for key in options if key not in known})
    interval = problems.number("interval_ms", known.pop("interval_ms", None), above=0)
    recipe = recipes.StackRecipe(problems, **known)
    problems.raise_any()

    def interval_for(needed_by: str) -> float:
        if interval is None:
            raise UsageError(f"{needed_by} needs {option('interval_ms')}")
        return interval

    return recipe.plan(interval_for, is_weighted), recipe.method == "sum"


def _refuse_weights(weights: ArrayLike | None, takes_weights: bool) -> None:
    if weights is not None and not takes_weights:
        raise UsageError("only the sum method takes weights")


def pstack(
    gathers: ArrayLike,
    *,
    exponent: float | None = None,
    phase: bool = False,
    live: ArrayLike | None = None,
) -> _Singles:
    """sum / (live samples) ** exponent, or under `phase` the vector sum of angles in degrees."""
    return _stack(_pstack_recipe(exponent, phase), gathers, None, live)


def stack(
    gathers: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    live: ArrayLike | None = None,
    **options: Unpack[_MethodOptions],
) -> _Singles:
    """The stacks of `uspstack.stack`, by the same keywords. `trace_weights` makes its tapers."""
    recipe, takes_weights = _stack_recipe(options, weights is not None)
    _refuse_weights(weights, takes_weights)
    return _stack(recipe, gathers, weights, live)


def trace_weights(
    offsets: ArrayLike,
    *,
    taper: Literal["hamming", "blackman"] | None = None,
    distance_weights: bool = False,
    live: ArrayLike | None = None,
) -> _Doubles:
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


def adjsum(gathers: ArrayLike, group_size: int = 2, *, live: ArrayLike | None = None) -> _Singles:
    """The mean over live samples of each `group_size` adjacent traces."""
    problems, values = Problems(), _gathers(gathers)
    *batch, fold, samples = values.shape
    size = problems.whole("group_size", group_size) or 1
    problems.require(fold % size == 0, f"group_size {size} does not divide {fold} traces")
    problems.raise_any()
    shape = (*batch, fold // size, size)
    flags = every_flag(gathers, live, values.shape[:-1]).reshape(shape)
    return _stack(_LIVE_MEAN, values.reshape(*shape, samples), None, flags)


def _dead_as_zeros(values: ArrayLike) -> ArrayLike:
    if isinstance(values, Record) and not values.live.all():
        return np.where(values.live[:, None], values.samples, 0)
    return values


def vstak(
    first: ArrayLike,
    second: ArrayLike,
    *,
    scale: float | None = None,
    mode: Literal["add", "splice", "square", "magnitude"] | None = None,
    normalize: bool = False,
) -> _Singles:
    """Combines `first` with scale * `second`, which is broadcast to the shape of `first`."""
    problems = Problems()
    combination = recipes.combination(scale, mode, normalize, problems)
    problems.raise_any()
    one = real_array("first", _dead_as_zeros(first), np.float32)
    other = real_array("second", _dead_as_zeros(second), np.float32, one.shape)
    out = np.empty(one.shape, np.float32)
    _core.combine(combination, one.reshape(-1), other.reshape(-1), out.reshape(-1))
    return out


def conversion_point(offset: ArrayLike, depth: ArrayLike, vs_vp: ArrayLike) -> _Doubles:
    """The distance from the source to the P-S conversion point, with the sign of `offset`."""
    named = {"offset": offset, "depth": depth, "vs_vp": vs_vp}
    try:
        shape = np.broadcast_shapes(*map(np.shape, named.values()))
    except ValueError:
        raise UsageError("offset, depth and vs_vp must broadcast together") from None
    offsets, depths, ratios = (
        real_array(*item, np.float64, shape).reshape(-1) for item in named.items()
    )
    if offsets.size and not (depths.min() >= 0 and 0 < ratios.min() <= ratios.max() <= 1):
        raise UsageError("depth must be at least 0, and vs_vp above 0 and at most 1")
    out = np.empty(shape)
    _core.conversion_distances(offsets, depths, ratios, out.reshape(-1))
    return out


def _sample_count(samples: int) -> int:
    problems = Problems()
    count = problems.whole("samples", samples or 0, most=limits.SAMPLES_PER_TRACE)
    problems.raise_any()
    return count or 0


def _traces(values: ArrayLike, samples: int) -> _Singles:
    traces = np.atleast_2d(real_array("traces", values, np.float32))
    if traces.shape[1:] != (samples,):
        raise UsageError(f"expected traces of {samples} samples, not shape {traces.shape}")
    return traces


class _Accumulator:
    """One gather's running sums. Use it from one thread at a time."""

    def __init__(self, recipe: Recipe | str, samples: int) -> None:
        self._recipe, self._samples = recipe, _sample_count(samples)
        self._sums = _core.Accumulator(recipe, self._samples)

    def _add(self, values: ArrayLike, weights: ArrayLike | None, live: ArrayLike | None) -> None:
        traces = _traces(values, self._samples)
        self._sums.add(
            traces,
            _weights(weights, traces.shape[:1]),
            live_flags(values, live, traces.shape[:1]),
        )

    def merge(self, other: Self) -> None:
        """Takes in the traces of another accumulator with the same settings."""
        is_alike = isinstance(other, _Accumulator) and other._recipe == self._recipe
        if not is_alike or other._samples != self._samples or other is self:
            raise UsageError("merge needs another accumulator with the same settings")
        self._sums.merge(other._sums)

    def finish(self) -> _Singles:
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

    def fold(self) -> _Singles:
        """Live samples at each time; under `phase`, live traces."""
        out = np.empty(self._samples, np.float32)
        self._sums.fold(out)
        return out


class StackAccumulator(_Accumulator):
    """`stack` for a gather that comes in pieces. Median and trimmed keep every trace."""

    def __init__(self, samples: int, **options: Unpack[_MethodOptions]) -> None:
        recipe, self._takes_weights = _stack_recipe(options, is_weighted=True)
        super().__init__(recipe, samples)

    def add(
        self, traces: ArrayLike, *, weights: ArrayLike | None = None, live: ArrayLike | None = None
    ) -> None:
        _refuse_weights(weights, self._takes_weights)
        self._add(traces, weights, live)


class Bins(NamedTuple):
    """Consecutive finished bins. An empty one has fold 0 and zeros."""

    numbers: NDArray[np.int64]
    fold: NDArray[np.int64]
    samples: _Singles


class BinWindow:
    """ccpstk's moving window: the `bins` bins that end at the highest bin seen so far."""

    def __init__(
        self, samples: int, bins: int = limits.BINS, max_gap: int = limits.BIN_GAP
    ) -> None:
        problems = Problems()
        size = problems.whole("bins", bins) or limits.BINS
        self._gap = problems.whole("max_gap", max_gap, most=10**9) or limits.BIN_GAP
        problems.raise_any()
        self._samples = _sample_count(samples)
        self._window = _core.BinWindow(self._samples, size, self._gap)
        self._is_finished = False

    def _bins(self, numbers: list[int], fold: list[int], samples: _Singles) -> Bins:
        return Bins(
            np.array(numbers, np.int64),
            np.array(fold, np.int64),
            samples.reshape(-1, self._samples),
        )

    def add(
        self, traces: ArrayLike, bin_numbers: ArrayLike, *, live: ArrayLike | None = None
    ) -> Bins:
        """Adds each trace to its bin, and returns the bins that have left the window."""
        if self._is_finished:
            raise UsageError("this window is finished; make a new one")
        values = _traces(traces, self._samples)
        numbers = real_array("bin_numbers", bin_numbers, np.float64, values.shape[:1])
        if not (np.abs(numbers) <= LARGEST).all() or (numbers % 1).any():
            raise UsageError("bin_numbers must be whole numbers")
        kept = np.flatnonzero(every_flag(traces, live, values.shape[:1]))
        values = values if len(kept) == len(values) else values[kept]
        try:
            return self._bins(*self._window.add(values, numbers[kept].astype(np.int64)))
        except ValueError as error:
            index = kept[error.args[0]]
            raise DataError(
                f"bin_numbers[{index}] is {numbers[index]:.0f}, more than max_gap ({self._gap}) "
                "from every bin so far; none of these traces was added"
            ) from None

    def finish(self) -> Bins:
        """Returns the bins still in the window."""
        self._is_finished = True
        return self._bins(*self._window.finish())

    @property
    def lost(self) -> int:
        """Traces that fell behind the window."""
        return self._window.lost

    @property
    def bins_needed(self) -> int:
        """The smallest `bins` that would have lost none."""
        return self._window.needed
