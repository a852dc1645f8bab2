"""Finds the frequencies at which traces hold more than white noise or hum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import tuning
from .traces import Doubles, Singles

#: In cycles a sample. Sinc interpolation is not accurate above it.
_HIGHEST = 0.3


@dataclass(frozen=True)
class Bandwidth:
    """The lowest, the main and the highest frequency of the signal, in cycles a sample."""

    low: float
    main: float
    high: float
    #: At each frequency from 0 to Nyquist, the share of the power that is not in a narrow peak.
    broad_share: Doubles


def balanced(traces: Singles) -> Singles:
    """Returns each trace with a mean of 0 and an rms of 1 over its live samples.

    A trace that is little but a bias, as from a misfire, becomes 0.
    """
    is_live = traces != 0
    counts, peaks = (
        is_live.sum(axis=1, keepdims=True).clip(1),
        np.abs(traces).max(axis=1, keepdims=True),
    )
    scaled = traces / np.where(peaks > 0, peaks, 1)
    means = scaled.sum(axis=1, keepdims=True) / counts
    centred = np.where(is_live, scaled - means.astype(np.float32), 0)
    rms = np.sqrt((centred * centred).sum(axis=1, keepdims=True) / counts)
    rms = np.where(rms > tuning.LEAST_RMS_OVER_BIAS * np.abs(means), rms, np.inf)
    return np.asarray(centred / rms.astype(np.float32), np.float32)


def _without_peaks(power: Doubles) -> Doubles:
    """Returns the spectrum less its narrow peaks, which are cut down to the median round them."""
    places = np.unique(np.geomspace(1, len(power) - 1, 120).astype(int))
    reaches = np.maximum(np.rint(tuning.HUM_WIDTH * places), 3).astype(int)
    medians = [
        np.median(power[max(at - reach, 0) : at + reach + 1])
        for at, reach in zip(places, reaches, strict=True)
    ]
    return np.minimum(power, tuning.HUM_HEIGHT * np.interp(np.arange(len(power)), places, medians))


def bandwidth_of(traces: Singles) -> Bandwidth:
    """Returns the band in which the traces' mean spectrum stands above its floor of noise."""
    size = max(traces.shape[1], 64)
    whole = (np.abs(np.fft.rfft(balanced(traces), size)) ** 2).sum(axis=0, dtype=float)
    power, frequencies = _without_peaks(whole), np.fft.rfftfreq(size)
    broad_share = (power + 1e-30) / (whole + 1e-30)
    window = np.hanning(2 * round(tuning.SPECTRUM_SMOOTHING * len(power)) + 3)
    power = np.convolve(power, window, "same") / np.convolve(np.ones(len(power)), window, "same")
    # Where the noise is white, most frequencies hold nothing else.
    floor = np.percentile(power, 25)
    signal = (power - (1 + tuning.ABOVE_NOISE) * floor).clip(0)
    if signal.max() <= tuning.ABOVE_NOISE * floor:
        signal = np.where(frequencies <= _HIGHEST, power, 0)
    if not signal.any():
        return Bandwidth(0, _HIGHEST / 2, _HIGHEST, broad_share)
    main = max(float(np.average(frequencies, weights=signal**2)), 2 / size)
    low, high = frequencies[np.searchsorted(np.cumsum(signal) / signal.sum(), tuning.BAND_SHARES)]
    return Bandwidth(float(low), main, min(float(high), tuning.HIGHEST_USEFUL * main), broad_share)
