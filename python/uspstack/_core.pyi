from collections.abc import Callable
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .schema import (
    Axis,
    ChainPlan,
    Combination,
    FieldPlan,
    InputPlan,
    JobPlan,
    ListingPlan,
    MoveoutSettings,
    Probe,
    Recipe,
    Report,
    Role,
    Scan,
    Signs,
    StripPlan,
    Weighting,
)

__all__ = [
    "VERSION",
    "Accumulator",
    "BinWindow",
    "JobError",
    "TraceReader",
    "available_cores",
    "best_onsets",
    "can_combine",
    "combine",
    "condition",
    "condition_with_headers",
    "conversion_distances",
    "cut_strips",
    "exit_when_exhausted",
    "fingerprints",
    "least_squares",
    "listed_headers",
    "move_out",
    "near_and_far",
    "nearest_points",
    "onset_strengths",
    "pilot_correlations",
    "predicted",
    "preview_headers",
    "read_spaced",
    "run",
    "sample_field",
    "sample_signs",
    "scan_gathers",
    "seconds_spent",
    "stack_gathers",
    "trace_weights",
    "trial_moments",
    "usual_step",
]

_Singles: TypeAlias = NDArray[np.float32]
_Doubles: TypeAlias = NDArray[np.float64]
_Flags: TypeAlias = NDArray[np.bool_]
#: Each file's handle, and what has already been read from it.
_Files: TypeAlias = dict[Role, tuple[int, bytes]]
#: Each equation's unknowns and their coefficients, then the targets and the weights.
_Equations: TypeAlias = tuple[NDArray[np.uint32], _Singles, _Doubles, _Doubles]

VERSION: str

class JobError(Exception): ...

def run(plan: JobPlan, files: _Files, tick: Callable[[int], object]) -> Report: ...
def stack_gathers(
    recipe: Recipe | str,
    traces: _Singles,
    weights: _Doubles | None,
    live: _Flags | None,
    fold: int,
    out: _Singles,
) -> None: ...
def cut_strips(
    plan: tuple[StripPlan, Axis],
    traces: _Singles,
    offsets: _Doubles,
    shifts_ms: _Doubles,
    strips: _Singles,
) -> None: ...
def onset_strengths(strips: _Singles, period: float, out: _Singles) -> None: ...
def best_onsets(
    strengths: _Singles, expected: _Doubles, reach: float, share: float
) -> NDArray[np.intp]: ...
def pilot_correlations(
    strips: _Singles, first: NDArray[np.int64], pilot: _Singles, out: _Singles
) -> None: ...
def least_squares(system: list[_Equations], model: _Doubles, steps: int) -> None: ...
def predicted(arrays: _Equations, model: _Doubles) -> _Doubles: ...
def nearest_points(points: _Doubles, places: _Doubles, out: NDArray[np.intp]) -> None: ...
def condition(plan: ChainPlan, shifts_ms: _Doubles, traces: _Singles) -> None: ...
def condition_with_headers(
    plan: ChainPlan,
    files: _Files,
    start_ms: float,
    headers: NDArray[np.uint8],
    traces: _Singles,
    corrections: _Doubles,
) -> None: ...
def move_out(
    settings: MoveoutSettings,
    traces: _Singles,
    geometry: _Doubles,
    velocities: _Singles,
    ratios: _Singles,
    out: _Singles,
) -> None: ...
def scan_gathers(
    plan: tuple[Recipe | str, Scan],
    traces: _Singles,
    offsets: _Doubles,
    weights: _Doubles | None,
    live: _Flags | None,
    starts: _Doubles,
    out: _Singles,
) -> None: ...
def trace_weights(weighting: Weighting, offsets: _Doubles, live: _Flags, out: _Doubles) -> None: ...
def can_combine(first: object, second: object, out: object) -> bool: ...
def combine(combination: Combination, first: _Singles, second: _Singles, out: _Singles) -> None: ...
def preview_headers(plan: InputPlan, headers: bytes) -> bytes: ...
def listed_headers(handle: int, start: int, listing: ListingPlan, count: int) -> bytes: ...
def fingerprints(
    probe: Probe, paths: list[bytes], threads: int
) -> list[tuple[int, int] | None]: ...
def sample_signs(words: bytes, order: str) -> Signs: ...
def read_spaced(handle: int, positions: list[int], length: int) -> bytes: ...
def trial_moments(
    settings: MoveoutSettings,
    start_ms: float,
    traces: _Singles,
    geometry: _Doubles,
    velocities: _Singles,
    ratios: _Singles,
    out: _Singles,
) -> None: ...
def sample_field(
    plan: tuple[FieldPlan, Axis],
    files: _Files,
    headers: list[bytes],
    out: _Singles,
) -> None: ...
def exit_when_exhausted(line: str) -> None: ...
def seconds_spent() -> list[float]: ...
def usual_step(numbers: list[float]) -> float: ...
def available_cores() -> int: ...
def conversion_distances(
    offsets: _Doubles, depths: _Doubles, ratios: _Doubles, out: _Doubles
) -> None: ...

@final
class TraceReader:
    def __new__(cls, plan: InputPlan, files: _Files) -> TraceReader: ...
    def read(
        self, first: int, end: int, headers: NDArray[np.uint8], samples: _Singles, live: _Flags
    ) -> None: ...

def near_and_far(traces: _Singles, gathers: list[list[int]], out: _Singles) -> None: ...

@final
class Accumulator:
    def __new__(cls, recipe: Recipe | str, samples: int) -> Accumulator: ...
    def add(self, traces: _Singles, weights: _Doubles | None, live: _Flags | None) -> None: ...
    def merge(self, other: Accumulator) -> None: ...
    def finish(self, out: _Singles) -> None: ...
    def fold(self, out: _Singles) -> None: ...
    def traces(self) -> int: ...
    def state(self) -> tuple[object, ...]: ...
    def restore(
        self,
        planes: _Doubles,
        counts: NDArray[np.uint32],
        held: _Singles,
        traces: int,
        weight: float,
    ) -> None: ...

@final
class BinWindow:
    def __new__(cls, samples: int, bins: int, max_gap: int) -> BinWindow: ...
    @property
    def lost(self) -> int: ...
    @property
    def needed(self) -> int: ...
    def add(
        self, traces: _Singles, bins: NDArray[np.int64]
    ) -> tuple[list[int], list[int], _Singles]: ...
    def finish(self) -> tuple[list[int], list[int], _Singles]: ...
