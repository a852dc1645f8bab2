"""The options that every program takes."""

from __future__ import annotations

import os

from .. import limits
from ..errors import printable, suggestion
from ..formats.overrides import FORMATS, ORDERS, Overrides
from ..formats.tables import SCALARS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Literal

    from ..arguments import Problems
    from ..formats.overrides import ReadOptions

    class LocalOptions(ReadOptions, total=False):
        format: Literal["usp", "segy", "su"] | None
        endian: Literal["big", "little"] | None
        threads: int | None
        progress: bool

    class Options(LocalOptions, total=False):
        nan: Literal["keep", "skip"] | None
        #: A `distributed.Client`, or the address of a scheduler.
        client: Any


# More threads than this only wait for their turn to write.
_MOST_USEFUL_THREADS = 8
_KEYWORDS = [
    *"key record_size salvage input_format input_endian sample_format interval_ms samples".split(),
    *"format endian threads progress nan client".split(),
    *SCALARS,
]


def refuse_unknown(options: dict[str, Any], problems: Problems) -> None:
    for keyword in options:
        problems.append(f"unknown keyword {printable(keyword)}{suggestion(keyword, _KEYWORDS)}")


def default_threads() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _MOST_USEFUL_THREADS)


class Settings:
    def __init__(self, options: dict[str, Any], problems: Problems) -> None:
        self.overrides = Overrides(options, problems)
        self.format = problems.choice("format", options.pop("format", None), FORMATS)
        self.order = problems.choice("endian", options.pop("endian", None), ORDERS)
        self.skip_nan = problems.choice("nan", options.pop("nan", None), ("keep", "skip")) == "skip"
        self.threads = problems.whole("threads", options.pop("threads", None), most=limits.THREADS)
        self.progress = bool(options.pop("progress", True))
        self.client = options.pop("client", None)
        refuse_unknown(options, problems)


def memory_bytes(memory_mb: float | None, problems: Problems) -> int:
    return int(
        (problems.number("memory_mb", memory_mb, above=0, most=1e9) or limits.MEMORY_MB) * 2**20
    )
