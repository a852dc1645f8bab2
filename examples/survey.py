"""Made-up field files, with what spoils real ones: `survey.py FOLDER` writes them."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from earth import (
    REFRACTOR,
    VP,
    VS,
    WEATHERING,
    Rays,
    elevations,
    ground_delays,
    reflectors,
    weathering,
)

import uspstack

INTERVAL_MS = 4
SHOTS, CHANNELS, SPACING = 70, 96, 25
OFFSETS = SPACING * (np.arange(CHANNELS) - (CHANNELS - 1) / 2)
STATIONS = SPACING * np.arange(2 * (SHOTS - 1) + CHANNELS)
SOURCES = 2 * SPACING * np.arange(SHOTS) - OFFSETS[0]
NOISY_STATIONS = [37, 88, 89, 131, 170]
REVERSED_STATION = 120
HALF_RAYS = Rays(OFFSETS / 2, VP)


def ricker(times_ms: np.ndarray, hertz: float) -> np.ndarray:
    phase = (np.pi * hertz * times_ms / 1000) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def reflections(rays: Rays, source: float, times: np.ndarray, is_converted: bool) -> np.ndarray:
    """`times` has a row for each channel."""
    traces = np.zeros(times.shape)
    for number in range(len(reflectors(OFFSETS))):
        points = source + OFFSETS / 2
        for _ in range(3):
            depths, strengths = reflectors(points)[number]
            arrivals, reaches, sines = np.nan_to_num(rays.to(depths))
            points = source + np.sign(OFFSETS) * reaches
        # A converted wave vanishes at zero offset, and changes its sign there.
        angles = np.sign(OFFSETS) * np.minimum(3 * sines, 1) if is_converted else 1
        sizes = strengths * angles * (arrivals > 0) * (500 / arrivals.clip(1)) ** 2
        traces += sizes[:, None] * ricker(times - arrivals[:, None], 22 if is_converted else 30)
    return traces if is_converted else traces + multiple(source, times)


def multiple(source: float, times: np.ndarray) -> np.ndarray:
    """The shallow reflector's wave, after a second trip down from the surface."""
    depths, strengths = reflectors(source + OFFSETS / 2)[0]
    arrivals = 2 * np.nan_to_num(HALF_RAYS.to(depths)[0])
    sizes = -0.4 * strengths * (arrivals > 0) * (500 / arrivals.clip(1)) ** 2
    return sizes[:, None] * ricker(times - arrivals[:, None], 30)


def first_arrivals(source: float, times: np.ndarray) -> np.ndarray:
    """The direct wave through the weathering, and then the head wave from below it."""
    distances, layers = abs(OFFSETS), weathering(source) + weathering(source + OFFSETS)
    head_wave = distances / REFRACTOR + layers * np.sqrt(WEATHERING**-2 - REFRACTOR**-2)
    after = (times - np.minimum(distances / WEATHERING, head_wave)[:, None]).clip(0)
    return 9 * np.sin(after / 6) * np.exp(-after / 14) * np.sqrt(200 / (distances + 100))[:, None]


def surface_waves(times: np.ndarray, *, has_direct_wave: bool) -> np.ndarray:
    """Ground roll in which the low frequencies run ahead."""
    distances = abs(OFFSETS)[:, None]
    waves = 1.5 * has_direct_wave * ricker(times - distances / VP[0], 25)
    for hertz, velocity in ((5, 0.44), (6.5, 0.39), (8, 0.35), (10, 0.31)):
        waves += 14 * ricker(times - 150 - distances / velocity, hertz)
    return waves * np.sqrt(200 / (distances + 100))


def patchy_delays(random: np.random.Generator, count: int, size_ms: float) -> np.ndarray:
    """Delays that change from station to station, and in patches."""
    patches = np.convolve(random.normal(0, 1, count + 4), np.ones(5) / 5, "valid")
    return size_ms * (random.uniform(-1, 1, count) + patches)


def write_shots(path: Path, samples: int, *, is_converted: bool) -> None:
    """As from a recorder, the headers hold only the shot and the channel."""
    random = np.random.default_rng(int(is_converted))
    rays, times = Rays(OFFSETS, VS if is_converted else VP), INTERVAL_MS * np.arange(samples)
    source_delays = patchy_delays(np.random.default_rng(2), SHOTS, 7 if is_converted else 3)
    receiver_delays = patchy_delays(random, len(STATIONS), 22 if is_converted else 4)
    # The P-S shots have had their field statics, which first breaks cannot give.
    if not is_converted:
        source_delays += ground_delays(SOURCES)
        receiver_delays += ground_delays(STATIONS)
    with uspstack.create(path, samples=samples, interval_ms=INTERVAL_MS) as line:
        for shot, source in enumerate(SOURCES):
            stations = 2 * shot + np.arange(CHANNELS)
            late = times - (source_delays[shot] + receiver_delays[stations])[:, None]
            traces = reflections(rays, source, late, is_converted)
            traces += surface_waves(late, has_direct_wave=is_converted)
            if not is_converted:
                traces += first_arrivals(source, times)
                traces[stations == REVERSED_STATION] *= -1
            levels = np.where(np.isin(stations, NOISY_STATIONS), 3, 0.025 if is_converted else 0.09)
            traces += levels[:, None] * random.normal(0, 1, traces.shape)
            line.write(traces, {"fldr": shot + 1, "tracf": np.arange(CHANNELS) + 1, "cdp": 0})


def write_tables(folder: Path) -> None:
    rows = "".join(f"{n + 1},{x:g},{elevations(x)},{2 * n + 1}\n" for n, x in enumerate(SOURCES))
    (folder / "sources.csv").write_text(f"shot,x,elevation,first station\n{rows}")
    rows = "".join(f"{n + 1},{x},{elevations(x)}\n" for n, x in enumerate(STATIONS))
    (folder / "receivers.csv").write_text(f"station,x,elevation\n{rows}")
    # P-S moveout stretches the direct wave too little for the stretch mute to take it.
    (folder / "mute.csv").write_text("offset,time\n0,200\n400,300\n1200,800\n")


def write_blows(folder: Path) -> None:
    """Five hammer blows at one place, a file for each. Traffic spoils the third."""
    random, offsets = np.random.default_rng(4), 5 + 5 * np.arange(24)
    times, distances = INTERVAL_MS * np.arange(251), offsets[:, None]
    refraction = ricker(times - np.minimum(distances / 0.3, 120 + distances / 1.6), 30)
    signal = refraction + 1.5 * ricker(times - 40 - distances / 0.14, 10)
    for blow in range(1, 6):
        traces = signal + random.normal(0, 0.35, signal.shape)
        if blow == 3:
            traces[8:16] += random.normal(0, 5, traces[8:16].shape)
        path = folder / f"blow{blow}.sgy"
        with uspstack.create(path, samples=len(times), interval_ms=INTERVAL_MS) as record:
            record.write(traces, {"fldr": blow, "offset": offsets, "gx": offsets, "cdp": 0})


def write_all(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    write_shots(folder / "raw-pp.sgy", 401, is_converted=False)
    write_shots(folder / "raw-ps.sgy", 601, is_converted=True)
    write_tables(folder)
    write_blows(folder)


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
