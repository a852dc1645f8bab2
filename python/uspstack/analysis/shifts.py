"""The shifts that the core has found at each end."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..schema import Point, Shift
from ..tables.statics import StaticsTable, place_of
from .traces import Doubles


@dataclass(frozen=True)
class Stations:
    positions: Doubles
    #: In ms.
    shifts: Doubles
    traces: Doubles
    is_found: NDArray[np.bool_]
    is_reversed: NDArray[np.bool_]
    #: Whether its best match was with a slow wave.
    is_misled: NDArray[np.bool_]

    @staticmethod
    def of(found: list[tuple[Point, Shift]], ms_a_sample: float) -> Stations:
        found = sorted(found, key=lambda station: station[0])
        return Stations(
            np.array([position for position, _ in found]),
            np.array([shift["samples"] * ms_a_sample for _, shift in found]),
            np.array([shift["traces"] for _, shift in found], float),
            np.array([shift["is_found"] for _, shift in found]),
            np.array([shift["is_reversed"] for _, shift in found]),
            np.array([shift["is_misled"] for _, shift in found]),
        )

    def at(self, positions: Doubles) -> Doubles:
        """Returns the shift at each position, or 0 where there is no station."""
        known = dict(zip(map(tuple, self.positions.tolist()), self.shifts.tolist(), strict=True))
        return np.array([known.get((x, y), 0.0) for x, y in positions.tolist()])

    def plus(self, rest: Stations, largest_ms: float) -> Stations:
        shifts = np.where(self.is_misled, 0, self.shifts + rest.at(self.positions))
        return replace(self, shifts=shifts.clip(-largest_ms, largest_ms))


def as_table(ends: dict[str, Stations]) -> StaticsTable:
    """Returns the shifts as they would be read back from their file."""
    shifts = {
        end: {
            place_of(point): round(shift, 3) + 0.0
            for point, shift in zip(own.positions.tolist(), own.shifts.tolist(), strict=True)
        }
        for end, own in ends.items()
    }
    by_shot = {shot: shift for (shot, _), shift in shifts.pop("shot", {}).items()}
    return StaticsTable("the statics", by_shot, shifts)
