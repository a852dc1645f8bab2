"""The outputs that go with a stack: those of ranges of offset or angle, and its velocities."""

from __future__ import annotations

import os

from ..arguments import LARGEST, Problems
from ..errors import option, printable
from ..files import paths
from ..flag import Flag
from ..formats.dataset import Dataset
from ..values import Value, replace
from .conditioning import Conditioning, PlannedStep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, TypeAlias

    from ..files.paths import PathName
    from ..schema import ExtrasPlan, StageReport
    from .steps.chain import Chain

    Ranges: TypeAlias = Sequence[tuple[float, float]] | str | None

RANGE_FLAGS = [
    Flag(
        "--offset-stacks",
        "A:B,...",
        "offset_stacks",
        "also stack offsets from A up to B, as NAME.A-B.sgy beside NAME.sgy",
    ),
    Flag("--angle-stacks", "A:B,...", "angle_stacks", "the same by angle of incidence, in degrees"),
]
VELOCITY_TRACES = Flag(
    "--velocity-traces", "FILE", "velocity_traces", "also write the velocities, on the same traces"
)
_MOST_RANGES = 32


def _bounds(keyword: str, value: Any, most: float, problems: Problems) -> list[tuple[float, float]]:
    try:
        pairs = [part.split(":") for part in value.split(",")] if isinstance(value, str) else value
        bounds = [(float(low) + 0.0, float(high)) for low, high in pairs]
    except (TypeError, ValueError):
        bounds = []
    name = option(keyword)
    if not 0 < len(bounds) <= _MOST_RANGES:
        problems.append(
            f"{name} must be 1 to {_MOST_RANGES} ranges, as in 0:15,15:30, not '{printable(value)}'"
        )
    for low, high in bounds:
        limit = f" to at most {most:g}" if most < LARGEST else ""
        problems.require(
            0 <= low < high <= most,
            f"each range of {name} must rise from 0 or more{limit}, and {low:g}:{high:g} does not",
        )
    problems.require(len(set(bounds)) == len(bounds), f"{name} has a range twice")
    return bounds


class Extras(Value):
    #: "offset_stacks" or "angle_stacks", and each range's ends.
    keyword: str = ""
    bounds: Sequence[tuple[float, float]] = ()
    velocity_traces: str | None = None

    @staticmethod
    def checked(
        offset_stacks: Ranges,
        angle_stacks: Ranges,
        velocity_traces: PathName | None,
        problems: Problems,
        *,
        has_moveout: bool,
    ) -> Extras:
        by_offset, by_angle = offset_stacks is not None, angle_stacks is not None
        problems.exclusive(offset_stacks=by_offset, angle_stacks=by_angle)
        velocities = paths.optional_text(velocity_traces)
        if not has_moveout:
            reason = f"without {option('nmo')}"
            problems.refuse(reason, angle_stacks=by_angle, velocity_traces=velocities is not None)
        if not (by_offset or by_angle):
            return Extras(velocity_traces=velocities)
        keyword, value, most = (
            ("angle_stacks", angle_stacks, 90)
            if by_angle
            else ("offset_stacks", offset_stacks, LARGEST)
        )
        return Extras(keyword, _bounds(keyword, value, most, problems), velocities)

    def range_names(self, output: str) -> list[str]:
        stem, ending = os.path.splitext(output)
        return [f"{stem}.{low:.12g}-{high:.12g}{ending}" for low, high in self.bounds]

    def check_output(self, output: PathName | None, problems: Problems) -> None:
        name = paths.STANDARD_STREAM if output is None else paths.as_text(output)
        is_named = name != paths.STANDARD_STREAM and not name.startswith(("/dev/", "/proc/"))
        problems.require(
            not self.bounds or name == os.devnull or (is_named and not paths.is_pipe(name)),
            f"{option(self.keyword)} names its files after the output, so {option('output')} must "
            "name a file",
        )

    def outputs(self, output: PathName | None) -> dict[str, str]:
        name = paths.optional_text(output) or ""
        names = [name] * len(self.bounds) if name == os.devnull else self.range_names(name)
        return _by_role([*names, *filter(None, [self.velocity_traces])])

    @property
    def titles(self) -> dict[str, str]:
        """A short name for each range's stack, by its file's role."""
        what = "Angles" if self.keyword == "angle_stacks" else "Offsets"
        return _by_role([f"{what} {low:.12g} to {high:.12g}" for low, high in self.bounds])

    @property
    def subjects(self) -> dict[str, str]:
        """What each file holds, for its text header."""
        what = (
            "angles of {} up to {} degrees"
            if self.keyword == "angle_stacks"
            else "offsets of {} up to {}"
        )
        ranges = ["stack of " + what.format(f"{a:.12g}", f"{b:.12g}") for a, b in self.bounds]
        return _by_role([*ranges, "stacking velocities"])

    def conditioned(self, data: Dataset, chain: Chain, plain: Conditioning) -> Conditioning:
        """Returns the conditioning that also gives each trace to its ranges."""
        if not self.bounds:
            return plain
        name, steps = option(self.keyword), list(plain.steps)
        for gain in chain.gains:
            data.notes.warn(
                f"{option(gain)} evens out the amplitudes that {name} should compare; give "
                f"{option('time_power')} in its place"
            )
        if self.keyword == "angle_stacks":
            moveout = steps[-1].plan["moveout"] | {"angles": self.bounds}
            return replace(
                plain, steps=[*steps[:-1], replace(steps[-1], plan={"moveout": moveout})]
            )

        def judge(served: int, counts: StageReport) -> None:
            if not counts["with_offset"] or not served:
                cause = "none lies in a range" if counts["with_offset"] else "they are all 0"
                raise data.notes.error(f"{name} goes by its offsets, and {cause}; check both")

        return replace(plain, steps=[PlannedStep({"offset_ranges": self.bounds}, judge), *steps])

    def warn_of_empty(self, data: Dataset, filled: Sequence[int]) -> None:
        """`filled` are the indices of the ranges that any stacked trace has reached."""
        for index, (low, high) in enumerate(self.bounds):
            if index not in filled:
                data.notes.warn(
                    f"no trace reaches the range {low:.12g}:{high:.12g} of {option(self.keyword)}, "
                    "so its stack is all 0; check the range, and its unit"
                )

    def plan(self, data: Dataset, conditioning: Conditioning) -> ExtrasPlan:
        plan: ExtrasPlan = {"ranges": len(self.bounds), "velocities": None}
        if self.velocity_traces and (moveout := conditioning.moveout):
            start, interval, samples = data.axis.start_ms, data.axis.interval_ms, data.axis.samples
            plan["velocities"] = (
                moveout["velocity"],
                {"start": start, "interval": interval, "samples": samples},
            )
        return plan


def _by_role(texts: Sequence[str]) -> dict[str, str]:
    return {f"extra{number}": text for number, text in enumerate(texts)}
