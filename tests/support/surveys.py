"""Raw shots with no positions in their headers, and the tables and SPS files that place them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .files import Data


@dataclass
class Survey:
    """Positions are complex numbers, to the centimetre."""

    data: Data
    sources: np.ndarray
    receivers: np.ndarray
    #: For each trace, its index among those.
    shot: np.ndarray
    station: np.ndarray

    @property
    def ends(self):
        return self.sources[self.shot], self.receivers[self.station]

    @property
    def offsets(self):
        step = self.ends[1] - self.ends[0]
        return abs(step) * np.where(np.where(step.real, step.real, step.imag) < 0, -1, 1)

    def cells(self, origin, azimuth, sizes, share=0.5):
        source, receiver = self.ends
        points = source + share * (receiver - source)
        local = (points - origin) / np.exp(1j * np.radians(90 - azimuth))
        return [
            np.floor(u / size + 0.5).astype(int) + 1
            for u, size in zip((local.real, local.imag), sizes, strict=False)
        ]

    def with_coordinates(self):
        words = {"scalco": -100, "DstSgn": np.rint(self.offsets)}
        for name, points in zip(("Sr", "Rc"), self.ends, strict=True):
            words[f"{name}PtXC"], words[f"{name}PtYC"] = np.rint(
                [100 * points.real, 100 * points.imag]
            )
        return self.data.but(**words)

    def write_tables(self):
        """For a line, whose channels lie at consecutive stations."""
        firsts = self.station[:: self.data.size] + 101
        rows = [
            f"{n + 11},{p.real:.2f},{p.imag:.2f},{200 + n / 4},{n % 3},{firsts[n]}"
            for n, p in enumerate(self.sources)
        ]
        Path("s.csv").write_text("\n".join(["shot,x,y,elevation,depth,first station", *rows, ""]))
        rows = [
            f"{n + 101},{p.real:.2f},{p.imag:.2f},{190 - n / 2}"
            for n, p in enumerate(self.receivers)
        ]
        Path("r.csv").write_text("\n".join(["station,x,y,elevation", *rows, ""]))


def _survey(sources, receivers, stations, origin, azimuth, jitter, length):
    random = np.random.default_rng(5)

    def on_map(points):
        noise = random.normal(0, jitter, (2, len(points)))
        turned = origin + points * np.exp(1j * np.radians(90 - azimuth)) + noise[0] + 1j * noise[1]
        return np.round(turned, 2)

    shot, channel = np.divmod(np.arange(stations.size), stations.shape[1])
    words = {"PrRcNm": shot + 11, "PrTrNm": channel + 1, "RecNum": shot + 1, "TrcNum": channel + 1}
    words["tracr"] = np.arange(stations.size)
    samples = random.normal(0, 1, (stations.size, length)).astype(np.float32)
    data = Data(samples, words, stations.shape[1])
    return Survey(data, on_map(sources), on_map(receivers), shot, stations.ravel())


def line(shots=9, channels=12, origin=500_000 + 4e6j, azimuth=60, jitter=0.0, length=31):
    """A rolling split spread: stations every 25, and shots every 50 between two of them."""
    stations = 2 * np.arange(shots)[:, None] + np.arange(channels)
    sources = 50.0 * np.arange(shots) + 25 * (channels - 1) / 2
    receivers = 25.0 * np.arange(stations.max() + 1)
    return _survey(sources, receivers, stations, origin, azimuth, jitter, length)


def patch(origin=500_000 + 4e6j, azimuth=60, jitter=0.0):
    """Five receiver lines 200 apart, of 6 stations 50 apart, so that its long axis crosses them.

    Midpoints fall every 25 along the lines and every 50 across them.
    """
    receivers = (50.0 * np.arange(6) + 200j * np.arange(5)[:, None]).ravel()
    sources = (25 + 150.0 * np.arange(2)[:, None] + 50j + 100j * np.arange(0, 8, 3)).ravel()
    stations = np.tile(np.arange(30), (len(sources), 1))
    return _survey(sources, receivers, stations, origin, azimuth, jitter, 11)


def write_sps(survey, revision, per_line=6):
    """From the published columns. Receiver stations count down in steps of 2."""

    def name(number, point):
        return f"{number:10.2f}{point:10.2f}" if revision else f"L{number:<15}{point:8}"

    def record(kind, number, point, place, depth):
        middle = f"  1G1    {depth:4}            " if revision else f"1G1    {depth:4}          "
        return (
            f"{kind}{name(number, point)}{middle}{place.real:9.1f}{place.imag:10.1f} 123.4001120000"
        )

    head = ["H00 SPS format version num.     " + ("SPS V2.1" if revision else "SPS001;")]
    sources = [record("S", 7, n + 1, p, "12.5") for n, p in enumerate(survey.sources)]
    receivers = [
        record("R", 100 + n // per_line, 50 - 2 * (n % per_line), p, "")
        for n, p in enumerate(survey.receivers)
    ]
    relations = []
    for shot in range(len(sources)):
        for row in range(len(receivers) // per_line):
            channels, last = (row * per_line + 1, (row + 1) * per_line), 52 - 2 * per_line
            width = 5 if revision else 4
            relations.append(
                f"XTAPE 1{shot + 11:{8 if revision else 4}}11{name(7, shot + 1)}1"
                f"{channels[0]:{width}}{channels[1]:{width}}1{name(100 + row, 50)}"
                + (f"{last:10.2f}1" if revision else f"{last:8}1")
            )
    for path, records in (("s.sps", sources), ("r.sps", receivers), ("x.sps", relations)):
        assert {len(record) for record in records} == {80}
        Path(path).write_text("\n".join([*head, *records, ""]))
