"""A velocity as the user gives it: a number, or the name of a file."""

from __future__ import annotations

import os

from .. import limits
from ..arguments import Problems
from ..errors import option
from ..files import paths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    from ..files.paths import PathName

    Velocity: TypeAlias = float | PathName | None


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
