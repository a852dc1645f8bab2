"""Moveout, mutes and offsets: their options, checked, and what the core is told of them."""

from __future__ import annotations

import os

from .. import limits
from ..arguments import INFINITY, Problems
from ..errors import option, printable
from ..files import paths
from ..formats.dataset import Dataset
from ..formats.overrides import key_names
from ..values import Value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Literal, TypeAlias

    from ..files.paths import PathName
    from ..schema import ConditioningPlan, Coordinate, Offset

    Velocity: TypeAlias = float | PathName | None
    StretchMute: TypeAlias = float | Literal["none"] | None
    OffsetSource: TypeAlias = Literal["header", "coordinates"] | None
    ScanRange: TypeAlias = tuple[float, float, float] | str | None

STRETCH_MUTE = 1.5


class ConditioningOptions(Value):
    #: Each is a number, or the name of a file.
    velocity: float | str | None = None
    ratio: float | str | None = None
    mute: str | None = None
    stretch: float | None = None
    pick_key: Sequence[str] = ()
    by_coordinates: bool = False
    inverse: bool = False
    #: The constant velocities of a scan, which take the place of `velocity`.
    scan: Sequence[float] = ()

    @staticmethod
    def checked(
        problems: Problems,
        velocity: Velocity,
        stretch_mute: StretchMute,
        mute: PathName | None,
        pick_key: object,
        offsets: OffsetSource,
        *,
        keyword: str = "nmo",
        usual_stretch: float | None = STRETCH_MUTE,
        scan: ScanRange = None,
    ) -> ConditioningOptions:
        """`keyword` is the velocity's."""
        problems.exclusive(**{keyword: velocity is not None}, velocity_scan=scan is not None)
        if velocity is None:
            unused = {"pick_key": pick_key is not None}
            unused["stretch_mute"] = scan is None and stretch_mute is not None
            problems.refuse(f"without {option(keyword)}", **unused)
        by_coordinates = problems.choice("offsets", offsets, ("header", "coordinates"))
        return ConditioningOptions(
            velocity=_number_or_file(keyword, velocity, problems),
            mute=None if mute is None else paths.as_text(mute),
            stretch=stretch_limit(stretch_mute, usual_stretch, problems),
            pick_key=() if pick_key is None else key_names(pick_key, problems, "pick_key", 2),
            by_coordinates=by_coordinates == "coordinates",
            scan=() if scan is None else _scan_velocities(scan, problems),
        )

    @property
    def files(self) -> list[str]:
        return [name for name in (self.velocity, self.ratio, self.mute) if isinstance(name, str)]

    @property
    def moves(self) -> bool:
        return self.velocity is not None or bool(self.scan)

    def offset(self, data: Dataset) -> Offset:
        if self.by_coordinates:
            return {"ends": header_ends(data)}
        return {"word": data.word_plan(data.layout["DstSgn"])}


class Conditioning(Value):
    """What the core does to each trace, and how to judge its counts."""

    plan: ConditioningPlan
    #: The dataset of velocity traces, if there is one. It is the job's second file.
    velocities: Dataset | None = None
    #: The error if every offset is 0, and the warning if no trace lies among the functions.
    without_offsets: str = ""
    outside_functions: str = ""


def plain_plan(offset: Offset, interval_ms: float) -> ConditioningPlan:
    """One that changes nothing yet."""
    return {
        "offset": offset,
        "interval": interval_ms,
        "flip_line": None,
        "moveout": None,
        "common_start": None,
        "mute": None,
    }


def header_ends(data: Dataset) -> list[list[Coordinate]]:
    """X and Y of the source, then of the receiver."""
    return [
        [{"word": (data.word_plan(data.layout[f"{end}Pt{axis}C"]), 1, 1)} for axis in "XY"]
        for end in ("Sr", "Rc")
    ]


def outside_functions(spans: Sequence[str]) -> str:
    return (
        f"{' and '.join(spans)}, and every trace lies outside them, so only those at the ends were "
        f"used; name the header word that they are numbered by with {option('pick_key')}"
    )


def stretch_limit(value: object, usual: float | None, problems: Problems) -> float | None:
    """None for no stretch mute."""
    if value is None:
        return usual
    is_off = isinstance(value, (str, float)) and value in ("none", INFINITY)
    return None if is_off else problems.number("stretch_mute", value, least=1)


def _number_or_file(keyword: str, value: Velocity, problems: Problems) -> float | str | None:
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
