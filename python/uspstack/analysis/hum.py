"""Finds a steady tone that fills the records, as from a power line, and takes it out."""

from __future__ import annotations

import numpy as np

from . import tuning
from .bandwidth import balanced
from .traces import Singles, conditioned

_SPECTRUM_TRACES = 50
#: The spectrum is so much finer than the record's length gives, to place the tone exactly.
_FINENESS = 16


def hum_hz(traces: Singles, interval_ms: float) -> float | None:
    """Returns the frequency that by itself holds much of the traces' power, if one does."""
    some, length = traces[:: len(traces) // _SPECTRUM_TRACES + 1], traces.shape[1]
    # Evened out, a short wave counts for little however loud it is.
    evened = balanced(conditioned(some, [{"agc": length // 10}], interval_ms))
    power = (np.abs(np.fft.rfft(evened, _FINENESS * length)) ** 2).sum(axis=0)
    peak = int(power.argmax())
    is_tone = _FINENESS * power[peak] > tuning.HUM_SHARE * power.sum()
    is_steady = peak >= tuning.FEWEST_PERIODS * _FINENESS
    return 1000 * peak / (_FINENESS * length * interval_ms) if is_tone and is_steady else None


def without_tone(traces: Singles, hz: float, interval_ms: float) -> Singles:
    """Returns each trace less the tone that fits it best. Mutes stay."""
    phases = 2e-3 * np.pi * hz * interval_ms * np.arange(traces.shape[1])
    steady = np.array([np.cos(phases), np.sin(phases)])
    # Tones that swell take up a small error in the frequency.
    waves = np.vstack([steady, steady * np.linspace(-1, 1, len(phases))]).astype(np.float32)
    return np.asarray(traces - (traces != 0) * (traces @ np.linalg.pinv(waves) @ waves), np.float32)
