"""What a fitted grid would hide: stray points, bends, an area, or a size in the wrong unit."""

from __future__ import annotations

import math
from itertools import pairwise

from ...errors import Notes, option
from ...formats.dataset import Dataset
from . import grids
from .bins import Binning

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
#: An offset is stray if it is so many times all of the commoner ones, or of its own offset word.
_OFFSET_GAP, _WORD_GAP = 4, 1.5


def _median(values: Sequence[float]) -> float:
    return sorted(values)[len(values) // 2]


def _unbroken(values: Sequence[float], gap: float) -> tuple[float, float]:
    """Returns the ends of the run round 0 that has no wider gap."""
    gaps = [(low, high) for low, high in pairwise(sorted(values)) if high - low > gap]
    lows, highs = [high for _, high in gaps if high <= 0], [low for low, high in gaps if high > 0]
    return max(lows, default=-math.inf), min(highs, default=math.inf)


def _report_stray(notes: Notes, binning: Binning, cause: str) -> None:
    """Refuses it, unless the user has said how far apart the bins may lie."""
    if binning.is_for_map or binning.has_own_gap:
        notes.warn(f"{cause}; look for a mistyped coordinate")
        return
    raise notes.error(
        f"{cause}; mend the coordinates, kill such traces with {option('edits')}, or if they are "
        f"right give {option('max_gap', binning.max_gap)}"
    )


def review_offsets(data: Dataset, survey: SurveyReport, binning: Binning, size: float) -> None:
    """Reports a source or a receiver that lies far from the other end of its trace."""
    trace, (source, receiver) = survey["longest"]
    longest, slack = math.dist(source, receiver), _LEAST_GAP * size
    lengths = sorted(math.dist(near, far) for *_, near, far in survey["neighbours"])
    steps = pairwise([*lengths[len(lengths) * 3 // 4 :], longest])
    reach = next((low for low, high in steps if high > _OFFSET_GAP * low + slack > slack), None)
    stated = _offset_word(data, trace)
    if stated and longest > _WORD_GAP * stated + slack:
        against = f"its offset word says {stated:.6g}"
    elif reach:
        against = f"most offsets end at {reach:.6g}"
    else:
        return
    notes, number = data.notes_at(trace)
    ends = [f"({x:.12g}, {y:.12g})" for x, y in (source, receiver)]
    cause = f"trace {number} has its source at {ends[0]}, far from its receiver at {ends[1]}"
    _report_stray(notes, binning, f"{cause}, though {against}")


def _offset_word(data: Dataset, trace: int) -> float:
    """Returns a trace's absolute offset, or 0 if that word is no witness to its coordinates."""
    storage, word = data.storage, data.layout["DstSgn"]
    if data.has_geometry or data.overrides.words or storage.parts or storage.listing:
        return 0
    pairs = zip(data.live_ends(), data.live_values(word), strict=True)
    agree = [abs(abs(far - near) - abs(own)) < 1 + abs(own) / 10 for (near, far), own in pairs]
    return abs(storage.read_word(word, trace) or 0) if 2 * sum(agree) > len(agree) else 0


def without_strays(
    data: Dataset, survey: SurveyReport, binning: Binning, size: float
) -> list[Point]:
    """Reports midpoints that a wide gap parts from the rest, and returns the sample less those.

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
    cause = f"some midpoints lie far from all the others, as at ({far.real:.12g}, {far.imag:.12g})"
    _report_stray(data.notes, binning, cause)
    return [(point.real, point.imag) for point in sample if point not in strays]


def _fills_its_hull(survey: SurveyReport, size: float) -> bool:
    hull = [complex(*point) - complex(*survey["hull"][0]) for point in survey["hull"]]
    area = abs(sum((a.conjugate() * b).imag for a, b in pairwise(hull))) / 2
    length = math.hypot(*(max(own) - min(own) for own in zip(*survey["hull"], strict=True)))
    if area <= 4 * size * length:
        return False
    side = max(math.sqrt(area / _CELLS), 2 * size)
    cells = {(x // side, y // side) for x, y in survey["sample"]}
    # The cells along the rim reach beyond the hull.
    return len(cells) * side**2 >= _COVERED * (area + length * side)


def is_straight(points: Sequence[Point], axes: grids.Axes, size: float) -> bool:
    """Tells whether a straight line of bins gathers only midpoints that lie close together."""
    along, across = axes.distances(points)
    far = sorted(map(abs, across))[len(across) * 19 // 20]
    return far < max(_BEND * size, _BEND_SHARE * (max(along) - min(along)))


def line_round_bends(survey: SurveyReport, size: float) -> list[Point] | None:
    """Returns the line of bins for a survey that is not straight, or None if it is an area."""
    from .bends import crooked_line

    return None if _fills_its_hull(survey, size) else crooked_line(survey, size)


def covers_an_area(survey: SurveyReport, size: float) -> bool:
    """Tells a 3D survey from a line, crooked or not."""
    if is_straight(survey["sample"], grids.fitted_axes(survey, [size]), size):
        return _fills_its_hull(survey, size)
    return not line_round_bends(survey, size)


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
