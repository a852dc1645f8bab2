"""Picks and mutes in a table: which column is which, and in what unit."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from itertools import groupby, pairwise

from ..values import replace
from . import units
from .picks import NAMED_KEY, RATIO, Function, Functions, Key, Picks, Quantity
from .text import Text, quoted
from .text_table import TextTable

_TIMES = "twt > time times > t?? ms?? tms timems twtms > tps pstime > tnmo tmute"
_TIMES += " > owt onewaytime > seconds??"
_VELOCITIES = "vnmo > vstack vstk > vrms > velocity vel > vp > v?? vavg > value?? values?? val??"
_RATIOS = "vsvp > vpvs > ratio > gamma g??"
_CDPS, _SHOTS = "cdp > cmp > ccp > dphind > bin??", "fldr > ffid > shot"
_RECORDS = f"{_CDPS} > record records > rec recnum > station > {_SHOTS}"
_CHANNELS = "channel > chan > tracf > trace?? > receiver?? > geophone??"
_KEYS = {
    "inline": "inline iline il inl linind > line??",
    "crossline": "crossline xline xl crl",
    "x": "cdpx cmpx xcdp xcmp > x > easting east",
    "y": "cdpy cmpy ycdp ycmp > y > northing north",
}
_OTHER_QUANTITIES = {
    "depth": "depth > z > tvd",
    "interval": "vint > interval intervalvelocity > vi dix",
}
# No record is this long, so Seismic Unix's names over larger numbers hold ms.
_MOST_SECONDS = 100

_Rows = Sequence[tuple[int, dict[str, float]]]


def _key_roles(table: TextTable, known_keys: Sequence[str]) -> list[str]:
    """Returns the roles of the columns that place each function, preferring the data's own keys."""
    offered = {
        "inline": ["inline", "crossline"] if "inline" in table and "crossline" in table else [],
        "cdp": ["record"] if "record" in table else [],
        "x": [role for role in ("x", "y") if role in table and "x" in table],
    }
    # In 3D, each line may have the same CDP numbers, and neighbours in number lie far apart.
    if (offered["inline"] and NAMED_KEY not in known_keys and len(table.values("inline")) > 1) or (
        offered["inline"] and offered["x"] and "x" in known_keys
    ):
        del offered["cdp"]
    known = [roles for key, roles in offered.items() if roles and key in known_keys]
    lone = [role for role in ("crossline", "inline", "y") if role in table][:1]
    return [*known, *filter(None, offered.values()), lone][0]


def _key_names(table: TextTable, roles: list[str]) -> list[str]:
    title = table.titles.get("record", "")
    for name, words in (("cdp", _CDPS), ("shot", _SHOTS)) if roles == ["record"] else ():
        if units.has(words.strip("?").replace(" > ", "|"), title):
            return [name]
    return roles


def _time_scale(text: Text, table: TextTable, rows: _Rows) -> tuple[float, str | None]:
    """What makes the times two-way ms, and their unit if the header says."""
    unit, is_one_way = units.time_unit(table, "time"), units.is_one_way(text, table)
    if not unit and units.has("tnmo|tmute", table.titles.get("time", "")):
        unit = "s" if max(row["time"] for _, row in rows) <= _MOST_SECONDS else "ms"
    return units.TIME_UNITS[unit or "ms"] * (2 if is_one_way else 1), unit


def _finish(
    functions: Functions, table: TextTable, roles: Sequence[str], keys: list[str], unit: str | None
) -> Picks:
    names = {"time": f"time in {unit or 'ms'}", "record": "key"}
    if units.has(units.ONE_WAY, table.titles.get("time", "")):
        names["time"] += " (doubled)"
    titles = [table.titles.get(role) for role in (*roles, *keys)]
    columns = [
        f"{quoted(title) if title else f'column {place}'} is {names.get(role, role)}"
        for place, (role, title) in enumerate(zip((*roles, *keys), titles, strict=True), 1)
    ]
    picks = functions.finish(", ".join(columns), has_unit=bool(unit))
    picks = replace(picks, keys=_key_names(table, keys))
    if picks.keys[-1:] not in (["cdp"], ["crossline"]):
        return picks

    def placed(function: Function) -> Function:
        position = table.spare_numbers(function.line, ["x", "y"])
        return replace(function, position=complex(*position)) if position else function

    return replace(picks, functions=list(map(placed, picks.functions)))


def _refuse_record_first(text: Text, rows: _Rows, order: str) -> None:
    """Read in the usual order, each row would be a function of its own."""
    numbers = [list(row.values()) for _, row in rows]
    runs = [list(run) for _, run in groupby(numbers, lambda row: row[0])]
    rises = all(a[1] < b[1] for run in runs for a, b in pairwise(run))
    is_odd = all(len(row) == 3 and row[0] > 0 for row in numbers) and len(runs) <= len(numbers) / 2
    if is_odd and rises and any(a[2] != b[2] for run in runs for a, b in pairwise(run)):
        raise text.error(
            rows[0][0],
            f"the columns seem to be cdp, {order}, and without a header their order is {order}, "
            f"cdp; name them in a header row, such as 'cdp {order.replace(',', '')}'",
        )


def read_pick_table(text: Text, quantity: Quantity, known_keys: Sequence[str]) -> Picks:
    values = [_RATIOS, _VELOCITIES] if quantity is RATIO else [_VELOCITIES, _RATIOS]
    roles = {"time": _TIMES, "value": " > ".join(values), "record": _RECORDS}
    table = TextTable(text, roles, required=2, others=_KEYS | _OTHER_QUANTITIES)
    units.is_one_way(text, table)
    factor, title = units.velocity_factor(text, table), table.titles.get("value", "")
    if quantity is not RATIO and units.has(r"gamma|ratio|vs\W?vp|vp\W?vs", title):
        raise text.error(
            table.header_line, f"{quoted(title)} is no velocity; check the file's name"
        )
    keys = _key_roles(table, known_keys)
    rows = list(table.rows(["time", "value", *keys], has_closers=True))
    if not table.titles:
        _refuse_record_first(text, rows, "time, velocity")
    scale, unit = _time_scale(text, table, rows)
    if quantity is RATIO:
        rows = _in_thousandths(text, rows, title)

    functions, unclosed = Functions(text, quantity), dict[Key, Function]()
    key: Key = ()
    for line, row in rows:
        own = tuple(row.get(role, 0.0) for role in keys)
        # Ahead of a function, a negative time is a pick just above time 0.
        is_pick = own not in unclosed and len(row) == 2 + len(keys) and row["value"] > 0
        if row["time"] < 0 and not (is_pick and _goes_on(rows, line, keys, own)):
            unclosed.pop(key, None)
            continue
        key = own
        if key not in unclosed:
            unclosed[key] = functions.open(line, key, is_position=keys[:1] in (["x"], ["y"]))
        functions.add(line, unclosed[key], scale * row["time"], factor * row["value"])
    picks = _finish(functions, table, ["time", "value"], keys, unit)
    return replace(picks, lengths=None if quantity is RATIO else units.length_unit(title))


def _in_thousandths(text: Text, rows: _Rows, title: str) -> list[tuple[int, dict[str, float]]]:
    """Of Vs/Vp, from a table that plainly holds fractions, or says that it holds Vp/Vs."""
    values = [row["value"] for _, row in rows if row["time"] >= 0]
    is_inverse = units.has(r"vp\W*(over)?\W*vs", title)
    if not values or min(values) <= 0 or not (is_inverse or max(values) <= 1):
        return list(rows)
    if is_inverse and min(values) < 1:
        line = next(line for line, row in rows if row.get("value") == min(values))
        raise text.error(
            line, f"Vp/Vs cannot be {min(values):g}; if it is Vs/Vp, name the column so"
        )
    unit = 1000 if min(values) >= 1000 else 1

    def converted(value: float) -> float:
        return value and (1000 * unit / value if is_inverse else 1000 * value)

    return [(line, row | {"value": converted(row.get("value", 0))}) for line, row in rows]


def _goes_on(rows: _Rows, line: int, keys: Sequence[str], key: Key) -> bool:
    """Whether the row after this line has the same key."""
    after = bisect(rows, line, key=lambda row: row[0])
    return after < len(rows) and tuple(rows[after][1].get(role) for role in keys) == key


def read_mute_table(text: Text, known_keys: Sequence[str]) -> Picks:
    """Beside a column of offsets, `x` is a position. Alone, it is the offset."""
    roles = {
        "offset": "offset offsets > xmute > distance dist dstsgn",
        "time": _TIMES + " > mute??",
    }
    roles["record"] = _RECORDS
    others = {"depth": _OTHER_QUANTITIES["depth"], "channel": _CHANNELS}
    table = TextTable(text, roles, required=2, others=_KEYS | others)
    if "offset" not in table and "channel" in table:
        raise text.error(
            table.header_line,
            f"{quoted(table.titles['channel'])} gives channels, and a mute goes by offset; add a "
            "column of offsets",
        )
    if "offset" not in table:
        table = TextTable(text, roles | {"offset": "x"}, required=2)
    units.is_one_way(text, table)
    keys = _key_roles(table, known_keys)
    rows = list(table.rows(["offset", "time", *keys]))
    if not table.titles:
        _refuse_record_first(text, rows, "offset, time")
    scale, unit = _time_scale(text, table, rows)
    factor = 1000 if units.has(r"\b(km|kft)\b", table.titles.get("offset", "")) else 1

    functions, known = Functions(text, float, "offset"), dict[Key, Function]()
    for line, row in rows:
        if row["offset"] < 0:
            raise text.error(
                line,
                f"offset {row['offset']:g} is negative; one row serves both sides, so give its "
                "size",
            )
        key = tuple(row[role] for role in keys)
        if key not in known:
            known[key] = functions.open(line, key, is_position=keys[:1] in (["x"], ["y"]))
        functions.add(line, known[key], factor * row["offset"], scale * row["time"])
    picks = _finish(functions, table, ["offset", "time"], keys, unit)
    return replace(picks, lengths=units.length_unit(table.titles.get("offset", "")))
