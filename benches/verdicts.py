"""Counts how often the verdict is wrong on made-up surveys: `verdicts.py [FIRST_SEED COUNT]`.

The truth of each comes from comparing its section with the reflectors that it was made from.
"""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import uspstack

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.earth import Shots, fixed_patch, ricker, rolling
from support.hills import Ground, onsets
from support.troubles import GROUND_ROLL, straight_waves, with_noise

KINDS = "clear", "faint", "empty", "hum", "hills", "hills, uncorrected", "large statics"
TIMES = 4.0 * np.arange(376)
#: A section shows its reflectors if it correlates so well with them; and is bent beyond so many ms.
SHOWN, BENT_MS = 0.6, 5


class Survey:
    """One seeded survey, of a kind that goes by the seed. Every third is a cube."""

    def __init__(self, seed: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.kind, self.is_cube, self.seed = KINDS[seed % len(KINDS)], seed % 3 == 0, seed
        self.shots: Shots = (
            fixed_patch(5, 20) if self.is_cube else rolling(50, int(random.choice([32, 48, 72])))
        )
        count = random.integers(1, 7)
        self.tops = np.sort(random.choice(np.arange(380, 1300, 130), count, replace=False))
        self.dips = random.uniform(-0.05, 0.05, count)
        self.hz = random.uniform(20, 36)

    def times_at(self, points: np.ndarray) -> np.ndarray:
        """Returns each reflector's time under some midpoints."""
        along = points.real - self.shots.midpoint.real.mean()
        return self.tops[:, None] + self.dips[:, None] * along

    def reflections(self, times: np.ndarray) -> np.ndarray:
        return sum((-1) ** n * ricker(TIMES - own[:, None], self.hz) for n, own in enumerate(times))

    def write(self, path: Path) -> dict[str, Any]:
        """Writes its shots, and returns the keywords for its section."""
        shots, random, kind = self.shots, self.random, self.kind
        ground, samples, words = Ground.seeded(self.seed), np.zeros((len(shots.source), 1)), {}
        delays = shots.delays(shots.random_statics((4, 4), self.seed))
        if kind.startswith("hills"):
            delays -= ground.static(shots.source) + ground.static(shots.receiver)
            samples = 6 * onsets(ground.breaks(shots), len(TIMES))
            ends = {"SrPtEl": shots.source, "GrpElv": shots.receiver}
            words = {word: np.rint(ground.elevation(at)) for word, at in ends.items()}
        elif kind == "large statics":
            size, rate = random.uniform(6, 16), random.uniform(25, 60)
            for at in (shots.source, shots.receiver):
                waves = np.sin(np.multiply.outer(at.real + 0.3 * at.imag, [1, 0.53, 0.31]) / rate)
                delays += size * waves.sum(axis=1) / 1.5**0.5
        if kind == "hum":
            phases = random.uniform(
                0, 2 * np.pi * random.integers(2), len(samples) // shots.channels
            )
            samples = np.sin(0.1 * np.pi * TIMES + np.repeat(phases, shots.channels)[:, None])
        elif kind != "empty":
            vertical = self.times_at(shots.midpoint)
            moved = np.hypot(vertical, shots.offset / (1.7 + 0.0007 * self.tops[:, None]))
            samples = samples + self.reflections(moved + delays)
        if random.integers(2):
            samples = samples + straight_waves(shots, GROUND_ROLL[:2], delays + 150, len(TIMES)) / 5
        noise = random.uniform(1, 2.6) if kind == "faint" else random.uniform(0.2, 0.6)
        data = with_noise(shots, samples + 0 * TIMES, noise, self.seed)
        data.but(DphInd=0, **words).write(path, "segy")
        return {"no_refraction": kind == "hills, uncorrected"}

    def truth(self, section: Any) -> str:
        """Returns "none", "bent" or "true", from the middle of the section."""
        if self.kind in ("empty", "hum"):
            return "none"
        folds = section.headers["nhs"]
        middle = folds >= 0.6 * folds.max()
        points = section.headers["cdpx"] + 1j * section.headers["cdpy"]
        ideal, own = self.reflections(self.times_at(points[middle])), section.samples[middle]
        lags, is_near = np.arange(-30, 31), np.abs(ideal) > 0.01
        # The section's filter changes the wavelet, which is no fault of its shape or clearness.
        spectra = np.fft.rfft(ideal), np.fft.rfft(own)
        sizes = [
            np.convolve(np.mean(np.abs(each) ** 2, axis=0), np.ones(9), "same") for each in spectra
        ]
        gains = np.sqrt(sizes[1] / (sizes[0] + 1e-3 * sizes[0].max()))
        ideal = np.fft.irfft(spectra[0] * gains, len(TIMES)) * is_near
        moved = [np.roll(own, -lag, 1) * is_near for lag in lags]
        # Each trace is matched together with its neighbours, as the eye would follow an event.
        gaps = np.abs(points[middle, None] - points[middle])
        beside = gaps <= 2.1 * np.sort(gaps, axis=1)[:, 1:2]
        shared, powers = (
            beside @ np.transpose([(each * other).sum(axis=1) for each, other in pairs])
            for pairs in (((each, ideal) for each in moved), zip(moved, moved, strict=True))
        )
        alike = shared / np.sqrt(powers * (beside @ (ideal**2).sum(axis=1))[:, None] + 1e-30)
        errors = 4.0 * lags[shared.argmax(axis=1)]
        if np.median(alike.max(axis=1)) < SHOWN:
            return "unclear"
        return "bent" if np.percentile(np.abs(errors - np.median(errors)), 85) > BENT_MS else "true"


def judged(seed: int) -> tuple[str, str]:
    survey = Survey(seed)
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        keywords = survey.write(path := Path(folder, "in.sgy"))
        summary = uspstack.section(path, threads=1, **keywords)
    truth, verdict = survey.truth(summary.traces), str(summary.verdict)
    shape = "cube" if survey.is_cube else "line"
    print(f"{seed} {shape}, {survey.kind}: {truth}; {summary.verdict_text}", file=sys.stderr)
    return truth, verdict


def main(first: int = 7000, count: int = 84) -> None:
    with ProcessPoolExecutor() as pool:
        counts = Counter(pool.map(judged, range(first, first + count)))
    verdicts = "good", "weak", "no reflections found"
    print(f"| The section | {' | '.join(verdicts)} |\n|---|--:|--:|--:|")
    for truth in ("true", "bent", "unclear", "none"):
        print(f"| {truth} | {' | '.join(str(counts[truth, own]) for own in verdicts)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
