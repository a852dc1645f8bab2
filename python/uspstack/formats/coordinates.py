"""Looks at the first traces for coordinates that are not the lengths they are taken for."""

from __future__ import annotations

from itertools import compress

from ..errors import Notes, option
from ..values import replace
from .dataset import Dataset
from .layout import Layout
from .storage import Storage
from .words import ANGULAR_UNITS, FOOT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

#: Offsets in feet beside coordinates in metres differ by less.
_LEAST_FACTOR = 5
_FOOT_TOLERANCE = 0.02
_TRIED_TRACES = 50
#: Offsets lie along a line if this share of their squares does.
_ALIGNED = 0.9
#: A line that is nearer to Y than this, in radians, is taken to run towards +Y.
_ALONG_Y = 0.05


def line_direction(ends: Iterable[tuple[complex, complex]]) -> tuple[float, float] | None:
    """Returns the direction of positive offsets on a line that runs more along Y than along X."""
    spreads = [receiver - source for source, receiver in ends]
    # Squaring makes opposite directions the same.
    square = sum(spread * spread for spread in spreads) + 0j
    if square.real >= 0 or abs(square) < _ALIGNED * sum(abs(spread) ** 2 for spread in spreads):
        return None
    axis = (square / abs(square)) ** 0.5
    axis = -axis if axis.imag < 0 and axis.real < _ALONG_Y else axis
    return round(axis.real, 6), round(axis.imag, 6)


def angular_code(data: Dataset) -> int | None:
    """Returns the code of the coordinates' unit, if they are said to be angles and could be."""
    if "counit" not in data.layout or data.lacks_coordinates:
        return None
    codes = set(compress(data.storage.column(data.layout["counit"]), data.live_column()))
    if len(codes) != 1 or (code := int(codes.pop())) not in ANGULAR_UNITS:
        return None
    _, east, north = ANGULAR_UNITS[code]
    ends, offsets = data.live_ends(), data.live_values(data.layout["offset"])
    points = [point for pair in ends for point in pair]
    is_possible = all(
        abs(p.real) <= east and abs(p.imag) <= north and abs(p - points[0]) < north / 45
        for p in points
    )
    lengths = sum(abs(receiver - source) for source, receiver in ends)
    are_lengths = 0.8 * lengths < sum(map(abs, offsets)) < 1.25 * lengths
    return code if is_possible and any(p.imag for p in points) and not are_lengths else None


def refuse_angles(data: Dataset) -> None:
    """Refuses coordinates that are sure to be angles, for a job that measures lengths by them."""
    if not data.has_geometry and (code := angular_code(data)):
        raise data.notes.error(_as_lengths(code))


def _as_lengths(code: float) -> str:
    return (
        f"its coordinates are in {ANGULAR_UNITS[int(code)][0]} (counit {code:g}), but are used as "
        f"lengths; name a map projection for them with {option('crs')}"
    )


def check_units(notes: Notes, storage: Storage, layout: Layout, *, is_length: bool) -> None:
    """Many files name an angle as their unit by mistake, so the values must be possible too."""
    for code in ANGULAR_UNITS.keys() & storage.column(layout["counit"]):
        _, *most = ANGULAR_UNITS[int(code)]
        east, north = (
            max(abs(value) for end in "sg" for value in storage.column(layout[end + axis]))
            for axis in "xy"
        )
        is_possible = east + north > 0 and east <= most[0] and north <= most[1]
        # A mean is sound in any unit but the one that packs three numbers into one.
        if is_possible and (is_length or code == 4):
            notes.warn(_as_lengths(code))


def check_scale(data: Dataset) -> None:
    """Warns where the coordinates and the offsets are not in one unit."""
    ratio = _distance_ratio(data)
    if ratio and _is_gross(ratio):
        data.notes.warn(_scale_fault(data, ratio))
    elif ratio and min(abs(ratio / FOOT - 1), abs(ratio * FOOT - 1)) < _FOOT_TOLERANCE:
        units = ("metres", "feet") if ratio < 1 else ("feet", "metres")
        data.notes.warn(
            f"its coordinates seem to be in {units[0]} and its offsets in {units[1]}; bins go by "
            f"the first and velocities by the second, unless you give "
            f"{option('offsets', 'coordinates')}"
        )


def refuse_wrong_scale(data: Dataset, *, may_choose: bool) -> None:
    """Refuses coordinates that the offsets contradict, unless the user has given their scalar.

    `may_choose` says that the program lets the user say where offsets come from.
    """
    refuse_angles(data)
    if "coordinate_scalar" in data.overrides.scalars or not _is_gross(
        ratio := _distance_ratio(data)
    ):
        return
    scalar = _stored_scalar(data)
    others = option("offsets", "coordinates") if may_choose else option("coordinate_scalar", scalar)
    raise data.notes.error(f"{_scale_fault(data, ratio)}; if the offsets are wrong, give {others}")


def _is_gross(ratio: float) -> bool:
    return ratio > 0 and not 1 / _LEAST_FACTOR <= ratio <= _LEAST_FACTOR


def _stored_scalar(data: Dataset) -> int:
    """Returns the first trace's scalar as it was before bins gave it a finer one."""
    storage = replace(data.storage, previewed=None, kept=None, kept_headers=None)
    return int(storage.column(data.layout["scalco"])[0])


def _distance_ratio(data: Dataset) -> float:
    """Returns the coordinates' distances over the offsets, or 0 if the traces disagree on that."""
    if data.has_geometry or data.layout["sx"].scalar is None:
        return 0
    names = ("nhs", "offset", "sx", "sy", "gx", "gy")
    columns = [data.storage.column(data.layout[name]) for name in names]
    step = data.storage.probed_traces // _TRIED_TRACES + 1
    ratios = sorted(
        abs(complex(gx - sx, gy - sy) / offset)
        for fold, offset, sx, sy, gx, gy in zip(
            *(column[::step] for column in columns), strict=True
        )
        # In a stack, the offset word may hold anything.
        if fold <= 1 and abs(offset) > 1 and (sx, sy) != (gx, gy)
    )
    usual = ratios[len(ratios) // 2] if ratios else 0
    is_shared = not _is_gross(usual) or ratios[-1] < 1 / _LEAST_FACTOR or ratios[0] > _LEAST_FACTOR
    return usual if is_shared else 0


def _scale_fault(data: Dataset, ratio: float) -> str:
    """Offsets have no scalar, so they show which one the coordinates would need."""
    scalar = _stored_scalar(data)
    meant = (-1 / scalar if scalar < 0 else scalar or 1) / ratio
    scalars = (-10000, -1000, -100, -10, 1, 10, 100, 1000, 10000)
    fitting = [n for n in scalars if 0.5 < (-1 / n if n < 0 else n) / meant < 2]
    factor = f"{1 / ratio:,.0f} times smaller" if ratio < 1 else f"{ratio:,.0f} times larger"
    return (
        f"the distances between its coordinates are {factor} than its offsets; if scalco "
        f"({scalar:g}) is wrong, give "
        f"{option('coordinate_scalar', fitting[0] if fitting else None)}"
    )
