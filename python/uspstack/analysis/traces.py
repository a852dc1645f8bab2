"""The traces that an analysis is given."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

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


class Traces(Protocol):
    """Prepared traces, which need not all be in memory."""

    #: As in a gather.
    geometry: Doubles

    def gather(self, traces: Indices) -> Gather: ...
