"""The residual shifts that the core has found for the sources, or for the receivers."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..schema import Point, Shift
from ..tables.statics import StaticsTable, place_of
from .traces import Doubles, Flags, Positions


@dataclass(frozen=True)
class StationShifts:
    """An entry for each station, in order of position."""

    #: Where shots have no coordinates, X is the shot's number.
    positions: Positions
    shifts_ms: Doubles
    traces: Doubles
    #: Whether the station matches its CDPs better than by chance.
    is_found: Flags
    #: Whether it matches them best with its sign changed.
    is_reversed: Flags
    #: Whether its best match was with a slow wave, and not with reflections.
    is_misled: Flags

    @staticmethod
    def of(found: list[tuple[Point, Shift]], ms_a_sample: float) -> StationShifts:
        """Returns the core's solution as arrays."""
        found = sorted(found, key=lambda station: station[0])
        return StationShifts(
            np.array([complex(*position) for position, _ in found]),
            np.array([shift["samples"] * ms_a_sample for _, shift in found]),
            np.array([shift["traces"] for _, shift in found], float),
            np.array([shift["is_found"] for _, shift in found]),
            np.array([shift["is_reversed"] for _, shift in found]),
            np.array([shift["is_misled"] for _, shift in found]),
        )

    @property
    def is_lost(self) -> Flags:
        """Whether the station matches nothing, with either sign."""
        return ~(self.is_found | self.is_reversed | self.is_misled)

    @property
    def surely_reversed(self) -> Positions:
        # Among stations that match nothing, a few match with their sign changed by chance.
        return self.positions[self.is_reversed & bool(self.is_lost.mean() < 0.5)]

    def at(self, positions: Positions) -> Doubles:
        """Returns the shift at each position, or 0 where there is no station."""
        nearest = np.searchsorted(self.positions, positions).clip(max=len(self.positions) - 1)
        return np.where(self.positions[nearest] == positions, self.shifts_ms[nearest], 0.0)

    def plus(self, rest: StationShifts, largest_ms: float) -> StationShifts:
        """Returns the sum with the shifts of a second search, kept within the limit."""
        shifts = np.where(self.is_misled, 0, self.shifts_ms + rest.at(self.positions))
        return replace(self, shifts_ms=shifts.clip(-largest_ms, largest_ms))


def shifts_by_place(positions: Positions, shifts_ms: Doubles) -> dict[tuple[float, float], float]:
    """Returns the shifts of one end, rounded as their table holds them."""
    pairs = zip(positions.tolist(), shifts_ms.tolist(), strict=True)
    return {place_of((at.real, at.imag)): round(shift, 3) + 0.0 for at, shift in pairs}


def as_table(ends: dict[str, StationShifts]) -> StaticsTable:
    """Returns the shifts as they would be read back from their file."""
    shifts = {end: shifts_by_place(own.positions, own.shifts_ms) for end, own in ends.items()}
    by_shot = {shot: shift for (shot, _), shift in shifts.pop("shot", {}).items()}
    return StaticsTable("the statics", by_shot, shifts)
