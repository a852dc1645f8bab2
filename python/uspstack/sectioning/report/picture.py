"""A picture of the report, whose data has been gathered and which is still to be drawn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...line.line import Line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNITS = {"metres": " (m)", "feet": " (ft)"}


@dataclass(frozen=True)
class Picture:
    #: Nothing, if it goes under the heading before.
    heading: str
    #: It runs beside the stack, so it must not use the run.
    draw: Callable[[], Figure]
    caption: str


def unit_of(line: Line) -> str:
    """Returns the unit of length as the end of a label."""
    return _UNITS.get(line.data.header.units or "", "")
