"""Stacks of gathers that come in pieces."""

from __future__ import annotations

from threading import Lock
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from ..errors import UsageError
from ..record import live_flags
from ..schema import Recipe
from .checks import (
    MethodOptions,
    Singles,
    as_traces,
    as_weights,
    pstack_recipe,
    refuse_weights,
    sample_count,
    stack_recipe,
)

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class _Accumulator:
    """One gather's running sums. Threads that share it take turns, and it can be pickled."""

    def __init__(self, recipe: Recipe | str, samples: int) -> None:
        self._recipe, self._samples = recipe, sample_count(samples)
        self._sums, self._turn = _core.Accumulator(recipe, self._samples), Lock()

    def __getstate__(self) -> dict[str, Any]:
        with self._turn:
            return vars(self) | {"_sums": self._sums.state(), "_turn": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        _Accumulator.__init__(self, self._recipe, self._samples)
        self._sums.restore(*state["_sums"])

    def _add(self, values: ArrayLike, weights: ArrayLike | None, live: ArrayLike | None) -> None:
        traces = as_traces(values, self._samples)
        shape = traces.shape[:1]
        with self._turn:
            self._sums.add(traces, as_weights(weights, shape), live_flags(values, live, shape))

    def merge(self, other: Self) -> None:
        """Takes in the traces of another accumulator with the same settings."""
        is_alike = isinstance(other, _Accumulator) and other._recipe == self._recipe
        if not is_alike or other._samples != self._samples or other is self:
            raise UsageError("merge needs another accumulator with the same settings")
        # Always in one order, so that two which merge each other cannot both wait.
        first, second = sorted((self._turn, other._turn), key=id)
        with first, second:
            self._sums.merge(other._sums)

    def finish(self) -> Singles:
        """The stack so far. More traces may still be added."""
        out = np.empty(self._samples, np.float32)
        with self._turn:
            self._sums.finish(out)
        return out

    @property
    def traces(self) -> int:
        """Live traces added so far."""
        with self._turn:
            return self._sums.traces()


class PstackAccumulator(_Accumulator):
    """`pstack` for a gather that comes in pieces."""

    def __init__(self, samples: int, *, exponent: float | None = None, phase: bool = False) -> None:
        super().__init__(pstack_recipe(exponent, phase), samples)

    def add(self, traces: ArrayLike, *, live: ArrayLike | None = None) -> None:
        self._add(traces, None, live)

    def fold(self) -> Singles:
        """Live samples at each time; under `phase`, live traces."""
        out = np.empty(self._samples, np.float32)
        with self._turn:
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
