"""A velocity as the user gives it: a number, the name of a file, or a table."""

from __future__ import annotations

import os

from .. import limits
from ..arguments import Problems
from ..errors import option
from ..tables.given import TableSource, has_columns, table_source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    from ..tables.given import TableLike

    Velocity: TypeAlias = float | TableLike | None


def velocity_or_file(
    keyword: str, value: Velocity, problems: Problems
) -> float | TableSource | None:
    if isinstance(value, os.PathLike) or has_columns(value):
        return table_source(keyword, value)
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return table_source(keyword, value)
    number, (least, most) = problems.number(keyword, value), limits.VELOCITIES
    problems.require(
        number is None or least <= number <= most,
        f"{option(keyword)} must be a file, or {least} to {most:,} in m/s or ft/s, not {value}",
    )
    return number
