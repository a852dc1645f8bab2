"""The options that give traces their positions, and the words that those go in."""

from __future__ import annotations

from ...arguments import Problems
from ...errors import option
from ...flag import Flag, defaults_of
from ...formats.dataset import Dataset
from ...formats.layout import Word
from ...formats.words import SCALARS
from ...tables.given import TableSource, table_source
from ...values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any

    from ...files.paths import PathName
    from ...formats.overrides import ReadOptions
    from ...schema import PlacedWords, WordPlan
    from ...tables.given import TableLike

    class GeometryOptions(ReadOptions, total=False):
        flow: PathName | None
        sources: TableLike | None
        receivers: TableLike | None
        relations: TableLike | None
        positions: TableLike | None
        spread: tuple[float, float] | str | None
        shot_step: float | None
        crs: str | None


POSITION_FLAGS = [
    Flag(
        "--sources",
        "FILE",
        "sources",
        "positions by shot (fldr), point (ep) or file: a table, SPS or P1/90",
    ),
    Flag("--receivers", "FILE", "receivers", "positions by station: a table, SPS or P1/90"),
    Flag("--relations", "FILE", "relations", "an SPS X file: the station of each channel (tracf)"),
    Flag(
        "--positions", "FILE", "positions", "in place of those, a table with a row for each trace"
    ),
    Flag(
        "--spread",
        "NEAR:STEP",
        "spread",
        "no receivers: channel 1's offset, and the step to the next",
    ),
    Flag(
        "--shot-step",
        "D",
        "shot_step",
        "for --spread without --sources: the step from shot to shot",
    ),
    Flag("--crs", "TEXT", "crs", "the coordinate system, such as EPSG:32633, to project angles to"),
]
GEOMETRY_KEYWORDS = defaults_of(POSITION_FLAGS)
#: For messages about data that has no positions.
GIVE_GEOMETRY = (
    f"give the positions with {option('sources')} and {option('receivers')}, or with "
    f"{option('spread')} and {option('shot_step')}"
)

_HEIGHTS = ["selev", "sdepth", "gelev", "swdep", "gwdep"]
#: The names of all that geometry sets.
SET_WORDS = ["sx", "sy", "gx", "gy", "offset", "DstUsg", "SrRcMX", "SrRcMY", *_HEIGHTS[:3]]
#: USP has no word for a fraction of a unit, but once it is checked its length word is free.
_EXACT_OFFSET = Word("", -4, "f4")


class Geometry(Value):
    #: The tables, by their keywords.
    tables: Mapping[str, TableSource]
    #: The first channel's offset and the step to the next; without sources, the shots' step too.
    spread: Sequence[float]

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems) -> Geometry | None:
        keywords = ("sources", "receivers", "relations", "positions")
        tables = {k: table_source(k, options[k]) for k in keywords if options.get(k) is not None}
        spread, step = options.get("spread"), options.get("shot_step")
        others = dict.fromkeys(tables, True)
        if spread is None and step is None:
            if others.pop("positions", False):
                problems.refuse(f"with {option('positions')}", **others)
            problems.require(
                "relations" not in tables or {"sources", "receivers"} <= tables.keys(),
                f"{option('relations')} needs {option('sources')} and {option('receivers')}",
            )
            return Geometry(tables, ()) if tables else None
        is_towed = step is None and others.pop("sources", False)
        problems.require(
            is_towed or (spread is not None and step is not None),
            f"{option('spread')} and {option('shot_step')} go together, unless "
            f"{option('sources')} takes the place of the second",
        )
        both = option("spread") + ("" if step is None else f" and {option('shot_step')}")
        problems.refuse(f"with {both}", **others)
        channels = problems.listed("spread", spread, [2], "NEAR:STEP, as in -100:-25")
        problems.require(channels[1:] != [0], f"{option('spread')} needs a STEP that is not 0")
        steps = [] if is_towed else [problems.number("shot_step", step) or 0.0]
        return Geometry(tables, [*channels, *steps])


def checked_crs(options: Mapping[str, Any], problems: Problems) -> str | None:
    crs = options.get("crs")
    problems.require(
        crs is None or (isinstance(crs, str) and crs.strip()),
        f"{option('crs')} must be text, such as EPSG:32633",
    )
    return crs if isinstance(crs, str) else None


def placed_words(data: Dataset) -> PlacedWords:
    def plans(*names: str) -> list[WordPlan]:
        return [data.word_plan(data.layout[name]) for name in names if name in data.layout]

    others = [name for name in SCALARS["elevation_scalar"][2].split() if name not in _HEIGHTS]
    # USP has no water depths, and no scalar that its other heights would have to follow.
    others = others if "swdep" in data.layout else []
    return {
        "coordinates": plans(*SCALARS["coordinate_scalar"][2].split()),
        "heights": plans(*_HEIGHTS, *others),
        "numbers": plans("fldr", "ep"),
        "uphole": plans("sut")[0],
        "offset": plans("offset")[0],
        "unit": next(iter(plans("counit")), None),
        "unsigned_offset": next(iter(plans("DstUsg")), None),
        "midpoint": plans("SrRcMX", "SrRcMY") or None,
        "exact_offset": data.word_plan(_EXACT_OFFSET) if data.storage.lead else None,
    }
