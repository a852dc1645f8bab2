"""Shifts sources and receivers to one elevation."""

from __future__ import annotations

from ... import limits
from ...errors import option
from ...flag import Flag
from ...values import Value
from ..conditioning import PlannedStep, word_value
from .statics import by_words, warn_of_long_shifts
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping
    from typing import Any, TypedDict

    from ...arguments import Problems

    class Options(TypedDict, total=False):
        datum: float | None
        replacement_velocity: float | None
        floating: float | None


#: One end may well lie at sea level, unless the other is higher than this.
_ABOVE_SEA = 5


class Datum(Step, Value):
    FLAGS = (
        Flag("--datum", "D", "datum", "shift sources and receivers to this elevation"),
        Flag("--replacement-velocity", "X", "replacement_velocity", "the velocity for --datum"),
        Flag(
            "--floating",
            "D",
            "floating",
            "for --datum: move out from the surface, smoothed over this length",
        ),
    )
    IS_DEFERRED = True
    SCALARS = ("elevation_scalar",)

    elevation: float
    velocity: float
    #: The length over which the surface is smoothed, if traces are moved out from there.
    floating: float | None = None

    @classmethod
    def checked(cls, options: Mapping[str, Any], problems: Problems) -> Datum | None:
        elevation, velocity = options.get("datum"), options.get("replacement_velocity")
        problems.require(
            (elevation is None) == (velocity is None),
            f"{option('datum')} and {option('replacement_velocity')} go together",
        )
        elevation = problems.number("datum", elevation)
        velocity = problems.number("replacement_velocity", velocity, *limits.VELOCITIES)
        length = problems.number("floating", options.get("floating"), least=0.01)
        if options.get("datum") is None:
            problems.refuse(f"without {option('datum')}", floating=length)
        return None if elevation is None or velocity is None else Datum(elevation, velocity, length)

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        data, rate = planning.data, 1000 / self.velocity
        factors = {"selev": -rate, "sdepth": rate, "gelev": -rate}
        words = [word_value(data, data.layout[name], factor) for name, factor in factors.items()]
        warning = (
            f"its elevations and source depths are all 0, so {option('datum')} shifts every trace "
            f"alike; set {', '.join(data.layout[name].name for name in factors)}"
        )
        rows = zip(*(data.live_values(data.layout[name]) for name in factors), strict=True)
        shifts = [rate * (2 * self.elevation - top + depth - own) for top, depth, own in rows]
        warn_of_long_shifts(data, shifts, option("datum"), "give it in the elevations' unit")
        for blank in data.placed.blank_elevations if data.placed else ():
            data.notes.warn(
                f"{blank}, so {option('datum')} takes the header's, or 0; fill those in"
            )
        tops, grounds = (data.live_values(data.layout[name]) for name in ("selev", "gelev"))
        for end, own, other in (("sources", tops, grounds), ("receivers", grounds, tops)):
            if own and not any(own) and min(other) > _ABOVE_SEA:
                data.notes.warn(
                    f"its {end} have no elevations and the other end has, so {option('datum')} "
                    f"takes them to be at 0; give them with {option(end)}"
                )
        yield by_words(data, words, 2 * self.elevation * rate, warning)
        if self.floating:
            from .floating import floating_step

            yield floating_step(planning, self.elevation, rate, self.floating)
