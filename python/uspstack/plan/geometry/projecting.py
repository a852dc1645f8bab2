"""Turns longitude and latitude into lengths, with pyproj."""

from __future__ import annotations

import math
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import Notes, UsageError, option, printable
from ...formats.dataset import Dataset
from ...formats.words import ANGULAR_UNITS
from ...schema import Projection
from ...tables.p190 import GeodeticDatum
from ...tables.stations import ENDS, Stations
from ...values import replace

if TYPE_CHECKING:
    from pyproj import Transformer

#: A header's units in a degree, by their code. The other code packs three numbers into one.
_IN_A_DEGREE = {2: 3600.0, 3: 1.0}
#: The core projects headers by polynomials, which are fitted over the widest of these reaches, in
#: degrees, in which they keep to a few millimetres.
_REACHES, _DEGREE, _TOLERANCE = (4, 1, 0.25), 7, 0.003
_FOOT = 0.3048


def utm_zone(longitude: float, latitude: float) -> str:
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}"


def first_degrees(data: Dataset, code: int) -> tuple[float, float]:
    """Returns the longitude and the latitude of the first live source."""

    def degrees(angle: float) -> float:
        if code in _IN_A_DEGREE:
            return angle / _IN_A_DEGREE[code]
        whole, rest = divmod(abs(angle), 10_000)
        return math.copysign(whole + rest // 100 / 60 + rest % 100 / 3600, angle)

    source = data.live_ends()[0][0]
    return degrees(source.real), degrees(source.imag)


def unit_of_map(name: str) -> str | None:
    """Returns "metres" or "feet", if pyproj is at hand and knows this coordinate system."""
    if not find_spec("pyproj"):
        return None
    from .geodesy import map_projection, unit_of

    crs = map_projection(name)
    return unit_of(crs) if crs else None


def _factor(units: str | None, wanted: str | None) -> float | None:
    """Returns what turns lengths into the `wanted` unit, or None if they stay as they are."""
    return None if units in (None, wanted) else _FOOT if units == "feet" else 1 / _FOOT


class Projector:
    """Without a `crs`, it takes the UTM zone of the first point that it is given."""

    def __init__(self, crs: str | None) -> None:
        self.crs = crs
        #: "metres" or "feet", once it has projected anything.
        self.units: str | None = None

    def _transformer(
        self, notes: Notes, near: tuple[float, float], datum: GeodeticDatum | None = None
    ) -> Transformer:
        try:
            from .geodesy import map_projection, transformer_to, unit_of
        except ImportError:
            raise notes.error(
                "its positions are angles, and projecting them needs pyproj; install uspstack "
                "with its geo extra"
            ) from None
        self.crs = self.crs or utm_zone(*near)
        if not (crs := map_projection(self.crs)):
            raise UsageError(
                f"{notes.name}: its positions are angles, and '{printable(self.crs)}' is no map "
                f"projection that is known; give one such as {option('crs', utm_zone(*near))}"
            )
        self.units = unit_of(crs)
        return transformer_to(crs, self.crs, datum, near, notes)

    def stations(self, table: Stations, notes: Notes) -> Stations:
        """Returns a table with X and Y for its longitudes and latitudes."""
        numbers, lines = dict(table.columns.numbers), table.columns.lines
        for end in (end for end in ("", *ENDS) if f"{end}longitude" in numbers):
            east, north = (numbers.pop(end + name) for name in ("longitude", "latitude"))
            is_sound = (np.abs(east) <= 360) & (np.abs(north) <= 90)
            if is_sound.all():
                transformer = self._transformer(notes, (east[0], north[0]), table.datum)
                points: Any = np.array(transformer.transform(np.array(east), np.array(north)))
                is_sound = np.isfinite(points).all(axis=0)
            if not is_sound.all():
                row = int(is_sound.argmin())
                raise table.text.error(
                    lines[row],
                    f"longitude {east[row]:.12g} and latitude {north[row]:.12g} have no place in "
                    f"{printable(self.crs or 'any map')}; give degrees and check the columns' "
                    "order, or if they are lengths name them x and y",
                )
            numbers[f"{end}x"], numbers[f"{end}y"] = points.tolist()
            datum = printable(table.datum.name) if table.datum else "WGS 84"
            notes.notice(
                f"its longitudes and latitudes are taken as {datum}, and projected to "
                f"{printable(self.crs)} (change with {option('crs')})"
            )
        if factor := _factor(table.units, self.units):
            for role in (role for role in numbers if role.endswith(("elevation", "depth"))):
                numbers[role] = [factor * height for height in numbers[role]]
            notes.notice(f"its elevations and depths become {self.units}, like its positions")
        return replace(table, columns=replace(table.columns, numbers=numbers), units=self.units)

    def headers(self, data: Dataset, code: int) -> Projection:
        """Returns the projection of the coordinates in trace headers, which have this unit."""
        say, centre = data.notes.notice if self.crs else data.notes.warn, first_degrees(data, code)
        transformer = self._transformer(data.notes, centre)
        east, north = np.reshape(np.meshgrid(*[np.linspace(-1, 1, 3 * _DEGREE)] * 2), (2, -1))
        powers = np.polynomial.polynomial.polyvander2d(east, north, [_DEGREE] * 2)
        for reach in _REACHES:
            lengths = np.transpose(
                transformer.transform(centre[0] + reach * east, centre[1] + reach * north)
            )
            if not np.isfinite(lengths).all():
                continue
            factors = np.linalg.lstsq(powers, lengths, rcond=None)[0]
            if np.abs(powers @ factors - lengths).max() <= _TOLERANCE:
                say(
                    f"its coordinates are angles, in {ANGULAR_UNITS[code][0]} (counit {code}), so "
                    f"they are taken as WGS 84 and projected to {printable(self.crs)}; "
                    f"{option('crs')} chooses the projection"
                )
                rows = factors.T.reshape(2, _DEGREE + 1, -1)[:, ::-1, ::-1].tolist()
                if factor := _factor(data.header.units, self.units):
                    data.notes.notice(
                        f"its offsets and heights become {self.units}, like its positions"
                    )
                return {
                    "units": _IN_A_DEGREE.get(code),
                    "centre": centre,
                    "reach": reach,
                    "factors": rows,
                    "length_factor": factor,
                }
        raise data.notes.error(
            f"its first source has no place in {printable(self.crs)}; check {option('crs')} and "
            f"{option('coordinate_scalar')}"
        )
