"""Land surveys under hills and weathering, with first arrivals and statics that are known."""

from dataclasses import dataclass

import numpy as np

from .earth import Shots
from .troubles import LAND, events, with_noise

#: In m/ms.
SLOW, FAST = 0.7, 2.1


@dataclass
class Ground:
    """Each is a function of positions."""

    elevation: object
    thickness: object

    @staticmethod
    def seeded(seed, relief=14.0, swing=8.0):
        random = np.random.default_rng(seed)

        def waves():
            numbers = np.exp(2j * np.pi * random.uniform(-0.1, 0.1, 4)) / random.uniform(90, 330, 4)
            phases = random.uniform(0, 2 * np.pi, 4)
            return lambda at: (
                np.sin((np.multiply.outer(at, numbers)).real + phases).sum(-1) / 2**0.5
            )

        hills, layer = waves(), waves()
        return Ground(
            lambda at: np.round(100 + relief * hills(at), 1),
            lambda at: (22 + swing * layer(at)).clip(6),
        )

    def static(self, at, datum=100, depth=0):
        """The shift to the datum, at the refractor's velocity."""
        left = (self.thickness(at) - depth).clip(0)
        return -(left / SLOW + (self.elevation(at) - depth - left - datum) / FAST)

    def breaks(self, shots, depth=0):
        layers = (self.thickness(shots.source) - depth).clip(0) + self.thickness(shots.receiver)
        head_wave = shots.offset / FAST + layers * np.sqrt(SLOW**-2 - FAST**-2)
        return np.minimum(np.hypot(shots.offset, depth) / SLOW, head_wave)


def onsets(times_ms, length, interval_ms=4):
    after = (interval_ms * np.arange(length) - times_ms[:, None]).clip(0)
    return np.sin(after / 6) * np.exp(-after / 16)


def hilly(shots: Shots, ground, *, noise=0.2, depth=0, late=0.0, size=1.0, length=376, seed=0):
    """Returns the records. `late` is each trace's error of the trigger, and `size` the reflections'."""
    delays = late - ground.static(shots.source, depth=depth) - ground.static(shots.receiver)
    samples = events(shots, LAND, size, delays, length=length)
    samples = samples + 6 * onsets(ground.breaks(shots, depth) + late, length)
    data = with_noise(shots, samples, noise, seed)
    ends = {"SrPtEl": shots.source, "GrpElv": shots.receiver}
    data.words.update({word: np.rint(10 * ground.elevation(at)) for word, at in ends.items()})
    data.words.update({"scalel": -10, "sdepth": 10 * depth})
    return data


def reflector_times(section, near_ms, reach_ms=60):
    """Returns the time of the peak nearest to a time in each trace of a Record, to a tenth of a ms."""
    count = section.samples.shape[1]
    fine = np.fft.irfft(np.fft.rfft(section.samples), 40 * count)
    times = np.arange(40 * count) / 10
    is_near = abs(times - near_ms) < reach_ms
    return times[is_near][fine[:, is_near].argmax(axis=1)]
