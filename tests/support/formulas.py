"""The stacks in plain NumPy, written from their definitions. `a` is live traces by samples."""

import numpy as np


def divide(above, below):
    above, below = np.broadcast_arrays(np.asarray(above, float), below)
    return np.divide(above, below, out=np.zeros(above.shape), where=below != 0)


def round_away(value):
    return np.sign(value) * np.floor(np.abs(value) + 0.5)


def live_mean(a, exponent=1.0):
    count = (a != 0).sum(0).astype(float)
    return divide(a.sum(0, dtype=float), np.where(count > 0, count.clip(1) ** exponent, 0))


def phase(a):
    resultant = np.exp(1j * np.radians(a.astype(float))).sum(0)
    return np.where(abs(resultant) > 1e-6, np.degrees(np.angle(resultant)), 0)


def weights(x, taper=None, distance=False):
    x = np.asarray(x, float)
    w = np.ones(len(x))
    if taper and len(x) and np.ptp(x):
        y = 2 * np.pi * (x - (x.min() + x.max()) / 2) / np.ptp(x)
        hamming = 0.54 + 0.46 * np.cos(y)
        w = hamming if taper == "hamming" else 0.42 + 0.5 * np.cos(y) + 0.08 * np.cos(2 * y)
        w = np.where(w < 1e-15, 0, w)
    return w * abs(x) if distance else w


def window_sums(values, half):
    return np.array([values[max(i - half, 0) : i + half + 1].sum() for i in range(len(values))])


def weighted(a, w=None, normalize=None, root=1.0, semblance=None, half_window=0):
    a = a.astype(float)
    w = (np.ones(len(a)) if w is None else w)[:, None]
    live_weight = (w * (a != 0)).sum(0)
    total = (w * np.sign(a) * abs(a) ** (1 / root)).sum(0)
    total = divide(total, {None: 1, "traces": w.sum(), "samples": live_weight}[normalize])
    stack = np.sign(total) * abs(total) ** root
    if not semblance:
        return stack
    above, below = (w * a).sum(0) ** 2, live_weight * (w * a * a).sum(0)
    ratio = divide(window_sums(above, half_window), window_sums(below, half_window))
    return ratio if semblance == "output" else ratio * stack


def _by_time(a, function):
    columns = (column[column != 0].astype(float) for column in a.T)
    return np.array([function(column) if len(column) else 0 for column in columns])


def _trimmed(values, fraction):
    dropped = min(int(fraction * len(values) + 1e-9), (len(values) - 1) // 2)
    return np.sort(values)[dropped : len(values) - dropped].mean()


def diversity(a, half_window):
    a = a.astype(float)
    power = [divide(window_sums(t * t, half_window), window_sums(t != 0, half_window)) for t in a]
    w = divide(a != 0, np.reshape(power, a.shape))
    return divide((w * a).sum(0), w.sum(0))


def pws(a, power):
    frequency = np.fft.fftfreq(a.shape[1])
    one_sided = np.where((frequency == 0) | (frequency == -0.5), 1, 2 * (frequency > 0))
    analytic = np.fft.ifft(np.fft.fft(a.astype(float)) * one_sided)
    coherence = divide(abs((np.exp(1j * np.angle(analytic)) * (a != 0)).sum(0)), (a != 0).sum(0))
    return live_mean(a) * coherence**power


def method(a, name, fraction=0.1, half_window=8, power=2.0):
    if name == "diversity":
        return diversity(a, half_window)
    if name == "pws":
        return pws(a, power)
    functions = {"median": np.median, "min": np.min, "max": np.max}
    functions |= {
        "rms": lambda v: np.sqrt(np.mean(v * v)),
        "trimmed": lambda v: _trimmed(v, fraction),
    }
    return _by_time(a, functions[name])


def vertical(first, second, scale=1.0, mode="add", normalize=False):
    a, b = first.astype(float), scale * second.astype(float)
    both = (first != 0) & (second != 0)
    results = {"add": a + b, "splice": np.where(a == 0, b, a), "square": a * a + b * b}
    result = np.hypot(a, b) if mode == "magnitude" else results[mode]
    return np.where(both & normalize, (a + b if mode == "splice" else result) / 2, result)


def assert_close(found, expected, tolerance=1e-6):
    expected = np.asarray(expected, float)
    assert np.shape(found) == expected.shape
    peak = np.abs(expected).max(initial=0)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * peak)
