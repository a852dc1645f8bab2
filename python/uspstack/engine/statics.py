"""The steps that shift traces: by header words, by tables, and to a datum."""

from __future__ import annotations

import os

from ..errors import UsageError, option, printable
from ..formats.dataset import Dataset
from ..formats.records import find_word
from ..plan.chain import Chain, Datum, Static
from ..plan.conditioning import Step, word_value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ..schema import Coordinate, StageReport, Statics


def static_steps(data: Dataset, chain: Chain, ends: list[list[Coordinate]]) -> Iterator[Step]:
    for static in chain.statics:
        is_word = static.name in data.layout or not os.path.lexists(static.name)
        if is_word and not static.is_file and static.name.replace(":", "").isalnum():
            yield _from_word(data, static)
        else:
            yield from _from_table(data, static, ends)
    if chain.datum:
        yield _to_datum(data, chain.datum)


def _unless_set(data: Dataset, plan: Statics, warning: str) -> Step:
    def judge(served: int, counts: StageReport) -> None:
        if not served:
            data.notes.warn(warning)

    return Step({"statics": plan}, judge)


def _from_word(data: Dataset, static: Static) -> Step:
    try:
        word = find_word(data.layout, static.name)
    except UsageError as error:
        raise UsageError(
            f"{data.name}: {error}, and no file has that name; change {option('statics')}"
        ) from None
    warning = f"{word.name} is 0 in every live trace, so it shifts none; check {option('statics')}"
    return _unless_set(data, {"words": ([word_value(data, word, static.sign)], 0)}, warning)


def _to_datum(data: Dataset, datum: Datum) -> Step:
    rate = 1000 / datum.velocity
    factors = {"selev": -rate, "sdepth": rate, "gelev": -rate}
    words = [word_value(data, data.layout[name], factor) for name, factor in factors.items()]
    warning = (
        f"its elevations and source depths are all 0, so {option('datum')} shifts every trace "
        f"alike; set {', '.join(data.layout[name].name for name in factors)}"
    )
    return _unless_set(data, {"words": (words, 2 * datum.elevation * rate)}, warning)


def _from_table(data: Dataset, static: Static, ends: list[list[Coordinate]]) -> Iterator[Step]:
    from ..picks.statics import read_statics

    table, name = read_statics(static.name), printable(static.name)
    if not table.has_unit and 0 < table.largest < data.axis.interval_ms / 20:
        data.notes.about(name).warn(
            f"its largest shift is {table.largest:g} ms, as if in seconds; name the column "
            "'static (s)' if they are, or else 'static (ms)'"
        )

    def step(plan: Statics, what: str) -> Step:
        def judge(served: int, counts: StageReport) -> None:
            if lacking := counts["traces"] - served:
                data.notes.warn(
                    f"{name} lacks the {what} of {lacking} of its {counts['traces']} live traces, "
                    "which get no shift for it; add the rows, or check that they are this survey's"
                )

        return Step({"statics": plan}, judge)

    if table.by_shot:
        shots = ((shot, static.sign * shift) for shot, shift in table.by_shot.items())
        yield step(by_shot(data, shots), "shot (fldr)")
    for (end, shifts), point in zip(table.by_end.items(), ends, strict=True):
        rows = [(x, y, static.sign * shift) for (x, y), shift in shifts.items()]
        if rows:
            yield step(by_position(point, rows), f"{end} position")


def by_shot(data: Dataset, rows: Iterable[tuple[float, float]]) -> Statics:
    return {"by_number": (word_value(data, data.layout["fldr"]), sorted(rows))}


def by_position(point: list[Coordinate], rows: Iterable[tuple[float, float, float]]) -> Statics:
    return {"by_position": (point, sorted(rows, key=lambda row: (row[0] // 1, row[1])))}
