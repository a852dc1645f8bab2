"""Seismic stacking for USP, SEG-Y, SU, SEG-2 and SEG-D files.

Names are imported on first use, so that the commands start without NumPy.
"""

from __future__ import annotations

from ._core import VERSION as _VERSION
from .errors import DataError, DataWarning, Error, FileError, UsageError

# The `typing` module takes longer to import than a small run takes, so only type checkers see it.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import kernels
    from .api import (
        adjsum,
        balance,
        ccpstk,
        convert,
        first_breaks,
        info,
        nmo,
        plot,
        prepare,
        pstack,
        refraction,
        section,
        stack,
        statics,
        velocities,
        vstak,
    )
    from .engine.summary import Summary
    from .reader import Reader, open
    from .record import Record
    from .tables.reading import read_table
    from .tables.table import Table
    from .writer import Writer, create

__version__: str = _VERSION

__all__ = [
    "DataError",
    "DataWarning",
    "Error",
    "FileError",
    "Reader",
    "Record",
    "Summary",
    "Table",
    "UsageError",
    "Writer",
    "adjsum",
    "balance",
    "ccpstk",
    "convert",
    "create",
    "first_breaks",
    "info",
    "kernels",
    "nmo",
    "open",
    "plot",
    "prepare",
    "pstack",
    "read_table",
    "refraction",
    "section",
    "stack",
    "statics",
    "velocities",
    "vstak",
]

_HOMES = {
    "Reader": ".reader",
    "Record": ".record",
    "open": ".reader",
    "Writer": ".writer",
    "create": ".writer",
    "Summary": ".engine.summary",
    "read_table": ".tables.reading",
    "Table": ".tables.table",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'uspstack' has no attribute {name!r}")
        from importlib import import_module

        if name == "kernels":
            return import_module(".kernels", __name__)
        return getattr(import_module(_HOMES.get(name, ".api"), __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
