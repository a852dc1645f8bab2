"""Lays a grid of bins over an input, with a pass over its headers where that is needed."""

from __future__ import annotations

from ... import limits
from ...arguments import INFINITY
from ...errors import option, plural
from ...formats import records
from ...formats.dataset import Dataset, Placed
from ...formats.overrides import Term
from ...values import replace
from ..preview import previewed
from ..selection import EVERYTHING, Selection
from . import grids, misfits
from .bins import Binning, refuse_empty_grid, refuse_lone_start
from .positions import GIVE_GEOMETRY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...schema import Bins, Extent, Point, Points, SurveyPlan, SurveyReport
    from ..runner import Runner


def survey(
    run: Runner,
    data: Dataset,
    points: Points,
    binning: Binning,
    mapped: Selection | None = None,
) -> SurveyReport:
    """Returns where the traces lie, with the stations and folds of the `mapped` records."""
    plan: SurveyPlan = {
        "points": points,
        "max_gap": binning.max_gap,
        "skip_outliers": binning.skip_outliers,
        "maps": mapped is not None,
    }
    found = run.survey(data, plan, mapped or EVERYTHING)
    refuse_lone_start(data, found["outliers"], found["traces"])
    return found


class Binner:
    def __init__(self, run: Runner, binning: Binning, own: Placed, vs_vp: float) -> None:
        self._run, self._binning, self._own = run, binning, own
        self._share = 1 / (1 + vs_vp)

    def binned(self, data: Dataset, early: Sequence[Term]) -> Dataset:
        """`early` are the terms of the selection that come before a fit."""
        if not data.has_geometry and _selected(data, early).lacks_coordinates:
            raise data.notes.error(
                "its source and receiver coordinates are all 0, so it cannot be binned; "
                f"{GIVE_GEOMETRY}"
            )
        binning, extent, found = self._binning, None, None
        sizes = binning.sizes or _usual_sizes(data)
        misfits.review_size(_selected(data, early), sizes)
        if not sizes[1:] and data.layout["DphInd"].name == "xline":
            data.notes.notice("xline holds its CDP numbers, so the bins' numbers replace them")
        if binning.line:
            from ...tables.layouts import read_line

            line = read_line(binning.line)
        elif binning.grid:
            line = grids.Axes(*binning.grid).line
            if not sizes[1:]:
                misfits.review_given(_selected(data, early), grids.Axes(*binning.grid), sizes[0])
        else:
            self._run.make_rereadable(data, f"{option('bin_size')} without {option('grid')}")
            rough = self._points(grids.Axes(0, 0, 90).line, [min(sizes)] * 2)
            found = survey(self._run, _selected(data, early), rough, binning)
            line = self._fitted(_selected(data, early), found, sizes)
            if self._own.axes and len(early) == len(data.overrides.select):
                extent = grids.Axes(*self._own.axes).extent(found["hull"], sizes)
        points = self._points(line, sizes)
        needs_extent = binning.needs_extent or binning.skip_outliers
        needs_extent |= binning.wants_extent and data.is_file
        # Workers see only their own parts, so they cannot tell an outlier.
        if (needs_extent and not extent) or (self._run.is_on_cluster and not found):
            if len(early) < len(data.overrides.select):
                data = self._numbered(data, points, is_screened=True)
            reason = option("skip_outliers") if binning.skip_outliers else "a 3D grid"
            self._run.make_rereadable(data, reason)
            found = survey(self._run, _selected(data, data.overrides.select), points, binning)
            extent = found["extent"]
        data = self._numbered(data, points, is_screened=found is not None)
        return self._within(data, extent, found) if extent and found else data

    def _fitted(self, data: Dataset, found: SurveyReport, sizes: Sequence[float]) -> list[Point]:
        """Returns the line of bins that suits the traces: straight, unless the survey bends."""
        binning, size = self._binning, sizes[0]
        misfits.review_offsets(data, found, binning, max(sizes))
        body = misfits.without_strays(data, found, binning, max(sizes))
        axes = grids.fitted_axes(found, sizes, body)
        straight = option("grid", str(axes))
        if not (sizes[1:] or misfits.is_straight(body or found["sample"], axes, size)):
            if line := misfits.line_round_bends(found, size):
                from .bends import starting_at

                data.notes.notice(f"its bins follow its bends; {straight} gives straight ones")
                extent = survey(self._run, data, self._points(line, sizes), binning)["extent"]
                return starting_at(line, extent[0][0], size) if extent else line
            cause = (
                f"its midpoints cover an area, as in a 3D survey; give {option('bin_size')} two "
                f"sizes, or stack across it along {option('line')} or {straight}"
            )
            if not binning.is_for_map:
                raise data.notes.error(cause)
            data.notes.warn(cause)
        data.notes.notice(f"fitted the bins to its traces; {straight} repeats them")
        self._own = replace(self._own, axes=(axes.x, axes.y, axes.azimuth))
        return axes.line

    def _points(self, line: list[tuple[float, float]], sizes: Sequence[float]) -> Points:
        return {"grid": grids.grid_of(line, sizes), "share": self._share}

    def _numbered(self, data: Dataset, points: Points, *, is_screened: bool) -> Dataset:
        """`is_screened` says that outliers are looked for elsewhere."""
        layout, is_3d = data.layout, points["grid"]["crossline_size"] is not None
        names = ["DphInd", "cdp", "xline"] if is_3d else ["DphInd", "cdp"]
        inline = list(dict.fromkeys(filter(None, map(layout.find, names))))
        bins: Bins = {
            "points": points,
            "inline_words": list(map(data.word_plan, inline)),
            "crossline_word": data.word_plan(layout["iline"]) if is_3d else None,
            "max_gap": None if is_screened else self._binning.max_gap,
        }
        words = [layout["cdp"], *([layout["iline"]] if is_3d else [])]
        own = replace(self._own, plan=self._own.plan | {"bins": bins}, bin_words=words)
        return previewed(replace(data, placed=own))

    def _within(self, data: Dataset, extent: Extent, found: SurveyReport) -> Dataset:
        if self._binning.needs_extent:
            remedy = f"take larger bins, or raise {option('max_gap')}"
            refuse_empty_grid(data, extent, found["traces"], self._binning.max_gap, remedy)
        select = list(data.overrides.select)
        if found["outliers"]:
            data.notes.warn(
                f"skipped {plural(found['outliers'], 'trace')} far from all the other bins"
            )
            for word, low, high in zip(data.bin_words, *extent, strict=False):
                select.append(Term(word.name, [(-INFINITY, low - 1), (high + 1, INFINITY)], True))
        own = data.placed and replace(data.placed, extent=extent)
        return replace(data, placed=own, overrides=replace(data.overrides, select=select))


def _selected(data: Dataset, terms: Sequence[Term]) -> Dataset:
    data = replace(data, overrides=replace(data.overrides, select=terms)).regrouped(limits.ENDLESS)
    return records.selected(data) if terms else data


def _usual_sizes(data: Dataset) -> list[float]:
    """Returns half the receivers' spacing, both ways."""
    steps = grids.receiver_steps(data.live_ends())
    if not steps:
        raise data.notes.error(f"its first receivers have no spacing; give {option('bin_size')}")
    size = float(f"{sum(map(abs, steps)) / len(steps) / 2:.3g}")
    data.notes.notice(
        f"its bins are taken to be {size:g} square (change with {option('bin_size')})"
    )
    return [size, size]
