"""Plans tables of edits for the core, and tells of an edit that has matched no trace."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from ..errors import plural
from ..formats.dataset import Dataset, Edited
from ..tables.edits import EditsTable, read_edits
from ..tables.given import TableSource
from ..tables.keys import Key, key_cells
from ..values import replace
from .conditioning import header_ends
from .lookups import Receivers, lookup_of, rows_by_kind
from .preview import previewed, with_live_first
from .runner import Runner


def with_edits(run: Runner, data: Dataset, tables: Sequence[TableSource | EditsTable]) -> Dataset:
    """Returns the dataset whose killed traces are dead in every pass, with a chain or without."""
    edits = [*data.edits, *planned_edits(run, data, tables)]
    return with_live_first(previewed(replace(data, edits=edits)))


def with_found_kills(
    run: Runner, data: Dataset, tables: Sequence[TableSource | EditsTable]
) -> Dataset:
    """Returns the dataset as it would have been opened with the kills that this run has found."""
    found = (table for table in tables if isinstance(table, EditsTable))
    if not (kills := [edit for table in found for edit in table.edits if not edit.factor]):
        return data
    # The same kills keep one plan, by which what has been surveyed with them is known again.
    table = run.table((*(edit.key for edit in kills), "kills"), lambda: EditsTable("", kills))
    return replace(data, edits=[*data.edits, *planned_edits(run, data, [table])])


def planned_edits(
    run: Runner, data: Dataset, tables: Sequence[TableSource | EditsTable]
) -> list[Edited]:
    """Returns each table's edits for each kind of key. A table is planned only once in a run."""

    def planned(source: TableSource | EditsTable) -> tuple[object, list[Edited]]:
        table = source if isinstance(source, EditsTable) else read_edits(source)
        # The table is kept, so that no other can come to have its identity.
        return table, list(_planned(data, table))

    found = []
    for source in tables:
        name = id(source) if isinstance(source, EditsTable) else source
        found += run.table((name, "edits"), partial(planned, source))[1]
    return found


def _planned(data: Dataset, table: EditsTable) -> Iterator[Edited]:
    for kind, rows in rows_by_kind(_with_stations_placed(data, table)).items():
        lookup = partial(lookup_of, data, header_ends(data), kind)
        factors = [(key, table.edits[index].factor) for key, index in rows]
        yield Edited(
            lookup(factors),
            lookup(row for row in factors if row[1]),
            partial(_refuse_unmatched, data, table, [index for _, index in rows]),
        )


def _with_stations_placed(data: Dataset, table: EditsTable) -> Iterator[tuple[Key, int]]:
    """Yields keys that the headers can be matched with, each with the index of its edit."""
    has_stations = any(edit.key[0] == "station" for edit in table.edits)
    receivers = Receivers(data, table.name) if has_stations else None
    shared = receivers.shared_places() if receivers else set()
    for index, edit in enumerate(table.edits):
        if not receivers or edit.key[0] != "station":
            yield edit.key, index
            continue
        if not (places := receivers.places(edit.key)):
            raise table.error(index, f"{receivers.table_name} has no such station; correct it")
        if not shared.isdisjoint(places):
            raise table.error(
                index,
                f"in {receivers.table_name} another station lies at the same place; name this "
                "one's traces by shot and channel, or all of them by end, x and y",
            )
        yield from ((place, index) for place in places)


def _refuse_unmatched(data: Dataset, table: EditsTable, owners: Sequence[int], bits: bytes) -> None:
    """`owners` has the edit that each of the core's rows comes from, and `bits` a bit for each."""
    matched = {owner for row, owner in enumerate(owners) if bits[row >> 3] >> (row & 7) & 1}
    if not (unmatched := sorted(set(owners) - matched)):
        return
    key = table.edits[unmatched[0]].key
    named = ", ".join(f"{name} {cell}" for name, cell in key_cells(key).items() if cell)
    shot, channel = (word.name for word in data.shot_and_channel)
    words = f" (shots go by {shot}, and channels by {channel})" if key[0] == "trace" else ""
    others = f", as with {plural(len(unmatched) - 1, 'other edit')}" if unmatched[1:] else ""
    raise table.error(
        unmatched[0],
        f"{named.removeprefix('end ')} matches no trace of {data.name}{words}{others}; correct the "
        "row, or remove it",
    )
