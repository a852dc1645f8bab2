"""Grids of bins: from a point and an azimuth, or fitted to where the traces lie."""

from __future__ import annotations

import cmath
import math
from itertools import pairwise

from ...values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...schema import Extent, Grid, Point, SurveyReport

# Long, so that its end gives the direction exactly however large the coordinates are.
_LINE_LENGTH = 2.0**16
#: The most midpoint spacings that a bin is tried for.
_HARMONICS = 8
_NEIGHBOURS_TRIED = 64
#: Steps within this share of the usual one are the same spacing.
_ALIKE = 0.15
#: Traces that show the receivers' spacing.
ENOUGH_ENDS = 200
#: Nearer to a bin's edge than this, in bins, rounding decides the side.
_EDGE = 1e-6


class Axes(Value):
    """The centre of bin 1, and the direction of rising numbers in degrees clockwise from +Y."""

    x: float
    y: float
    azimuth: float

    def __str__(self) -> str:
        return f"{self.x:.15g},{self.y:.15g},{self.azimuth:.15g}"

    @property
    def direction(self) -> complex:
        # Rounded, so that the four main directions are exact.
        angle = math.radians(self.azimuth)
        return complex(round(math.sin(angle), 15), round(math.cos(angle), 15))

    @property
    def line(self) -> list[Point]:
        end = complex(self.x, self.y) + _LINE_LENGTH * self.direction
        return [(self.x, self.y), (end.real, end.imag)]

    def distances(self, points: Sequence[Point]) -> tuple[list[float], list[float]]:
        """Along the line, and to its left."""
        origin, direction = complex(self.x, self.y), self.direction
        turned = [(complex(*point) - origin) / direction for point in points]
        return [place.real for place in turned], [place.imag for place in turned]

    def moved(self, along: float, across: float, digits: int) -> Axes:
        origin = complex(self.x, self.y) + complex(along, across) * self.direction
        return Axes(
            round(origin.real, digits) + 0.0, round(origin.imag, digits) + 0.0, self.azimuth
        )

    def extent(self, hull: Sequence[Point], sizes: Sequence[float]) -> Extent | None:
        """The lowest and highest bin numbers. None if a point is too near an edge to tell."""
        ends = [
            [end(distances) / size + 1.5 for end in (min, max)]
            for distances, size in zip(self.distances(hull), sizes, strict=False)
        ]
        if any(abs(bins - round(bins)) < _EDGE for pair in ends for bins in pair):
            return None
        inlines, crosslines = (
            [math.floor(bins) for bins in pair] for pair in [*ends, [1.0, 1.0]][:2]
        )
        return list(zip(inlines, crosslines, strict=True))


def grid_of(line: list[Point], sizes: Sequence[float]) -> Grid:
    return {
        "line": line,
        "inline_size": sizes[0],
        "crossline_size": sizes[1] if sizes[1:] else None,
    }


def fitted_axes(survey: SurveyReport, sizes: Sequence[float], body: Sequence[Point] = ()) -> Axes:
    """Its numbers are short, so that giving them again repeats it exactly.

    `body` is the sample less its stray points, if there are any.
    """
    ends = [(complex(*source), complex(*receiver)) for source, receiver in survey["first"]]
    along_line = long_axis([complex(*point) for point in body]) if body else _long_axis(survey)
    axis = (_receiver_lines(ends) if sizes[1:] else 0) or along_line or _spread(ends)
    axis *= _sense(axis / abs(axis), survey, sizes[0])
    azimuth = round(math.degrees(math.atan2(axis.real, axis.imag)), 4) % 360
    axes = Axes(*survey["hull"][0], round(azimuth, 4))
    sample, hull = axes.distances(body or survey["sample"]), axes.distances(survey["hull"])
    centres = [_first_centre(sample[n], min(hull[n]), size) for n, size in enumerate(sizes)]
    along, across = [*centres, sum(sample[1]) / len(sample[1])][:2]
    digits = max(2, 2 - math.floor(math.log10(min(sizes))))
    axes = axes.moved(along, across, digits)
    # Rounding may have left the outermost point in bin 0 or 2.
    steps = [
        math.floor(min(distances) / size + 0.5) * size
        for distances, size in zip(axes.distances(survey["hull"]), sizes, strict=False)
    ]
    return axes.moved(steps[0], sum(steps[1:]), digits)


def long_axis(points: Sequence[complex]) -> complex:
    centre = sum(points) / len(points)
    return cmath.sqrt(sum((point - centre) ** 2 for point in points))


def _long_axis(survey: SurveyReport) -> complex:
    """0 if the points spread alike in all directions, or not at all."""
    x, y, xx, xy, yy = (total / survey["traces"] for total in survey["moments"])
    return cmath.sqrt(complex(xx - x * x - yy + y * y, 2 * (xy - x * y)))


def _spread(ends: Sequence[tuple[complex, complex]]) -> complex:
    return max((receiver - source for source, receiver in ends), key=abs) or 1


def receiver_steps(ends: Sequence[tuple[complex, complex]]) -> list[complex]:
    """From receivers to their neighbours: the next channels of a shot, or else the nearest."""
    steps = [b[1] - a[1] for a, b in pairwise(ends) if a[0] == b[0] and a[1] != b[1]]
    if 2 * len(steps) < len(ends):
        receivers = list(dict.fromkeys(receiver for _, receiver in ends))
        tried = receivers[:: len(receivers) // _NEIGHBOURS_TRIED + 1] if receivers[1:] else []
        steps = [min((far - near for far in receivers if far != near), key=abs) for near in tried]
    usual = sorted(map(abs, steps))[len(steps) // 2] if steps else 0
    return [step for step in steps if abs(step) <= 1.5 * usual]


def receiver_spacing(survey: SurveyReport) -> float:
    """Returns the usual distance between neighbouring receivers, or 0 if there is none.

    It is the roundest number that the scatter of the distances allows, since headers round
    positions and a spacing that is slightly off would leave empty bins.
    """
    in_shots = [(near, far) for one, near, other, far in survey["neighbours"] if one == other]
    steps = [math.dist(near, far) for near, far in in_shots if near != far]
    if not steps or 2 * len(in_shots) < len(survey["neighbours"]):
        ends = [(complex(*source), complex(*receiver)) for source, receiver in survey["first"]]
        steps = list(map(abs, receiver_steps(ends)))
    if not steps:
        return 0
    usual = sorted(steps)[len(steps) // 2]
    # Positions in whole units change a step by up to the root of 2.
    slack = max(_ALIKE * usual, min(1.5, usual / 2))
    steps = [step for step in steps if abs(step - usual) <= slack]
    mean = sum(steps) / len(steps)
    scatter = math.sqrt(sum((step - mean) ** 2 for step in steps) / len(steps))
    doubt = scatter * max(0.1, 3 / math.sqrt(len(steps))) + scatter**2 / mean + 1e-6 * mean
    top = math.floor(math.log10(mean))
    units = (part * 10.0**power for power in range(top, top - 8, -1) for part in (1, 0.5, 0.25))
    rounded = (round(mean / unit) * unit for unit in units)
    return float(f"{next(own for own in rounded if abs(own - mean) <= doubt):.8g}")


def _receiver_lines(ends: Sequence[tuple[complex, complex]]) -> complex:
    steps = receiver_steps(ends)
    # Squaring makes opposite directions the same.
    rough = cmath.sqrt(sum(step * step for step in steps))
    turned = [step / rough for step in steps] if rough else []
    along = [step if step.real > 0 else -step for step in turned if abs(step.imag) < abs(step.real)]
    return rough * sum(along)


def _sense(axis: complex, survey: SurveyReport, size: float) -> int:
    """1 or -1: from the first shot towards the last, or else as the channels run."""
    for first, last in zip(survey["first"][0], survey["last"], strict=True):
        travel = ((complex(*last) - complex(*first)) / axis).real
        if abs(travel) > size / 2:
            return 1 if travel > 0 else -1
    return 1 if (round(axis.real, 9), axis.imag) > (0, 0) else -1


def _first_centre(distances: Sequence[float], lowest: float, size: float) -> float:
    """Regular points go to bin centres, or evenly about them if a bin holds several."""
    turns = [cmath.rect(1, math.tau * distance / size) for distance in distances]
    means: list[complex] = []
    while len(means) < _HARMONICS and not (means and abs(means[-1]) > 0.5):
        means.append(sum(turn ** (len(means) + 1) for turn in turns) / len(turns))
    strongest = max(map(abs, means))
    if strongest < min(0.9, 3 / math.sqrt(len(turns))):
        return lowest
    count, mean = next((n, mean) for n, mean in enumerate(means, 1) if 2 * abs(mean) >= strongest)
    spacing = size / count
    phase = cmath.phase(mean) / math.tau
    return spacing * (phase + round(lowest / spacing - phase) + (count - 1) / 2)
