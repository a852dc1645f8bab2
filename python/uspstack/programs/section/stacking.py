"""The last stage of a section: `stack`, or for P-S data `ccpstk`, with the flow's options."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...commands.flags import COMMANDS
from ...engine.console import Console
from ...engine.summary import Summary
from ...line.line import Line
from ...section.flow import Flow
from ..ccpstk import ccpstk
from ..stack import stack


def choose_stacking(flow: Flow, line: Line, *, is_converted: bool) -> None:
    """Puts in the flow the grid, and the flags that the stacking program needs."""
    placed = line.data.placed
    if placed and placed.axes:
        flow.choose("grid", tuple(placed.axes), "fitted to the traces")
    grid = placed and placed.grid
    if not is_converted:
        flow.choose("normalize", "samples", "the mean of the live samples")
        if not grid:
            flow.choose("unsorted", True, "the headers number the CDPs")
        if not grid and (
            line.words[1:] or line.data.format.fixed_records or line.words[0].name != "cdp"
        ):
            flow.choose(
                "key",
                ",".join(word.name for word in line.words[::-1]),
                "the words that number the CDPs",
            )
        return
    assert grid
    reason = "for ccpstk, which bins each sample at its own conversion point"
    flow.choose("depth_variant", True, reason)
    flow.choose("bins", "auto", reason)
    flow.choose("ccp_bin_size", grid["inline_size"], reason)
    if grid["crossline_size"]:
        flow.choose("grid_3d", True, reason)
        flow.choose("crossline_bin_size", grid["crossline_size"], reason)
    if not flow.is_given("line"):
        flow.choose("line_start", tuple(grid["line"][0]), reason)
        flow.choose("line_end", tuple(grid["line"][-1]), reason)


def stacked(
    console: Console,
    input: list[str],
    output: str,
    options: Mapping[str, Any],
    *,
    is_converted: bool,
) -> Summary:
    """Runs the program as its command would with the flow file."""
    flags = COMMANDS["ccpstk" if is_converted else "stack"].flags
    known = {"progress", *(flag.keyword.partition("[")[0] for flag in flags)}
    own = {key: value for key, value in options.items() if key in known}
    if not is_converted:
        own.pop("supergather", None)
        return stack(console, input, output, **own)
    return ccpstk(console, input, output, **own | {"bin_size": options["ccp_bin_size"]})
