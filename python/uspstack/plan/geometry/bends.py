"""Finds the line of bins that follows a crooked survey."""

from __future__ import annotations

import math
from bisect import bisect
from itertools import accumulate, pairwise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...schema import Point, SurveyReport

#: The most stations that the survey's course is traced through, and the most corners of the line.
_STATIONS, _CORNERS = 200, 100
#: Corners lie at least so many bins apart, and each is the mean of at least so many midpoints.
_LEAST_SIDE, _LEAST_MIDPOINTS = 8, 8
#: On a line, this share of the longer offsets are within this factor of their length along it.
_FOLLOWING, _DETOUR = 0.85, 1.7


class _Path:
    def __init__(self, corners: Sequence[complex]) -> None:
        self._corners = corners
        self._starts = list(accumulate((abs(b - a) for a, b in pairwise(corners)), initial=0.0))

    def along(self, point: complex) -> float:
        """Returns the distance along the path to its place nearest the point. Its ends run on."""
        gaps = [abs(corner - point) for corner in self._corners]
        at, last = gaps.index(min(gaps)), len(gaps) - 1
        before, after = max(at - 1, 0), min(at + 1, last)
        chord = self._corners[after] - self._corners[before]
        return self._starts[at] + ((point - self._corners[at]) * abs(chord) / chord).real


def crooked_line(survey: SurveyReport, size: float) -> list[Point] | None:
    """Returns a smooth line through the midpoints, from the first shot towards the last.

    Returns None if the sources and receivers do not lie along one line.
    """
    ends = [(complex(*source), complex(*receiver)) for *_, source, receiver in survey["neighbours"]]
    course = _longest_branch(_spread_out([point for pair in ends for point in pair], size))
    if len(course) < 2:
        return None
    path = _Path(course)
    first, last = (
        sum(path.along(complex(*point)) for point in pair)
        for pair in (survey["first"][0], survey["last"])
    )
    sense = 0.5 if first <= last else -0.5
    places = [(sense * sum(map(path.along, pair)), sum(pair) / 2) for pair in ends]
    corners = _running_means(sorted(places, key=lambda place: place[0]), size)
    if len(corners) < 3 or not _follows(_Path(corners), ends):
        return None
    return [_short(corner, size) for corner in corners]


def starting_at(line: Sequence[Point], number: int, size: float) -> list[Point]:
    """Returns the line with its origin moved to the centre of the bin of this number."""
    first, second = (complex(*point) for point in line[:2])
    shift = (number - 1) * size / abs(second - first)
    return [_short(first + shift * (second - first), size), *line[1:]] if shift < 1 else list(line)


def _short(point: complex, size: float) -> Point:
    """Returns a point in so few digits that a table repeats it exactly."""
    digits = max(2, 2 - math.floor(math.log10(size)))
    return round(point.real, digits) + 0.0, round(point.imag, digits) + 0.0


def _spread_out(points: Sequence[complex], size: float) -> list[complex]:
    """Returns the mean point of each square that has any, in squares large enough to be few."""
    side = 2 * size
    while True:
        squares: dict[tuple[float, float], list[complex]] = {}
        for point in points:
            squares.setdefault((point.real // side, point.imag // side), []).append(point)
        if len(squares) <= _STATIONS:
            return [sum(own) / len(own) for own in squares.values()]
        side *= 1.4


def _longest_branch(points: Sequence[complex]) -> list[complex]:
    """Returns the longest way through the shortest tree that joins the points."""
    links: dict[complex, list[complex]] = {points[0]: []}
    nearest = dict.fromkeys(points[1:], points[0])
    while nearest:
        new = min(nearest, key=lambda point: abs(point - nearest[point]))
        links[new] = [nearest.pop(new)]
        links[links[new][0]].append(new)
        nearest |= {own: new for own, old in nearest.items() if abs(own - new) < abs(own - old)}

    def longest_from(start: complex) -> list[complex]:
        ways = [(0.0, [start])]
        for length, way in ways:
            onward = (own for own in links[way[-1]] if own not in way[-2:])
            ways += [(length + abs(own - way[-1]), [*way, own]) for own in onward]
        return max(ways, key=lambda found: found[0])[1]

    return longest_from(longest_from(points[0])[-1])


def _running_means(places: Sequence[tuple[float, complex]], size: float) -> list[complex]:
    """Returns means of the points, in overlapping stretches of their rising distances."""
    distances, points = zip(*places, strict=True)
    length = distances[-1] - distances[0]
    count = int(min(length / (_LEAST_SIDE * size), _CORNERS, len(points) / _LEAST_MIDPOINTS)) + 1
    edges = [0, *(bisect(distances, distances[0] + length * n / count) for n in range(1, count))]
    edges = [0, *edges, len(points), len(points)]
    stretches = (points[low:high] for low, high in zip(edges, edges[2:], strict=False))
    corners: list[complex] = []
    for mean in (sum(own) / len(own) for own in stretches if own):
        corners += [mean] if not corners or abs(mean - corners[-1]) > 2 * size else []
    return corners


def _follows(path: _Path, ends: Sequence[tuple[complex, complex]]) -> bool:
    """Tells whether receivers lie about as far from their sources along the path as they do."""
    longer = sorted(ends, key=lambda pair: abs(pair[1] - pair[0]))[len(ends) // 2 :]
    ratios = [abs((path.along(b) - path.along(a)) / (b - a)) for a, b in longer if a != b]
    return sum(1 / _DETOUR < ratio < _DETOUR for ratio in ratios) >= _FOLLOWING * len(ratios)
