"""What a fitted grid would hide: stray points, bends, an area, or a size in the wrong unit."""

from __future__ import annotations

import math
from itertools import pairwise

from ...errors import option
from ...formats.dataset import Dataset
from . import grids

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...schema import Point, SurveyReport

#: The share of the midpoints, nearest to their middle, that shows the survey's shape.
_CORE = 0.7
#: In bins: a gap that may part strays from the rest, and a distance from the line that is a bend.
_LEAST_GAP, _BEND = 10, 8
#: A bend is also at least this share of the line's length, which a streamer's feathering is not.
_BEND_SHARE = 0.02
#: Midpoints that cover this share of their hull, cut in so many cells, make a 3D survey.
_COVERED, _CELLS = 0.75, 150
#: Bins are within this factor of the receivers' spacing.
_SIZE_FACTOR = 50
#: Spreads run across a line if they reach so many times farther that way.
_ACROSS = 3


def _median(values: Sequence[float]) -> float:
    return sorted(values)[len(values) // 2]


def _unbroken(values: Sequence[float], gap: float) -> tuple[float, float]:
    """Returns the ends of the run round 0 that has no wider gap."""
    gaps = [(low, high) for low, high in pairwise(sorted(values)) if high - low > gap]
    lows, highs = [high for _, high in gaps if high <= 0], [low for low, high in gaps if high > 0]
    return max(lows, default=-math.inf), min(highs, default=math.inf)


def without_strays(data: Dataset, survey: SurveyReport, size: float) -> list[Point]:
    """Warns of midpoints that a wide gap parts from the rest, and returns the sample less those.

    Returns nothing if there are none.
    """
    sample, hull = (
        [complex(*point) for point in own] for own in (survey["sample"], survey["hull"])
    )
    middle = complex(_median([p.real for p in sample]), _median([p.imag for p in sample]))
    core = sorted(sample, key=lambda point: abs(point - middle))[: math.ceil(_CORE * len(sample))]
    axis = grids.long_axis(core) or 1
    turned = {point: (point - core[0]) * abs(axis) / axis for point in (*sample, *hull)}
    length = 2 * max(abs(turned[point].real) for point in core)
    width = 2 * max(abs(turned[point].imag) for point in core)
    least = _LEAST_GAP * size
    along = _unbroken([p.real for p in turned.values()], max(least, 2 * length))
    across = _unbroken([p.imag for p in turned.values()], max(least, 2 * width, length / 5))
    strays = {
        point
        for point, place in turned.items()
        if not (along[0] <= place.real <= along[1] and across[0] <= place.imag <= across[1])
    }
    if not strays or not length:
        return []
    far = max(strays, key=lambda point: (abs(point - middle), point.real, point.imag))
    data.notes.warn(
        f"some midpoints lie far from all the others, as at ({far.real:.12g}, {far.imag:.12g}), so "
        "the bins are fitted without them; look for a mistyped coordinate"
    )
    return [(point.real, point.imag) for point in sample if point not in strays]


def covers_an_area(survey: SurveyReport, size: float) -> bool:
    """Tells a 3D survey from a line, crooked or not."""
    hull = [complex(*point) - complex(*survey["hull"][0]) for point in survey["hull"]]
    area = abs(sum((a.conjugate() * b).imag for a, b in pairwise(hull))) / 2
    length = math.hypot(*(max(own) - min(own) for own in zip(*survey["hull"], strict=True)))
    if area <= 4 * size * length:
        return False
    side = max(math.sqrt(area / _CELLS), 2 * size)
    cells = {(x // side, y // side) for x, y in survey["sample"]}
    # The cells along the rim reach beyond the hull.
    return len(cells) * side**2 >= _COVERED * (area + length * side)


def review_line(
    data: Dataset, survey: SurveyReport, body: Sequence[Point], axes: grids.Axes, size: float
) -> None:
    """Warns where a straight line of bins gathers midpoints that lie far apart."""
    along, across = axes.distances(body or survey["sample"])
    far = sorted(map(abs, across))[len(across) * 19 // 20]
    if far < max(_BEND * size, _BEND_SHARE * (max(along) - min(along))):
        return
    cause = f"its midpoints lie {far / size:.0f} bins and more from the straight line of bins"
    if covers_an_area(survey, size):
        data.notes.warn(f"{cause}, as in a 3D survey; give {option('bin_size')} two sizes")
    else:
        data.notes.warn(f"{cause}; give a crooked line's points with {option('line')}")


def review_given(data: Dataset, axes: grids.Axes, size: float) -> None:
    """Warns of a user's line of bins that lies across the first traces' spread, or far from it."""
    ends = data.live_ends()[: grids.ENOUGH_ENDS]
    spreads = [(receiver - source) / axes.direction for source, receiver in ends]
    if not (farthest := max(map(abs, spreads), default=0)):
        return
    gap = min(map(abs, axes.distances([(source.real, source.imag) for source, _ in ends])[1]))
    along, across = sum(abs(own.real) for own in spreads), sum(abs(own.imag) for own in spreads)
    if gap > _SIZE_FACTOR * max(farthest, size):
        data.notes.warn(
            f"its sources lie {gap:.0f} from the line of {option('grid')}; check that origin"
        )
    elif across > _ACROSS * along:
        data.notes.warn(
            f"its spreads run across the line of {option('grid')}; give that azimuth in degrees, "
            "clockwise from +Y"
        )


def review_size(data: Dataset, sizes: Sequence[float]) -> None:
    ends = data.live_ends()[: grids.ENOUGH_ENDS]
    steps = list(map(abs, grids.receiver_steps(ends)))
    spacing, size = _median(steps) if steps else 0, sizes[0]
    farthest = max((abs(receiver - source) for source, receiver in ends), default=0)
    if size * _SIZE_FACTOR < spacing or (
        spacing and size > max(_SIZE_FACTOR * spacing, 2 * farthest)
    ):
        data.notes.warn(
            f"its receivers lie {spacing:.3g} apart, and {option('bin_size')} is {size:g}; give "
            "that in the unit of the coordinates"
        )
