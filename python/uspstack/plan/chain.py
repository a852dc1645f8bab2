"""The options of the chain that prepares each trace, checked in one way for every program."""

from __future__ import annotations

import os

from .. import limits
from ..arguments import INFINITY, Problems
from ..errors import option, printable
from ..files import paths
from ..formats.overrides import key_names
from ..values import Value, replace
from .filters import Bandpass
from .placing import BIN_KEYWORDS, GEOMETRY_KEYWORDS, ratio_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping, Sequence
    from typing import Any, Literal, TypeAlias

    from ..files.paths import PathName
    from ..schema import Rays
    from .filters import Corners
    from .placing import BinOptions, GeometryOptions
    from .settings import Options

    Velocity: TypeAlias = float | PathName | None
    StretchMute: TypeAlias = float | Literal["none"] | None
    ScanRange: TypeAlias = tuple[float, float, float] | str | None

    class ChainOptions(Options, GeometryOptions, total=False):
        time_power: float | None
        bandpass_hz: Corners
        agc_ms: float | None
        inner_mute: Velocity
        statics: PathName | Sequence[PathName] | None
        datum: float | None
        replacement_velocity: float | None
        stretch_mute: StretchMute
        mute: PathName | None
        pick_key: str | None
        offsets: Literal["header", "coordinates"] | None
        flip_trailing: bool

    class BinnedOptions(ChainOptions, BinOptions, total=False):
        pass


#: With their defaults. The velocity is not among them, since programs name it differently.
CHAIN_KEYWORDS: dict[str, object] = {
    **GEOMETRY_KEYWORDS,
    "flip_trailing": False,
    **dict.fromkeys("time_power bandpass_hz agc_ms inner_mute statics datum".split()),
    **dict.fromkeys("replacement_velocity stretch_mute mute pick_key offsets".split()),
}
BINNED_KEYWORDS = CHAIN_KEYWORDS | BIN_KEYWORDS
STRETCH_MUTE = 1.5
_LARGEST_TIME_POWER = 10


class Moveout(Value):
    #: Each is a number, or the name of a file.
    velocity: float | str | None = None
    ratio: float | str | None = None
    #: Bent rays take `velocity` to be the P-P stacking velocity, and straight ones the average.
    rays: Rays = "straight"
    inverse: bool = False
    #: The constant velocities of a scan, which take the place of `velocity`.
    scan: Sequence[float] = ()
    usual_stretch: float | None = STRETCH_MUTE
    #: The velocity's.
    keyword: str = "nmo"

    @staticmethod
    def checked(
        problems: Problems, velocity: Velocity, *, scan: ScanRange = None, keyword: str = "nmo"
    ) -> Moveout:
        problems.exclusive(**{keyword: velocity is not None}, velocity_scan=scan is not None)
        return Moveout(
            velocity=velocity_or_file(keyword, velocity, problems),
            scan=() if scan is None else _scan_velocities(scan, problems),
            keyword=keyword,
        )

    @property
    def is_wanted(self) -> bool:
        return self.velocity is not None or bool(self.scan)


class Static(Value):
    """A header word or a table, which only the data can tell apart."""

    name: str
    is_file: bool
    sign: int = 1

    @staticmethod
    def of(value: object) -> Static:
        if isinstance(value, str) and value[:1] == "-" and value[1:]:
            return Static(paths.as_text(value[1:]), is_file=False, sign=-1)
        return Static(paths.as_text(value), is_file=not isinstance(value, str))


class Datum(Value):
    elevation: float
    velocity: float

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems) -> Datum | None:
        elevation, velocity = options.get("datum"), options.get("replacement_velocity")
        problems.require(
            (elevation is None) == (velocity is None),
            f"{option('datum')} and {option('replacement_velocity')} go together",
        )
        elevation = problems.number("datum", elevation)
        velocity = problems.number("replacement_velocity", velocity, *limits.VELOCITIES)
        return None if elevation is None or velocity is None else Datum(elevation, velocity)


class Chain(Value):
    moveout: Moveout
    flips: bool = False
    time_power: float | None = None
    bandpass: Bandpass | None = None
    agc_ms: float | None = None
    inner_mute: float | str | None = None
    statics: Sequence[Static] = ()
    datum: Datum | None = None
    mute: str | None = None
    stretch: float | None = None
    pick_key: Sequence[str] = ()
    by_coordinates: bool = False

    @staticmethod
    def checked(options: Mapping[str, Any], problems: Problems, moveout: Moveout) -> Chain:
        moveout = _converted(moveout, options, problems)
        stretch, mute, key = map(options.get, ("stretch_mute", "mute", "pick_key"))
        if moveout.velocity is None:
            has_mute = mute is not None or options.get("inner_mute") is not None
            unused = {"pick_key": key is not None and moveout.ratio is None and not has_mute}
            unused["stretch_mute"] = not moveout.scan and stretch is not None
            problems.refuse(f"without {option(moveout.keyword)}", **unused)
        offsets = problems.choice("offsets", options.get("offsets"), ("header", "coordinates"))
        statics, most = options.get("statics"), _LARGEST_TIME_POWER
        if not isinstance(statics, (list, tuple)):
            statics = [] if statics is None else [statics]
        return Chain(
            moveout,
            flips=bool(options.get("flip_trailing")),
            time_power=problems.number("time_power", options.get("time_power"), -most, most),
            bandpass=Bandpass.checked(options.get("bandpass_hz"), problems),
            agc_ms=problems.number("agc_ms", options.get("agc_ms"), above=0),
            inner_mute=velocity_or_file("inner_mute", options.get("inner_mute"), problems),
            statics=list(map(Static.of, statics)),
            datum=Datum.checked(options, problems),
            mute=None if mute is None else paths.as_text(mute),
            stretch=stretch_limit(stretch, moveout.usual_stretch, problems),
            pick_key=() if key is None else key_names(key, problems, "pick_key", 2),
            by_coordinates=offsets == "coordinates",
        )

    @property
    def files(self) -> list[str]:
        names = (self.moveout.velocity, self.moveout.ratio, self.mute, self.inner_mute)
        tables = [static.name for static in self.statics if os.path.lexists(static.name)]
        return [name for name in names if isinstance(name, str)] + tables

    @property
    def shifts(self) -> bool:
        return bool(self.statics or self.datum)

    @property
    def mutes(self) -> bool:
        """Whether traces come out of it with mutes that differ."""
        return self.moveout.is_wanted or self.mute is not None or self.inner_mute is not None


def _converted(moveout: Moveout, options: Mapping[str, Any], problems: Problems) -> Moveout:
    """Vs/Vp among a program's bin options also makes its moveout P-S."""
    ratio = ratio_of(options, Problems())
    if ratio is None:
        return moveout
    problems.require(
        not moveout.scan,
        f"{option('vs_vp')} and {option('vs_vp_picks')} cannot be used with a scan",
    )
    problems.require(
        moveout.velocity is not None or options.get("bin_size") is not None,
        f"Vs/Vp is used only by {option('nmo')} and {option('bin_size')}; give one, or leave it "
        "out",
    )
    return moveout if moveout.velocity is None else replace(moveout, ratio=ratio, rays="bent")


def given_steps(options: Mapping[str, object], but: Collection[str] = ()) -> dict[str, object]:
    """For `Problems.refuse`, where the chain does not apply."""
    return {
        key: options.get(key) is not None and options[key] is not False
        for key in CHAIN_KEYWORDS
        if key not in but
    }


def stretch_limit(value: object, usual: float | None, problems: Problems) -> float | None:
    """None for no stretch mute."""
    if value is None:
        return usual
    is_off = isinstance(value, (str, float)) and value in ("none", INFINITY)
    return None if is_off else problems.number("stretch_mute", value, least=1)


def velocity_or_file(keyword: str, value: Velocity, problems: Problems) -> float | str | None:
    if isinstance(value, os.PathLike):
        return paths.as_text(value)
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return paths.as_text(str(value))
    number, (least, most) = problems.number(keyword, value), limits.VELOCITIES
    problems.require(
        number is None or least <= number <= most,
        f"{option(keyword)} must be a file, or {least} to {most:,} in m/s or ft/s, not {value}",
    )
    return number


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
