"""Made-up reflection surveys with known answers: hyperbolas, and P-S rays shot through thin layers."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .files import Data


def ricker(times_ms, hz):
    square = (np.pi * hz * times_ms / 1000) ** 2
    return (1 - 2 * square) * np.exp(-square)


def uncommented(text):
    return [line for line in text.splitlines() if not line.startswith(b"#")]


def table(path):
    """Its columns by name, as numbers where they are."""
    rows = list(
        csv.DictReader(line for line in Path(path).read_text().splitlines() if line[0] != "#")
    )
    return {
        name: np.array([row[name] for row in rows], str if name == "end" else float)
        for name in rows[0]
    }


@dataclass
class Shots:
    """Positions are complex numbers, one for each trace."""

    source: np.ndarray
    receiver: np.ndarray
    channels: int

    @property
    def offset(self):
        return abs(self.receiver - self.source)

    @property
    def midpoint(self):
        return (self.source + self.receiver) / 2

    def recorded(self, arrivals, hz=25, length=501, interval_ms=4, noise=0.0, spacing=25, seed=0):
        """`arrivals` are times by reflector and trace. The noise has the wavelet's own spectrum."""
        times = interval_ms * np.arange(length)
        samples = np.zeros((len(self.source), length))
        for number, arrival in enumerate(arrivals):
            samples += (-1) ** number * np.nan_to_num(ricker(times - arrival[:, None], hz))
        white = np.fft.rfft(np.random.default_rng(seed).normal(size=samples.shape))
        coloured = np.fft.irfft(white * abs(np.fft.rfft(ricker(times - times.mean(), hz))), length)
        samples += noise * coloured / coloured.std()
        shot, channel = np.divmod(np.arange(len(samples)), self.channels)
        sign = np.where(self.receiver.real < self.source.real, -1, 1)
        words = {"PrRcNm": shot + 1, "PrTrNm": channel + 1, "DstSgn": np.rint(sign * self.offset)}
        words |= {"DphInd": np.floor(2 * self.midpoint.real / spacing + 0.75) + 1, "scalco": -100}
        for name, points in (("Sr", self.source), ("Rc", self.receiver)):
            words[f"{name}PtXC"], words[f"{name}PtYC"] = np.rint(
                [100 * points.real, 100 * points.imag]
            )
        return Data(samples.astype(np.float32), words, self.channels, interval_ms)

    def random_statics(self, most_ms, seed=1):
        """For the sources and the receivers: a delay at each position."""
        random = np.random.default_rng(seed)
        return [
            {point: random.uniform(-most, most) for point in np.unique(points)}
            for points, most in zip((self.source, self.receiver), most_ms, strict=True)
        ]

    def delays(self, statics):
        ends = zip(statics, (self.source, self.receiver), strict=True)
        return sum(np.array([known[point] for point in points]) for known, points in ends)


def rolling(shots=40, channels=60, spacing=25, first=None, step=2):
    """A split spread, unless the `first` channel lies so many stations ahead of the source."""
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    first = (1 - channels) / 2 if first is None else first
    receiver = spacing * (step * shot + channel) + 0j
    return Shots(spacing * (step * shot - first) + 0j, receiver, channels)


def fixed_patch(lines=6, stations=24):
    """Every shot into every receiver. Midpoints fall every 25 both ways."""
    receivers = (50.0 * np.arange(stations) + 200j * np.arange(lines)[:, None]).ravel()
    sources = (25 + 200.0 * np.arange(6)[:, None] + 25j + 50j * np.arange(20)).ravel()
    count = len(receivers)
    return Shots(np.repeat(sources, count), np.tile(receivers, len(sources)), count)


def hyperbolas(shots, times_ms, velocities):
    """Each velocity and time is one number, or one for each trace."""
    pairs = zip(times_ms, velocities, strict=True)
    return np.array([np.hypot(time, 1000 * shots.offset / velocity) for time, velocity in pairs])


@dataclass
class Earth:
    """Layers 1 m thick, with their velocities in m/ms."""

    vp: np.ndarray
    vs: np.ndarray

    def ps_time(self, depth):
        return (1 / self.vp[:depth] + 1 / self.vs[:depth]).sum()

    def ratio(self, depth):
        return (1 / self.vp[:depth]).sum() / (1 / self.vs[:depth]).sum()

    def stacking_pick(self, depth):
        """The P-P time, and the rms velocity."""
        one_way = (1 / self.vp[:depth]).sum()
        return 2 * one_way, 1000 * np.sqrt(self.vp[:depth].sum() / one_way)

    def rays(self, depth, offsets):
        """The P-S times, and the distances from the source to the conversion points."""
        slowness = np.sin(np.linspace(0, 1.565, 1500))[:, None] / self.vp[:depth].max()
        reaches, time = [], 0
        for velocities in (self.vp[:depth], self.vs[:depth]):
            cosines = np.sqrt(1 - (slowness * velocities) ** 2)
            reaches.append((slowness * velocities / cosines).sum(axis=1))
            time += (1 / (velocities * cosines)).sum(axis=1)
        return [np.interp(offsets, sum(reaches), each, right=np.nan) for each in (time, reaches[0])]

    def write_picks(self, depths=range(500, 3001, 500)):
        """As pp.csv and ratio.csv."""
        rows = ["{:.2f},{:.1f}".format(*self.stacking_pick(depth)) for depth in depths]
        Path("pp.csv").write_text("\n".join(["time,velocity", *rows, ""]))
        rows = [f"{self.ps_time(depth):.2f},{self.ratio(depth):.5f}" for depth in depths]
        Path("ratio.csv").write_text("\n".join(["time,ratio", *rows, ""]))


_DEPTHS = np.arange(3000) + 0.5
_LAYER = np.searchsorted([300, 900, 1500], _DEPTHS)
EARTHS = {
    "gradient": Earth((1800 + 0.6 * _DEPTHS) / 1000, (450 + 0.55 * _DEPTHS) / 1000),
    "layers": Earth(
        np.array([1.7, 2.3, 3.0, 3.6])[_LAYER], np.array([0.45, 0.95, 1.5, 2.0])[_LAYER]
    ),
}
