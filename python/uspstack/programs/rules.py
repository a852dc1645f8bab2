"""Header rules: what each output word is made from. A rule for a missing word is skipped."""

from __future__ import annotations

from ..errors import DataError, option
from ..formats.carry import Carriage
from ..formats.tables import AUXILIARY_CODES, COUNTERS, DEAD_CODES, DEAD_STATIC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ..formats.dataset import Dataset
    from ..formats.layout import Plan, Word
    from ..formats.target import Target


class Rule:
    """`live` restricts it to live or to dead output. `raw` ignores the word's scalar."""

    def __init__(self, name: str, value: object, *, live: bool | None = None, raw: bool = False):
        self.name, self.value, self.live, self.raw = name, value, live, raw

    def plan(self, data: Dataset, means: list[Word]) -> object:
        """The value for the core, or None if the input cannot give it."""
        return self.value


class Copy(Rule):
    """The word of the gather's `first`, `first_live` or `nearest` trace."""

    def __init__(
        self, name: str, origin: str, source: Word | None = None, of: Dataset | None = None
    ):
        super().__init__(name, origin)
        self._source, self._of = source, of

    def plan(self, data: Dataset, means: list[Word]) -> object:
        data = self._of or data
        word = self._source or data.layout.find(self.name)
        return word and {"copy": {"origin": self.value, "word": data.word_plan(word)}}


class Mean(Rule):
    """The mean over live traces of the word itself, or of `sources` together."""

    def __init__(self, name: str, *sources: str, absolute: bool = False) -> None:
        super().__init__(name, None)
        self._sources, self._absolute = sources or (name,), absolute

    def plan(self, data: Dataset, means: list[Word]) -> object:
        words = [word for name in self._sources if (word := data.layout.find(name))]
        means += [word for word in words if word not in means]
        totals = [means.index(word) for word in words]
        return {"mean": {"totals": totals, "absolute": self._absolute}} if words else None


def constant(name: str, value: float, *, live: bool | None = None, raw: bool = False) -> Rule:
    return Rule(name, {"constant": value}, live=live, raw=raw)


def live_count(name: str) -> Rule:
    return Rule(name, "count")


def computed(name: str, index: int) -> Rule:
    """One of the numbers that the driver works out for each trace."""
    return Rule(name, {"given": index})


def dead_flag(data: Dataset, target: Target) -> list[Rule]:
    if target.format == "usp":
        return [constant("StaCor", DEAD_STATIC, live=False)]
    from_usp = [constant("trid", 1, live=True)] if data.format == "usp" else []
    return [constant("trid", DEAD_CODES[0], live=False), *from_usp]


def dead_code() -> list[Rule]:
    """For a static of 30000 that would no longer mark its trace once the time scalar is applied."""
    return [Rule("trid", {"recode": {"old": [0, 1, *range(11, 18)], "new": 2}}, live=False)]


def live_flag() -> list[Rule]:
    """A trace code that says more than `live`, such as a sensor type, stays."""
    return [
        Rule("trid", {"recode": {"old": [0, *DEAD_CODES, *AUXILIARY_CODES], "new": 1}}, live=True)
    ]


def static_flag() -> list[Rule]:
    """StaCor as nothing but a flag."""
    return [constant("StaCor", 0, live=True, raw=True), constant("StaCor", DEAD_STATIC, raw=True)]


def blank_start(target: Target) -> list[Rule]:
    """For programs that write dead traces with no input trace behind them."""
    return [constant("delrt", target.axis.start_ms, live=False)] if target.axis.start_ms else []


def centre_words(target: Target, axis: int) -> tuple[str, ...]:
    """Where a bin centre's X or Y goes. SU has no word for it."""
    if target.format == "su":
        return (("SrPtXC", "RcPtXC"), ("SrPtYC", "RcPtYC"))[axis]
    return (("CDPBCX", "CDPBCY")[axis],)


def target_plan(target: Target, word: Word) -> Plan:
    return {"name": word.name, "word": target.word_plan(word), "counts": word.name in COUNTERS}


def _start_time(data: Dataset, target: Target) -> list[Rule]:
    word, start = target.layout.find("delrt"), target.axis.start_ms
    if word and word.scalar is None and (abs(start - round(start)) > 1e-6 or abs(start) > 32767):
        raise DataError(
            f"{target.name}: its trace headers cannot hold a first sample at {start:g} ms, only "
            f"whole ms up to 32767; use {option('format', 'usp')}"
        )
    carried = 0 if data.format == "usp" else data.start_ms
    return [constant("delrt", start)] if start != carried else []


def header_plan(
    data: Dataset, target: Target, base: str, rules: Iterable[Rule], means: list[Word]
) -> Plan:
    """Where several rules name a word, the first that applies wins. `means` grows as needed."""
    carriage = Carriage(data, target)
    carried = [Copy(to.name, base, source) for source, to in carriage.words]
    values: dict[tuple[int, int | None], list[object]] = {}
    words: dict[tuple[int, int | None], Word] = {}
    for rule in [*_start_time(data, target), *rules, *carried]:
        word = target.layout.find(rule.name)
        value = word and rule.plan(data, means)
        if word and value:
            word = word.unscaled() if rule.raw else word
            values.setdefault((word.offset, word.scalar), []).append((value, rule.live))
            words[word.offset, word.scalar] = word

    def plans(members: Sequence[Word]) -> list[Plan]:
        return [
            {
                "target": target_plan(target, word),
                "values": values.get((word.offset, word.scalar), []),
            }
            for word in members
        ]

    constants = target.constants()
    if data.format == "usp" and target.format != "usp":
        constants += [(target.layout["scalco"], 1), (target.layout["scalel"], 1)]
    scalars = sorted({scalar for _, scalar in values if scalar is not None})
    return {
        "base": base,
        "copies": carriage.copies,
        "swaps": carriage.swaps,
        "constants": [(target.word_plan(word), value) for word, value in constants],
        "groups": [plans([w for w in target.layout.words if w.scalar == at]) for at in scalars],
        "rules": plans([word for word in words.values() if word.scalar is None]),
    }
