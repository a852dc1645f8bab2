"""Reads the positions of sources and receivers, from a table, from SPS or from UKOOA P1/90."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import compress, pairwise

from ..errors import option
from ..values import Value, replace
from . import p190, sps, titles
from .given import TableSource
from .named_table import Columns, NamedTable
from .places import ANGLES, SCALED, read_places
from .ranking import FILLERS, words_of
from .text import Text, quoted, survey_text

#: What the roles of a trace's two ends start with.
ENDS = ("source ", "receiver ")
#: What a log may say of each shot's spread.
_SPREAD = ["first station", "last station", "first channel", "last channel"]


class _Log(NamedTable):
    _ranking = titles.LogRanking


class Stations(Value):
    text: Text
    columns: Columns
    is_sps: bool = False
    #: "metres" or "feet", if it says.
    units: str | None = None
    #: Where it has no field records: the words that may hold its points, the likelier first.
    point_words: Sequence[str] = ("ep",)
    warnings: Sequence[str] = ()
    #: The datum of its angles, if it says.
    datum: p190.GeodeticDatum | None = None
    #: The numbers under titles that are not known, if it lacks the first stations that it needs.
    unknown: Mapping[str, Sequence[float]] = {}

    def column(self, role: str, usual: float = math.nan) -> list[float]:
        return self.columns.numbers.get(role) or [usual] * len(self.columns.lines)

    @property
    def is_towed(self) -> bool:
        """Whether these receivers have a place for each shot, as those of a streamer do."""
        return {"point", "channel"} <= self.columns.numbers.keys()

    def points(self, end: str = "") -> list[complex]:
        return list(map(complex, self.column(f"{end}x"), self.column(f"{end}y", 0)))

    def by_station(self) -> tuple[list[float], list[str], list[float], list[float]]:
        """Returns the columns of each receiver's number, line, X and Y."""
        numbers = self.column("point" if self.is_sps else "station")
        lines = self.columns.words.get("line") or [""] * len(numbers)
        return numbers, lines, self.column("x"), self.column("y", 0)

    @property
    def blank_elevations(self) -> list[complex]:
        """The places whose elevation is left out, where others of their kind have one."""
        places: list[complex] = []
        for end in ("", *ENDS):
            is_blank = list(map(math.isnan, self.columns.numbers.get(f"{end}elevation", ())))
            if any(is_blank) and not all(is_blank):
                places += compress(self.points(end), is_blank)
        return places


def read_sources(path: TableSource, *, needs_stations: bool) -> Stations:
    """`needs_stations` says that nothing else tells where each shot's channels lie."""
    text = survey_text(path)
    p190.refuse_p111(text)
    if p190.is_p190(text):
        units, datum = p190.units_of(text), p190.datum_of(text)
        return Stations(text, p190.read_sources(text), False, units, ("ep", "fldr"), datum=datum)
    if sps.is_sps(text):
        return Stations(text, sps.read_sps(text, "S"), True, sps.units_of(text), ("fldr", "ep"))
    optional = ["y", "elevation", "depth", "first station"]
    hint = f"name them shot (or file) and x, and any of {', '.join(optional)}"
    table = _Log(text, titles.SOURCES, hint, ["shot", "x", *optional])
    key = next((role for role in ("file", "shot", "point") if role in table), "shot")
    others = ["depth", "uphole", "last shot", *(["shot"] if key == "file" else [])]
    others += _SPREAD if needs_stations else []
    is_by_station = "point" in table and not any(role in table for role in ("x", "y", *ANGLES))
    if is_by_station:
        _refuse_unused(text, table, {"skid", "offset"}, "give each shot's x and y")
        found = _positions(text, table, [key], [*others, "point", "elevation"], ends=())
        numbers = dict(found.columns.numbers)
        numbers["station"] = numbers["point"] if key == "point" else numbers.pop("point")
        found = replace(found, columns=replace(found.columns, numbers=numbers))
    else:
        found = _positions(text, table, [key], others)
    return _with_spread_doubts(found, table) if needs_stations else found


def _refuse_unused(text: Text, table: NamedTable, words: set[str], remedy: str) -> None:
    """Refuses a column whose title has one of these words, unless it is all blanks and zeros."""
    for place, title in table.unused.items():
        if words.intersection(words_of(title)) and "".join(table.cells_at(place)).strip("0.,-"):
            raise text.error(
                table.header_line,
                f"{quoted(title)} would change the geometry, and cannot be used; {remedy}, or "
                "remove that column",
            )


def _with_spread_doubts(sources: Stations, table: NamedTable) -> Stations:
    """Returns them with the columns that might say where the spread lies, if no other does."""
    text = sources.text
    remedy = f"give each channel's place with {option('relations')} or {option('positions')}"
    _refuse_unused(text, table, {"gap", "gaps"}, remedy)
    if "first station" in table:
        return sources
    for place, title in table.unused.items():
        subject = titles.spread_subject(title)
        is_place = (
            subject and subject[1] == "position" and {"offset", "time"}.isdisjoint(words_of(title))
        )
        if is_place and len(set(table.numbers_at(place))) > 1:
            raise text.error(
                table.header_line,
                f"{quoted(title)} moves the spread, and only stations can do that; add a column "
                f"named 'first station', or {remedy}",
            )
    # A title such as `No.` only counts the rows.
    unknown = {at: own for at, own in table.unknown.items() if set(words_of(own)) - FILLERS}
    return replace(sources, unknown={own: table.numbers_at(at) for at, own in unknown.items()})


def read_receivers(path: TableSource) -> Stations:
    text = survey_text(path)
    p190.refuse_p111(text)
    if p190.is_p190(text):
        return Stations(text, p190.read_receivers(text), False, p190.units_of(text))
    if sps.is_sps(text):
        return Stations(text, sps.read_sps(text, "R"), True, sps.units_of(text))
    hint = "name them station and x, and any of y and elevation"
    table = NamedTable(text, titles.RECEIVERS, hint, ["station", "x", "y", "elevation"])
    if "channel" in table and "station" not in table:
        found = _positions(text, table, ["channel"], ["depth"])
        numbers = {
            role.replace("channel", "station"): n for role, n in found.columns.numbers.items()
        }
        return replace(found, columns=replace(found.columns, numbers=numbers))
    found = _positions(text, table, ["station"], ["depth", "channel"])
    if not table.header_line and "y" not in table:
        _refuse_turns(found)
    return found


def _refuse_turns(receivers: Stations) -> None:
    """A distance along a line never turns back, as the elevations in such a bare list do."""
    rows = sorted(
        zip(
            receivers.column("station"), receivers.column("x"), receivers.columns.lines, strict=True
        )
    )
    steps = [(other[1] > one[1], other[2]) for one, other in pairwise(rows) if other[1] != one[1]]
    for rises, line in steps:
        if rises != steps[0][0]:
            raise receivers.text.error(
                line,
                "its second column turns back here, as elevations do, and is taken for x; give "
                "each station's x under a header row that names the columns",
            )


def read_traces(path: TableSource) -> Stations:
    text = survey_text(path)
    p190.refuse_p111(text)
    hint = "name them ffid, chan, sou_x, sou_y, sou_elev, rec_x, rec_y and rec_elev"
    table = NamedTable(text, titles.TRACES, hint)
    return _positions(
        text, table, ["shot", "channel"], ["source depth", "cable", *SCALED], ends=ENDS
    )


def read_relations(path: TableSource) -> Stations:
    text = survey_text(path)
    if not sps.is_sps(text):
        raise text.error(
            text.lines[-1][0],
            "this is no record of an SPS X file; in a table of sources, a column named "
            "'first station' says where each shot's channels lie",
        )
    return Stations(text, sps.read_sps(text, "X"), is_sps=True)


def _positions(
    text: Text, table: NamedTable, keys: list[str], others: list[str], ends: Sequence[str] = ("",)
) -> Stations:
    found = read_places(text, table, keys, others, ends=ends)
    return Stations(text, found.columns, False, found.units, warnings=found.warnings)
