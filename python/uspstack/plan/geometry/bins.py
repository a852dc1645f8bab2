"""The options that put traces in bins, and the checks on the bins that result."""

from __future__ import annotations

from ... import limits
from ...arguments import Problems
from ...errors import option, plural
from ...flag import Flag, defaults_of
from ...formats.dataset import Dataset
from ...formats.overrides import key_names
from ...tables.given import TableSource, table_source
from ...values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any, TypedDict

    from ...schema import Extent
    from ...tables.given import TableLike
    from ...tables.picks import Picks

    class BinOptions(TypedDict, total=False):
        bin_size: float | tuple[float, float] | str | None
        grid: tuple[float, float, float] | str | None
        line: TableLike | None
        vs_vp: float | None
        vs_vp_picks: TableLike | None
        max_gap: int | None
        skip_outliers: bool


LINE = Flag("--line", "FILE", "line", "bin along the X, Y points in this file")
OUTLIERS = [
    Flag("--max-gap", "N", "max_gap", "bins from all others that make an outlier (default 10000)"),
    Flag("--skip-outliers", "", "skip_outliers", "skip and count outliers"),
]
BIN_FLAGS = [
    Flag("--bin", "SIZE[,ACROSS]", "bin_size", "set cdp from each midpoint; two sizes make it 3D"),
    Flag("--grid", "X,Y,AZIMUTH", "grid", "centre of bin 1, and direction (default: fitted)"),
    LINE,
    Flag("-G", "P", "vs_vp", "Vs/Vp: bins and moveout are P-S"),
    Flag("-Gpik", "FILE", "vs_vp_picks", "the same, from picks"),
    *OUTLIERS,
]
BIN_KEYWORDS = defaults_of(BIN_FLAGS)
_SMALLEST_BIN = 0.001
_MOST_BINS_A_TRACE = 100


def ratio_of(options: Mapping[str, Any], problems: Problems) -> float | TableSource | None:
    """Returns Vs/Vp, or the table of its picks."""
    ratio, picks = options.get("vs_vp"), options.get("vs_vp_picks")
    problems.exclusive(vs_vp=ratio, vs_vp_picks=picks is not None)
    return problems.vs_vp(ratio) if picks is None else table_source("vs_vp_picks", picks)


class Binning(Value):
    #: Along the line, and in 3D across it. With none, the receivers' spacing gives square bins.
    sizes: Sequence[float]
    #: X, Y and azimuth.
    grid: Sequence[float] = ()
    line: TableSource | None = None
    #: Vs/Vp, or its picks, for the asymptotic conversion point. 1 gives the midpoint.
    ratio: float | Picks | TableSource = 1.0
    max_gap: int = limits.BIN_GAP
    skip_outliers: bool = False
    #: Whether the job must know the first and last crossline before it starts.
    needs_extent: bool = False
    #: Whether it is worth a pass over the headers to know them, if the input is a file.
    wants_extent: bool = False
    #: How many words the user names for picks to go by.
    pick_words: int = 0
    #: Whether the user gave `max_gap`, which then alone says what is a stray position.
    has_own_gap: bool = False
    #: A map is there to show strays and areas, so it refuses neither.
    is_for_map: bool = False

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems) -> Binning | None:
        size, grid, line, _, _, gap, skips = map(options.get, BIN_KEYWORDS)
        ratio, key = ratio_of(options, problems), options.get("pick_key")
        if size is None:
            others = {"grid": grid is not None, "line": line is not None}
            problems.refuse(
                f"without {option('bin_size')}", **others, max_gap=gap, skip_outliers=skips
            )
            return None
        sizes = problems.listed("bin_size", size, [1, 2], "SIZE or INLINE,CROSSLINE")
        problems.require(
            min(sizes, default=1) >= _SMALLEST_BIN,
            f"{option('bin_size')} must be at least {_SMALLEST_BIN:g}",
        )
        problems.exclusive(grid=grid is not None, line=line is not None)
        return Binning(
            sizes,
            problems.listed("grid", grid, [3], "X,Y,AZIMUTH, as in 1000,2000,90"),
            None if line is None else table_source("line", line),
            ratio or 1.0,
            problems.whole("max_gap", gap, most=limits.LARGEST_GAP) or limits.BIN_GAP,
            bool(skips),
            pick_words=0 if key is None else len(key_names(key, Problems(), "pick_key", 2)),
            has_own_gap=gap is not None,
        )


def refuse_lone_start(data: Dataset, outliers: int, stacked: int) -> None:
    if outliers > stacked:
        raise data.notes.error(
            f"{plural(outliers, 'trace')} lay far from the {stacked} that were "
            "stacked, so its first live trace is probably the outlier; mend or kill that trace"
        )


def refuse_empty_grid(data: Dataset, extent: Extent, stacked: int, gap: int, remedy: str) -> None:
    """Refuses gaps that each pass along one axis, but multiply into a grid of dead traces."""
    (first, left), (last, right) = extent
    cells = (last - first + 1) * (right - left + 1)
    if right > left and cells > _MOST_BINS_A_TRACE * stacked + gap:
        raise data.notes.error(
            f"{plural(stacked, 'trace')} would fill a grid of {cells} bins (inline {first} to "
            f"{last}, crossline {left} to {right}); mend the coordinates, {remedy}"
        )
