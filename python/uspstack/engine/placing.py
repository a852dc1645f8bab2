"""Gives an input its positions and bins, before anything else looks at its headers."""

from __future__ import annotations

from itertools import compress

from .. import limits
from ..arguments import INFINITY
from ..errors import option, plural
from ..formats import records
from ..formats.dataset import Dataset, Placed
from ..formats.layout import Word
from ..formats.overrides import Term
from ..formats.words import COMMON, SCALARS
from ..plan import grids
from ..plan.job import Job, Reading
from ..plan.placing import GIVE_GEOMETRY, Binning, Placing
from ..plan.selection import EVERYTHING, Selection
from ..values import replace
from . import geometry, review
from .preview import previewed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..schema import Bins, Extent, Points, SurveyReport
    from .preview import Runner

_SCALAR = SCALARS["coordinate_scalar"][1]
#: SU has no words for bins, so they go in its last unassigned bytes.
SPARE_WORDS = {
    "cdpx": Word("cdpx", 224, "i4", _SCALAR),
    "cdpy": Word("cdpy", 228, "i4", _SCALAR),
    "iline": Word("233:i4", 232, "i4"),
}


def placed(run: Runner, data: Dataset, placing: Placing) -> Dataset:
    """Of a dataset whose records and selection are still to be found."""
    binning = placing.binning
    set_names = geometry.SET_WORDS if placing.geometry else []
    if binning:
        is_3d = len(binning.sizes) != 1
        set_names = [*set_names, "cdp", "DphInd", "cdpx", "cdpy", *["iline", "xline"] * is_3d]
        if "cdpx" not in data.layout:
            added = {name: word for name, word in SPARE_WORDS.items() if name in set_names}
            data = replace(data, layout=data.layout.extended(added, COMMON.items()))
    set_places = {word.offset for word in map(data.layout.find, set_names) if word}
    early = [
        term
        for term in data.overrides.select
        if records.find_word(data.layout, term.name).offset not in set_places
    ]
    needed = [
        (data.word_plan(w), ranges) for w, ranges in records.selecting_words(data.layout, early)
    ]
    words = geometry.placed_words(data)
    own = Placed({"stations": None, "bins": None, "words": words, "needed": needed}, False)
    if placing.geometry:
        own = geometry.with_geometry(data, own, placing.geometry)
    data = previewed(replace(data, placed=own))
    return _Binner(run, binning, own).binned(data, early) if binning else data


def survey(
    run: Runner,
    data: Dataset,
    points: Points,
    binning: Binning,
    mapped: Selection | None = None,
) -> SurveyReport:
    """A pass over the headers. It lists the stations and folds of the `mapped` records."""
    reading = Reading(data, mapped or EVERYTHING)
    report = run.execute(
        Job(
            reading,
            {
                "survey": {
                    "points": points,
                    "max_gap": binning.max_gap,
                    "skip_outliers": binning.skip_outliers,
                    "maps": mapped is not None,
                }
            },
        ),
        local=True,
    )
    found = report["survey"]
    if not found or not found["traces"]:
        review.review_input(reading, report["input"])
        raise data.notes.error("has no live trace, so there is nothing to bin; check the file")
    review.refuse_lone_start(data, found["outliers"], found["traces"])
    return found


class _Binner:
    def __init__(self, run: Runner, binning: Binning, own: Placed) -> None:
        self._run, self._binning, self._own = run, binning, own
        self._share = 1 / (1 + deep_ratio(run, binning.ratio))

    def binned(self, data: Dataset, early: Sequence[Term]) -> Dataset:
        """`early` are the terms of the selection that come before a fit."""
        if not data.has_geometry and _selected(data, early).lacks_coordinates:
            raise data.notes.error(
                "its source and receiver coordinates are all 0, so it cannot be binned; "
                f"{GIVE_GEOMETRY}"
            )
        binning, extent, found = self._binning, None, None
        sizes = binning.sizes or _usual_sizes(data)
        if binning.line:
            from ..picks import read_line

            line = read_line(binning.line)
        elif binning.grid:
            line = grids.Axes(*binning.grid).line
        else:
            self._run.make_rereadable(data, f"{option('bin_size')} without {option('grid')}")
            rough = self._points(grids.Axes(0, 0, 90).line, [min(sizes)] * 2)
            found = survey(self._run, _selected(data, early), rough, binning)
            axes = grids.fitted_axes(found, sizes)
            data.notes.notice(
                f"fitted the bins to its traces; {option('grid', str(axes))} repeats them"
            )
            line = axes.line
            is_whole = len(early) == len(data.overrides.select)
            extent = axes.extent(found["hull"], sizes) if is_whole else None

        points = self._points(line, sizes)
        needs_extent = binning.needs_extent or binning.skip_outliers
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

    def _points(self, line: list[tuple[float, float]], sizes: Sequence[float]) -> Points:
        return {"grid": grids.grid_of(line, sizes), "share": self._share}

    def _numbered(self, data: Dataset, points: Points, *, is_screened: bool) -> Dataset:
        """`is_screened` says that outliers are looked for elsewhere."""
        layout, is_3d = data.layout, points["grid"]["crossline_size"] is not None
        names = ["DphInd", "cdp", *["xline"] * is_3d]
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
        (_, left), (_, right) = extent
        if self._binning.needs_extent:
            remedy = f"take larger bins, or raise {option('max_gap')}"
            review.refuse_empty_grid(data, extent, found["traces"], self._binning.max_gap, remedy)
        select = list(data.overrides.select)
        if found["outliers"]:
            data.notes.warn(
                f"skipped {plural(found['outliers'], 'trace')} far from all the other bins"
            )
            for word, low, high in zip(data.bin_words, *extent, strict=False):
                select.append(Term(word.name, [(-INFINITY, low - 1), (high + 1, INFINITY)], True))
        own = data.placed and replace(data.placed, crosslines=(left, right))
        return replace(data, placed=own, overrides=replace(data.overrides, select=select))


def deep_ratio(run: Runner, ratio: float | str) -> float:
    """Of picks, the mean of each function's last."""
    if not isinstance(ratio, str):
        return ratio
    from ..picks import RATIO, read_picks

    content = run.open_picks(ratio).read(0, limits.TEXT_FILE_BYTES + 1)
    functions = read_picks(ratio, RATIO, content)
    return sum(function.values[-1] for function in functions) / len(functions)


def _selected(data: Dataset, terms: Sequence[Term]) -> Dataset:
    data = replace(data, overrides=replace(data.overrides, select=terms)).regrouped(limits.ENDLESS)
    return records.selected(data) if terms else data


def _usual_sizes(data: Dataset) -> list[float]:
    """Half the receivers' spacing, both ways."""
    steps = grids.receiver_steps(list(compress(data.ends_column(), data.live_column())))
    if not steps:
        raise data.notes.error(f"its first receivers have no spacing; give {option('bin_size')}")
    size = float(f"{sum(map(abs, steps)) / len(steps) / 2:.3g}")
    data.notes.notice(
        f"its bins are taken to be {size:g} square (change with {option('bin_size')})"
    )
    return [size, size]
