"""Small synthetic surveys, already corrected for moveout: `survey.py FOLDER` writes them."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

import uspstack

INTERVAL_MS = 4
TIMES = INTERVAL_MS * np.arange(401.0)
OFFSETS = 50 + 25 * np.arange(48)
VP, VS_VP = 2400.0, 0.5
#: The converted-wave line's flat reflectors, which both end at X = EDGE.
DEPTHS, EDGE = (200.0, 1100.0), 2000.0


def ricker(arrival_ms: float, hertz: float = 22) -> np.ndarray:
    phase = (np.pi * hertz * (TIMES - arrival_ms) / 1000) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def write_gathers(path: Path) -> None:
    """Noisy, muted CDP gathers over an anticline and a fault."""
    random = np.random.default_rng(1)
    with uspstack.create(path, samples=len(TIMES), interval_ms=INTERVAL_MS) as line:
        for cdp in range(1, 121):
            arch = np.exp(-(((cdp - 55) / 25) ** 2))
            signal = ricker(300 + 0.4 * cdp) - ricker(700 - 110 * arch) + ricker(900 - 150 * arch)
            signal += ricker(1250 + 70 * (cdp > 80))
            gather = signal + random.normal(0, 0.7, (len(OFFSETS), len(TIMES)))
            gather[np.less.outer(TIMES, 0.3 * OFFSETS).T] = 0
            ends = {"sx": 12.5 * cdp - OFFSETS / 2, "gx": 12.5 * cdp + OFFSETS / 2}
            line.write(gather, {"cdp": cdp, "offset": OFFSETS, **ends})


def write_shots(path: Path) -> None:
    """P-S shots, from rays traced down as P and up as S."""
    random = np.random.default_rng(2)
    sines = np.sin(np.linspace(0, np.pi / 2 - 1e-3, 20000))
    down, up = (sine / np.sqrt(1 - sine**2) for sine in (sines, VS_VP * sines))
    with uspstack.create(path, samples=len(TIMES), interval_ms=INTERVAL_MS) as line:
        for shot in range(1, 111):
            source = 25.0 * shot
            traces = random.normal(0, 0.15, (len(OFFSETS), len(TIMES)))
            for depth in DEPTHS:
                hits = source + depth * np.interp(OFFSETS / depth, down + up, down)
                traces += np.outer(hits <= EDGE, ricker(1000 * depth / VP * (1 + 1 / VS_VP)))
            cdp = (2 * source + OFFSETS) // 25
            words = {"fldr": shot, "cdp": cdp, "offset": OFFSETS}
            line.write(traces, words | {"sx": source, "gx": source + OFFSETS})


def write_all(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    write_gathers(folder / "gathers.usp")
    write_shots(folder / "shots.sgy")


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
