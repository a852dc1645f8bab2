"""Puts the evidence for a section into words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis import tuning
from ..analysis.first_arrivals import share_of_first_arrivals
from ..analysis.hum import hum_hz
from ..analysis.multiples import multiples_left
from ..analysis.sites import Sites
from ..analysis.traces import Flags
from ..errors import listed, option
from ..line.sampling import through
from ..line.water import has_water
from .flow import Flow
from .sampled import SampledLine
from .shape import Doubt, blanked_tiles, doubt_of_mutes, doubts_of_shape
from .tiles import Tiles, weigh_tiles

GOOD, WEAK, NONE_FOUND = "good", "weak", "no reflections found"


@dataclass(frozen=True)
class Verdict:
    #: `GOOD`, `WEAK` or `NONE_FOUND`.
    grade: str
    sentence: str
    tiles: Tiles
    #: Whether each tile has clear reflections.
    is_good: Flags
    #: The first and the last time with reflections.
    span_ms: tuple[float, float] | None
    #: The correlation of near and far offsets, and whether it is that of CDPs kept out of the fits.
    agreement: float
    is_held_out: bool
    #: The share of the stack's coherent power that first arrivals bring.
    first_arrivals: float


def judge(line: SampledLine, flow: Flow) -> Verdict:
    """Returns the verdict, and warns of whatever is not good."""
    line.begin("judging")
    notes, tiles = line.whole.data.notes, weigh_tiles(line, flow)
    span = tiles.span_ms if flow.has_reflections and line.has_fold else None
    hum = hum_hz(line.sample.traces.samples, line.sample.axis.interval_ms)
    # Picks and statics can line up a tone, whatever its moveout.
    if hum and span:
        without_hum, _ = weigh_tiles(line, flow, hum).evidence.agreement()
        span = span if without_hum >= tuning.SOME_AGREEMENT else None
    agreement, is_held_out = tiles.evidence.agreement()
    is_good = (tiles.evidence.by_site >= tuning.GOOD_AGREEMENT) & bool(span)
    if span:
        is_good &= ~blanked_tiles(tiles, span)
        grade, sentence, remedies = _graded(line, flow, tiles, is_good, span, agreement)
        if grade == WEAK:
            notes.warn(f"the section is {sentence}; {'; '.join(remedies)}")
    else:
        doubt = _why_none(line, flow, tiles, hum)
        grade, sentence = NONE_FOUND, f"{NONE_FOUND}: {doubt.cause}"
        notes.warn(f"{sentence}; {doubt.remedy}")
    share = _share_of_first_arrivals(line, flow)
    if share > tuning.MOST_FIRST_ARRIVALS and line.has_fold:
        remedy = "make the mute later" if flow.request.gives("mute") else f"give {option('mute')}"
        notes.warn(
            f"the stack is mostly first arrivals, by {share:.0%} of its coherent power; they pass "
            f"for shallow beds, so {remedy} to take them out"
        )
    picked = flow.picked if span and not flow.request.is_converted else None
    if picked and (times := multiples_left(picked.picker, picked.functions)):
        notes.warn(
            f"multiples remain, as at {listed([f'{time:.0f}' for time in times])} ms; do not take "
            "them for beds, and remove them with another package if they matter"
        )
    return Verdict(grade, sentence, tiles, is_good, span, agreement, is_held_out, share)


def _share_of_first_arrivals(line: SampledLine, flow: Flow) -> float:
    trials, (filters, moves) = line.scouted, flow.chain.split()
    prepared, plan = trials.after(filters), line.whole.plan_quietly(moves)
    muted = line.trials.first_arrivals(flow.filtering).muted(prepared)
    return share_of_first_arrivals(through(prepared, plan), through(muted, plan))


def _opposed_blows(line: SampledLine) -> Doubt | None:
    if not line.sample.has_opposed_blows():
        return None
    return Doubt(
        "shots at one place have opposite polarity, as the left and right blows of an S-wave "
        "source do, and so cancel",
        f"reverse one of each pair with {option('edits')}",
    )


def _why_none(line: SampledLine, flow: Flow, tiles: Tiles, hum: float | None) -> Doubt:
    if not line.has_fold:
        return Doubt(
            f"its fold of about {line.whole.usual_fold:.2g} is too little to tell reflections "
            "from other waves",
            f"it takes a fold of {tuning.LEAST_FOLD} or more, so add shots or take larger bins",
        )
    if doubt := _opposed_blows(line) or doubt_of_mutes(flow, tiles):
        return doubt
    if hum:
        return Doubt(
            f"hum at {hum:.3g} Hz fills its traces, and has no moveout",
            "filter that out, or kill the traces that have it",
        )
    if tiles.evidence.is_flat.sum() > tiles.evidence.is_clear.sum():
        return Doubt(
            "what its offsets share has no moveout, as hum and electrical pickup have none",
            "filter that out, or kill the traces that have it",
        )
    unused = [option(key) for key in ("bandpass_hz", "nmo") if not flow.request.gives(key)]
    given = [option(key) for key in ("bandpass_hz", "nmo") if flow.request.gives(key)]
    remedy = " and ".join(["check the geometry", *given])
    cause = (
        "near and far offsets agree no better than by chance"
        if flow.has_reflections
        else "no event is curved as a reflection is"
    )
    return Doubt(
        f"{cause}, so the section shows only noise and other waves",
        f"{remedy}, or give {' and '.join(unused)}" if unused else remedy,
    )


def _is_an_end(tiles: Tiles, is_good: Flags) -> Flags:
    """Returns which tiles have too little fold for reflections like the others' to show."""
    shares = tiles.folds / np.percentile(tiles.folds, 75)
    usual = np.median(tiles.evidence.by_site[is_good]) if is_good.any() else 0
    ratios = shares * usual / max(1 - usual, 0.01)
    # Three times the least ratio of signal to noise would surely have shown.
    may_fail = ratios < 3 * tuning.GOOD_AGREEMENT / (1 - tuning.GOOD_AGREEMENT)
    low, high = tuning.END_FOLDS
    return np.asarray(
        (shares < low) | (tiles.folds < tuning.LEAST_FOLD) | (shares < high) & may_fail
    )


def _graded(
    line: SampledLine,
    flow: Flow,
    tiles: Tiles,
    is_good: Flags,
    span: tuple[float, float],
    agreement: float,
) -> tuple[str, str, list[str]]:
    """Returns the grade of a section that has reflections, its sentence, and any remedies."""
    is_inside = ~_is_an_end(tiles, is_good)
    is_inside |= not is_inside.any()
    is_weak = is_inside & ~is_good
    doubts = [*doubts_of_shape(line, flow, tiles, is_inside)]
    doubts += filter(None, [_opposed_blows(line), doubt_of_mutes(flow, tiles)])
    if (is_blanked := is_inside & blanked_tiles(tiles, span)).any():
        cause = f"picks or mutes have blanked it at {_parts(tiles.sites, is_blanked)}"
        doubts.append(Doubt(cause, "correct them there"))
    if not is_good.any():
        where = "weak throughout"
    elif is_weak.sum() > is_good.sum():
        where = f"weak, but good at {_parts(tiles.sites, is_good)}"
    elif is_weak.any():
        where = f"weak at {_parts(tiles.sites, is_weak)}, and good elsewhere"
    else:
        where = "weak in shape" if doubts else GOOD
    clauses = [
        f"{where}: it has reflections from {span[0]:.0f} to {span[1]:.0f} ms, and in them near and "
        f"far offsets agree by {agreement:.2f}",
        *(doubt.cause for doubt in doubts),
    ]
    if where == GOOD and not is_good.all():
        clauses.append("its ends have too little fold to show them")
    if not (flow.refraction or flow.is_at_sea or has_water(line.whole.data)):
        clauses.append("with no usable first breaks, its long folds are not checked")
    remedies = [doubt.remedy for doubt in doubts] or [
        "check the geometry and the picks, and do not trust detail where it is weak"
    ]
    return GOOD if where == GOOD else WEAK, "; ".join(clauses), remedies


def _parts(sites: Sites, is_chosen: Flags) -> str:
    """Returns where some tiles lie: their runs along a line, or the box round them in a cube."""
    lows, highs = sites.keys - sites.reach, sites.keys + sites.reach
    if sites.is_3d:
        (first, top), (last, bottom) = lows[is_chosen].min(axis=0), highs[is_chosen].max(axis=0)
        is_boxed = ((lows >= (first, top)) & (highs <= (last, bottom))).all(axis=1)
        some = "" if is_chosen[is_boxed].mean() > 0.75 else "some of "
        return f"{some}CDPs {first:.0f} to {last:.0f} of lines {top:.0f} to {bottom:.0f}"
    runs = np.flatnonzero(np.diff([False, *is_chosen, False])).reshape(-1, 2)
    return "CDPs " + listed([f"{lows[a, 0]:.0f} to {highs[b - 1, 0]:.0f}" for a, b in runs])
