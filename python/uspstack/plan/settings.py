"""The options that every program takes."""

from __future__ import annotations

from .. import limits
from ..arguments import Problems
from ..errors import option, printable, suggestion
from ..formats.overrides import ORDERS, WIDTHS, Overrides, key_names
from ..formats.registry import FORMATS, WRITTEN
from ..formats.words import SCALARS
from ..tables.given import table_sources
from ..values import Value, replace
from .geometry.bins import Binning
from .geometry.moves import wanted_moves
from .geometry.placing import Placing
from .geometry.positions import Geometry, checked_crs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping
    from typing import Any, Literal

    from ..files.paths import PathName
    from ..formats.format import FormatName
    from ..formats.overrides import ReadOptions

    class Options(ReadOptions, total=False):
        #: A file of flags.
        flow: PathName | None
        format: FormatName | None
        endian: Literal["big", "little"] | None
        threads: int | None
        progress: bool
        nan: Literal["keep", "skip"] | None
        #: A `distributed.Client`, or the address of a scheduler.
        client: Any
        #: How long to wait for the cluster's first worker.
        wait_minutes: float | None


_KEYWORDS = [
    *"key record_size salvage input_format input_endian sample_format interval_ms samples".split(),
    *"format endian threads progress nan client wait_minutes select first_time_ms words".split(),
    "units",
    "ignore_applied",
    *SCALARS,
]


class Settings(Value):
    overrides: Overrides
    format: str | None
    order: str | None
    skip_nan: bool
    threads: int | None
    progress: bool
    client: object
    wait_minutes: float | None
    placing: Placing

    @staticmethod
    def checked(
        options: Mapping[str, object], problems: Problems, also: Collection[str] = ()
    ) -> Settings:
        """`also` are the keywords of the other groups that the program takes."""
        settings = Settings(
            _overrides(options, problems),
            problems.choice("format", options.get("format"), WRITTEN),
            problems.choice("endian", options.get("endian"), ORDERS),
            problems.choice("nan", options.get("nan"), ("keep", "skip")) == "skip",
            problems.whole("threads", options.get("threads"), most=limits.THREADS),
            bool(options.get("progress", True)),
            options.get("client"),
            problems.number("wait_minutes", options.get("wait_minutes"), least=0, most=1e6),
            Placing(
                Geometry.checked(options, problems) if "sources" in also else None,
                Binning.checked(options, problems) if "grid" in also else None,
                checked_crs(options, problems),
                table_sources("edits", options.get("edits")) if "edits" in also else (),
            ),
        )
        if settings.client is None:
            problems.refuse(f"without {option('client')}", wait_minutes=settings.wait_minutes)
        known = [*_KEYWORDS, *also]
        for keyword in (keyword for keyword in options if keyword not in known):
            problems.append(f"unknown keyword {printable(keyword)}{suggestion(keyword, known)}")
        return settings

    def with_binning(self, binning: Binning | None) -> Settings:
        return replace(self, placing=replace(self.placing, binning=binning))

    def for_full_grid(self, title: object) -> Settings:
        """For a program that writes every bin of a 3D grid, and may name its corners."""
        if not (binning := self.placing.binning):
            return self
        is_3d, is_titled = len(binning.sizes) > 1, title is not None
        return self.with_binning(replace(binning, needs_extent=is_3d, wants_extent=is_titled))

    def refuse_cluster(self, keyword: str, wanted: object, problems: Problems) -> None:
        problems.require(
            not wanted or self.client is None,
            f"{option(keyword)} cannot be split among workers; run it without {option('client')}",
        )


def _overrides(options: Mapping[str, object], problems: Problems) -> Overrides:
    def given(keyword: str) -> tuple[str, object]:
        return keyword, options.get(keyword)

    key = [] if options.get("key") is None else key_names(options["key"], problems)
    record_size = problems.whole(*given("record_size"), most=2**31 - 1)
    problems.exclusive(key=bool(key), record_size=record_size)
    scalars = ((name, problems.whole(*given(name), -32768, 32767)) for name in SCALARS)
    select = []
    if options.get("select") is not None:
        from .select import wanted_values

        select = wanted_values(options["select"], problems)
    return Overrides(
        key,
        record_size,
        bool(options.get("salvage")),
        problems.choice(*given("input_format"), FORMATS),
        problems.choice(*given("input_endian"), ORDERS),
        problems.choice(*given("sample_format"), WIDTHS),
        problems.number(*given("interval_ms"), least=1e-9, most=1e9),
        problems.whole(*given("samples"), most=limits.SAMPLES_PER_TRACE),
        {name: value for name, value in scalars if value is not None},
        select=select,
        ignore_applied=bool(options.get("ignore_applied")),
        first_time_ms=problems.number(*given("first_time_ms"), least=-1e8, most=1e8),
        words=wanted_moves(options.get("words"), problems),
        units=problems.choice(*given("units"), ("metres", "feet")),
    )


def memory_bytes(memory_mb: float | None, problems: Problems) -> int:
    megabytes = problems.number("memory_mb", memory_mb, above=0, most=1e9) or limits.MEMORY_MB
    return int(megabytes * 2**20)
