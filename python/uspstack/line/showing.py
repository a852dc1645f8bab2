"""Puts a user's own picks on the spectra of some CDPs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis import tuning
from ..analysis.events import Pick
from ..analysis.functions import Picker, ShownSite
from ..analysis.quantities import Range
from ..analysis.sites import Sites, spread_evenly
from ..analysis.traces import Doubles
from ..arguments import Problems
from ..errors import option, printable
from ..plan.fields.field import Field
from ..plan.steps.chain import Chain
from .fields import sampled
from .line import Line
from .supergathers import read_supergathers
from .velocities import ANY_VELOCITY, PickRequest, picker_for

#: A CDP's number, and in 3D that of its line.
Place = tuple[float, ...]
_MOST_PLACES = 24


def checked_places(at: Any, problems: Problems) -> list[Place]:
    if at is None:
        return []
    try:
        parts = [own.split("/") for own in at.split(",")] if isinstance(at, str) else at
        each = parts if np.iterable(parts) else [parts]
        places = [tuple(map(float, own if np.iterable(own) else [own])) for own in each]
    except (TypeError, ValueError):
        places = []
    is_right = all(0 < len(own) < 3 and np.isfinite(own).all() for own in places)
    problems.require(
        is_right and 0 < len(places) <= _MOST_PLACES,
        f"{option('at')} takes up to {_MOST_PLACES} CDPs, as in 120,340; or in 3D each with its "
        f"line, as in 120/15,340/15; not {printable(at)}",
    )
    return places


def _key_at(line: Line, place: Place, reach: Doubles) -> Doubles:
    """Returns the key of the CDP at a place, or of one beside it."""
    keys, is_3d = line.index.keys, line.sites().is_3d
    if len(place) != 1 + is_3d:
        remedy = "each CDP with its line, as in 120/15" if is_3d else "CDPs with no line"
        raise line.data.notes.error(
            f"is {'3D' if is_3d else '2D'}, so give {option('at')} {remedy}"
        )
    gaps = np.abs(keys[:, : len(place)] - place)
    nearest = int(gaps.sum(axis=1).argmin())
    if (gaps[nearest] > reach[: len(place)]).any():
        raise line.data.notes.error(
            f"has no live trace at CDP {_spelt(place)}, and the nearest is at "
            f"{_spelt(keys[nearest, : len(place)].tolist())}; change {option('at')}"
        )
    return np.asarray(keys[nearest])


def _spelt(place: Sequence[float]) -> str:
    return "/".join(f"{number:.12g}" for number in place)


def _keys_of_functions(line: Line, field: Field) -> Doubles:
    """Returns the keys of the CDPs at which the field has functions, if it goes by those keys."""
    keys, nodes = line.index.keys, np.array(field.plan["nodes"])[:, :2]
    known = set(map(tuple, keys.tolist()))
    orders = [nodes[:, : keys.shape[1]], nodes[:, ::-1][:, -keys.shape[1] :]]
    found = max(([key for key in own.tolist() if tuple(key) in known] for own in orders), key=len)
    return np.array(found if 2 * len(found) > len(nodes) > 1 else [])


def _sites(
    line: Line, field: Field, places: Sequence[Place], width: int | None, most: int
) -> Sites:
    usual = line.sites(None, width)
    if places:
        keys = np.array([_key_at(line, place, usual.reach) for place in places])
    else:
        keys = _keys_of_functions(line, field)
        keys = keys if len(keys) else usual.keys
        keys = keys[spread_evenly(len(keys), most)]
    return replace(usual, keys=keys, places=np.indices(keys.shape)[0])


def _typed(field: Field, times: Doubles, values: Doubles) -> list[Pick]:
    """Returns the picks of the function that gives these values, if there is one."""
    for function in field.plan["functions"].get("picks", ()):
        if np.allclose(np.interp(times, function["times"], function["values"]), values, 1e-4):
            return list(map(Pick, function["times"], function["values"]))
    return []


def shown_picks(
    line: Line,
    chain: Chain,
    request: PickRequest,
    fields: tuple[Field, Field | None],
    places: Sequence[Place] = (),
    most: int = tuning.SHOWN_SITES,
) -> tuple[Picker, list[ShownSite]]:
    """Returns what to draw at these places, or else at so many of the functions.

    `fields` are the picks, and for Vs/Vp the P-P velocities. The chain must leave moveout open.
    """
    (field, stacking), line = fields, line.thinned_for(chain)
    sites = _sites(line, field, places, request.width, most)
    read = read_supergathers(line, line.plan_quietly(chain), sites, keeps_all=True)
    headers = read.central_headers()
    if request.within == ANY_VELOCITY:
        values, margin = sampled(line.axis, field, headers), tuning.SHOWN_MARGIN
        within = Range(float(values.min()) / margin, float(values.max()) * margin)
        request = replace(request, within=within)
    picker = picker_for(line, read, request, chain, stacking, None)
    rows = sampled(picker.scanner.axis, field, headers).astype(float)
    names = [
        f"CDP {key[0]:.12g}"
        + (f", line {key[1]:.12g}" if key[1:] and np.ptp(line.index.keys[:, 1]) else "")
        for key in read.sites.keys.tolist()
    ]
    return picker, [
        ShownSite(site, name, row, _typed(field, picker.scanner.sample_times, row))
        for site, (name, row) in enumerate(zip(names, rows, strict=True))
    ]
