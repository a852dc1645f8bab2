"""Moveout, which also carries out the shifts and the mute in one interpolation."""

from __future__ import annotations

from ... import limits
from ...arguments import INFINITY, Problems
from ...errors import option, printable
from ...flag import Flag
from ...formats.applied import MOVEOUT, Applied
from ...formats.dataset import Dataset
from ...tables.given import TableSource
from ...values import Value, replace
from ..applied import refuse_moved_out
from ..conditioning import PlannedStep
from ..geometry.bins import ratio_of
from ..velocity import velocity_or_file
from .step import review_what_is_left

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any, Literal, TypeAlias, TypedDict

    from ...schema import Law, MoveoutPlan, Offset, StageReport
    from ...tables.picks import Picks
    from ..fields.field import Field
    from ..runner import Runner
    from ..velocity import Velocity

    StretchMute: TypeAlias = float | Literal["none"] | None
    ScanRange: TypeAlias = tuple[float, float, float] | str | None
    Rays: TypeAlias = Literal["straight", "bent"]

    class Options(TypedDict, total=False):
        stretch_mute: StretchMute


NMO = Flag("--nmo", "V|FILE", "nmo", "correct for moveout with this velocity, pick file or dataset")
RAYS = Flag(
    "--rays", "straight|bent", "rays", "P-S rays, from average or from stacking P velocities"
)
FLAGS = (
    NMO,
    RAYS,
    Flag(
        "--stretch-mute",
        "R|none",
        "stretch_mute",
        "mute where moveout stretches by more than R (default 1.5; adjsum none)",
    ),
)
STRETCH_MUTE = 1.5

_LAWS: dict[str, Law] = {"straight": "straight_rays", "bent": "bent_rays"}
_NOTICES = {
    "straight_rays": (
        "P-S moveout follows straight rays, from the average P velocity; for P-P stacking "
        f"velocities give {option('rays', 'bent')}"
    ),
    "bent_rays": (
        "P-S moveout follows bent rays, from the P-P stacking velocity; for average velocities "
        f"give {option('rays', 'straight')}"
    ),
}


def law_of(is_converted: bool, rays: str) -> Law:
    """Returns the moveout law for P-P waves, or for P-S waves along these rays."""
    return _LAWS[rays] if is_converted else "hyperbola"


class Earth(Value):
    """The fields that traces are moved out with."""

    velocity: Field
    ratio: Field | None


class Moveout(Value):
    #: Each is a number, picks, or a table that is still to be read.
    velocity: float | Picks | TableSource | None = None
    ratio: float | Picks | TableSource | None = None
    law: Law = "hyperbola"
    inverse: bool = False
    stretch: float | None = STRETCH_MUTE
    #: The constant velocities of a scan, which take the place of `velocity`.
    scan: Sequence[float] = ()
    #: Whether the moveout is left to whatever takes the traces, as a scan or an analysis.
    is_left_open: bool = False
    #: The program's option for the velocity.
    keyword: str = "nmo"

    @staticmethod
    def checked(
        options: Mapping[str, Any],
        problems: Problems,
        velocity: Velocity,
        *,
        keyword: str = "nmo",
        scan: ScanRange = None,
        usual_stretch: float | None = STRETCH_MUTE,
    ) -> Moveout:
        """`keyword` is the program's for the velocity. Vs/Vp among the options makes it P-S."""
        problems.exclusive(**{keyword: velocity is not None}, velocity_scan=scan is not None)
        stretch, ratio = options.get("stretch_mute"), ratio_of(options, Problems())
        if velocity is None and scan is None:
            problems.refuse(f"without {option(keyword)}", stretch_mute=stretch is not None)
        if ratio is not None:
            problems.require(
                scan is None,
                f"{option('vs_vp')} and {option('vs_vp_picks')} cannot be used with a scan",
            )
            problems.require(
                velocity is not None or options.get("bin_size") is not None,
                f"Vs/Vp is used only by {option(keyword)} and {option('bin_size')}; give one, or "
                "leave it out",
            )
        is_converted = ratio is not None and velocity is not None
        return Moveout(
            velocity_or_file(keyword, velocity, problems),
            ratio if is_converted else None,
            checked_law(options, problems, is_converted, "bent"),
            stretch=stretch_limit(stretch, usual_stretch, problems),
            scan=() if scan is None else _scan_velocities(scan, problems),
            is_left_open=scan is not None,
            keyword=keyword,
        )

    @property
    def is_wanted(self) -> bool:
        return self.velocity is not None or self.is_left_open

    @property
    def files(self) -> list[str]:
        return [name for name in (self.velocity, self.ratio) if isinstance(name, str)]

    def left_open(self) -> Moveout:
        """Returns a moveout with this stretch mute that is left to whatever takes the traces."""
        return replace(Moveout(), stretch=self.stretch, is_left_open=True)

    def read(self, run: Runner, data: Dataset, pick_key: Sequence[str]) -> Earth | None:
        if self.is_left_open:
            refuse_moved_out(data)
        if self.velocity is None:
            return None
        from ..fields.field import read_field
        from ..fields.keys import Lookup

        lookup, layers = Lookup(pick_key), self.law == "bent_rays"
        is_stacking = self.law != "straight_rays"
        return Earth(
            read_field(
                run, data, self.velocity, "velocity", lookup, layers=layers, is_stacking=is_stacking
            ),
            read_field(run, data, self.ratio, "ratio", lookup, layers=layers)
            if self.ratio
            else None,
        )

    def _review_velocities(self, data: Dataset, velocity: Field, offset: Offset) -> None:
        picks = velocity.plan["functions"].get("picks")
        if not picks or self.inverse or self.law != "hyperbola":
            return
        fastest = max(max(function["values"]) for function in picks)

        def kept_ms(distance: float, end_ms: float) -> float:
            slant = 1000 * distance / fastest
            first = slant / max(self.stretch**2 - 1, 1e-9) ** 0.5 if self.stretch else 0
            return float(max(end_ms**2 - slant**2, 0) ** 0.5 - first)

        cause = (
            f"moveout with {option(self.keyword)} leaves next to nothing of its first traces; give "
            "its velocities in the offsets' unit a second, and check those and the stretch mute"
        )
        is_given = isinstance(self.velocity, (float, TableSource))
        review_what_is_left(data, offset, kept_ms, cause, is_given=is_given)

    def plan(self, data: Dataset, earth: Earth, offset: Offset) -> PlannedStep:
        if not self.inverse:
            refuse_moved_out(data)
        # In an earth of one velocity and one ratio, every ray is straight.
        is_uniform = isinstance(self.velocity, float) and isinstance(self.ratio, float)
        if self.law in _NOTICES and not is_uniform:
            data.notes.notice(_NOTICES[self.law])
        self._review_velocities(data, earth.velocity, offset)
        plan: MoveoutPlan = {
            "velocity": earth.velocity.plan,
            "ratio": earth.ratio.plan if earth.ratio else None,
            "law": self.law,
            "stretch": self.stretch,
            "direction": "inverse" if self.inverse else "forward",
            "angles": [],
        }
        spans = " and ".join(f.span for f in (earth.velocity, earth.ratio) if f and f.span)

        remedy = f"name the header word that they are numbered by with {option('pick_key')}"

        def judge(served: int, counts: StageReport) -> None:
            if not served:
                data.notes.warn(
                    f"{spans}, and every trace lies outside them, so only those at the ends were "
                    f"used; {remedy}"
                )

        unmatched = ""
        if any(field and field.is_far for field in (earth.velocity, earth.ratio)):
            unmatched = (
                f"{spans}, and every trace lies far outside them; check that they are this "
                f"survey's, or {remedy}"
            )
        applies = Applied((f"-{MOVEOUT}" if self.inverse else MOVEOUT,))
        return PlannedStep({"moveout": plan}, judge, applies=applies, unmatched=unmatched)


def checked_law(
    options: Mapping[str, Any], problems: Problems, is_converted: bool, usual_rays: Rays
) -> Law:
    """Returns the moveout law. `usual_rays` suit the kind of velocity that has been given."""
    rays = problems.choice("rays", options.get("rays"), _LAWS)
    if not is_converted:
        problems.refuse("without P-S moveout, which needs a velocity and Vs/Vp", rays=rays)
    return law_of(is_converted, rays or usual_rays)


def stretch_limit(value: object, usual: float | None, problems: Problems) -> float | None:
    """Returns the most stretch that is kept, or None for no stretch mute."""
    if value is None:
        return usual
    is_off = isinstance(value, (str, float)) and value in ("none", INFINITY)
    return None if is_off else problems.number("stretch_mute", value, least=1)


def _scan_velocities(value: ScanRange, problems: Problems) -> list[float]:
    name, (least, most) = option("velocity_scan"), limits.VELOCITIES
    try:
        first, last, step = map(float, value.split(":") if isinstance(value, str) else value or ())
    except (TypeError, ValueError):
        problems.append(f"{name} must be MIN:MAX:STEP, as in 1500:4000:50, not {printable(value)}")
        return []
    if not (least <= first <= last <= most and 0 < step < INFINITY):
        problems.append(
            f"{name} must rise from MIN to MAX, within {least} to {most:,} in m/s or ft/s, by a "
            f"STEP above 0, not {first:g}:{last:g}:{step:g}"
        )
    elif (last - first) / step >= limits.SCAN_VELOCITIES:
        problems.append(f"{name} may try {limits.SCAN_VELOCITIES} velocities; take a larger STEP")
    else:
        # Both ends are tried, even where the step does not lead to the last.
        below_last = int((last - first) / step + 1 - 1e-6)
        return [*(first + index * step for index in range(below_last)), last]
    return []
