"""Writes what a section's rounds have found, and puts it in the flow."""

from __future__ import annotations

import os
from dataclasses import replace

from ...section.flow import Flow
from ...section.layout import Layout
from ...section.rounds import Request, Rounds
from ...tables.statics import StaticsTable, place_of
from .outputs import STATICS, Outputs


def write_tables(
    outputs: Outputs, rounds: Rounds, request: Request, layout: Layout, flow: Flow, name: str
) -> None:
    picked = rounds.picked
    if request.velocity:
        outputs.copy("nmo", request.velocity, "velocity", name)
    if request.ratio:
        outputs.copy("vs_vp_picks", request.ratio, "ratio", name)
    if isinstance(mute := flow.options.get("mute"), (str, os.PathLike)) and request.is_converted:
        outputs.copy("mute", os.fspath(mute), "time", name)
    if request.is_picked and picked:
        reason = f"picked in {rounds.count} rounds" if picked.are_found else "only a guess"
        if request.is_converted:
            # ccpstk numbers its own bins, so these go by position.
            picked = replace(picked, picks=picked.picks.keyed_by_positions())
        else:
            ends = picked.picker.quantity.trials[[0, -1]].round()
            flow.choose("scan", tuple(ends), "what trial picks span, with a margin")
        outputs.table("vs_vp_picks" if request.is_converted else "nmo", picked.rows(), name, reason)
    if rounds.mute:
        (mute,) = rounds.mute.functions
        rows = ([f"{x:g}", f"{time:g}"] for x, time in zip(mute.times, mute.values, strict=True))
        outputs.table("mute", [["offset", "time (ms)"], *rows], name, "takes out the direct wave")
    if STATICS not in outputs.kept:
        helps = rounds.shifts and rounds.shifts.found.share
        outputs.table(
            "statics", _statics_table(rounds, layout).rows(), name, "found" if helps else None
        )
    if rounds.is_at_sea:
        flow.choose("max_shift_ms", 0, "at sea no statics are sought")


def _statics_table(rounds: Rounds, layout: Layout) -> StaticsTable:
    """Returns the shifts, with 0 for each station that only the held-out CDPs have."""
    found = rounds.shifts.table if rounds.shifts else StaticsTable("", {}, {"source": {}})
    if not len(layout.sources):
        return found if found.by_shot else StaticsTable("", {1: 0}, {})
    stations = {"source": layout.sources, "receiver": layout.receivers}
    return StaticsTable(
        "",
        {},
        {
            end: dict.fromkeys(sorted(map(place_of, stations[end].tolist())), 0.0) | own
            for end, own in found.by_end.items()
        },
    )
