"""Reports what looks wrong in tables of positions, or in the way that they meet the data."""

from __future__ import annotations

import os

from ...errors import Notes, option, printable
from ...formats.dataset import Dataset
from .positions import Geometry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...tables.stations import Stations

#: Positions within this span or this near each other, and this many spans from 0, are no lengths.
_SPAN_IN_DEGREES, _STEP_IN_DEGREES, _SPANS_AWAY = 0.5, 0.01, 10
#: No station lies so many times the survey's reach, and this length more, from its middle.
_FAR, _LEAST_FAR = 50, 20_000
_SAMPLED_POINTS = 500
#: Shots beside a line along Y = 0 lie within this share of its length.
_BESIDE = 0.05


def review_file_order(data: Dataset) -> None:
    """A shell puts 10 before 2. Its order also goes by the locale, so only the numbers count."""
    import re

    names = [os.path.basename(part.path or "") for part in data.storage.parts]
    numbers = [tuple(map(int, re.findall("[0-9]{1,18}", name))) for name in names]
    if numbers in (sorted(numbers), sorted(numbers, reverse=True)):
        return
    at = next(at for at in range(1, len(names)) if numbers[at] < numbers[at - 1])
    cause = (
        f"{printable(names[at])} follows {printable(names[at - 1])}, and the files' order sets "
        "the shots' positions; name them in the order of shooting, as ls -v lists them"
    )
    by_length: dict[int, list[tuple[int, ...]]] = {}
    for name, own in zip(names, numbers, strict=True):
        by_length.setdefault(len(name), []).append(own)
    # Any other order is the user's own.
    if all(own == sorted(own) for own in by_length.values()):
        raise data.notes.error(f"{cause}, or give {option('sources')} a row for each file")
    data.notes.warn(cause)


def warn_of_file_numbers(data: Dataset, sources: Stations) -> None:
    names, shots = sources.columns.words.get("file", []), sources.columns.numbers.get("shot")
    if shots and names and all(map(str.isdecimal, names)) and list(map(float, names)) != shots:
        data.notes.about(sources.text.name).warn(
            "its rows go by shot; if its file numbers are the field records, name that column ffid"
        )


def refuse_unused_points(data: Dataset, receivers: Stations) -> None:
    """Refuses to count stations from the first, where the traces name others of the table."""
    points = data.live_values(data.layout["rpoint"]) if "rpoint" in data.layout else []
    is_listed = any(points) and set(points) <= set(receivers.column("station"))
    if is_listed and points != data.live_values(data.layout["tracf"]):
        raise data.notes.error(
            f"channel n would be put at station n of {receivers.text.name}, and not at its "
            f"recorded point; give {option('sources')} a column of first stations, or use SPS"
        )


def review_missing_end(data: Dataset, geometry: Geometry) -> None:
    for keyword, names in (("sources", "sx sy"), ("receivers", "gx gy")):
        is_given = keyword in geometry.tables or geometry.spread
        if not is_given and not any(any(data.live_values(data.layout[n])) for n in names.split()):
            cause = f"its first {keyword} all lie at 0, 0; give {option(keyword)} too"
            # A source may stay at the origin, but a spread of channels cannot.
            if keyword == "receivers" and len(set(data.live_values(data.shot_and_channel[1]))) > 1:
                raise data.notes.error(cause)
            data.notes.warn(cause)


def review_table(data: Dataset, table: Stations) -> None:
    notes, numbers = data.notes.about(table.text.name), table.columns.numbers
    for warning in table.warnings:
        notes.warn(warning)
    x, y = (
        [n for role in numbers if role.split()[-1] == axis for n in numbers[role]] for axis in "xy"
    )
    warn_of_rounding(data, [*x, *y])
    if y and not (table.units or data.overrides.units) and _seem_degrees(x, y):
        raise notes.error(
            "its X and Y seem to be degrees; name those columns longitude and latitude to have "
            f"them projected, or if they are lengths give {option('units')}"
        )
    _warn_of_far_points(notes, table)
    if table.units and data.header.units not in (None, table.units):
        notes.warn(
            f"is in {table.units}, and {data.name} says {data.header.units}; its lengths are used "
            f"as they stand, so give velocities and bins in {table.units}"
        )


def _seem_degrees(x: Sequence[float], y: Sequence[float]) -> bool:
    """Tells whether points lie far from 0 for their span, and too close together for lengths."""
    span = max(max(x) - min(x), max(y) - min(y))
    is_dense = span < max(_SPAN_IN_DEGREES, _STEP_IN_DEGREES * len(set(zip(x, y, strict=False))))
    is_away = 0 < _SPANS_AWAY * span < max(abs(x[0]), abs(y[0]))
    return is_dense and is_away and abs(x[0]) <= 360 and abs(y[0]) <= 180


def refuse_parted_ends(data: Dataset, tables: Sequence[Stations]) -> None:
    """Refuses tables that put the sources and the receivers in different places."""
    _refuse_lone_y(data, tables)
    first, *others = [table for table in tables if "x" in table.columns.numbers] or tables[:1]
    for table in others:
        (middle, reach), (other, other_reach) = _extent(table.points()), _extent(first.points())
        if (gap := abs(middle - other)) > _FAR * (reach + other_reach) + _LEAST_FAR:
            raise data.notes.about(table.text.name).error(
                f"its points lie {gap:.0f} from those of {first.text.name}; give both the same "
                "columns and coordinate system"
            )


def _refuse_lone_y(data: Dataset, tables: Sequence[Stations]) -> None:
    """Refuses a Y for one end alone, where that would leave the other end far off at 0."""
    from ...tables.stations import ENDS

    ends = [(t, end) for t in tables for end in ("", *ENDS) if f"{end}x" in t.columns.numbers]
    given = [y for table, end in ends for y in table.columns.numbers.get(f"{end}y", ())]
    along = [x for table, end in ends for x in table.column(f"{end}x")]
    if not given or min(map(abs, given)) <= _BESIDE * (max(along) - min(along)):
        return
    for table, end in ends:
        has_own = all(any(data.live_values(data.layout[name])) for name in ("sy", "gy"))
        if f"{end}y" not in table.columns.numbers and not has_own:
            raise data.notes.about(table.text.name).error(
                f"has no {end}Y, and the other end's is about {given[0]:.12g}; add that column, "
                f"even if it is all 0{''.join(f' ({text})' for text in table.warnings)}"
            )


def _extent(points: Sequence[complex]) -> tuple[complex, float]:
    """Returns the middle of some points, and how far most of them lie from it."""
    some = points[:: len(points) // _SAMPLED_POINTS + 1]
    x, y = (sorted(own)[len(some) // 2] for own in ([p.real for p in some], [p.imag for p in some]))
    distances = sorted(abs(point - complex(x, y)) for point in some)
    return complex(x, y), distances[(len(some) - 1) * 3 // 4]


def _warn_of_far_points(notes: Notes, table: Stations) -> None:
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


def warn_of_rounding(data: Dataset, lengths: Sequence[float]) -> None:
    if data.layout["sx"].scalar is None and not all(map(float.is_integer, map(float, lengths))):
        exact = " (bins and offsets for moveout are found first)" if data.storage.lead else ""
        data.notes.warn(
            f"its headers hold whole units, so the positions are rounded{exact}; to keep them, "
            "convert it to SEG-Y first"
        )
