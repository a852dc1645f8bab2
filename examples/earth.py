"""The demo's earth: velocities that rise with depth, a few reflectors, and rays through them."""

from __future__ import annotations

import numpy as np

#: Layers 5 m thick, with their velocities in m/ms.
_THICKNESS = 5.0
_DEPTHS = _THICKNESS * np.arange(1, 321)
VP, VS = 1.8 + 0.0007 * _DEPTHS, 0.65 + 0.00055 * _DEPTHS
#: The first and the fourth reflector end at this X.
EDGE = 3000.0
SHALLOW, DEEP = 260.0, 1100.0


#: The velocity of the weathering, and that of the head wave below it.
WEATHERING, REFRACTOR = 0.65, float(VP[0])


def elevations(x: np.ndarray) -> np.ndarray:
    """Hills, in metres."""
    return np.round(120 + 16 * np.sin(x / 330) + 7 * np.sin(x / 127 + 1), 1)


def weathering(x: np.ndarray) -> np.ndarray:
    """Its thickness, which is greatest on the hills and in one buried channel."""
    return 16 + 0.3 * (elevations(x) - 120) + 14 * np.exp(-(((x - 3700) / 220) ** 2))


def ground_delays(x: np.ndarray) -> np.ndarray:
    """The ms that a reflection loses on its way up, beyond what it usually does."""
    usual = (16 / WEATHERING, (120 - 16) / REFRACTOR)
    loose = weathering(x)
    return loose / WEATHERING + (elevations(x) - loose) / REFRACTOR - sum(usual)


def reflectors(x: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The depth and the strength of each, under these places: flat ones, an arch and a fault."""
    arch, level, is_there = np.exp(-(((x - 2100) / 450) ** 2)), np.ones(len(x)), 1.0 * (x < EDGE)
    return [
        (SHALLOW * level, is_there),
        (520 + 0.015 * x - 45 * arch, -level),
        (820 - 85 * arch, 0.9 * level),
        (DEEP * level, -is_there),
        (1330 + 45 * (x > 3400), 1.1 * level),
    ]


class Rays:
    """Down as P and up as `up`, to each depth and each of some offsets."""

    def __init__(self, offsets: np.ndarray, up: np.ndarray) -> None:
        sines = np.sin(np.linspace(0, 1.56, 200))[:, None]
        tables = []
        for count in range(1, len(_DEPTHS) + 1):
            slownesses, reaches, time = sines / VP[count - 1], [], 0.0
            for velocities in (VP[:count], up[:count]):
                cosines = np.sqrt(1 - (slownesses * velocities) ** 2)
                reaches.append(_THICKNESS * (slownesses * velocities / cosines).sum(axis=1))
                time = time + _THICKNESS * (1 / (velocities * cosines)).sum(axis=1)
            found = (time, reaches[0], sines[:, 0])
            tables.append([np.interp(abs(offsets), sum(reaches), y, right=np.nan) for y in found])
        self._tables = np.array(tables)

    def to(self, depths: np.ndarray) -> np.ndarray:
        """With a depth for each offset: the times, the P leg's reach, and its sine at the foot."""
        layer, share = np.divmod(depths / _THICKNESS - 1, 1)
        rows, columns = layer.astype(int), np.arange(len(depths))
        above, below = (self._tables[rows + step, :, columns].T for step in (0, 1))
        return above + share * (below - above)
