"""Gain, filters, mutes and statics in SciPy, plain NumPy and float64, written from their definitions."""

from itertools import groupby

import numpy as np
from scipy import signal

from .moveout import read_at


def _with_mutes_of(traces, filtered):
    for trace, out in zip(traces, filtered, strict=True):
        start = 0
        for is_zero, run in groupby(trace == 0):
            end = start + len(list(run))
            if is_zero and (end - start >= 8 or start == 0 or end == len(trace)):
                out[start:end] = 0
            start = end
    return filtered


def butterworth(traces, low, high, interval_ms, padding=40_000):
    corners, kind = (
        ([low, high], "band") if low and high else (low, "high") if low else (high, "low")
    )
    sections = signal.butter(4, corners, kind, fs=1000 / interval_ms, output="sos")
    forward = signal.sosfilt(sections, np.pad(np.asarray(traces, float), [(0, 0), (0, padding)]))
    both = signal.sosfilt(sections, forward[:, ::-1])[:, ::-1]
    return _with_mutes_of(traces, both[:, :-padding])


def trapezoid(traces, corners, interval_ms, size=1 << 17):
    a, b, c, d = corners
    hertz = np.fft.rfftfreq(size, interval_ms / 1000)
    slopes = ((hertz - a) / (b - a)).clip(0, 1), ((d - hertz) / (d - c)).clip(0, 1)
    response = (np.sin(np.pi / 2 * slopes[0]) * np.sin(np.pi / 2 * slopes[1])) ** 2
    filtered = np.fft.irfft(np.fft.rfft(np.asarray(traces, float), size) * response)
    return _with_mutes_of(traces, filtered[:, : traces.shape[1]])


def agc(traces, window_ms, interval_ms):
    half, traces = int(window_ms / 2 / interval_ms + 1e-9), np.asarray(traces, float)

    def sums(values):
        return np.array(
            [np.convolve(np.pad(v, half), np.ones(2 * half + 1), "valid") for v in values]
        )

    power = sums(traces**2) / sums(traces != 0).clip(1)
    return traces / np.sqrt(np.where(power > 0, power, 1))


def shifted(traces, shifts_ms, interval_ms):
    places = np.arange(traces.shape[1])
    shifts = np.broadcast_to(shifts_ms, len(traces)) / interval_ms
    return np.array([read_at(trace, places - s) for trace, s in zip(traces, shifts, strict=True)])


def correlation(one, other):
    return (one * other).sum() / np.sqrt((one**2).sum() * (other**2).sum())


def likeness_to_soda(section, reference):
    """After a 50 ms AGC of both, over bins 25 to 71 and 55 to 175 ms."""
    times = -10 + 0.25 * np.arange(reference.shape[1])
    is_inside = (times >= 55) & (times <= 175)
    return correlation(*(agc(each[24:71], 50, 0.25)[:, is_inside] for each in (section, reference)))
