"""Lines that hold what real ones do beside primaries: multiples, slow waves and first arrivals."""

from itertools import combinations_with_replacement

import numpy as np

from .earth import hyperbolas, ricker

SEA = [(260, 1500), (640, 1750), (1010, 2000), (1450, 2300)]
LAND = [(330, 1850), (600, 2100), (880, 2350), (1250, 2650)]


def events(shots, picks, sizes=1.0, delays=0.0, hz=25, length=501):
    times = 4 * np.arange(length)
    arrivals = hyperbolas(shots, *np.transpose(picks)) + delays
    pairs = zip(np.broadcast_to(sizes, len(picks)), arrivals, strict=True)
    return sum(size * ricker(times - arrival[:, None], hz) for size, arrival in pairs)


def surface_multiples(picks, strengths, orders=(2, 3, 4)):
    """Returns their times and rms velocities, and their sizes, from the paths' sums of t and t v^2."""
    found, sizes = [], []
    for order in orders:
        for path in combinations_with_replacement(range(len(picks)), order):
            times, velocities = np.transpose([picks[leg] for leg in path])
            found.append((times.sum(), np.sqrt(np.average(velocities**2, weights=times))))
            ways = 1 if len(set(path)) == 1 else order
            sizes.append(-ways * np.prod([-strengths[leg] for leg in path]))
    is_recorded = np.array(found)[:, 0] < 2000
    return np.array(found)[is_recorded], np.array(sizes)[is_recorded]


def straight_waves(shots, waves, delays=0.0, length=501):
    """Each wave is its velocity, its time at the source, its frequency and its size."""
    times = 4 * np.arange(length)
    return sum(
        size * ricker(times - (first + 1000 * shots.offset / velocity + delays)[:, None], hz)
        for velocity, first, hz, size in waves
    )


def with_noise(shots, samples, noise, seed=0):
    data = shots.recorded([], noise=noise, length=samples.shape[1], seed=seed)
    return data.but((data.samples + samples).astype(np.float32))


def sea_line(shots, noise=0.02):
    """A hard sea floor, whose multiples are stronger than the primaries at their times."""
    strengths = [0.6, 0.15, -0.15, 0.15]
    samples = events(shots, SEA, strengths) + events(shots, *surface_multiples(SEA, strengths))
    return with_noise(shots, samples, noise)


GROUND_ROLL = [(330, 30, 9, 25), (400, 30, 7, 25), (1700, 0, 25, 4)]


def land_line(shots, delays=0.0, noise=0.15):
    """Ground roll, a first arrival, multiples, and slow waves that are stronger than the primaries."""
    strengths = [0.35, -0.25, 0.25, 0.25]
    samples = 4 * events(shots, LAND, strengths, delays)
    samples += 4 * events(shots, *surface_multiples(LAND, strengths, [2]), delays)
    samples += events(shots, [(760, 1400), (1100, 1600)], 1.5, delays, hz=20)
    return with_noise(shots, samples + straight_waves(shots, GROUND_ROLL, delays), noise)
