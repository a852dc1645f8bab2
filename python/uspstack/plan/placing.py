"""The options that give traces their positions and their bins."""

from __future__ import annotations

from .. import limits
from ..arguments import LARGEST, Problems
from ..errors import option, printable
from ..files import paths
from ..values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping, Sequence
    from typing import Any, TypedDict

    from ..files.paths import PathName
    from ..formats.overrides import ReadOptions

    class GeometryOptions(ReadOptions, total=False):
        sources: PathName | None
        receivers: PathName | None
        relations: PathName | None
        spread: tuple[float, float] | str | None
        shot_step: float | None

    class BinOptions(TypedDict, total=False):
        bin_size: float | tuple[float, float] | str | None
        grid: tuple[float, float, float] | str | None
        line: PathName | None
        vs_vp: float | None
        vs_vp_picks: PathName | None
        max_gap: int | None
        skip_outliers: bool


#: With their defaults.
GEOMETRY_KEYWORDS: dict[str, object] = dict.fromkeys(
    "sources receivers relations spread shot_step".split()
)
BIN_KEYWORDS: dict[str, object] = {
    **dict.fromkeys("bin_size grid line vs_vp vs_vp_picks max_gap".split()),
    "skip_outliers": False,
}
_SMALLEST_BIN = 0.001
#: For messages about data that has no positions.
GIVE_GEOMETRY = (
    f"give the positions with {option('sources')} and {option('receivers')}, or with "
    f"{option('spread')} and {option('shot_step')}"
)


def _numbers(
    keyword: str, value: Any, counts: Collection[int], form: str, problems: Problems
) -> list[float]:
    """From a number, a sequence, or text as on the command line."""
    if value is None:
        return []
    try:
        parts: Any = value.replace(":", ",").split(",") if isinstance(value, str) else value
        is_single = not hasattr(parts, "__len__") or getattr(parts, "ndim", 1) == 0
        numbers = [float(part) for part in ([parts] if is_single else parts)]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) not in counts or not all(abs(number) <= LARGEST for number in numbers):
        problems.append(f"{option(keyword)} must be {form}, not {printable(repr(value))}")
        return []
    return numbers


def _path(value: Any) -> str | None:
    return None if value is None else paths.as_text(value)


def ratio_of(options: Mapping[str, Any], problems: Problems) -> float | str | None:
    """Vs/Vp, or the name of its picks."""
    ratio, picks = options.get("vs_vp"), options.get("vs_vp_picks")
    problems.exclusive(vs_vp=ratio, vs_vp_picks=picks is not None)
    return problems.vs_vp(ratio) if picks is None else paths.as_text(picks)


class Geometry(Value):
    sources: str | None
    receivers: str | None
    relations: str | None
    #: The first channel's offset, the step to the next, and the step from shot to shot.
    spread: Sequence[float]

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems) -> Geometry | None:
        files = {key: _path(options.get(key)) for key in ("sources", "receivers", "relations")}
        spread, step = options.get("spread"), options.get("shot_step")
        if spread is None and step is None:
            problems.require(
                files["relations"] is None or None not in files.values(),
                f"{option('relations')} needs {option('sources')} and {option('receivers')}",
            )
            has_files = any(name is not None for name in files.values())
            return (
                Geometry(files["sources"], files["receivers"], files["relations"], ())
                if has_files
                else None
            )
        problems.require(
            spread is not None and step is not None,
            f"{option('spread')} and {option('shot_step')} go together",
        )
        problems.refuse(f"with {option('spread')}", **{k: bool(v) for k, v in files.items()})
        channels = _numbers("spread", spread, [2], "NEAR:STEP, as in -100:-25", problems)
        problems.require(channels[1:] != [0], f"{option('spread')} needs a STEP that is not 0")
        return Geometry(None, None, None, [*channels, problems.number("shot_step", step) or 0.0])


class Binning(Value):
    #: Along the line, and in 3D across it. With none, the receivers' spacing gives square bins.
    sizes: Sequence[float]
    #: X, Y and azimuth.
    grid: Sequence[float] = ()
    line: str | None = None
    #: Vs/Vp, or its picks, for the asymptotic conversion point. 1 gives the midpoint.
    ratio: float | str = 1.0
    max_gap: int = limits.BIN_GAP
    skip_outliers: bool = False
    #: Whether the job must know the first and last crossline before it starts.
    needs_extent: bool = False

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems) -> Binning | None:
        size, grid, line, _, _, gap, skips = map(options.get, BIN_KEYWORDS)
        ratio = ratio_of(options, problems)
        if size is None:
            others = {"grid": grid is not None, "line": line is not None}
            problems.refuse(
                f"without {option('bin_size')}", **others, max_gap=gap, skip_outliers=skips
            )
            return None
        sizes = _numbers("bin_size", size, [1, 2], "SIZE or INLINE,CROSSLINE", problems)
        problems.require(
            min(sizes, default=1) >= _SMALLEST_BIN,
            f"{option('bin_size')} must be at least {_SMALLEST_BIN:g}",
        )
        problems.exclusive(grid=grid is not None, line=line is not None)
        return Binning(
            sizes,
            _numbers("grid", grid, [3], "X,Y,AZIMUTH, as in 1000,2000,90", problems),
            _path(line),
            ratio or 1.0,
            problems.whole("max_gap", gap, most=limits.LARGEST_GAP) or limits.BIN_GAP,
            bool(skips),
        )


class Placing(Value):
    geometry: Geometry | None = None
    binning: Binning | None = None

    @property
    def files(self) -> list[str]:
        geometry, binning = self.geometry, self.binning
        tables = [geometry.sources, geometry.receivers, geometry.relations] if geometry else []
        others = [binning.line, binning.ratio] if binning else []
        return [name for name in (*tables, *others) if isinstance(name, str)]
