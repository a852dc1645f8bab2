"""Shifts sources and receivers to one elevation."""

from __future__ import annotations

from ... import limits
from ...errors import option
from ...flag import Flag
from ...formats.applied import DATUM, Applied
from ...values import Value, replace
from ..conditioning import PlannedStep, header_ends, word_value
from .elevations import needs_survey, pipe_guards
from .statics import by_table, by_words
from .step import Planning, Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence
    from typing import Any, TypedDict

    from ...arguments import Problems
    from ...formats.dataset import Dataset
    from ...tables.statics import StaticsTable
    from .surface import Rows

    class Options(TypedDict, total=False):
        datum: float | None
        replacement_velocity: float | None
        floating: float | None
        no_upholes: bool


#: A datum that takes more than this share of a trace off either end is likely to cut reflections.
_LARGE_CUT = 0.1
_ELEVATION_WORDS = {"source": "selev", "receiver": "gelev"}
_UPHOLE_NOTICE = (
    f"{option('datum')} corrects for the weathering by the uphole times of the shots; "
    f"{option('no_upholes', True)} leaves them out"
)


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
        Flag(
            "--no-upholes",
            "",
            "no_upholes",
            "for --datum: leave uphole times out, where --statics covers the weathering",
        ),
    )
    IS_DEFERRED = True
    SCALARS = ("elevation_scalar",)

    elevation: float
    velocity: float
    #: The length over which the surface is smoothed, if traces are moved out from there.
    floating: float | None = None
    #: Whether uphole times correct for the weathering, where the headers have them.
    upholes: bool = True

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
        no_upholes = bool(options.get("no_upholes"))
        if options.get("datum") is None:
            problems.refuse(f"without {option('datum')}", floating=length, no_upholes=no_upholes)
        if elevation is None or velocity is None:
            return None
        return Datum(elevation, velocity, length, not no_upholes)

    @property
    def _rate(self) -> float:
        """The ms that the replacement velocity takes for a unit of length."""
        return 1000 / self.velocity

    @property
    def _applied(self) -> Applied:
        return Applied((DATUM,), [self.elevation, self.velocity, *filter(None, [self.floating])])

    def plan(self, planning: Planning) -> Iterator[PlannedStep]:
        data = planning.data
        if planning.to_datum:
            yield from self._beyond(planning, planning.to_datum)
            return
        # With no positions there are no nearest shots, so each trace goes by its own.
        is_by_own_shot = self.upholes and data.lacks_coordinates and _has_holes(data)
        if self.floating or needs_survey(
            planning, with_upholes=self.upholes and not is_by_own_shot
        ):
            yield from self._by_survey(planning, is_by_own_shot)
            return
        yield self._by_words(data, is_by_own_shot)
        if not data.is_file:
            yield from pipe_guards(data, with_upholes=self.upholes and not is_by_own_shot)
        self._review_cut(planning, data.live_values(data.layout["gelev"]))

    def _beyond(self, planning: Planning, table: StaticsTable) -> Iterator[PlannedStep]:
        """Yields the steps that follow a table of statics which already reaches a datum."""
        assert table.datum is not None
        rest = 2 * self._rate * (self.elevation - table.datum)
        yield PlannedStep({"statics": {"words": ([], rest)}}, applies=self._applied)
        if self.floating:
            from .floating import floating_step

            yield floating_step(planning, self.elevation, self._rate, self.floating)
        shifts = table.by_end.get("receiver", {}).values()
        self._review_cut(planning, [table.datum - shift / self._rate for shift in shifts])

    def _by_survey(self, planning: Planning, is_by_own_shot: bool) -> Iterator[PlannedStep]:
        """Yields the steps for a datum that needs to know every station."""
        from .floating import floating_step
        from .surface import surface_of, weathering_shifts

        run, data, rate = planning.run, planning.data, self._rate
        floating = self.floating and floating_step(planning, self.elevation, rate, self.floating)
        surface = surface_of(run, data, option("datum"))
        yield self._by_words(data, is_by_own_shot, surface.mended)
        for end in surface.mended:
            yield from _by_place(data, end, surface.stations[end] * [1, 1, -rate])
        if self.upholes and not is_by_own_shot:
            for end, shifts in weathering_shifts(run, data, rate).items():
                data.notes.notice(_UPHOLE_NOTICE)
                yield from _by_place(data, end, shifts)
        if floating:
            yield floating
        self._review_cut(planning, surface.stations["receiver"][:, 2].tolist())

    def _by_words(
        self, data: Dataset, is_by_own_shot: bool, mended: Sequence[str] = ()
    ) -> PlannedStep:
        """Returns the shift that a trace's header gives, less the elevations of `mended` ends."""
        factors = {name: -self._rate for end, name in _ELEVATION_WORDS.items() if end not in mended}
        factors["sdepth"] = self._rate
        if is_by_own_shot:
            data.notes.notice(_UPHOLE_NOTICE)
            factors |= {"sdepth": 2 * self._rate, "sut": -1}
        words = [word_value(data, data.layout[name], factor) for name, factor in factors.items()]
        warning = (
            f"its elevations and source depths are all 0, so {option('datum')} shifts every trace "
            f"alike; set {', '.join(data.layout[name].name for name in factors)}"
        )
        step = by_words(data, words, 2 * self.elevation * self._rate, warning)
        return replace(step, judge=None if mended else step.judge, applies=self._applied)

    def _review_cut(self, planning: Planning, grounds: Sequence[float]) -> None:
        """Reports a shift from the usual one of these elevations that takes much off the traces."""
        if not grounds or (planning.is_left_open and self.floating):
            return
        axis, ground = planning.data.axis, sorted(grounds)[len(grounds) // 2]
        shift, length = 2 * self._rate * (self.elevation - ground), axis.samples * axis.interval_ms
        # What lies before time 0 is room that a trace can be lifted into.
        lost = shift if shift > 0 else min(axis.start_ms, 0) - shift
        if lost > _LARGE_CUT * length:
            part = f"its {'last' if shift > 0 else 'first'} {lost:.0f} ms"
            cause = (
                f"{option('datum')} shifts a usual trace by {shift:.0f} ms, which cuts off "
                f"{part if lost < length else 'all of it'} with any reflections there; choose a "
                f"datum nearer the ground, which is at about {ground:.0f} in the elevations' unit"
            )
            if lost >= length:
                raise planning.data.notes.error(cause)
            planning.data.notes.warn(cause)


def _has_holes(data: Dataset) -> bool:
    """Tells whether each of the first live traces has a source depth and an uphole time."""
    words = (data.layout[name] for name in ("sdepth", "sut"))
    return all(min(data.live_values(word), default=0) > 0 for word in words)


def _by_place(data: Dataset, end: str, rows: Rows) -> Iterator[PlannedStep]:
    """Yields the shift of one end, from rows of X, Y and ms that cover every live trace."""
    from ...tables.statics import StaticsTable

    table = StaticsTable("the datum", {}, {end: {(x, y): ms for x, y, ms in rows.tolist()}})
    return by_table(data, header_ends(data), table)
