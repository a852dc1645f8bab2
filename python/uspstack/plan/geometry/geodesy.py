"""Asks pyproj for the way from longitudes and latitudes to a map, and refuses a misleading one."""

from __future__ import annotations

import math
import re
import warnings

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError
from pyproj.transformer import AreaOfInterest, TransformerGroup

from ...errors import Notes, option, printable
from ...tables.p190 import GeodeticDatum

_WGS_84 = CRS.from_epsg(4326)
#: Ellipsoids whose equatorial radii differ by less, in metres, are the same.
_SAME_RADIUS = 0.5
#: A map may change lengths by this share. Polar maps reach 3%, and UTM in its zone 0.1%.
_MOST_DISTORTION = 0.04
_FOOT = 0.3048


def map_projection(name: str) -> CRS | None:
    """Returns the projected coordinate system of this name, if there is one."""
    try:
        crs = CRS.from_user_input(name)
    except ProjError:
        return None
    return crs if crs.is_projected else None


def unit_of(crs: CRS) -> str | None:
    """Returns "metres" or "feet", of which any country's will do, or None for another unit."""
    metres = crs.axis_info[0].unit_conversion_factor
    units = (("metres", 1.0), ("feet", _FOOT))
    return next((unit for unit, size in units if math.isclose(metres, size, rel_tol=1e-4)), None)


def _has_radius(crs: CRS, radius: float) -> bool:
    own = crs.ellipsoid
    return own is not None and abs(own.semi_major_metre - radius) < _SAME_RADIUS


def _origin(datum: GeodeticDatum | None, crs: CRS) -> CRS | None:
    """Returns the system of the angles: that of the datum's name, or else the map's own."""
    if datum is None:
        return _WGS_84
    for name in (datum.name, re.sub(r"[\W_]", "", datum.name)):
        try:
            found = CRS.from_user_input(name)
        except ProjError:
            continue
        # PROJ guesses at names that it does not know, so the ellipsoid must bear it out.
        is_named = re.sub(r"[\W_]", "", found.name).upper() == name.upper().replace(" ", "")
        if found.is_geographic and (_has_radius(found, datum.radius) if datum.radius else is_named):
            return found
    return crs.geodetic_crs if datum.radius and _has_radius(crs, datum.radius) else None


def transformer_to(
    crs: CRS, name: str, datum: GeodeticDatum | None, near: tuple[float, float], notes: Notes
) -> Transformer:
    """Returns the one operation that suits a survey `near` this longitude and latitude.

    Left to itself, PROJ chooses a datum shift for each point, and a line jumps where they change.
    """
    name, choose = printable(name), option("crs")
    if not unit_of(crs):
        raise notes.error(
            f"the unit of {name} is the {crs.axis_info[0].unit_name}, and headers hold metres or "
            f"feet; give {choose} a projection in one of those"
        )
    if not (origin := _origin(datum, crs)):
        raise notes.error(
            f"its angles are on the datum '{printable(datum.name if datum else '')}', which is not "
            f"known; give {choose} a projection on that same datum"
        )
    longitude = (near[0] + 180) % 360 - 180
    area = AreaOfInterest(longitude, near[1], longitude, near[1])
    # Datums on WGS 84's ellipsoid all lie within a few metres of it.
    is_alike = all(_has_radius(own, 6378137) for own in (origin, crs))
    with warnings.catch_warnings():
        # It warns where a finer shift would need a grid that is not installed.
        warnings.simplefilter("ignore")
        found = TransformerGroup(
            origin, crs, always_xy=True, area_of_interest=area, allow_ballpark=is_alike
        ).transformers
    if not found and (is_alike or origin == crs.geodetic_crs):
        found = [Transformer.from_crs(origin, crs, always_xy=True)]
    if not found:
        raise notes.error(
            f"no transformation is known from its datum, {origin.name}, to that of {name} at "
            f"longitude {near[0]:.4g} and latitude {near[1]:.4g}; give {choose} a projection on "
            "its own datum, or a PROJ string whose +towgs84 gives the shift"
        )
    transformer: Transformer = found[0]
    if _MOST_DISTORTION < abs((scale := _scale(transformer, crs, near)) - 1) < math.inf:
        raise notes.error(
            f"{name} makes lengths {scale:.3g} times what they are at longitude {near[0]:.4g} and "
            f"latitude {near[1]:.4g}, and offsets would be as wrong; give {choose} a projection "
            "that is made for this place, or leave it out"
        )
    return transformer


def _scale(transformer: Transformer, crs: CRS, near: tuple[float, float]) -> float:
    """Returns the ratio of lengths on the map to true ones, in the direction where it is worst."""
    step, azimuths = 100.0, np.arange(0.0, 180, 45)
    longitudes, latitudes = (np.full_like(azimuths, angle) for angle in near)
    starts = longitudes, latitudes
    east, north, _ = Geod(ellps="WGS84").fwd(*starts, azimuths, np.full_like(azimuths, step))
    with np.errstate(invalid="ignore"):
        moves = np.subtract(transformer.transform(east, north), transformer.transform(*starts))
    scales = np.hypot(*moves) * crs.axis_info[0].unit_conversion_factor / step
    return float(scales[np.abs(scales - 1).argmax()])
