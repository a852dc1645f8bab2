"""The frequencies at which traces hold more than white noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .traces import Singles

#: The smoothing, as a share of Nyquist.
_SMOOTHING = 0.01
#: The band holds the power between these shares of it, up to this multiple of the main frequency.
_BAND_SHARES = (0.0001, 0.99)
_OVERTONES = 2.5
#: The sinc is not accurate beyond this, in cycles a sample.
_HIGHEST = 0.3


@dataclass(frozen=True)
class Bandwidth:
    """In cycles a sample."""

    low: float
    main: float
    high: float


def balanced(traces: Singles) -> Singles:
    """Each with an rms of 1 over its live samples, so that none drowns the others."""
    peaks = np.abs(traces).max(axis=1, keepdims=True)
    scaled = traces / np.where(peaks > 0, peaks, 1)
    powers = np.einsum("ij,ij->i", scaled, scaled) / np.count_nonzero(scaled, axis=1).clip(1)
    sizes = np.sqrt(np.where(powers > 0, powers, 1), dtype=np.float32)
    return np.asarray(scaled / sizes[:, None], np.float32)


def bandwidth_of(traces: Singles) -> Bandwidth:
    traces = balanced(traces - traces.mean(axis=1, keepdims=True) * (traces != 0))
    size = max(traces.shape[1], 64)
    power = (np.abs(np.fft.rfft(traces, size)) ** 2).sum(axis=0)
    frequencies = np.fft.rfftfreq(size)
    window = np.hanning(2 * round(_SMOOTHING * len(power)) + 3)
    power = np.convolve(power, window, "same") / np.convolve(np.ones(len(power)), window, "same")
    # Where the noise is white, most frequencies hold nothing else.
    floor = np.percentile(power, 25)
    signal = (power - 1.3 * floor).clip(0)
    signal = signal if signal.max() > 0.3 * floor else power * (frequencies <= _HIGHEST)
    if not signal.any():
        return Bandwidth(0, _HIGHEST / 2, _HIGHEST)
    main = max(float(np.average(frequencies, weights=signal**2)), 2 / size)
    low, high = frequencies[np.searchsorted(np.cumsum(signal) / signal.sum(), _BAND_SHARES)]
    return Bandwidth(float(low), main, min(float(high), _OVERTONES * main))
