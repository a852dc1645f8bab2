"""Gives an input's traces their positions, from tables or from a regular spread."""

from __future__ import annotations

from itertools import compress, groupby, pairwise

from ...arguments import Problems
from ...errors import option, printable
from ...files import paths
from ...flag import Flag, defaults_of
from ...formats.dataset import Dataset, Placed
from ...formats.layout import Word
from ...formats.words import SCALARS
from ...values import Value, replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any

    from ...files.paths import PathName
    from ...formats.overrides import ReadOptions
    from ...schema import PlacedWords, Shot, WordPlan
    from ...tables.stations import Stations

    class GeometryOptions(ReadOptions, total=False):
        flow: PathName | None
        sources: PathName | None
        receivers: PathName | None
        relations: PathName | None
        spread: tuple[float, float] | str | None
        shot_step: float | None


POSITION_FLAGS = [
    Flag("--sources", "FILE", "sources", "positions by shot (fldr) or file: a table, or SPS"),
    Flag("--receivers", "FILE", "receivers", "positions by station: a table, or SPS"),
    Flag("--relations", "FILE", "relations", "an SPS X file: the station of each channel (tracf)"),
    Flag(
        "--spread", "NEAR:STEP", "spread", "no tables: channel 1's offset, and the step to the next"
    ),
    Flag("--shot-step", "D", "shot_step", "for --spread: the step from shot to shot"),
]
GEOMETRY_KEYWORDS = defaults_of(POSITION_FLAGS)
#: For messages about data that has no positions.
GIVE_GEOMETRY = (
    f"give the positions with {option('sources')} and {option('receivers')}, or with "
    f"{option('spread')} and {option('shot_step')}"
)

_HEIGHTS = ["selev", "sdepth", "gelev"]
#: The names of all that geometry sets.
SET_WORDS = ["sx", "sy", "gx", "gy", "offset", "DstUsg", "SrRcMX", "SrRcMY", *_HEIGHTS]
#: USP has no word for a fraction of a unit, but once it is checked its length word is free.
_EXACT_OFFSET = Word("", -4, "f4")


class Geometry(Value):
    sources: str | None
    receivers: str | None
    relations: str | None
    #: The first channel's offset, the step to the next, and the step from shot to shot.
    spread: Sequence[float]

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems) -> Geometry | None:
        files = {
            key: paths.optional_text(options.get(key))
            for key in ("sources", "receivers", "relations")
        }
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
        channels = problems.listed("spread", spread, [2], "NEAR:STEP, as in -100:-25")
        problems.require(channels[1:] != [0], f"{option('spread')} needs a STEP that is not 0")
        return Geometry(None, None, None, [*channels, problems.number("shot_step", step) or 0.0])


def placed_words(data: Dataset) -> PlacedWords:
    def plans(*names: str) -> list[WordPlan]:
        return [data.word_plan(data.layout[name]) for name in names if name in data.layout]

    others = [name for name in SCALARS["elevation_scalar"][2].split() if name not in _HEIGHTS]
    return {
        "coordinates": plans(*SCALARS["coordinate_scalar"][2].split()),
        "heights": plans(*_HEIGHTS, *others),
        "shot": plans("fldr")[0],
        "offset": plans("offset")[0],
        "unit": next(iter(plans("counit")), None),
        "unsigned_offset": next(iter(plans("DstUsg")), None),
        "midpoint": plans("SrRcMX", "SrRcMY") or None,
        "exact_offset": data.word_plan(_EXACT_OFFSET) if data.storage.lead else None,
    }


def _live(data: Dataset, word: Word) -> list[float]:
    return list(compress(data.storage.column(word), data.live_column()))


def _numbering(data: Dataset, name: str, position: str) -> Word:
    """Returns the word that numbers shots or channels. USP data without them has its own."""
    word, other = data.layout[name], data.layout.find(position)
    return other if other and not any(_live(data, word)) else word


def with_geometry(data: Dataset, placed: Placed, geometry: Geometry) -> Placed:
    shot, channel = _numbering(data, "fldr", "RecNum"), _numbering(data, "tracf", "TrcNum")
    channels = _live(data, channel)
    if channels and not any(channels) and (geometry.spread or geometry.receivers):
        raise data.notes.error(
            f"{channel.name} is 0 in its first traces, so they cannot be matched with receivers; "
            "number each shot's channels from 1 in that word"
        )
    if geometry.spread:
        return _from_spread(data, placed, geometry.spread, shot, channel)
    return _from_tables(data, placed, geometry, shot, channel)


def _from_spread(
    data: Dataset, placed: Placed, spread: Sequence[float], shot: Word, channel: Word
) -> Placed:
    near, step, shot_step = spread
    shots = [number for number, _ in groupby(_live(data, shot))] or [0]
    numbering: Shot = {"word": data.word_plan(shot)}
    channels = _live(data, channel)
    if data.storage.parts and len(shots) == 1 and len(set(channels)) < len(channels):
        data.notes.notice(f"{shot.name} does not change, so each file is taken as the next shot")
        numbering, shots = {"files": data.file_starts}, [1]
    is_in_shots = len(set(shots)) == len(shots) < data.storage.probed_traces / 2
    for one, other in pairwise(shots) if is_in_shots else ():
        if other != one + 1:
            data.notes.warn(
                f"{shot.name} goes from {one:.12g} to {other:.12g}, so the source moves "
                f"{other - one:.12g} times {option('shot_step')}; if it did not, give "
                f"{option('sources')}"
            )
            break
    stations = placed.plan | {
        "stations": {
            "shot": numbering,
            "channel": data.word_plan(channel),
            "layout": {
                "spread": {
                    "first_shot": shots[0] if is_in_shots else min(shots),
                    "shot_step": shot_step,
                    "near": near,
                    "step": step,
                }
            },
        }
    }
    _warn_of_rounding(data, spread)
    return replace(placed, plan=stations, has_geometry=True)


def _from_tables(
    data: Dataset, placed: Placed, geometry: Geometry, shot: Word, channel: Word
) -> Placed:
    from ...tables import stations, survey

    sources = stations.read_sources(geometry.sources) if geometry.sources else None
    receivers = stations.read_receivers(geometry.receivers) if geometry.receivers else None
    relations = stations.read_relations(geometry.relations) if geometry.relations else None
    files = [part.path or data.storage.source.path for part in data.storage.files]
    found = survey.joined(sources, receivers, relations, files)
    for table, keyword, names in ((sources, "sources", "sx sy"), (receivers, "receivers", "gx gy")):
        if table:
            _review_table(data, table, sources or table)
        elif not any(any(_live(data, data.layout[name])) for name in names.split()):
            data.notes.warn(f"its first {keyword} all lie at 0, 0; give {option(keyword)} too")
    plan = placed.plan | {
        "stations": {
            "shot": {"files": data.file_starts}
            if found.is_by_file
            else {"word": data.word_plan(shot)},
            "channel": data.word_plan(channel),
            "layout": {"tables": found.tables},
        }
    }
    tables = {
        "source": geometry.sources,
        "receiver": geometry.receivers,
        "relation": geometry.relations,
    }
    names_of = {lack: printable(path) for lack, path in tables.items() if path}
    return replace(placed, plan=plan, has_geometry=True, tables=names_of, lines=found.lines)


def _review_table(data: Dataset, table: Stations, first: Stations) -> None:
    _warn_of_rounding(data, [*table.column("x", 0), *table.column("y", 0)])
    for units, name in ((data.header.units, data.name), (first.units, first.text.name)):
        if table.units and units and table.units != units:
            data.notes.about(table.text.name).warn(
                f"is in {table.units}, and {name} says {units}; its lengths are used as they "
                f"stand, so give velocities and bins in {table.units}"
            )


def _warn_of_rounding(data: Dataset, lengths: Sequence[float]) -> None:
    if data.layout["sx"].scalar is None and not all(map(float.is_integer, map(float, lengths))):
        exact = " (bins and offsets for moveout are found first)" if data.storage.lead else ""
        data.notes.warn(
            f"its headers hold whole units, so the positions are rounded{exact}; to keep them, "
            "convert it to SEG-Y first"
        )
