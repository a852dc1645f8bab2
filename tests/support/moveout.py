"""Moveout in plain NumPy and float64, written from its definition."""

import numpy as np

from .converted import conversion_point, depth_at
from .files import Data


def travel_times(t0, x, v, g=None):
    """In ms. With `g` the waves are P-S, and `v` is the P velocity."""
    if g is None:
        return np.hypot(t0, 1000 * x / v)
    z = depth_at(t0, v, g)
    c = conversion_point(np.abs(x), z, g)
    return 1000 * (np.hypot(c, z) / v + np.hypot(np.abs(x) - c, z) / (g * v))


def read_at(trace, positions):
    """An 8-point Kaiser-windowed sinc. Off the trace or between two zeros, it gives 0."""
    padded = np.pad(trace.astype(float), 4)
    left = np.floor(positions.clip(0, len(trace) - 1) + 1e-9).astype(int)
    near = left[:, None] + np.arange(-3, 5)
    distance = (near - positions[:, None]).clip(-4, 4)
    taps = np.sinc(distance) * np.i0(5 * np.sqrt(1 - (distance / 4) ** 2))
    values = (taps * padded[near + 4]).sum(1) / taps.sum(1)
    values = np.where(abs(positions - left) < 1e-9, padded[left + 4], values)
    is_on = (positions > -1e-9) & (positions < len(trace) - 1 + 1e-9)
    return np.where(is_on & ((padded[left + 4] != 0) | (padded[left + 5] != 0)), values, 0)


def times_of(data):
    return data.start_ms + data.interval_ms * np.arange(data.samples.shape[1])


def moved_trace(trace, t0, x, v, g=None, stretch=1.5, inverse=False):
    step, kept = t0[1] - t0[0], t0 >= 0
    t = np.broadcast_to(travel_times(t0, x, v, g), t0.shape)[kept]
    slope = np.diff(t, prepend=2 * t[0] - t[1]) / step
    is_kept = np.logical_and.accumulate(slope[::-1] >= (1 / stretch if stretch else -np.inf))[::-1]
    if inverse:
        rising = np.arange(len(t)) >= max([0, *np.flatnonzero(np.diff(t) <= 0) + 1])
        is_kept |= np.append(is_kept[1:], False)
        early = np.interp(t0, t[is_kept & rising], t0[kept][is_kept & rising], -1e9, -1e9)
        return read_at(trace, (early - t0[0]) / step)
    out = np.zeros(len(t0))
    out[kept] = read_at(trace, (t - t0[0]) / step) * is_kept
    return out


def moved(data, v, g=None, offsets=None, mute=None, **options):
    """`v` and `g` broadcast to traces by samples. `mute` is offsets and their times."""
    t0, shape = times_of(data), data.samples.shape
    offsets = data["DstSgn"] if offsets is None else offsets
    ratios = [None] * shape[0] if g is None else np.broadcast_to(g, shape)
    samples = data.samples.astype(float)
    if v is not None:
        each = zip(data.samples, offsets, np.broadcast_to(v, shape), ratios, strict=True)
        samples = np.array([moved_trace(a, t0, x, v, g, **options) for a, x, v, g in each])
    if mute:
        samples *= t0 >= np.interp(abs(offsets), *mute)[:, None]
    return data.but(np.where(data.live[:, None], samples, data.samples))


def field(functions, data, positions):
    """`functions` maps a position to its times and values. Gives traces by samples."""
    sampled = np.array([np.interp(times_of(data), *picks) for picks in functions.values()])
    return np.array([np.interp(positions, list(functions), column) for column in sampled.T]).T


def table(functions, factor=1):
    rows = (
        (t, factor * v, at) for at, picks in functions.items() for t, v in zip(*picks, strict=True)
    )
    return "".join(f"{t:g} {v:g} {at}\n" for t, v, at in rows)


def raw_gathers(records=4, size=12, length=301, seed=3):
    """Split spreads of smooth noise under a mute, with a hole in one trace and one dead trace."""
    random = np.random.default_rng(seed)
    record, place = np.divmod(np.arange(records * size), size)
    noise = random.normal(0, 100, (len(record), length + 8))
    samples = np.float32([np.convolve(trace, np.hanning(9), "valid") for trace in noise])
    offsets = (place - size // 3) * (800 // size) + 7 * record
    samples[np.arange(length) < abs(offsets)[:, None] / 12] = 0
    samples[5, 150:170] = 0
    source = 100 * record - offsets // 2
    words = {"DphInd": 10 * record + 101, "DstSgn": offsets, "TrcNum": place + 1}
    words |= {"SrPtXC": source, "RcPtXC": source + offsets, "RecNum": record + 1}
    words["StaCor"] = np.where(np.arange(len(record)) == 14, 30000, 0)
    return Data(samples, words, size)


def assert_near(found, expected, tolerance=0.004, edges=0.002):
    """The core rounds positions to a 512th of a sample, which can also move a mute's edge by one."""
    assert np.shape(found) == np.shape(expected)
    assert np.any(expected)
    is_off = abs(found - np.asarray(expected)) > tolerance * np.abs(expected).max()
    assert is_off.mean() <= edges, np.argwhere(is_off)[:20]
    assert ((found == 0) != (np.abs(expected) < 1e-12)).mean() <= edges
