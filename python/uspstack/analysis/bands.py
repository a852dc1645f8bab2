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


def useful_band(corners: Sequence[float], scores: Doubles, core: Ends) -> Ends:
    """Returns the run of half octaves in which there is signal, of two octaves or more.

    `corners` fall, and there is a coherence between each two. The run grows outwards from the best
    within the `core`, so that hum at a distant frequency does not count.
    """
    middles = np.sqrt(np.multiply(corners[1:], corners[:-1]))
    # A low half octave holds few cycles, and so agrees more by chance.
    sureness = np.where((middles > core[0]) & (middles < core[1]), scores * np.sqrt(middles), -1)
    top = bottom = int(sureness.argmax())
    share, enough = tuning.USEFUL_COHERENCE
    is_useful = np.append(scores >= min(share * scores[top], enough), False)
    while is_useful[top - 1]:
        top -= 1
    while is_useful[bottom]:
        bottom += 1
    return min(corners[bottom], corners[top] / 2**tuning.BAND_OCTAVES), corners[top]
