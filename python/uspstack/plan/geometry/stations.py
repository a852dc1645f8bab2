"""Gives an input's traces their positions, from tables or from a regular spread."""

from __future__ import annotations

from itertools import groupby, pairwise

from ...errors import option
from ...formats.dataset import Dataset, Placed
from ...formats.layout import Word
from ...formats.words import FOOT
from ...values import replace
from ..preview import previewed
from . import doubts
from .positions import Geometry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ...schema import Layout, Shot, WordPlan
    from ...tables.given import TableSource
    from ...tables.stations import Stations
    from ..runner import Runner

_LENGTHS = ("x", "y", "elevation", "depth")


def with_geometry(run: Runner, data: Dataset, placed: Placed, geometry: Geometry) -> Dataset:
    shot, channel = data.shot_and_channel
    channels = data.live_values(channel)
    if channels and not any(channels) and (geometry.spread or set(geometry.tables) - {"sources"}):
        data, placed = _with_channels_counted(data, placed)
        shot, channel = data.shot_and_channel
    placed = replace(placed, has_geometry=True, keys=[shot, channel])
    if geometry.tables:
        return _from_tables(data, placed, geometry)
    placed = _from_spread(data, placed, geometry.spread)
    if placed.plan["stations"] and "word" in placed.plan["stations"]["shot"]:
        _refuse_numbers_that_start_again(run, data, placed.keys)
    return replace(data, placed=placed)


def _with_channels_counted(data: Dataset, placed: Placed) -> tuple[Dataset, Placed]:
    """Numbers the channels of each file from 1, if each file is known to hold one shot."""
    sizes = {part.traces for part in data.storage.files}
    if sizes != {data.header.record_size} or data.storage.is_ragged:
        raise data.notes.error(
            f"{data.shot_and_channel[1].name} is 0 in its first traces, so they cannot be matched "
            "with receivers; number each shot's channels from 1 in that word, or name theirs with "
            f"{option('words')}"
        )
    data.notes.notice("its channels have no numbers, so they are counted from 1 in each file")
    counting = data.word_plan(data.layout["tracf"]), data.file_starts
    placed = replace(placed, plan=placed.plan | {"channels": counting})
    return previewed(replace(data, placed=placed)), placed


def _refuse_numbers_that_start_again(run: Runner, data: Dataset, keys: Sequence[Word]) -> None:
    """A shot's number gives its place, so two shots of one number would lie on each other."""
    traces = list(zip(*map(data.live_values, keys), strict=True))
    if data.storage.parts and not data.storage.is_ragged:
        later = [start for start in data.file_starts if start >= data.storage.probed_traces]
        found = run.values_at(data, keys, later) if later else []
        traces += zip(found[::2], found[1::2], strict=True)
    last_runs: dict[tuple[float, ...], int] = {}
    for number, (shot, own) in enumerate(groupby(traces, key=lambda trace: trace[0])):
        # Several components, or repeats, may share a number while they follow each other.
        if any(last_runs.setdefault(trace, number) != number for trace in own):
            raise data.notes.error(
                f"{keys[0].name} {shot:.12g} comes again after other shots, and "
                f"{option('shot_step')} would put both in one place; renumber them, or give "
                f"{option('sources')} a row for each file"
            )


def _laid_out(data: Dataset, placed: Placed, layout: Layout, *, is_by_file: bool) -> Placed:
    shot, channel = map(data.word_plan, placed.keys)
    numbering: Shot = {"files": data.file_starts} if is_by_file else {"word": shot}
    return replace(
        placed,
        plan=placed.plan | {"stations": {"shot": numbering, "channel": channel, "layout": layout}},
    )


def _from_spread(data: Dataset, placed: Placed, spread: Sequence[float]) -> Placed:
    (near, step, shot_step), (shot, channel) = spread, placed.keys
    shots = [number for number, _ in groupby(data.live_values(shot))] or [0]
    channels = data.live_values(channel)
    is_by_file = bool(data.storage.parts) and len(shots) == 1 and len(set(channels)) < len(channels)
    if is_by_file:
        data.notes.notice(f"{shot.name} does not change, so each file is taken as the next shot")
        doubts.review_file_order(data)
        shots = [1]
    is_in_shots = len(set(shots)) == len(shots) < data.storage.probed_traces / 2
    for one, other in pairwise(shots) if is_in_shots else ():
        if other != one + 1:
            data.notes.warn(
                f"{shot.name} goes from {one:.12g} to {other:.12g}, so the source moves "
                f"{other - one:.12g} times {option('shot_step')}; if it did not, give "
                f"{option('sources')}"
            )
            break
    doubts.warn_of_rounding(data, spread)
    first = shots[0] if is_in_shots else min(shots)
    layout: Layout = {
        "spread": {"first_shot": first, "shot_step": shot_step, "near": near, "step": step}
    }
    return _laid_out(data, placed, layout, is_by_file=is_by_file)


def _read_tables(geometry: Geometry) -> dict[str, Stations]:
    from ...tables import stations

    names = geometry.tables
    needs_stations = "receivers" in names and "relations" not in names
    readers: dict[str, Callable[[TableSource], Stations]] = {
        "sources": lambda path: stations.read_sources(path, needs_stations=needs_stations),
        "receivers": stations.read_receivers,
        "relations": stations.read_relations,
        "positions": stations.read_traces,
    }
    return {keyword: readers[keyword](path) for keyword, path in names.items()}


def _from_tables(data: Dataset, placed: Placed, geometry: Geometry) -> Dataset:
    from ...tables import cables, logs, survey

    tables, crs = _projected(data, _read_tables(geometry), placed.crs)
    channels = data.storage.column(placed.keys[1])
    tables = {keyword: cables.counted_through(own, channels) for keyword, own in tables.items()}
    if "sources" in tables:
        tables["sources"] = logs.at_their_stations(tables["sources"], tables.get("receivers"))
    units = _unit_of(data, tables, geometry)
    tables = {keyword: _in_unit(data, table, units) for keyword, table in tables.items()}
    points = [table for keyword, table in tables.items() if keyword != "relations"]
    for table in points:
        doubts.review_table(data, table)
    blanks = [place for table in points for place in table.blank_elevations]
    placed = replace(placed, crs=crs, blank_elevations=blanks)
    data = replace(data, header=replace(data.header, units=units))
    if traces := tables.get("positions"):
        placed = replace(placed, tables=dict.fromkeys(("source", "relation"), traces.text.name))
        layout: Layout = {"traces": survey.trace_rows(traces)}
        doubts.refuse_parted_ends(data, points)
        return replace(data, placed=_laid_out(data, placed, layout, is_by_file=False))

    doubts.review_missing_end(data, geometry)
    sources, spread = tables.get("sources"), list(geometry.spread)
    if spread:
        last = max(data.live_values(placed.keys[1]), default=1)
        spread.append(max(abs(spread[0]), abs(spread[0] + (last - 1) * spread[1])))
    files = [part.path or data.storage.source.path for part in data.storage.files]
    receivers, relations = tables.get("receivers"), tables.get("relations")
    found = survey.joined(
        *(sources, receivers, relations, files, spread, _point_words(data, tables)),
        points_fall=_points_fall(data),
        channels=max(channels, default=None) if _shows_a_whole_shot(data, channels) else None,
    )
    doubts.refuse_parted_ends(data, points)
    if sources and found.key == "shot":
        doubts.warn_of_file_numbers(data, sources)
    if receivers and not (found.tables["relations"] or found.tables["receiver_points"]):
        doubts.refuse_unused_points(data, receivers)
    if sources and found.key == "point":
        shot = _point_word(data, sources, found.shots, placed.keys[0])
        placed = replace(placed, keys=[shot, placed.keys[1]])
    names = {keyword.removesuffix("s"): table.text.name for keyword, table in tables.items()}
    placed = replace(placed, tables=names, lines=found.lines, lost_points=found.lost_points)
    placed = replace(
        placed, receivers=receivers.by_station() if receivers and not receivers.is_towed else None
    )
    placed = _laid_out(data, placed, {"tables": found.tables}, is_by_file=found.key == "file")
    return replace(data, placed=placed)


def _shows_a_whole_shot(data: Dataset, channels: Sequence[float]) -> bool:
    """Tells whether the channel numbers of the first traces start again, or are all there are."""
    return len(set(channels)) < len(channels) or len(channels) == data.traces


def _unit_of(data: Dataset, tables: dict[str, Stations], geometry: Geometry) -> str | None:
    """Returns the first unit that a table states, unless an end stays as the headers have it."""
    own = next(filter(None, (table.units for table in tables.values())), None)
    is_whole = geometry.spread or "positions" in tables or {"sources", "receivers"} <= tables.keys()
    # USP says feet where it says nothing.
    is_stated = data.overrides.units or not (
        is_whole or data.format.fixed_records or data.lacks_coordinates
    )
    return (data.header.units or own) if is_stated else (own or data.header.units)


def _in_unit(data: Dataset, table: Stations, units: str | None) -> Stations:
    """Returns the table with its lengths converted, if it says that it is in the other unit."""
    if table.units in (None, units):
        return table
    data.notes.about(table.text.name).notice(f"its {table.units} are converted to {units}")
    factor = FOOT if table.units == "feet" else 1 / FOOT
    numbers = {
        role: [factor * n for n in column] if role.split()[-1] in _LENGTHS else column
        for role, column in table.columns.numbers.items()
    }
    return replace(table, columns=replace(table.columns, numbers=numbers), units=units)


def _projected(
    data: Dataset, tables: dict[str, Stations], crs: str | None
) -> tuple[dict[str, Stations], str | None]:
    """Returns the tables with lengths for any angles, and the coordinate system."""
    angular = {
        keyword: table
        for keyword, table in tables.items()
        if any(role.endswith("longitude") for role in table.columns.numbers)
    }
    if not angular:
        return tables, crs
    from .projecting import Projector

    projector = Projector(crs)
    for keyword, table in angular.items():
        tables = tables | {keyword: projector.stations(table, data.notes.about(table.text.name))}
    return tables, projector.crs


def _point_words(data: Dataset, tables: dict[str, Stations]) -> dict[str, list[WordPlan]]:
    """Returns the words that find each SPS file's rows, where headers name their stations."""
    if "relations" in tables or "rpoint" not in data.layout:
        return {}
    return {
        keyword: [data.word_plan(data.layout[keyword[0] + n]) for n in ("line", "point", "index")]
        for keyword, table in tables.items()
        if table.is_sps and any(data.live_values(data.layout[f"{keyword[0]}point"]))
    }


def _points_fall(data: Dataset) -> bool:
    """Tells whether the source points count down as the field records count up."""
    if not (word := data.layout.find("ep")):
        return False
    pairs = sorted(zip(data.live_values(data.layout["fldr"]), data.live_values(word), strict=True))
    return bool(pairs) and pairs[-1][1] < pairs[0][1]


def _point_word(data: Dataset, sources: Stations, points: set[float], record: Word) -> Word:
    """Returns the word that holds the source point: the first that the table can serve."""
    named = (record if name == "fldr" else data.layout.find(name) for name in sources.point_words)
    words = [word for word in named if word and (word is record or any(data.live_values(word)))]
    if not words:
        raise data.notes.error(
            f"has no source points (ep), which {sources.text.name} goes by; if those are field "
            f"records name their column shot, or else name their word with {option('words')}"
        )
    return next((word for word in words if set(data.live_values(word)) <= points), words[0])
