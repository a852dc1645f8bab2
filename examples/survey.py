"""Small synthetic surveys: `survey.py FOLDER` writes them."""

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


#: Stacking velocity against time in ms, under the P-P line.
VELOCITY = {0: 1600, 1600: 2560}


def ricker(arrival_ms: np.ndarray, hertz: float = 22) -> np.ndarray:
    """A trace for each arrival time."""
    phase = (np.pi * hertz * (TIMES - arrival_ms[:, None]) / 1000) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def reflections(cdps: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """P-P traces over an anticline and a fault."""
    arch = np.exp(-(((cdps - 85) / 25) ** 2))
    events = [(1, 300 + 0.4 * cdps), (-1, 700 - 110 * arch), (1, 900 - 150 * arch)]
    traces = np.zeros((len(cdps), len(TIMES)))
    for amplitude, time in [*events, (1, 1250 + 70 * (cdps > 110))]:
        velocity = np.interp(time, list(VELOCITY), list(VELOCITY.values()))
        traces += amplitude * ricker(np.hypot(time, 1000 * offsets / velocity))
    return traces


def write_pp_shots(path: Path) -> None:
    """Raw, noisy P-P shots."""
    random = np.random.default_rng(3)
    with uspstack.create(path, samples=len(TIMES), interval_ms=INTERVAL_MS) as line:
        for shot in range(1, 81):
            words = geometry(shot)
            noise = random.normal(0, 0.3, (len(OFFSETS), len(TIMES)))
            line.write(reflections(words["cdp"], OFFSETS) + noise, words)


def geometry(shot: int) -> dict[str, np.ndarray]:
    source = np.full(len(OFFSETS), 25 * shot)
    words = {"fldr": source // 25, "cdp": (2 * source + OFFSETS) // 25, "offset": OFFSETS}
    return words | {"sx": source, "gx": source + OFFSETS}


def write_gathers(path: Path) -> None:
    """Noisy, muted CDP gathers that are already flat."""
    random = np.random.default_rng(1)
    with uspstack.create(path, samples=len(TIMES), interval_ms=INTERVAL_MS) as line:
        for cdp in range(1, 121):
            signal = reflections(np.array([cdp + 30]), np.zeros(1))
            gather = signal + random.normal(0, 0.7, (len(OFFSETS), len(TIMES)))
            gather[np.less.outer(TIMES, 0.3 * OFFSETS).T] = 0
            ends = {"sx": 12.5 * cdp - OFFSETS / 2, "gx": 12.5 * cdp + OFFSETS / 2}
            line.write(gather, {"cdp": cdp, "offset": OFFSETS, **ends})


def write_ps_shots(path: Path) -> None:
    """Raw P-S shots, from rays traced down as P and up as S."""
    random = np.random.default_rng(2)
    sines = np.sin(np.linspace(0, np.pi / 2 - 1e-3, 20000))
    down, up = (sine / np.sqrt(1 - sine**2) for sine in (sines, VS_VP * sines))
    slowness_ms = 1000 * (np.hypot(1, down) + np.hypot(1, up) / VS_VP) / VP
    with uspstack.create(path, samples=len(TIMES), interval_ms=INTERVAL_MS) as line:
        for shot in range(1, 111):
            words = geometry(shot)
            traces = random.normal(0, 0.15, (len(OFFSETS), len(TIMES)))
            for depth in DEPTHS:
                reach, time = (
                    depth * np.interp(OFFSETS / depth, down + up, ray)
                    for ray in (down, slowness_ms)
                )
                traces += (words["sx"] + reach <= EDGE)[:, None] * ricker(time)
            line.write(traces, words)


def write_blows(folder: Path) -> None:
    """Five hammer blows at one place, a file for each. Traffic spoils the third."""
    random = np.random.default_rng(4)
    offsets = 5 + 5 * np.arange(24)
    refraction = ricker(np.minimum(offsets / 0.3, 120 + offsets / 1.6), 30)
    signal = refraction + 1.5 * ricker(40 + offsets / 0.14, 10)
    for blow in range(1, 6):
        traces = signal + random.normal(0, 0.35, signal.shape)
        if blow == 3:
            traces[8:16] += random.normal(0, 5, traces[8:16].shape)
        path = folder / f"blow{blow}.sgy"
        with uspstack.create(path, samples=len(TIMES), interval_ms=INTERVAL_MS) as record:
            record.write(traces, {"fldr": blow, "offset": offsets, "gx": offsets, "cdp": 0})


def write_all(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    write_gathers(folder / "gathers.usp")
    write_blows(folder)
    write_pp_shots(folder / "raw-pp.sgy")
    write_ps_shots(folder / "raw-ps.sgy")
    rows = "".join(f"{time},{velocity}\n" for time, velocity in VELOCITY.items())
    (folder / "velocity.csv").write_text(f"time,velocity\n{rows}")


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
