"""Where an input's traces lie, and the bins and offsets that suit them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .. import values
from ..analysis import tuning
from ..analysis.traces import Doubles, Positions
from ..engine.run import Run
from ..errors import DataError, option
from ..formats.coordinates import angular_code, refuse_wrong_scale
from ..formats.dataset import Dataset
from ..plan.geometry import grids
from ..plan.geometry.binner import survey
from ..plan.geometry.bins import Binning
from ..plan.geometry.midpoints import are_cdps, cdp_words
from ..plan.geometry.misfits import covers_an_area
from ..plan.geometry.placing import Placing, placed
from ..plan.geometry.positions import GIVE_GEOMETRY
from ..plan.selection import EVERYTHING
from ..schema import Points, SurveyReport
from .request import Request

#: So large that no trace is an outlier yet.
_ONE_BIN = 1e9


def _nowhere() -> Positions:
    return np.empty(0, complex)


@dataclass(frozen=True)
class Layout:
    #: There are none if the data has no coordinates.
    sources: Positions = field(default_factory=_nowhere)
    receivers: Positions = field(default_factory=_nowhere)
    far_offset: float = 1
    #: What coordinates that are angles are projected to, if the user named nothing.
    utm_zone: str | None = None
    #: Why offsets are taken from the coordinates, if they are.
    offsets_reason: str = ""
    #: The bins that were chosen, if any were.
    bin_sizes: Sequence[float] = ()
    bins_reason: str = ""

    def placing(self, request: Request) -> Placing:
        """Returns the geometry and the bins with which the input is read from now on."""
        given, binning = request.settings.placing, request.binning
        sizes = binning.sizes or self.bin_sizes
        is_ratio_unknown = request.is_converted and request.needs_picks
        binning = values.replace(
            binning,
            sizes=sizes,
            ratio=tuning.ROUGH_RATIO if is_ratio_unknown else binning.ratio,
            # The stack of a cube holds every bin, and a text header names the corners.
            needs_extent=len(sizes) > 1 and not request.is_converted,
            wants_extent=not request.is_converted,
        )
        return values.replace(
            given, binning=binning if sizes else None, crs=given.crs or self.utm_zone
        )


def _live(data: Dataset, name: str) -> Doubles:
    word = data.layout.find(name)
    return np.array(data.live_values(word) if word else [])


def find_layout(run: Run, data: Dataset, request: Request) -> Layout:
    """Returns the layout of an input that has its geometry, and no bins yet."""
    layout = Layout()
    if code := angular_code(data):
        from ..plan.geometry.projecting import first_degrees, utm_zone

        layout = replace(layout, utm_zone=utm_zone(*first_degrees(data, code)))
        data = placed(run, data, Placing(crs=layout.utm_zone))
    if data.lacks_stations and not data.has_geometry:
        if request.is_converted or request.gives("datum"):
            user = "conversion points need" if request.is_converted else f"{option('datum')} needs"
            raise data.notes.error(f"has no coordinates, which {user}; {GIVE_GEOMETRY}")
        return layout

    if not request.gives("offsets"):
        refuse_wrong_scale(data, may_choose=not request.is_converted)
    whole = data if data.placed else placed(run, data, Placing())
    points: Points = {
        "grid": grids.grid_of(grids.Axes(0, 0, 90).line, [_ONE_BIN] * 2),
        "share": 0.5,
    }
    found, ends = survey(run, whole, points, Binning(()), EVERYTHING), data.live_ends()
    distances = np.array([abs(receiver - source) for source, receiver in ends])
    sources, receivers = (np.reshape(own, (-1, 2)) @ [1, 1j] for own in found["stations"])
    layout = replace(
        layout,
        sources=sources,
        receivers=receivers,
        far_offset=float(f"{_far_offset(found):.2g}"),
        offsets_reason=_why_coordinates(data, request, distances),
    )
    needs_bins = request.is_converted or request.gives("grid", "line")
    if request.gives("bin_size") or (not needs_bins and _has_cdps(run, data, found["traces"])):
        return layout
    return _with_bins(layout, data, request, found)


def _far_offset(found: SurveyReport) -> float:
    """Returns the longest offset, unless that is a stray."""
    ends = np.array(found["neighbours"])[:, 2:] @ [1, 1j]
    distances = np.abs(ends[:, 1] - ends[:, 0])
    return float(distances[distances <= 2 * np.quantile(distances, 0.9)].max() or 1)


def _why_coordinates(data: Dataset, request: Request, distances: Doubles) -> str:
    """Returns why offsets should come from the coordinates, or nothing if the word will do."""
    if data.has_geometry or request.gives("offsets"):
        return ""
    if request.is_converted:
        return "as ccpstk takes them"
    offsets = _live(data, "DstSgn")
    error = np.abs(distances - np.abs(offsets)).max(initial=0)
    if error > 0.01 and not offsets.any():
        return "the offset word is 0"
    return "the offset word is rounded" if 0.01 < error <= 1 else ""


def _has_cdps(run: Run, data: Dataset, live_traces: int) -> bool:
    """Tells whether the headers number the CDPs."""
    try:
        words = cdp_words(data)
    except DataError:
        return False
    if data.overrides.key:
        return True
    if not are_cdps(data, words):
        return False
    if len(set(zip(*map(data.live_values, words), strict=True))) < sum(data.live_column()):
        return True
    # The first traces may all be of one shot, so only the rest can show a fold.
    return len(run.distinct_values(data, words, "a section")) < len(words) * live_traces


def _with_bins(layout: Layout, data: Dataset, request: Request, found: SurveyReport) -> Layout:
    if not (spacing := grids.receiver_spacing(found)):
        raise data.notes.error(f"its receivers have no spacing; give {option('bin_size')}")
    # Conversion points fill bins of half the spacing unevenly.
    size = spacing if request.is_converted else spacing / 2
    reason = "the receivers' spacing" if request.is_converted else "half the receivers' spacing"
    if request.gives("line") or not covers_an_area(found, size):
        return replace(layout, bin_sizes=[size], bins_reason=reason)
    sources = layout.sources
    gaps = [np.partition(abs(sources - own), 1)[1] for own in sources[:64] if sources.size > 1]
    across = size * float(np.clip(round(np.median(gaps or [0]) / 2 / size), 1, 4))
    reason += ", and across it the sources'"
    return replace(layout, bin_sizes=[size, across], bins_reason=reason)
