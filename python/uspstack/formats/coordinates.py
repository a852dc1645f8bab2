"""Looks at the first traces for coordinates that are not the lengths they are taken for."""

from __future__ import annotations

from itertools import compress

from ..errors import Notes, option
from .dataset import Dataset
from .layout import Layout
from .storage import Storage
from .words import ANGULAR_UNITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

#: Offsets in feet beside coordinates in metres differ by less.
_LEAST_FACTOR = 5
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


def check_units(notes: Notes, storage: Storage, layout: Layout, *, is_length: bool) -> None:
    """Many files name an angle as their unit by mistake, so the values must be possible too."""
    for code in ANGULAR_UNITS.keys() & storage.column(layout["counit"]):
        unit, *most = ANGULAR_UNITS[int(code)]
        east, north = (
            max(abs(value) for end in "sg" for value in storage.column(layout[end + axis]))
            for axis in "xy"
        )
        is_possible = east + north > 0 and east <= most[0] and north <= most[1]
        # A mean is sound in any unit but the one that packs three numbers into one.
        if is_possible and (is_length or code == 4):
            notes.warn(
                f"its coordinates are in {unit} (counit {code:g}), but are used as lengths; "
                f"name a map projection for them with {option('crs')}"
            )


def check_scale(data: Dataset) -> None:
    """Offsets have no scalar, so they show a wrong one of the coordinates."""
    if data.has_geometry or data.layout["sx"].scalar is None:
        return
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
    if not ratios or not (ratios[-1] < 1 / _LEAST_FACTOR or ratios[0] > _LEAST_FACTOR):
        return
    ratio, scalar = ratios[len(ratios) // 2], data.storage.column(data.layout["scalco"])[0]
    meant = (-1 / scalar if scalar < 0 else scalar or 1) / ratio
    scalars = (-10000, -1000, -100, -10, 1, 10, 100, 1000, 10000)
    fitting = [n for n in scalars if 0.5 < (-1 / n if n < 0 else n) / meant < 2]
    factor = f"{1 / ratio:,.0f} times smaller" if ratio < 1 else f"{ratio:,.0f} times larger"
    data.notes.warn(
        f"the distances between its coordinates are {factor} than its offsets; if scalco "
        f"({scalar:g}) is wrong, give "
        f"{option('coordinate_scalar', fitting[0] if fitting else None)}"
    )
