"""Takes out of the core's statics what does not change how well the traces stack."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..schema import Point, Shift
from ..tables.statics import StaticsTable
from .traces import Doubles

#: A survey that is narrower than this, over its length, shows no slope across itself.
_NARROWEST = 0.1
#: Swells this many mean offsets wide shift all the traces of a CDP nearly alike.
_SWELL_OFFSETS = 6
_MOST_SWELLS = 200


@dataclass(frozen=True)
class Stations:
    positions: Doubles
    #: In ms.
    shifts: Doubles
    traces: Doubles
    is_found: NDArray[np.bool_]

    @staticmethod
    def of(found: list[tuple[Point, Shift]], interval_ms: float) -> Stations:
        found = sorted(found, key=lambda station: station[0])
        return Stations(
            np.array([position for position, _ in found]),
            np.array([shift["samples"] * interval_ms for _, shift in found]),
            np.array([shift["traces"] for _, shift in found], float),
            np.array([shift["is_found"] for _, shift in found]),
        )

    def plus(self, rest: Stations, largest_ms: float) -> Stations:
        more = dict(zip(map(tuple, rest.positions.tolist()), rest.shifts.tolist(), strict=True))
        shifts = self.shifts + [more.get((x, y), 0) for x, y in self.positions.tolist()]
        return replace(self, shifts=shifts.clip(-largest_ms, largest_ms))


def _swells(positions: Doubles, mean_offset: float) -> Doubles:
    """Smooth bumps that cover a long survey, each too wide for a spread to see."""
    width = max(_SWELL_OFFSETS * mean_offset, np.ptp(positions, axis=0).max() / _MOST_SWELLS, 1e-9)
    while True:
        cells = np.unique(np.rint((positions - positions.mean(axis=0)) / width), axis=0)
        if len(cells) <= _MOST_SWELLS:
            break
        width *= 1.5
    centres = positions.mean(axis=0) + width * (cells if len(cells) > 2 else cells[:0])
    squares = sum((positions[:, [axis]] - centres[:, axis]) ** 2 for axis in (0, 1))
    return np.asarray(np.exp(-squares / (2 * width**2)))


def without_drift(
    ends: dict[str, Stations], mean_offset: float, vs_vp: float
) -> dict[str, Stations]:
    """Less each end's mean, and the slope and swells of both: those only warp a section."""
    positions, shifts, traces, is_found = (
        np.concatenate([getattr(stations, name) for stations in ends.values()])
        for name in ("positions", "shifts", "traces", "is_found")
    )
    if not is_found.any():
        return ends
    counts = [len(stations.shifts) for stations in ends.values()]
    terms = np.repeat(np.eye(len(ends)), counts, axis=0)
    # A slope in one end alone can be seen.
    if len(ends) == 2 and is_found.sum() > 4:
        centred = positions - positions[is_found].mean(axis=0)
        _, spreads, directions = np.linalg.svd(centred[is_found], full_matrices=False)
        slopes = centred @ (directions / spreads[0])[spreads > _NARROWEST * spreads[0]].T
        # A P-S point lies nearer to its receiver, which so takes more of a slope.
        parts = np.repeat([vs_vp, 1], counts)[:, None]
        terms = np.hstack([terms, parts * slopes, parts * _swells(positions, mean_offset)])
    # A station at the end of the line has few traces, and is less sure.
    weights = is_found * np.sqrt(np.minimum(traces / np.median(traces[is_found]), 1))
    drift = terms @ np.linalg.lstsq(terms * weights[:, None], shifts * weights, rcond=1e-4)[0]
    shifted = np.split(np.where(is_found, shifts - drift, 0), np.cumsum(counts)[:-1])
    return {end: replace(ends[end], shifts=part) for end, part in zip(ends, shifted, strict=True)}


def as_table(ends: dict[str, Stations], digits: int = 3) -> StaticsTable:
    """Returns the shifts as they would be read back from their file."""
    shifts = {
        end: {
            (round(x, 4) + 0.0, round(y, 4) + 0.0): round(shift, digits) + 0.0
            for (x, y), shift in zip(own.positions.tolist(), own.shifts.tolist(), strict=True)
        }
        for end, own in ends.items()
    }
    by_shot = {shot: shift for (shot, _), shift in shifts.pop("shot", {}).items()}
    return StaticsTable("the statics", by_shot, shifts)
