"""Gives an input's traces their positions, from tables or from a regular spread."""

from __future__ import annotations

import os
from itertools import groupby, pairwise

from ...errors import Notes, option, plural, printable
from ...formats.dataset import Dataset, Placed
from ...formats.layout import Word
from ...values import replace
from .positions import Geometry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ...schema import Layout, Shot, WordPlan
    from ...tables.stations import Stations

#: Positions within this span, and this many spans from 0, are no lengths.
_SPAN_IN_DEGREES, _SPANS_AWAY = 0.5, 10
#: No station lies so many times the survey's reach, and this length more, from its middle.
_FAR, _LEAST_FAR = 50, 20_000
_SAMPLED_POINTS = 500


def with_geometry(data: Dataset, placed: Placed, geometry: Geometry) -> Dataset:
    shot, channel = _numbering(data, "fldr", "RecNum"), _numbering(data, "tracf", "TrcNum")
    channels = data.live_values(channel)
    if channels and not any(channels) and (geometry.spread or set(geometry.tables) - {"sources"}):
        raise data.notes.error(
            f"{channel.name} is 0 in its first traces, so they cannot be matched with receivers; "
            "number each shot's channels from 1 in that word, or name theirs with "
            f"{option('words')}"
        )
    placed = replace(placed, has_geometry=True, keys=[shot, channel])
    if geometry.tables:
        return _from_tables(data, placed, geometry)
    return replace(data, placed=_from_spread(data, placed, geometry.spread))


def _numbering(data: Dataset, name: str, position: str) -> Word:
    """Returns the word that numbers shots or channels. USP data without them has its own."""
    word, other = data.layout[name], data.layout.find(position)
    return other if other and not any(data.live_values(word)) else word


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
        _warn_of_text_order(data)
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
    _warn_of_rounding(data, spread)
    first = shots[0] if is_in_shots else min(shots)
    layout: Layout = {
        "spread": {"first_shot": first, "shot_step": shot_step, "near": near, "step": step}
    }
    return _laid_out(data, placed, layout, is_by_file=is_by_file)


def _warn_of_text_order(data: Dataset) -> None:
    """A shell puts 10 before 2. Its order also goes by the locale, so only the numbers count."""
    import re

    names = [os.path.basename(part.path or "") for part in data.storage.parts]
    numbers = [tuple(map(int, re.findall("[0-9]{1,18}", name))) for name in names]
    if numbers in (sorted(numbers), sorted(numbers, reverse=True)):
        return
    at = next(at for at in range(1, len(names)) if numbers[at] < numbers[at - 1])
    data.notes.warn(
        f"{printable(names[at])} follows {printable(names[at - 1])}, and the files' order sets "
        "the shots' positions; name them in the order of shooting, as ls -v lists them"
    )


def _read_tables(geometry: Geometry) -> dict[str, Stations]:
    from ...tables import stations

    names = geometry.tables
    needs_stations = "receivers" in names and "relations" not in names
    readers: dict[str, Callable[[str], Stations]] = {
        "sources": lambda path: stations.read_sources(path, needs_stations=needs_stations),
        "receivers": stations.read_receivers,
        "relations": stations.read_relations,
        "positions": stations.read_traces,
    }
    return {keyword: readers[keyword](path) for keyword, path in names.items()}


def _from_tables(data: Dataset, placed: Placed, geometry: Geometry) -> Dataset:
    from ...tables import survey

    tables, crs = _projected(data, _read_tables(geometry), placed.crs)
    points = [table for keyword, table in tables.items() if keyword != "relations"]
    units = next(filter(None, (table.units for table in points)), data.header.units)
    for table in points:
        _review_table(data, table, points[0])
    blanks = [
        f"{table.text.name} has no elevation in {plural(len(lines), 'row')}, from line {lines[0]}"
        for table in points
        if (lines := table.blank_elevations)
    ]
    placed = replace(placed, crs=crs, blank_elevations=blanks)
    data = replace(data, header=replace(data.header, units=units))
    if traces := tables.get("positions"):
        placed = replace(placed, tables=dict.fromkeys(("source", "relation"), traces.text.name))
        layout: Layout = {"traces": survey.trace_rows(traces)}
        return replace(data, placed=_laid_out(data, placed, layout, is_by_file=False))

    _warn_of_missing_end(data, geometry)
    sources, spread = tables.get("sources"), list(geometry.spread)
    if spread:
        last = max(data.live_values(placed.keys[1]), default=1)
        spread.append(max(abs(spread[0]), abs(spread[0] + (last - 1) * spread[1])))
    files = [part.path or data.storage.source.path for part in data.storage.files]
    receivers, relations = tables.get("receivers"), tables.get("relations")
    found = survey.joined(
        *(sources, receivers, relations, files, spread, _point_words(data, tables)),
        points_fall=_points_fall(data),
    )
    if sources and found.key == "shot":
        _warn_of_file_numbers(data, sources)
    if receivers and not (found.tables["relations"] or found.tables["receiver_points"]):
        _warn_of_unused_points(data, receivers)
    if sources and found.key == "point":
        shot = _point_word(data, sources, found.shots, placed.keys[0])
        placed = replace(placed, keys=[shot, placed.keys[1]])
    names = {keyword.removesuffix("s"): table.text.name for keyword, table in tables.items()}
    placed = replace(placed, tables=names, lines=found.lines, lost_points=found.lost_points)
    placed = _laid_out(data, placed, {"tables": found.tables}, is_by_file=found.key == "file")
    return replace(data, placed=placed)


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


def _warn_of_file_numbers(data: Dataset, sources: Stations) -> None:
    names, shots = sources.columns.words.get("file", []), sources.columns.numbers.get("shot")
    if shots and names and all(map(str.isdecimal, names)) and list(map(float, names)) != shots:
        data.notes.about(sources.text.name).warn(
            "its rows go by shot; if its file numbers are the field records, name that column ffid"
        )


def _warn_of_unused_points(data: Dataset, receivers: Stations) -> None:
    points = data.live_values(data.layout["rpoint"]) if "rpoint" in data.layout else []
    is_listed = any(points) and set(points) <= set(receivers.column("station"))
    if is_listed and points != data.live_values(data.layout["tracf"]):
        data.notes.warn(
            f"channel n is put at station n of {receivers.text.name}, and not at its recorded "
            f"point; give {option('sources')} a column of first stations, or use SPS"
        )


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


def _warn_of_missing_end(data: Dataset, geometry: Geometry) -> None:
    for keyword, names in (("sources", "sx sy"), ("receivers", "gx gy")):
        is_given = keyword in geometry.tables or geometry.spread
        if not is_given and not any(any(data.live_values(data.layout[n])) for n in names.split()):
            data.notes.warn(f"its first {keyword} all lie at 0, 0; give {option(keyword)} too")


def _review_table(data: Dataset, table: Stations, first: Stations) -> None:
    notes, numbers = data.notes.about(table.text.name), table.columns.numbers
    for warning in table.warnings:
        notes.warn(warning)
    x, y = (
        [n for role in numbers if role.split()[-1] == axis for n in numbers[role]] for axis in "xy"
    )
    _warn_of_rounding(data, [*x, *y])
    span = max(max(x) - min(x), max(y) - min(y)) if y else 0
    is_small = 0 < span < _SPAN_IN_DEGREES and max(abs(x[0]), abs(y[0])) > _SPANS_AWAY * span
    if is_small and abs(x[0]) <= 360 and abs(y[0]) <= 180:
        notes.warn(
            f"its X and Y span only {span:.2g}, so they seem to be degrees; name those columns "
            "longitude and latitude to have them projected"
        )
    _warn_of_far_points(notes, table, first)
    for units, name in ((data.header.units, data.name), (first.units, first.text.name)):
        if table.units and units and table.units != units:
            notes.warn(
                f"is in {table.units}, and {name} says {units}; its lengths are used as they "
                f"stand, so give velocities and bins in {table.units}"
            )


def _extent(points: Sequence[complex]) -> tuple[complex, float]:
    """Returns the middle of some points, and how far most of them lie from it."""
    some = points[:: len(points) // _SAMPLED_POINTS + 1]
    x, y = (sorted(own)[len(some) // 2] for own in ([p.real for p in some], [p.imag for p in some]))
    distances = sorted(abs(point - complex(x, y)) for point in some)
    return complex(x, y), distances[(len(some) - 1) * 3 // 4]


def _warn_of_far_points(notes: Notes, table: Stations, first: Stations) -> None:
    if "x" not in table.columns.numbers:
        return
    points = table.points()
    middle, reach = _extent(points)
    distances = [abs(point - middle) for point in points]
    if reach and (most := max(distances)) > _FAR * reach + _LEAST_FAR:
        notes.warn(
            f"line {table.columns.lines[distances.index(most)]}: this point lies {most:.0f} from "
            "the others; look for a mistyped or cut coordinate"
        )
    other, other_reach = (middle, reach) if first is table else _extent(first.points())
    if (gap := abs(middle - other)) > _FAR * (reach + other_reach) + _LEAST_FAR:
        notes.warn(
            f"its points lie {gap:.0f} from those of {first.text.name}; give both the same columns "
            "and coordinate system"
        )


def _warn_of_rounding(data: Dataset, lengths: Sequence[float]) -> None:
    if data.layout["sx"].scalar is None and not all(map(float.is_integer, map(float, lengths))):
        exact = " (bins and offsets for moveout are found first)" if data.storage.lead else ""
        data.notes.warn(
            f"its headers hold whole units, so the positions are rounded{exact}; to keep them, "
            "convert it to SEG-Y first"
        )
