"""The track that a streamer follows: the shots' positions, smoothed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise

from .stations import Stations

#: Shots are averaged over this share of the streamer, against the navigation's scatter.
_SMOOTHING = 1 / 8
#: A step of so many usual ones starts another sail line.
_LINE_CHANGE = 20

_Shots = list[tuple[float, complex]]


def track_of(
    sources: Stations, rows: Mapping[float, int], reach: float, *, points_fall: bool
) -> tuple[list[tuple[float, float, float]], dict[float, float]]:
    """Returns rows of distance, X and Y, and each shot's distance. `reach` is the far offset.

    `points_fall` says that the data's source points count down as it was shot.
    """
    points = sources.points()
    shots = [(shot, points[rows[shot]]) for shot in sorted(rows)]
    track, distances, start, reach = [], {}, 0.0, reach + 1
    for line in _sail_lines(shots):
        # Every other sail line is shot from its last point, and navigation lists it so.
        lines = [rows[shot] for shot, _ in line]
        if "point" in sources.columns.numbers and "shot" not in sources.columns.numbers:
            line = line[::-1] if points_fall or lines == sorted(lines, reverse=True) else line
        groups = _groups(line, _SMOOTHING * reach)
        means = [sum(point for _, point in group) / len(group) for group in groups]
        if len(means) < 2 or any(one == other for one, other in pairwise(means)):
            raise sources.text.error(
                sources.columns.lines[rows[line[0][0]]],
                "the shots from here on show no direction for the streamer; give the receivers too",
            )
        # Straight on at both ends, far enough for the streamer of the outermost shot.
        ends = ((means[0], means[1]), (means[-1], means[-2]))
        before, after = (a + 4 * reach * (a - b) / abs(a - b) + (a - b) for a, b in ends)
        corners = [before, *means, after]
        along = list(accumulate((abs(b - a) for a, b in pairwise(corners)), initial=start))
        track += [(at, point.real, point.imag) for at, point in zip(along, corners, strict=True)]
        for index, group in enumerate(groups, 1):
            ahead = corners[index + 1] - corners[index - 1] or 1
            for shot, point in group:
                distances[shot] = (
                    along[index] + ((point - corners[index]) * abs(ahead) / ahead).real
                )
        start = along[-1] + 1
    return track, distances


def _sail_lines(shots: _Shots) -> Iterator[_Shots]:
    steps = [abs(b - a) for (_, a), (_, b) in pairwise(shots)]
    moves, start = sorted(filter(None, steps)) or [0.0], 0
    for end, step in enumerate(steps, 1):
        if step > _LINE_CHANGE * moves[len(moves) // 2] and start + 1 < end < len(shots) - 1:
            yield shots[start:end]
            start = end
    yield shots[start:]


def _groups(line: _Shots, length: float) -> list[_Shots]:
    """Cuts a line into runs of an even count of shots, since two sources may fire in turn."""
    whole = sum(abs(b - a) for (_, a), (_, b) in pairwise(line))
    size = 2 * max(round(len(line) * length / (whole or 1) / 2), 1)
    count = max(len(line) // size, min(len(line), 2))
    size = min(size, len(line) // count)
    return [line[n * size : (n + 1) * size if n < count - 1 else None] for n in range(count)]
