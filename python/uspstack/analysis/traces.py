"""The traces that an analysis is given."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from ..formats.dataset import Axis
from ..schema import ChainPlan, StepPlan

Doubles = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
#: Points on the map, as X + iY.
Positions = NDArray[np.complex128]


@dataclass(frozen=True)
class Gather:
    """Traces, each with the shift and the mute that are still to be applied with its moveout."""

    samples: Singles
    offsets: Doubles
    shifts_ms: Doubles
    mutes_ms: Doubles

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def corrections(self) -> Doubles:
        """A row of offset, shift and mute time for each trace, as the core takes them."""
        return np.column_stack([self.offsets, self.shifts_ms, self.mutes_ms])

    def gather(self, traces: Indices) -> Gather:
        """Returns the traces that have these indices."""
        columns = (self.offsets, self.shifts_ms, self.mutes_ms)
        return Gather(self.samples[traces], *(column[traces] for column in columns))


class Traces(Protocol):
    """Prepared traces, which need not all be in memory."""

    @property
    def offsets(self) -> Doubles: ...

    def gather(self, traces: Indices) -> Gather: ...


def times_of(axis: Axis) -> Doubles:
    """Returns the time of each sample, in ms."""
    return axis.start_ms + axis.interval_ms * np.arange(axis.samples, dtype=float)


def conditioned(
    samples: Singles, steps: list[StepPlan], interval_ms: float, shifts_ms: ArrayLike = 0
) -> Singles:
    """Returns a copy that has been through steps of the chain which need no headers."""
    plan: ChainPlan = {
        "offset": None,
        "interval": interval_ms,
        "includes_dead": False,
        "steps": steps,
    }
    out = np.array(samples, np.float32, order="C")
    _core.condition(plan, np.zeros(len(out)) + np.asarray(shifts_ms, float), out)
    return out
