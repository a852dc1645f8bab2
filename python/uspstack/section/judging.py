"""Puts the evidence for a section into words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis import tuning
from ..analysis.traces import Doubles
from ..analysis.verdict import Evidence, evidence_in, multiples_left
from ..errors import option
from ..plan.steps.datum import Datum
from ..line.line import Line
from .rounds import Request, Rounds

NONE_FOUND = "no reflections found"
_MOST_NAMED = 4


@dataclass(frozen=True)
class Verdict:
    #: "good", "weak" or `NONE_FOUND`.
    grade: str
    sentence: str
    evidence: Evidence
    #: The first and the last time with reflections.
    span_ms: tuple[float, float] | None
    #: False on a line with too few CDPs to keep any out of the fits.
    is_held_out: bool
    #: The keys of the sites that were judged, and which of them are weak.
    sites: Doubles
    is_weak: list[bool]

    @property
    def agreement(self) -> float:
        return float(self.evidence.correlation[self.evidence.best])


def judge(line: Line, rounds: Rounds, request: Request) -> Verdict:
    """Returns the verdict, and warns of whatever is not good."""
    notes, along = line.data.notes, rounds.shifted(rounds.sample)
    held_out = rounds.shifted(rounds.read(line, rounds.held_out)) if rounds.held_out else along
    evidence = evidence_in(
        (held_out, rounds.earth(held_out)),
        (along, rounds.earth(along)),
        rounds.settings.treatment(line.data.axis),
        request.picking.window.samples(line.data),
    )
    is_weak = (~(evidence.by_site >= tuning.WEAK_SITE)).tolist()
    span = evidence.span_ms if rounds.has_reflections else None
    if span and (datum := rounds.datum):
        span = (span[0] + (later := _to_datum_ms(line, datum)), span[1] + later)
    agreement = f"near and far offsets agree by {evidence.correlation[evidence.best]:.2f} at best"
    if not span:
        cause = agreement if rounds.has_reflections else "no event is curved as a reflection is"
        grade, sentence = (
            NONE_FOUND,
            f"{NONE_FOUND}: {cause}, so the section shows only noise and other waves",
        )
        notes.warn(
            f"{sentence}; check the geometry, or give {option('bandpass_hz')} and {option('nmo')}"
        )
    else:
        folds = np.array([np.mean(list(map(len, own))) for own in along.cdps])
        is_inside = folds >= tuning.FULL_FOLD * np.percentile(folds, 75)
        parts = _weak_parts(along.sites.keys[is_inside & is_weak])
        good = "good but for its ends" if any(is_weak) else "good"
        is_clear = evidence.correlation[evidence.best] >= tuning.GOOD_AGREEMENT
        grade = "good" if is_clear and not parts else "weak"
        where = (
            f"weak near {parts}" if is_clear and parts else good if is_clear else "weak throughout"
        )
        sentence = (
            f"{where}: it has reflections from {span[0]:.0f} to {span[1]:.0f} ms, and {agreement}"
        )
        if grade == "weak":
            notes.warn(
                f"the section is {sentence}; check the geometry and the picks, and do not trust "
                "detail there"
            )
    if evidence.first_arrivals > tuning.MOSTLY:
        notes.warn(
            f"the stack is mostly first arrivals, by {evidence.first_arrivals:.0%} of its coherent "
            f"power; they pass for shallow beds, so take them out with {option('mute')}"
        )
    picked = rounds.picked if span and request.is_picked and not request.is_converted else None
    if picked and (times := multiples_left(picked.picker, picked.functions)):
        notes.warn(
            f"multiples remain, as at {', '.join(f'{time:.0f}' for time in times[:_MOST_NAMED])} "
            "ms; do not take them for beds, and remove them with another package if they matter"
        )
    return Verdict(
        grade, sentence, evidence, span, bool(rounds.held_out), along.sites.keys, is_weak
    )


def _to_datum_ms(line: Line, datum: Datum) -> float:
    """Returns about how much later the section is than the surface's time."""
    surface = np.mean(line.data.live_values(line.data.layout["gelev"]))
    return float(2000 * (datum.elevation - surface) / datum.velocity)


def _weak_parts(keys: Doubles) -> str:
    names = ["/".join(f"{number:.0f}" for number in key) for key in keys]
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return f"CDP {', '.join(names[:_MOST_NAMED])}{more}" if names else ""
