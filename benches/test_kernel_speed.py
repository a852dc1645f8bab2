"""Each kernel beside plain NumPy on a 60 x 2000 gather: `pytest benches`."""

import numpy as np
import pytest

from support import converted, formulas
from uspstack import kernels

RANDOM = np.random.default_rng(0)
GATHER = RANDOM.normal(0, 50, (60, 2000)).astype(np.float32)
GATHER[np.arange(2000) < 8 * np.arange(60)[:, None]] = 0
OTHER = GATHER[::-1].copy()
TINY = GATHER[:4, -16:].copy()
OUTS = np.empty_like(GATHER), np.empty_like(GATHER)
WEIGHTS = formulas.weights(np.arange(60), "hamming")
OFFSETS = RANDOM.uniform(0, 6000, 2000)
BINS = np.arange(60) // 6


def masked():
    return np.where(GATHER == 0, np.nan, GATHER)


def live_mean(a, axis=0):
    return a.sum(axis, dtype=np.float64) / np.maximum((a != 0).sum(axis), 1)


def trimmed():
    count = (GATHER != 0).sum(0)
    rank, dropped = np.arange(60)[:, None], count // 10
    kept = (rank >= dropped) & (rank < count - dropped)
    return np.sum(np.sort(masked(), axis=0), 0, where=kept) / (count - 2 * dropped)


def diversity():
    def windows(values):
        padded = np.pad(values, [(0, 0), (8, 8)])
        return np.lib.stride_tricks.sliding_window_view(padded, 17, axis=1).sum(-1)

    wide = GATHER.astype(float)
    weights = formulas.divide(windows(wide != 0) * (wide != 0), windows(wide * wide))
    return formulas.divide((weights * wide).sum(0), weights.sum(0))


def bin_window():
    window = kernels.BinWindow(2000)
    window.add(GATHER, BINS)
    return window.finish().samples


def method(name):
    return lambda: kernels.stack(GATHER, method=name, interval_ms=4)


PAIRS = {
    "live-sample mean": (lambda: kernels.pstack(GATHER), lambda: live_mean(GATHER)),
    "phase": (lambda: kernels.pstack(GATHER, phase=True), lambda: formulas.phase(GATHER)),
    "sum": (lambda: kernels.stack(GATHER), lambda: GATHER.sum(0, dtype=np.float64)),
    "weighted mean": (
        lambda: kernels.stack(GATHER, weights=WEIGHTS, normalize="samples"),
        lambda: WEIGHTS @ GATHER / (WEIGHTS @ (GATHER != 0)),
    ),
    "cube root": (
        lambda: kernels.stack(GATHER, root=3),
        lambda: np.cbrt(GATHER).sum(0, dtype=np.float64) ** 3,
    ),
    "semblance": (
        lambda: kernels.stack(GATHER, semblance="output"),
        lambda: GATHER.sum(0) ** 2 / ((GATHER != 0).sum(0) * (GATHER**2).sum(0)),
    ),
    "median": (method("median"), lambda: np.nanmedian(masked(), axis=0)),
    "trimmed": (method("trimmed"), trimmed),
    "diversity": (method("diversity"), diversity),
    "pws": (method("pws"), lambda: formulas.pws(GATHER, 2)),
    "rms": (method("rms"), lambda: np.sqrt(live_mean(GATHER**2))),
    "min": (method("min"), lambda: np.nanmin(masked(), axis=0)),
    "max": (method("max"), lambda: np.nanmax(masked(), axis=0)),
    "adjsum": (lambda: kernels.adjsum(GATHER), lambda: live_mean(GATHER.reshape(30, 2, -1), 1)),
    "vstak": (lambda: kernels.vstak(GATHER, OTHER, scale=-1), lambda: GATHER - OTHER),
    "vstak, out=": (
        lambda: kernels.vstak(GATHER, OTHER, out=OUTS[0]),
        lambda: np.add(GATHER, OTHER, out=OUTS[1]),
    ),
    "sum, 4 x 16": (lambda: kernels.stack(TINY), lambda: TINY.sum(0, dtype=np.float64)),
    "vstak, 4 x 16": (lambda: kernels.vstak(TINY, TINY), lambda: TINY + TINY),
    "bin window": (bin_window, lambda: np.array([GATHER[n == BINS].mean(0) for n in range(10)])),
    "conversion point": (
        lambda: kernels.conversion_point(OFFSETS, 1500, 0.5),
        lambda: converted.conversion_point(OFFSETS, 1500, 0.5),
    ),
}


@pytest.mark.parametrize("who", ["uspstack", "numpy"])
@pytest.mark.parametrize("kernel", PAIRS)
def test_speed(benchmark, kernel, who):
    ours, theirs = PAIRS[kernel]
    benchmark.group = kernel
    result = benchmark(ours if who == "uspstack" else theirs)
    formulas.assert_close(result, theirs() if who == "uspstack" else ours(), 1e-5)
