"""vstak's stack of repeated shots: successive records, trace by trace."""

from __future__ import annotations

from itertools import pairwise

from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option, plural
from ..formats.dataset import Dataset
from ..formats.target import Contents
from ..limits import ENDLESS
from ..plan import rules
from ..plan.copying import stale_counts
from ..plan.job import Job, grouping_of, plain_stack, reading_for
from ..plan.output import Output
from ..plan.recipes import StackRecipe
from ..plan.regrouping import keep_records
from ..plan.repeats import Repeats
from ..plan.selection import EVERYTHING, Selection, Window
from ..plan.steps.chain import Chain
from ..values import replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..schema import Report

#: A receiver stays within this share of the spacing when it is only surveyed again.
_RESURVEYED = 0.25
#: In a spread, most steps between neighbours are within this factor of each other.
_REGULAR = 2.5


def _watched(data: Dataset) -> list[tuple[str, str]]:
    """The words that a repeat should keep, each with what has moved if it does not."""
    # Only a recorder's own file is sure to count its channels afresh in each record.
    receiver = ["RcPtXC", "RcPtYC", "GrpElv", *(["tracf"] if data.format.is_recording else [])]
    is_placed = any(any(data.storage.column(data.layout[name])) for name in receiver[:2])
    words = dict.fromkeys(receiver, "receiver") | dict.fromkeys(("SrPtXC", "SrPtYC"), "source")
    if "rpoint" in data.layout:
        words |= {"rline": "receiver", "rpoint": "receiver", "sline": "source", "spoint": "source"}
    return list((words | ({} if is_placed else {"DstSgn": "source or receiver"})).items())


def stack_repeats(
    run: Run,
    data: Dataset,
    repeats: Repeats,
    recipe: StackRecipe,
    chain: Chain,
    *,
    selection: Selection,
    window: Window,
    memory: int,
    skip_nan: bool,
) -> Summary:
    samples, conditioning = window.samples(data), chain.plan(run, data)
    targets = run.targets(data, data.axis.cut(samples), conditioning.steps)
    first_sets = repeats.first_sets(data, selection.records.start)
    longest = run.longest_record(data, targets, selection)
    shape = keep_records(data, targets, selection, longest, among=[s[0] for s in first_sets])
    shape = replace(shape, traces=_traces_to_write(data, repeats, selection))
    # Where a later repeat gives the header, the first still says which record it is in.
    key = data.records.key or [data.layout.find("RecNum") or data.layout["fldr"]]
    header = [
        *(rules.copy(word.name, "first", data, word) for word in key),
        rules.Rule("nvs", {"tally": None}),
        rules.NO_COUNT,
        *stale_counts(data, selection),
        *rules.dead_flag(data),
    ]
    is_thinned = selection.traces != EVERYTHING.traces or bool(data.select)
    contents = Contents(is_thinned=is_thinned, is_summed=True)
    sums = Output(targets, shape, [rules.HeaderRules(data, "first_live", header)], contents)

    reading = reading_for(
        sums,
        data,
        selection,
        same_start=window.is_given,
        mute_non_finite=skip_nan,
        uses=conditioning.scalars,
    )
    reading = replace(reading, inner_zeros_count=True)
    gather = plain_stack(reading, sums, recipe.plan(data.interval_for), conditioning.offset)
    gather |= {"window": (samples.start, samples.stop), "memory": memory}
    tally = data.layout.find("nvs")
    gather["headers"]["tally"] = data.word_plan(tally) if tally else None
    watched = _watched(data)
    gather["headers"]["alike"] += [data.word_plan(data.layout[name]) for name, _ in watched]
    sets, block = grouping_of(data, repeats.sets(data)), repeats.block_traces(data, first_sets)

    report = run.execute(
        Job(reading, {"repeats": (gather, sets)}, sums, conditioning=conditioning, block=block)
    )
    _review(data, repeats, watched, report)
    return run.finish(sums, report)


def _traces_to_write(data: Dataset, repeats: Repeats, selection: Selection) -> int | None:
    records = selection.record_count(data)
    if records is None or not repeats.count:
        return None
    length = min(data.records.size or 0, data.expected_traces or 0)
    return -(-records // repeats.count) * len(selection.traces.within(length))


def _is_another_station(data: Dataset, name: str, change: float) -> bool:
    """Tells a receiver at another station from one that has only been surveyed again."""
    if name not in ("RcPtXC", "RcPtYC"):
        return name != "GrpElv"
    receivers = [receiver for _, receiver in data.live_ends()]
    steps = sorted(abs(far - near) for near, far in pairwise(receivers) if near != far)
    # Words that form no regular spread may hold anything.
    is_spread = bool(steps) and steps[len(steps) * 2 // 3] < _REGULAR * steps[len(steps) // 10]
    return is_spread and abs(change) > _RESURVEYED * steps[len(steps) // 2]


def _review(
    data: Dataset, repeats: Repeats, watched: list[tuple[str, str]], report: Report
) -> None:
    records, written = report["input"]["records"], report["output"]["records"]
    if repeats.count and repeats.count != ENDLESS and (rest := records % repeats.count):
        data.notes.warn(
            f"its last stack has only {rest} of {plural(repeats.count, 'repeat')}, since it holds "
            f"{plural(records, 'record')}"
        )
    elif records == written and repeats.count != 1:
        data.notes.warn(
            f"each stack has just one record, so nothing was summed; check {option('repeats')} "
            f"and {option('key')}"
        )
    elif repeats.names and written == 1:
        data.notes.notice(f"{', '.join(repeats.names)} never changes, so all is one stack")
    moves: dict[str, tuple[int, str]] = {}
    for trace, which, (first, found) in sorted(report["gathers"]["differences"]):
        if which >= len(data.alike_words):
            name, what = watched[which - len(data.alike_words)]
            change = f"{data.layout[name].name} {found:.12g} and not {first:.12g}"
            if what == "receiver" and _is_another_station(data, name, found - first):
                notes, number = data.notes_at(trace)
                raise notes.error(
                    f"the receiver of trace {number} has moved since its first repeat ({change}), "
                    f"so those are no repeats; check {option('repeats')}, or to sum by channel "
                    f"whatever its place, use stack {option('unsorted', True)} "
                    f"{option('key', 'tracf')}"
                )
            moves.setdefault(what, (trace, change))
    if len(moves) > 1:
        moves.pop("source or receiver", None)
    for what, (trace, change) in moves.items():
        notes, number = data.notes_at(trace)
        # A vibrator moves up by design. But a word that never changed may just be unset.
        is_doubtful = what != "source" or (repeats.names and written == 1)
        (notes.warn if is_doubtful else notes.notice)(
            f"the {what} of trace {number} has moved since its first repeat ({change}); the stack "
            "has the first position"
        )
