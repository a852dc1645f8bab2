"""Shifts each trace by header words, or by tables."""

from __future__ import annotations

import os

from ...errors import DataError, UsageError, option
from ...files import paths
from ...flag import SIGNED, Flag
from ...formats.applied import DATUM, FIELD_STATICS, Applied
from ...formats.dataset import Dataset
from ...formats.records import find_word
from ...formats.words import COMMON
from ...tables.given import GivenTable, TableSource, table_source
from ...values import Value, replace
from ..conditioning import PlannedStep, word_value
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...schema import Coordinate, LookupPlan, StageReport
    from ...tables.given import TableLike
    from ...tables.keys import Key
    from ...tables.statics import StaticsTable

    class Options(TypedDict, total=False):
        statics: TableLike | Sequence[TableLike] | None


#: No static is longer than so many seconds.
_MOST_SECONDS = 0.2


class Named(Value):
    """A header word or a table, which only the data can tell apart."""

    name: str
    is_file: bool
    sign: int = 1

    @staticmethod
    def of(value: object) -> Named:
        if isinstance(value, str) and value[:1] == "-" and value[1:]:
            return Named(paths.as_text(value[1:]), is_file=False, sign=-1)
        return Named(paths.as_text(value), is_file=not isinstance(value, str))

    def is_word_of(self, data: Dataset) -> bool:
        may_be_word = self.name in data.layout or not os.path.lexists(self.name)
        return may_be_word and not self.is_file and self.name.replace(":", "").isalnum()


def _source(keyword: str, value: object) -> Named | GivenTable:
    table = table_source(keyword, value)
    return table if isinstance(table, GivenTable) else Named.of(value)


class Statics(Step, Value):
    FLAGS = (
        Flag(
            "--statics",
            SIGNED,
            "statics",
            "shift by this word or table, in ms (-WORD reverses); may be repeated",
        ),
    )
    IS_DEFERRED = True

    #: Their shifts add.
    sources: Sequence[Named | GivenTable | StaticsTable]
    #: The option that gives them.
    keyword: str = "statics"

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Statics | None:
        return cls.of("statics", options.get("statics"))

    @staticmethod
    def of(keyword: str, given: object) -> Statics | None:
        if not isinstance(given, (list, tuple)):
            given = [] if given is None else [given]
        sources = [_source(keyword, each) for each in given]
        return Statics(sources, keyword) if sources else None

    @property
    def files(self) -> list[str]:
        names = (source.name for source in self.sources if isinstance(source, Named))
        return list(filter(os.path.lexists, names))

    def _table(
        self, planning: Planning, source: Named | GivenTable | StaticsTable
    ) -> StaticsTable | None:
        """Returns the table that a source stands for, or None if it is a header word."""
        if isinstance(source, GivenTable):
            return _read(planning, source, option(self.keyword))
        if not isinstance(source, Named):
            return source
        if source.is_word_of(planning.data):
            return None
        return _read(planning, source.name, option(self.keyword))

    def reaching_a_datum(self, planning: Planning) -> Iterator[StaticsTable]:
        for source in self.sources:
            table = self._table(planning, source)
            if table and table.datum is not None and _sign(source) > 0:
                yield table

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        data, ends = planning.data, planning.placement.ends
        for source in self.sources:
            if table := self._table(planning, source):
                yield from by_table(data, ends, table, _sign(source))
            elif isinstance(source, Named):
                yield _by_word(data, source, option(self.keyword))


def _sign(source: object) -> int:
    return source.sign if isinstance(source, Named) else 1


def table_to_datum(planning: Planning, steps: Sequence[Step]) -> StaticsTable | None:
    """Returns the table among the steps that takes the traces to a datum, if there is one."""
    statics = (step for step in steps if isinstance(step, Statics))
    tables = [table for step in statics for table in step.reaching_a_datum(planning)]
    if tables[1:]:
        raise DataError(
            f"{tables[0].name} and {tables[1].name} each take the traces to a datum, so together "
            "they would count the hills twice; leave one out"
        )
    return tables[0] if tables else None


def _refuse_long_shifts(data: Dataset, shifts: Sequence[float], flag: str, remedy: str) -> None:
    usual = sorted(map(abs, shifts))[len(shifts) // 2] if shifts else 0
    if usual > 0.75 * (length := data.axis.samples * data.axis.interval_ms):
        raise data.notes.error(
            f"{flag} shifts most traces by {usual:.0f} ms or more, and they are {length:g} ms "
            "long, "
            f"so next to nothing is left; {remedy}"
        )


def by_words(data: Dataset, words: list[Coordinate], constant: float, warning: str) -> PlannedStep:
    """Returns a shift by the sum of some words. The warning is for data in which all are 0."""

    def judge(served: int, counts: StageReport) -> None:
        if not served:
            data.notes.warn(warning)

    return PlannedStep({"statics": {"words": (words, constant)}}, judge)


def _by_word(data: Dataset, source: Named, flag: str) -> PlannedStep:
    try:
        word = find_word(data.layout, source.name)
    except UsageError as error:
        raise UsageError(
            f"{data.name}: {error}, and no file has that name; change {flag}"
        ) from None
    warning = f"{word.name} is 0 in every live trace, so it shifts none; check {flag}"
    _refuse_long_shifts(data, data.live_values(word), flag, "give them in ms")
    step = by_words(data, [word_value(data, word, source.sign)], 0, warning)
    return _recorded(step, COMMON.get(word.name, word.name), source.sign)


def _recorded(step: PlannedStep, name: str, sign: int) -> PlannedStep:
    """Returns the step, which an output is to record under this name."""
    return replace(step, applies=Applied((name if sign > 0 else f"-{name}",)))


def _read(planning: Planning, path: TableSource, flag: str) -> StaticsTable:
    from ...tables.statics import read_statics

    data, table = planning.data, planning.run.table((path, "statics"), lambda: read_statics(path))
    _refuse_long_shifts(data, [shift for _, shift in table.keyed()], flag, "give them in ms")
    length_ms = data.axis.samples * data.axis.interval_ms
    slight = max(data.axis.interval_ms / 20, min(_MOST_SECONDS, length_ms / 1000))
    if not table.has_unit and 0 < table.largest < slight:
        raise data.notes.about(table.name).error(
            f"its largest shift is {table.largest:g} ms, as if in seconds; name the column "
            "'static (s)' if they are, or else 'static (ms)'"
        )
    return table


def by_table(
    data: Dataset, ends: list[list[Coordinate]], table: StaticsTable, sign: int = 1
) -> Iterator[PlannedStep]:
    """Yields the steps that shift by a table. `ends` are the source's and receiver's positions."""
    from ..lookups import lookup_of, rows_by_kind

    def step(plan: LookupPlan, what: str) -> PlannedStep:
        def judge(served: int, counts: StageReport) -> None:
            if lacking := counts["traces"] - served:
                data.notes.warn(
                    f"{table.name} lacks the {what} of {lacking} of its {counts['traces']} live "
                    "traces, which get no shift for it; add the rows, or check that they are this "
                    "survey's"
                )

        unmatched = (
            f"{table.name} has the {what} of none of its live traces; check that it is this "
            "survey's, with the same numbers and coordinates"
        )
        return PlannedStep({"statics": {"table": plan}}, judge, unmatched=unmatched)

    shots = "shot and channel" if table.by_key else "shot (fldr)"
    unrecorded_datum = [table.datum] if table.datum is not None and sign > 0 else []
    names = {"trace": shots, "station": "station"}
    for kind, rows in rows_by_kind(table.keyed()).items():
        rows = _at_stations(data, table.name, rows) if kind == "station" else rows
        signed = ((key, sign * shift) for key, shift in rows)
        planned = step(lookup_of(data, ends, kind, signed), names.get(kind, f"{kind} position"))
        if table.is_sps and any(shift for _, shift in rows):
            planned = _recorded(planned, FIELD_STATICS[kind], sign)
        elif unrecorded_datum:
            planned = replace(planned, applies=Applied((DATUM,), unrecorded_datum))
            unrecorded_datum = []
        yield planned


def _at_stations(
    data: Dataset, name: str, rows: list[tuple[Key, float]]
) -> list[tuple[Key, float]]:
    """Returns the shifts of stations as those of the places where they lie."""
    from ..lookups import Receivers

    receivers = Receivers(data, name)
    shifts: dict[Key, float] = {}
    for key, shift in rows:
        for place in receivers.places(key):
            if shifts.setdefault(place, shift) != shift:
                raise DataError(
                    f"{name}: gives two shifts to the place of station {key[1]:.15g}; keep one"
                )
    return list(shifts.items())
