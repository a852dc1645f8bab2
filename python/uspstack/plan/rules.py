"""Header rules: what each output word is made from. A rule for a missing word is skipped."""

from __future__ import annotations

from ..errors import option
from ..formats.applied import MARK, stored_bits
from ..formats.carry import HeaderMapping
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..formats.records import line_word
from ..formats.target import Target
from ..formats.words import AUXILIARY_CODES, COUNTERS, DEAD_CODES, DEAD_STATIC, SCALARS
from ..values import Value, replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..schema import HeaderPlan, RulePlan, TargetWord, WordValue

#: Times that differ by less than this share of the interval are the same.
_SAME_SAMPLE = 0.01
#: A word that a rule names as `lacking`, to leave USP as its manuals have it.
_ONLY_IN_USP = "DstUsg"


class Rule(Value):
    name: str
    #: None if the input cannot give the value.
    value: WordValue | None
    #: Restricts the rule to live or to dead output.
    live: bool | None = None
    #: Ignores the word's scalar.
    raw: bool = False
    #: Restricts the rule to formats without this word.
    lacking: str = ""
    #: The input words whose mean is the value.
    averaged: Sequence[Word] = ()

    def word_in(self, target: Target) -> Word | None:
        word = target.layout.find(self.name) if self.lacking not in target.layout else None
        if not (word and self.raw):
            return word
        raw = word.unscaled()
        raw.wide = word.wide  # Left as it was, it would override the new value.
        return raw


def copy(name: str, origin: str, data: Dataset, source: Word | None = None) -> Rule:
    """The word of the gather's `first`, `first_live` or `nearest` trace."""
    word = source or data.layout.find(name)
    return Rule(name, {"copy": (origin, data.word_plan(word))} if word else None)


def mean(
    name: str, data: Dataset, *sources: str, absolute: bool = False, lacking: str = ""
) -> Rule:
    """The mean over live traces of the word itself, or of `sources` together."""
    words = list(filter(None, map(data.layout.find, sources or [name])))
    return Rule(name, {"mean": ([], absolute)} if words else None, lacking=lacking, averaged=words)


def constant(name: str, value: float, live: bool | None = None) -> Rule:
    return Rule(name, {"constant": value}, live)


def live_count(name: str) -> Rule:
    return Rule(name, {"count": None})


def computed(name: str, index: int, lacking: str = "") -> Rule:
    """One of the numbers that the driver works out for each trace."""
    return Rule(name, {"given": index}, lacking=lacking)


def dead_flag(data: Dataset) -> list[Rule]:
    return [
        Rule("StaCor", {"constant": DEAD_STATIC}, live=False, lacking="trid"),
        constant("trid", DEAD_CODES[0], live=False),
        *([] if "trid" in data.layout else [constant("trid", 1, live=True)]),
    ]


def blank_start(data: Dataset) -> list[Rule]:
    """For programs that write dead traces with no input trace behind them."""
    words = {"delrt": data.axis.start_ms}
    if domain := data.axis.domain:
        words |= {"f1": domain.first, "d1": domain.step}
    return [Rule(name, {"constant": value}, live=False) for name, value in words.items() if value]


def spacing(step: float = 0) -> list[Rule]:
    """For SU's step between traces and its first trace's position, once the input's are stale."""
    return [constant("d2", step), constant("f2", 0)]


def stale_in_a_stack(key: Sequence[Word]) -> list[Rule]:
    """In CDP gathers, SU's programs give the spacing of the CDPs, which the stack keeps."""
    return [NO_COUNT, *([] if [word.name for word in key] == ["cdp"] else spacing())]


#: SU's count of traces, once the input's is stale. 0 is unknown.
NO_COUNT = Rule("ntr", {"constant": 0})
#: Readers take a change of offset inside a cube for a fourth axis.
NO_OFFSET_IN_CUBE = Rule("offset", {"constant": 0}, lacking=_ONLY_IN_USP)
#: Loaders take it for the shot point over the bin, which that of the first trace's shot is not.
_NO_SHOT_POINT = [Rule(name, {"constant": 0}, lacking=_ONLY_IN_USP) for name in ("ep", "sp")]
#: A trace code that says more than `live`, such as a sensor type, stays.
LIVE_FLAG = Rule("trid", {"recode": ([0, *DEAD_CODES, *AUXILIARY_CODES], 1)}, live=True)
#: For a static of 30000 that would no longer mark its trace once the time scalar is applied.
DEAD_CODE = Rule("trid", {"recode": ([0, 1, *range(11, 18)], 2)}, live=False)
KEPT_DEAD_STATIC = Rule("StaCor", {"recode": ([DEAD_STATIC], DEAD_STATIC)}, live=False)
#: StaCor as nothing but a flag.
STATIC_FLAG = (
    Rule("StaCor", {"constant": 0}, live=True, raw=True),
    Rule("StaCor", {"constant": DEAD_STATIC}, raw=True),
)
#: For X and Y: the bin centre's word, then the source's and the receiver's, which stand in for it.
CENTRE_WORDS = (("CDPBCX", "SrPtXC", "RcPtXC"), ("CDPBCY", "SrPtYC", "RcPtYC"))


def in_a_stack(data: Dataset, key: Sequence[Word], *, moves_ends: bool = False) -> list[Rule]:
    """Returns the rules that put a stacked trace where interpretation packages look for it.

    Its source and receiver go there too if it is a bin's, or under `moves_ends`.
    """
    grid = data.placed and data.placed.grid
    if not grid:
        return _at_midpoint(data, key, moves_ends=moves_ends)
    is_3d = grid["crossline_size"] is not None
    cube = [NO_OFFSET_IN_CUBE] if is_3d else []
    spaced = spacing(0 if is_3d else grid["inline_size"])
    return [*_at_centre(data), *_NO_SHOT_POINT, *cube, *spaced, *blank_start(data)]


def _at_centre(data: Dataset) -> list[Rule]:
    """Returns the rules that put the source and the receiver at the centre of the CDP."""
    return [
        replace(copy(name, "first", data, data.layout[centre]), lacking=_ONLY_IN_USP)
        for centre, *ends in CENTRE_WORDS
        for name in ends
    ]


def _at_midpoint(data: Dataset, key: Sequence[Word], *, moves_ends: bool) -> list[Rule]:
    """Puts a stack by the headers' CDPs at their centres, or else at the mean midpoint."""
    layout, column = data.layout, data.storage.column
    names = {word.name for word in key}
    if names.isdisjoint(("cdp", "DphInd", "xline")) or data.lacks_coordinates:
        return []
    if any(any(column(layout[centre])) for centre, *_ in CENTRE_WORDS if centre in layout):
        return _at_centre(data) if moves_ends else []
    return [
        mean(name, data, *ends, lacking=_ONLY_IN_USP)
        for centre, *ends in CENTRE_WORDS
        for name in (centre, *(ends if moves_ends else ()))
    ]


def scalar_of_bins(data: Dataset) -> int | None:
    """Returns the coordinate scalar for every trace of a stack of bins, the empty ones too."""
    word = data.layout.find("scalco") if data.bin_words else None
    return int(min(data.live_values(word), default=-100)) if word else None


def target_word(target: Target, word: Word) -> TargetWord:
    plan = word.plan(target.order, target.lead)
    return {"name": word.name, "word": plan, "counts": _only_counts(target, word)}


def _only_counts(target: Target, word: Word) -> bool:
    """Tells whether a word may stop at its limit. One that tells the bins apart may not."""
    if word is target.layout.find("LinInd"):
        return not (target.like and line_word(target.like))
    return word.name in COUNTERS and word is not target.layout.find("DphInd")


def _start_time(data: Dataset, target: Target) -> list[Rule]:
    word, start = target.layout.find("delrt"), target.axis.start_ms
    slack = _SAME_SAMPLE * (target.axis.interval_ms or 1)
    if (
        word
        and word.scalar is None
        and (abs(start - round(start)) > min(1e-6, slack) or abs(start) > 32767)
    ):
        raise target.notes.error(
            f"its trace headers cannot hold a first sample at {start:g} ms, only whole ms up to "
            f"32767; use {option('format', 'usp')}"
        )
    if word and abs(start - round(start, 3)) > slack:
        target.notes.warn(
            f"its trace headers round the first sample's time, {start:g} ms, to "
            f"{round(start, 3):g}; "
            f"use {option('format', 'usp')}, or read it with {option('first_time_ms', start)}"
        )
    carried = data.axis.start_ms if "delrt" in data.layout else 0
    is_set = data.overrides.align or data.given_start_ms is not None
    rules = [constant("delrt", start)] if start != carried or is_set else []
    domain = target.axis.domain
    if is_set or (domain and domain != data.axis.domain):
        rules.append(constant("f1", domain.first if domain else 0))
    return rules


def _applied(data: Dataset, target: Target) -> list[Rule]:
    """Returns the rules that state the datum, and record what has been applied in spare words."""
    applied, stored = target.applied, set(stored_bits(data))
    rules = [constant(name, level) for name in ("gdel", "sdel") for level in applied.datum[:1]]
    spare = filter(None, map(data.layout.find, target.format.applied_words))
    is_free = stored or not any(any(data.storage.column(word)) for word in spare)
    # Only a word that is 0, or ours, is changed.
    ours: tuple[list[float], ...] = ([0, MARK], [0, *stored])
    for names, values in (
        (target.format.applied_words if applied.bits and is_free else (), (MARK, applied.bits)),
        (data.format.applied_words if stored else (), (0, 0)),
    ):
        rules += map(_recoded, names, ours, values)
    return rules


def _recoded(name: str, old: list[float], new: float) -> Rule:
    return Rule(name, {"recode": (old, new)})


class HeaderRules(Value):
    """A way to make headers: the bytes of the `base` trace of `data`, then the rules."""

    data: Dataset
    base: str
    #: Where several name a word, the first that applies wins.
    rules: Sequence[Rule]
    #: The coordinate scalar that should serve every trace.
    scalar: int | None = None

    def plan(self, target: Target, means: Sequence[Word]) -> HeaderPlan:
        data, mapping = self.data, HeaderMapping(self.data, target)
        carried = [copy(to.name, self.base, data, source) for source, to in mapping.words]
        plans: dict[tuple[int, int | None], RulePlan] = {}

        def plan_of(word: Word) -> RulePlan:
            empty: RulePlan = {"target": target_word(target, word), "values": []}
            return plans.setdefault((word.offset, word.scalar), empty)

        rules = [*_start_time(data, target), *_applied(data, target), *self.rules, *carried]
        if "xline" not in data.layout:
            # FreeDDS and segyio look for the bin number here.
            own = [*rules, copy("DphInd", self.base, data)]
            rules += [replace(rule, name="xline") for rule in own if rule.name in ("DphInd", "cdp")]
        for rule in rules:
            word, value = rule.word_in(target), rule.value
            if word and value:
                if rule.averaged:
                    value = {"mean": (list(map(means.index, rule.averaged)), value["mean"][1])}
                plan_of(word)["values"].append((value, rule.live))
        constants = target.constants()
        for name in ("scalco", "scalel", "counit"):
            if name in target.layout and name not in data.layout:
                constants.append((target.layout[name], 1))
        coordinates = SCALARS["coordinate_scalar"][1]
        scalars = sorted({scalar for _, scalar in plans if scalar is not None})
        return {
            "base": self.base,
            "copies": mapping.copies,
            "swaps": mapping.swaps,
            "constants": [(word.plan(target.order, target.lead), n) for word, n in constants],
            "rules": [plan for (_, scalar), plan in plans.items() if scalar is None],
            "groups": [
                (
                    [plan_of(w) for w in target.layout.words if w.scalar == at],
                    self.scalar if at == coordinates else None,
                )
                for at in scalars
            ],
        }
