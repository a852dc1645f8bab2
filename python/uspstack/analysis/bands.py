"""The bands that a section may be filtered to, and how one is chosen from their scores."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..formats.dataset import Axis
from . import tuning
from .bandwidth import bandwidth_of
from .traces import Doubles, Singles, conditioned

#: The low and the high end of a band, in Hz.
Ends = tuple[float, float]
_SPECTRUM_TRACES = 300


def rounded(number: float) -> float:
    """Returns the number with two significant digits, as a processor would type it."""
    return float(f"{number:.2g}")


def half_octaves(axis: Axis) -> list[float]:
    """Returns the corners that a band may have, from the highest down."""
    highest = tuning.HIGHEST_CORNER * 500 / axis.interval_ms
    lowest = tuning.FEWEST_PERIODS * 1000 / (axis.samples * axis.interval_ms)
    octaves = np.clip(np.log2(highest / lowest), tuning.BAND_OCTAVES, tuning.MOST_OCTAVES)
    return [highest / 2 ** (step / 2) for step in range(int(2 * octaves) + 1)]


def first_bands(axis: Axis) -> list[Ends]:
    """Returns the bands to try before velocities are known. They lie an octave apart."""
    corners = half_octaves(axis)
    return list(zip(corners[2 * tuning.BAND_OCTAVES :], corners, strict=False))[::2]


def main_band(traces: Singles, axis: Axis) -> Ends:
    """Returns the two octaves round the frequency that fills most of the record."""
    some = traces[:: len(traces) // _SPECTRUM_TRACES + 1]
    evened = conditioned(some, [{"agc": axis.samples // 20}], axis.interval_ms)
    main = 1000 * bandwidth_of(evened).main / axis.interval_ms
    high = min(main * 2 ** (tuning.BAND_OCTAVES / 2), half_octaves(axis)[0])
    return high / 2**tuning.BAND_OCTAVES, high


def highest_clear_band(bands: Sequence[Ends], scores: Sequence[float]) -> Ends:
    """Returns the highest band that scores nearly as well as the best.

    Statics blur high frequencies, so before they are known those need not score best.
    """
    if not (least := tuning.CLEAR_BAND * max(scores)):
        return bands[len(bands) // 2]
    return max(band for band, score in zip(bands, scores, strict=True) if score >= least)


def corners_round(axis: Axis, ends: Ends) -> list[float]:
    """Returns the corners, from the highest down, that are tried in place of these ends."""
    low, high = ends[0] / tuning.WIDENING / 1.1, ends[1] * tuning.WIDENING * 1.1
    return [corner for corner in half_octaves(axis) if low <= corner <= high]


def best_two_octaves(corners: Sequence[float], informations: Doubles) -> Ends:
    """Returns the two octaves that tell most. `corners` fall, with a value between each two."""
    count = 2 * tuning.BAND_OCTAVES
    top = int(np.convolve(informations, np.ones(count), "valid").argmax())
    return corners[top + count], corners[top]


def whole_band(corners: Sequence[float], coherences: Doubles, core: Ends) -> Ends:
    """Returns the run of half octaves round the `core` in which there is signal."""
    middles = np.sqrt(np.multiply(corners[1:], corners[:-1]))
    inside = np.flatnonzero((middles > core[0]) & (middles < core[1]))
    if not len(inside):
        return core
    top, bottom, (share, enough) = inside[0], inside[-1] + 1, tuning.USEFUL_COHERENCE
    least = min(share * coherences[inside].max(), enough)
    # Low frequencies add little sharpness, and slow waves agree in them too.
    lowest = min(bottom + 2 * tuning.LOWER_OCTAVES, len(coherences))
    told = np.log1p(-(coherences**2)) * np.diff(corners)
    is_worth_it = told >= tuning.WORTH_A_LOW_PART * told[inside].sum()
    while bottom < lowest and coherences[bottom] >= tuning.LOW_COHERENCE and is_worth_it[bottom]:
        bottom += 1
    # Whitening would make the noise of an empty top as loud as the signal below it.
    while coherences[top] < least and bottom - top > 2 * tuning.NARROWEST_OCTAVES:
        top += 1
    while top and min(coherences[top - 1 : top + 1]) >= least:
        top -= 1
    return corners[bottom], corners[top]
