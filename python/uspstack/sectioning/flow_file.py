"""Spells a flow as flags, each with its reason, and with the tables that they name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import PurePath

from ..analysis import tuning
from ..commands.flags import COMMANDS
from ..commands.flow import as_path, flag_lines
from ..errors import Attempt, UsageError, option, printable
from ..line.break_tables import as_csv, as_table
from ..line.line import Line
from ..plan.about import CARD
from ..plan.steps.whiten import Whiten
from ..tables.given import TableSource, has_columns, table_source
from ..tables.text import may_be_text
from ..tables.writing import csv_text
from . import names
from .flow import Flow
from .request import Request

#: They change how it runs, and not what it makes.
_UNRECORDED = ("threads", "progress", "client", "wait_minutes")
_RESERVED = {names.FLOW, *names.PRODUCTS, *names.TABLES}
#: A keyword that takes only one table, and that table's name in the folder.
_ONE_TABLE = {
    "nmo": names.PICKS,
    "vs_vp_picks": names.RATIOS,
    "mute": names.MUTE,
    "breaks": names.BREAKS,
}
_HEAD_BYTES = 4000
_AGREE = "near and far offsets agree"
_FOUND_AGAIN = "delete this line to have them found again"


@dataclass(frozen=True)
class MadeTable:
    """A table that the section writes itself."""

    name: str
    content: bytes

    @staticmethod
    def of(name: str, rows: Iterable[Sequence[str]]) -> MadeTable:
        return MadeTable(name, csv_text(rows))


@dataclass(frozen=True)
class CopiedTable:
    """A table that was given, and its name in the folder."""

    name: str
    source: TableSource
    #: A minus sign reverses statics.
    sign: str = ""


@dataclass(frozen=True)
class Entry:
    keyword: str
    value: object
    reason: str
    #: The commands to look for its flag in.
    commands: Sequence[str] = ("section", "stack", "ccpstk")

    @property
    def lines(self) -> list[str]:
        value = self.value
        if isinstance(value, CopiedTable) and value.sign:
            value = value.sign + value.name
        elif isinstance(value, (MadeTable, CopiedTable)):
            value = PurePath(value.name)
        return list(flag_lines(self.keyword, value, self.commands))


def flags_of(entries: Sequence[Entry]) -> list[str]:
    return [line for entry in entries for line in entry.lines]


def given_entries(request: Request, folder: str) -> list[Entry]:
    """Returns what the user gave. Each table goes by the name that it will have in `folder`."""
    flags, entries = {flag.keyword: flag for flag in COMMANDS["section"].flags}, []
    copies = _Copies(folder)
    for keyword, given in request.given.items():
        if keyword in _UNRECORDED or (keyword == "nmo" and request.is_converted):
            continue
        flag = flags.get(keyword)
        takes_table = flag is not None and "FILE" in flag.value
        for value in given if takes_table and isinstance(given, (list, tuple)) else [given]:
            if takes_table and has_columns(value):
                value = copies.of(keyword, table_source(keyword, value))
            elif flag and (found := as_path(flag, value, "")):
                value = copies.of(keyword, found[1], found[0])
            elif keyword in ("nmo", "converted"):
                rows = [["time (ms)", "velocity"], ["0", f"{float(value):.15g}"]]
                value = MadeTable.of(names.PICKS, rows)
            entries.append(Entry(keyword, value, "given"))
            if keyword == "converted":
                entries.append(Entry("nmo", value, "the same, for ccpstk"))
    for entry in entries:
        if any(printable(line) != line for line in entry.lines):
            raise UsageError(
                f"a flow cannot hold a {option(entry.keyword)} with control characters"
            )
    return entries


class _Copies:
    """Names the copies of the given tables, so that none takes the place of another file."""

    def __init__(self, folder: str) -> None:
        self._folder, self._taken = os.path.realpath(folder), set[str]()

    def of(self, keyword: str, source: TableSource, sign: str = "") -> CopiedTable:
        keyword = "nmo" if keyword == "converted" else keyword
        path = source if isinstance(source, str) else f"{keyword}.csv"
        above, name = os.path.split(path)
        is_own = names.TABLES.get(name) == keyword and (
            keyword in _ONE_TABLE or names.is_of_a_section(path)
        )
        if isinstance(source, str) and os.path.realpath(above) == self._folder:
            if name in _RESERVED and not is_own and (keyword, name) != ("nmo", names.VELOCITIES):
                raise UsageError(f"{printable(path)} is also an input; write to another folder")
        elif keyword in _ONE_TABLE and _is_text(source):
            name = _ONE_TABLE[keyword]
        elif not is_own or name in self._taken:
            name = self._free(name if printable(name) == name else keyword)
        self._taken.add(name)
        return CopiedTable(name, source, sign)

    def _free(self, wanted: str) -> str:
        stem, ending = os.path.splitext(wanted)
        marks = chain(["", "-given"], (f"-given-{number}" for number in count(2)))
        candidates = (f"{stem}{mark}{ending or '.txt'}" for mark in marks)
        return next(name for name in candidates if name not in self._taken | _RESERVED)


def _is_text(source: TableSource) -> bool:
    """Tells a table from a dataset of velocity traces."""
    if not isinstance(source, str):
        return True
    with Attempt(printable(source), "read"), open(source, "rb") as file:
        return may_be_text(file.read(_HEAD_BYTES))


def chosen_entries(flow: Flow, line: Line, input_name: str) -> Iterator[Entry]:
    """Yields what the section has chosen and found."""
    entries = [
        *_layout_entries(flow, line),
        *(_ps_entries(flow, line) if flow.request.is_converted else _pp_entries(line)),
        Entry("nan", "skip", "NaN and infinity count as mutes"),
        *_surface_entries(flow),
        *_filter_entries(flow),
        *_table_entries(flow),
        Entry("title", default_title(input_name), "the input's name"),
    ]
    for entry in entries:
        is_of_ccpstk = entry.commands == ["ccpstk"]
        if (
            isinstance(entry.value, MadeTable)
            or is_of_ccpstk
            or not flow.request.gives(entry.keyword)
        ):
            yield entry


def default_title(input_name: str) -> str:
    return f"LINE: {input_name}"[:CARD]


def _layout_entries(flow: Flow, line: Line) -> Iterator[Entry]:
    layout, placed = flow.layout, line.data.placed
    if layout.utm_zone:
        yield Entry(
            "crs", layout.utm_zone, "its coordinates are angles, and this is their UTM zone"
        )
    if layout.offsets_reason:
        yield Entry("offsets", "coordinates", layout.offsets_reason)
    if sizes := layout.bin_sizes:
        yield Entry("bin_size", tuple(sizes), layout.bins_reason)
    if placed and placed.axes:
        yield Entry("grid", tuple(placed.axes), "fitted to the traces")
    elif placed and placed.grid and not flow.request.gives("grid", "line"):
        rows = [["x", "y"], *([f"{x:.15g}", f"{y:.15g}"] for x, y in placed.grid["line"])]
        yield Entry("line", MadeTable.of(names.LINE, rows), "fitted to the bends of the survey")


def _surface_entries(flow: Flow) -> Iterator[Entry]:
    if flow.edits:
        table = MadeTable.of(names.EDITS, flow.edits.rows())
        yield Entry("edits", table, f"dead, very noisy and reversed stations; {_FOUND_AGAIN}")
    if flow.balance:
        table = MadeTable.of(names.BALANCE, flow.balance.rows())
        yield Entry("edits", table, f"evens out the sources and the receivers; {_FOUND_AGAIN}")
    if (refraction := flow.refraction) and not flow.request.gives("breaks"):
        table = MadeTable(names.BREAKS, as_csv(as_table(refraction.breaks)))
        yield Entry("breaks", table, "first breaks; after an edit the statics are found again")
    if refraction and flow.applies_refraction:
        table = MadeTable.of(names.REFRACTION, refraction.table.rows())
        yield Entry("statics", table, "refraction statics, which reach the datum")
    if flow.own_datum:
        yield Entry("datum", flow.own_datum.elevation, "leaves the mean time as it was")
        reason = "the refractor's" if flow.applies_refraction else "the top stacking velocity"
        yield Entry("replacement_velocity", flow.own_datum.velocity, reason)
    if datum := flow.datum:
        yield Entry("floating", datum.floating, "the far offset")


def _pp_entries(line: Line) -> Iterator[Entry]:
    yield Entry("normalize", "samples", "the mean of the live samples")
    if line.data.bin_words:
        return
    yield Entry("unsorted", True, "the headers number the CDPs")
    if line.words[1:] or line.data.format.fixed_records or line.words[0].name != "cdp":
        key = ",".join(word.name for word in line.stacking_key)
        yield Entry("key", key, "the words that number the CDPs")


def _ps_entries(flow: Flow, line: Line) -> Iterator[Entry]:
    grid = line.data.placed and line.data.placed.grid
    assert grid
    yield Entry("ratio_scan", tuning.RATIO_SCAN, "the usual range of Vs/Vp")
    flags = {"depth_variant": True, "bins": "auto", "bin_size": grid["inline_size"]}
    if grid["crossline_size"]:
        flags |= {"grid_3d": True, "crossline_bin_size": grid["crossline_size"]}
    if not (flow.request.gives("line") or grid["line"][2:]):
        flags |= {"line_start": tuple(grid["line"][0]), "line_end": tuple(grid["line"][-1])}
    reason = "for ccpstk, which bins each sample at its own conversion point"
    yield from (Entry(keyword, value, reason, ["ccpstk"]) for keyword, value in flags.items())


def _filter_entries(flow: Flow) -> Iterator[Entry]:
    filtering = flow.filtering
    if flow.is_flipped:
        yield Entry("flip_trailing", True, "the two sides of the spread have opposite polarity")
    if flow.time_power is not None:
        yield Entry("time_power", flow.time_power, "evens the reflections down the section")
    if filtering.decon_ms:
        yield Entry("decon_ms", filtering.decon_ms, f"{_AGREE} over a wider band with it")
    reason = f"the band in which {_AGREE}" if flow.is_tried else "a guess, with no reflections"
    yield Entry("bandpass_hz", tuple(filtering.band.corners), reason)
    if window := filtering.window_ms():
        reason = f"{window / filtering.period_ms:.0f} periods: the gain under which {_AGREE} best"
        yield Entry("whiten_ms" if flow.chain.step(Whiten) else "agc_ms", window, reason)
    if flow.inner_mute:
        yield Entry("inner_mute", flow.inner_mute, f"{_AGREE} better without what is slower")


def _table_entries(flow: Flow) -> Iterator[Entry]:
    if picked := flow.picked:
        name = names.RATIOS if flow.request.is_converted else names.PICKS
        reason = f"picked in {flow.rounds} rounds" if picked.are_found else "only a guess"
        if not flow.request.is_converted:
            ends = picked.picker.quantity.trials[[0, -1]].round()
            yield Entry("scan", tuple(ends), "what trial picks span, with a margin")
        table = MadeTable.of(name, picked.rows())
        yield Entry(names.TABLES[name], table, f"{reason}; {_FOUND_AGAIN}")
    if flow.direct_wave_mute:
        (mute,) = flow.direct_wave_mute.functions
        rows = ([f"{x:g}", f"{time:g}"] for x, time in zip(mute.times, mute.values, strict=True))
        table = MadeTable.of(names.MUTE, [["offset", "time (ms)"], *rows])
        yield Entry("mute", table, "takes out the direct wave")
    if flow.statics:
        found = "residual statics" if flow.shifts and flow.shifts.found.share else "all 0"
        table = MadeTable.of(names.STATICS, flow.statics.rows())
        yield Entry("statics", table, f"{found}; {_FOUND_AGAIN}")
    if flow.is_at_sea:
        yield Entry("max_shift_ms", 0, "at sea no statics are sought")
