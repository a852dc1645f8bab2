"""Looks at the first traces for coordinates that are not the lengths they are taken for."""

from __future__ import annotations

from ..errors import Notes, option
from .dataset import Dataset
from .layout import Layout
from .storage import Storage
from .words import ANGULAR_UNITS

#: Offsets in feet beside coordinates in metres differ by less.
_LEAST_FACTOR = 5
_TRIED_TRACES = 50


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
                "project them to metres or feet first"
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
