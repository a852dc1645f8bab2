"""ccpstk's earth model, binning line and trace geometry, checked and turned into plans."""

from __future__ import annotations

from itertools import accumulate, pairwise

from ... import limits
from ...arguments import INFINITY, Problems, given
from ...engine.run import Run
from ...errors import UsageError, option, plural
from ...formats.dataset import Dataset
from ...formats.records import first_lengths
from ...plan.conditioning import header_ends
from ...plan.fields.field import Field, read_field
from ...plan.fields.keys import Lookup
from ...plan.steps.moveout import STRETCH_MUTE, Moveout, checked_law, stretch_limit
from ...plan.velocity import velocity_or_file
from ...tables.given import TableSource, table_source
from ...values import Value, replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any, TypeAlias

    from ...plan.velocity import Velocity
    from ...schema import Coordinate, EarthPlan, Law, PlacementPlan, Point, Reflector
    from ...tables.given import TableLike
    from ...tables.picks import Function, Picks

    Pair: TypeAlias = tuple[float | None, float | None] | None


def _one_of(problems: Problems, what: str, **arguments: object) -> None:
    choices = " or ".join(map(option, arguments))
    problems.require(given(**arguments), f"{what} is missing: give {choices}")
    problems.exclusive(**arguments)


class Fields(Value):
    """The earth model, once its files are read."""

    reflector: Reflector
    ratio: Field
    velocity: Field | None
    law: Law

    @property
    def go_by_record(self) -> bool:
        return any(field and field.goes_by_record for field in (self.ratio, self.velocity))

    def plan(self) -> EarthPlan:
        velocity = self.velocity.plan if self.velocity else None
        return {
            "reflector": self.reflector,
            "ratio": self.ratio.plan,
            "velocity": velocity,
            "law": self.law,
        }


class Earth(Value):
    """The reflector and the velocities, as they are given."""

    #: With neither, every sample is a reflector.
    depth: float | None
    time_ms: float | None
    ratio: float | Picks | TableSource
    velocity: float | Picks | TableSource | None
    #: Whether that is the P-P stacking velocity, and not the average one.
    is_stacking: bool
    pick_range: tuple[float | None, float | None]
    moveout: Moveout

    @property
    def files(self) -> list[str]:
        return [name for name in (self.ratio, self.velocity) if isinstance(name, str)]

    @property
    def has_picks(self) -> bool:
        return any(isinstance(each, TableSource) for each in (self.ratio, self.velocity))

    @property
    def is_depth_variant(self) -> bool:
        return self.depth is None and self.time_ms is None

    @staticmethod
    def checked(
        problems: Problems,
        depth: float | None,
        time_ms: float | None,
        depth_variant: bool,
        vs_vp: float | None,
        vs_vp_picks: TableLike | None,
        vp: float | None,
        vp_picks: TableLike | None,
        pick_range: Pair,
        nmo: bool | Velocity,
        options: Mapping[str, Any],
    ) -> Earth:
        reflector = (
            problems.number("depth", depth, above=0),
            problems.number("time_ms", time_ms, above=0),
        )
        _one_of(
            problems, "the reflector", depth=depth, time_ms=time_ms, depth_variant=depth_variant
        )

        ratio = problems.vs_vp(vs_vp)
        _one_of(problems, "Vs/Vp", vs_vp=vs_vp, vs_vp_picks=vs_vp_picks)

        velocity = problems.number("vp", vp, above=0)
        least, most = limits.VELOCITIES
        problems.require(
            not (nmo and velocity) or least <= velocity <= most,
            f"{option('vp')} must be {least} to {most:,} in m/s or ft/s for moveout, not {vp}",
        )
        stacking = None
        if nmo is not None and str(nmo) not in ("True", "False"):
            stacking = velocity_or_file("nmo", nmo, problems)
            reason = f"with a velocity for {option('nmo')}, which takes their place"
            problems.refuse(reason, vp=vp, vp_picks=vp_picks is not None)
        elif time_ms is not None or depth_variant or nmo:
            _one_of(problems, "the P velocity", vp=vp, vp_picks=vp_picks)
        else:
            problems.exclusive(vp=vp, vp_picks=vp_picks)

        records = problems.numbers("pick_range", pick_range)
        problems.ordered("pick_range[0]", records[0], "pick_range[1]", records[1])
        ratios = ratio or 1.0 if vs_vp_picks is None else table_source("vs_vp_picks", vs_vp_picks)
        velocities = stacking or (
            velocity if vp_picks is None else table_source("vp_picks", vp_picks)
        )
        law = checked_law(options, problems, True, "bent" if stacking else "straight")
        stretch = options.get("stretch_mute")
        if not nmo:
            unused = {"stretch_mute": stretch is not None, "rays": options.get("rays")}
            problems.refuse(f"without {option('nmo')}", **unused)
        limit = stretch_limit(stretch, STRETCH_MUTE, problems)
        moveout = Moveout(velocities or 0.0 if nmo else None, ratios, law, stretch=limit)
        return Earth(*reflector, ratios, velocities, bool(stacking), records, moveout)

    def _kept(
        self, data: Dataset, name: str, functions: list[Function], by_record: bool
    ) -> list[Function]:
        first, last = self._range(data, by_record=by_record)
        kept = [f for f in functions if f.record is None or first <= f.record <= last]
        span = f"records {first:g} to {last:g} ({option('pick_range')})"
        if not kept:
            raise UsageError(
                f"{name}: its functions are at records {functions[0].record:g} to "
                f"{functions[-1].record:g}, and none is in {span}; widen the range, or name the "
                f"header word that they are numbered by with {option('pick_key')}"
            )
        if len(kept) < len(functions) and None in self.pick_range:
            unused = plural(len(functions) - len(kept), "function")
            data.notes.about(name).notice(f"left out {unused} outside {span}")
        return kept

    def _range(self, data: Dataset, *, by_record: bool) -> tuple[float, float]:
        first, last = -INFINITY, INFINITY
        if by_record:
            stated = data.header.records if data.records.size == data.header.record_size else None
            first, last = 1, stated or INFINITY
        low, high = self.pick_range
        return first if low is None else low, last if high is None else high

    def read(
        self, run: Run, data: Dataset, pick_key: Sequence[str], ends: list[list[Coordinate]]
    ) -> Fields:
        lookup = Lookup(pick_key, True, lambda *found: self._kept(data, *found), ends)
        layers = self.moveout.law == "bent_rays"
        ratio = read_field(run, data, self.ratio, "ratio", lookup, layers=layers)
        # Stacking velocities go by cdp, as they do in every program.
        own = replace(lookup, by_record=not self.is_stacking)
        velocity = None
        if self.velocity:
            velocity = read_field(run, data, self.velocity, "velocity", own, layers=layers)
        reflector: Reflector = {"time": self.time_ms or 0.0}
        if self.is_depth_variant:
            interval = data.interval_for(option("depth_variant"))
            reflector = {"every_sample": (data.axis.start_ms, interval)}
        elif self.depth:
            reflector = {"depth": self.depth}
            if not ratio.varies_with_time:
                velocity = velocity if self.moveout.is_wanted else None
            elif not velocity:
                raise UsageError(
                    f"Vs/Vp varies with time in {option('vs_vp_picks')}, so {option('depth')} "
                    f"needs {option('vp')} or {option('vp_picks')} to find the reflector's time"
                )
        return Fields(reflector, ratio, velocity, self.moveout.law)


class Grid(Value):
    """The binning line and its bins."""

    #: Its points, or their table.
    line: list[Point] | TableSource
    size: float
    crossline_size: float | None
    max_crossline: float | None = None
    interpolate: bool = False

    @property
    def files(self) -> list[str]:
        return [self.line] if isinstance(self.line, str) else []

    @staticmethod
    def checked(
        problems: Problems,
        line: TableLike | None,
        line_start: Pair,
        line_end: Pair,
        bin_size: float | None,
        crossline_bin_size: float | None,
        grid_3d: bool,
        max_crossline: float | None,
        interpolate: bool,
    ) -> Grid:
        ends = {"line_start": line_start, "line_end": line_end}
        (x0, y0), (x1, y1) = (problems.numbers(key, value) for key, value in ends.items())
        points = [(x0 or 0.0, y0 or 0.0), (x1 or 0.0, y1 or 0.0)]
        if line is not None:
            problems.refuse(f"with {option('line')}", **ends)
        else:
            missing = [
                option(f"{key}[{axis}]")
                for key, value in ends.items()
                for axis in (0, 1)
                if Problems().pair(key, value)[axis] is None
            ]
            problems.require(
                not missing, f"the binning line is incomplete: give {', '.join(missing)}"
            )
            problems.require(
                problems or None not in (x0, y0, x1, y1), "the binning line must be finite"
            )
            if x0 is not None and y0 is not None and x1 is not None and y1 is not None:
                problems.require(
                    abs(x1 - x0) + abs(y1 - y0) > 1e-9,
                    f"{option('line_start')} and {option('line_end')} are the same point, which "
                    "gives the line no direction",
                )
        problems.require(
            bin_size is not None, f"the bin size is missing: give {option('bin_size')}"
        )
        size = problems.number("bin_size", bin_size, least=1e-9) or 1.0
        across = problems.number("crossline_bin_size", crossline_bin_size, least=1e-9)
        return Grid(
            points if line is None else table_source("line", line),
            size,
            (across or 20 * size) if grid_3d else None,
            problems.number("max_crossline", max_crossline, least=0),
            bool(interpolate),
        )

    def plan(self, earth: EarthPlan) -> PlacementPlan:
        if not isinstance(line := self.line, list):
            from ...tables.layouts import read_line

            line = read_line(line)
        return {
            "earth": earth,
            "grid": {"line": line, "inline_size": self.size, "crossline_size": self.crossline_size},
            "max_crossline": self.max_crossline,
            "interpolate": self.interpolate,
        }


class Geometry:
    """Where each trace's source and receiver are."""

    def __init__(
        self, problems: Problems, synthetic: bool, group_interval: float | None, **family: Pair
    ) -> None:
        self._interval = problems.number("group_interval", group_interval, above=0)
        problems.require(
            bool(synthetic) == (group_interval is not None),
            f"{option('synthetic')} and {option('group_interval')} go together",
        )
        self._regular = {key: problems.numbers(key, value) for key, value in family.items()}
        self.is_regular = bool(given(**family))
        self.is_from_headers = not self.is_regular and not synthetic
        if synthetic:
            problems.refuse(f"with {option('synthetic')}", **family)

    def review(self, data: Dataset) -> None:
        """Steps count the traces and records that are kept, so a selection can move them."""
        if not data.select or not self.is_regular:
            return
        whole = replace(
            data, select=(), storage=replace(data.storage, kept=None, kept_headers=None)
        )
        lengths = first_lengths(whole)
        starts = list(accumulate(lengths, initial=0))
        for word, ranges in data.select:
            values = whole.storage.column(word)
            is_within = any(len(set(values[start:end])) > 1 for start, end in pairwise(starts))
            keyword, what = ("receiver_step", "trace") if is_within else ("source_step", "record")
            is_from_first = len(ranges) == 1 and ranges[0][0] <= values[0] <= ranges[0][1]
            if any(self._regular[keyword]) and not is_from_first:
                raise data.notes.error(
                    f"{option(f'{keyword}[0]')} counts the {what}s that {option('select')} keeps, "
                    f"so each {what} after a dropped one would move; {option('sources')} and "
                    f"{option('receivers')}, or {option('spread')}, go by shot and channel"
                )

    def plan(self, data: Dataset) -> list[list[Coordinate]]:
        def word(name: str, divisor: float, factor: float) -> Coordinate:
            found = data.layout.find(name)
            if found is None:
                raise UsageError(
                    f"{option('synthetic')} needs the USP words SrcLoc and RecInd, and {data.name} "
                    f"has no {name}; use {option('source_origin[0]')} and its family"
                )
            return {"word": (data.word_plan(found), divisor, factor)}

        if self.is_from_headers:
            return header_ends(data)
        if self._interval:
            zero: Coordinate = {"by_trace": (0.0, 0.0)}
            return [
                [word("SrcLoc", 10, self._interval), zero],
                [word("RecInd", 1, self._interval), zero],
            ]

        def stepped(keyword: str) -> list[tuple[float, float]]:
            origin, step = self._regular[f"{keyword}_origin"], self._regular[f"{keyword}_step"]
            return [(origin[axis] or 0.0, step[axis] or 0.0) for axis in (0, 1)]

        return [
            [{"by_record": axis} for axis in stepped("source")],
            [{"by_trace": axis} for axis in stepped("receiver")],
        ]
