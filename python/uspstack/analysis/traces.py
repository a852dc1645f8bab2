"""The traces that an analysis is given."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from ..schema import ChainPlan, StepPlan

Doubles = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Gather:
    samples: Singles
    #: A row for each trace: its offset, the shift that it still needs, and its mute time.
    geometry: Doubles

    @property
    def offsets(self) -> Doubles:
        return self.geometry[:, 0]

    def __len__(self) -> int:
        return len(self.samples)

    def take(self, traces: ArrayLike) -> Gather:
        return Gather(self.samples[np.asarray(traces)], self.geometry[np.asarray(traces)])


class Traces(Protocol):
    """Prepared traces, which need not all be in memory."""

    @property
    def geometry(self) -> Doubles:
        """As in a gather."""

    def gather(self, traces: Indices) -> Gather: ...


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
