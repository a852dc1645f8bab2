"""Finds reasons to doubt a section's shape, which the agreement of its offsets cannot see."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..analysis import tuning
from ..analysis.traces import Flags
from ..errors import option
from ..plan.steps.datum import Datum
from ..plan.steps.statics import Statics
from .flow import Flow
from .near_surface import loss_of_clearness
from .sampled import SampledLine
from .tiles import Tiles


@dataclass(frozen=True)
class Doubt:
    cause: str
    remedy: str


def doubts_of_shape(
    line: SampledLine, flow: Flow, tiles: Tiles, is_inside: Flags
) -> Iterator[Doubt]:
    """`is_inside` marks the tiles that are not at the survey's ends."""
    period_ms, undone = flow.filtering.period_ms, tiles.undone_ms[is_inside]
    usual, most = undone.std(), np.abs(undone - np.median(undone)).max()
    # Uncorrected delays drive the band down, so its period alone would excuse them.
    shortest = min(period_ms, flow.refraction.period_ms if flow.refraction else period_ms)
    limits = shortest * np.array(tuning.UNCORRECTED_DELAYS)
    if flow.refraction and (usual > limits[0] or most > limits[1]):
        found = flow.refraction
        datum = Datum(found.datum, found.replacement_velocity, flow.layout.far_offset)
        # Statics that blur the reflections show only that the first breaks are wrong.
        if not loss_of_clearness(line, flow, [Statics([found.table]), datum]):
            given = "no_refraction" if flow.request.gives("no_refraction") else "statics"
            yield Doubt(
                f"its first breaks show delays of up to {most:.2g} ms that are not corrected, so "
                "its folds and faults may be false",
                f"leave {option(given)} out to have refraction statics applied",
            )
    is_converted = flow.request.is_converted
    sure = tuning.SURE_CONVERTED_SHIFTS if is_converted else tuning.SURE_SHIFTS
    if (size := line.residual_rms(flow)) > sure * period_ms:
        yield Doubt(
            f"its residual statics of {size:.2g} ms rms are too large for a period of "
            f"{period_ms:.2g} ms to be sure of the cycle, so its faults may be false",
            "apply field statics first, and compare it with a section of a lower band",
        )


def blanked_tiles(tiles: Tiles, span_ms: tuple[float, float]) -> Flags:
    """Returns which tiles have lost much more of the reflections' times than the usual one."""
    is_within = (tiles.times >= span_ms[0]) & (tiles.times <= span_ms[1])
    shares = (tiles.is_recorded & ~tiles.is_stacked)[:, is_within].mean(axis=1)
    return np.asarray((shares > np.median(shares) + tuning.BLANKED_SHARE) & tiles.has_near_offsets)


def doubt_of_mutes(flow: Flow, tiles: Tiles) -> Doubt | None:
    """Returns a doubt if the user's mutes or picks have blanked most of the record."""
    blanking = [key for key in ("mute", "inner_mute", "stretch_mute") if flow.request.gives(key)]
    lost = (tiles.is_recorded & ~tiles.is_stacked).sum(axis=1) / tiles.is_recorded.sum(axis=1).clip(
        1
    )
    share = float(np.median(lost))
    if not blanking or share < tuning.MUTED_SHARE:
        return None
    names = " and ".join(map(option, blanking))
    return Doubt(
        f"mutes have blanked {share:.0%} of its times, with any reflections there", f"check {names}"
    )
