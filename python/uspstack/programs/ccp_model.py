"""ccpstk's earth model, binning line and trace geometry, checked and turned into plans."""

from __future__ import annotations

from ..arguments import INFINITY, Problems, given
from ..errors import UsageError, option, plural, printable
from ..files import paths
from ..formats.records import find_word
from ..formats.usp import line_word
from .selection import interval_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..files.paths import PathName
    from ..formats.dataset import Dataset
    from ..formats.layout import Plan


def _one_of(problems: Problems, what: str, **arguments: object) -> None:
    choices = " or ".join(map(option, arguments))
    problems.require(given(**arguments), f"{what} is missing: give {choices}")
    problems.exclusive(**arguments)


class Earth:
    def __init__(self, arguments: dict[str, Any], problems: Problems) -> None:
        def given_as(*keywords: str) -> dict[str, Any]:
            return {keyword: arguments[keyword] for keyword in keywords}

        self._depth = problems.number("depth", arguments["depth"], above=0)
        self._time = problems.number("time_ms", arguments["time_ms"], above=0)
        self.is_depth_variant = bool(arguments["depth_variant"])
        _one_of(problems, "the reflector", **given_as("depth", "time_ms", "depth_variant"))

        self._ratio = problems.number("vs_vp", arguments["vs_vp"], above=0)
        if self._ratio and self._ratio > 1:
            problems.append(
                f"{option('vs_vp')} is Vs/Vp and cannot exceed 1; if {self._ratio:g} is Vp/Vs, "
                f"give {option('vs_vp', float(f'{1 / self._ratio:.6g}'))}"
            )
        _one_of(problems, "Vs/Vp", **given_as("vs_vp", "vs_vp_picks"))

        self._velocity = problems.number("vp", arguments["vp"], above=0)
        if arguments["time_ms"] is not None or self.is_depth_variant:
            _one_of(problems, "the P velocity", **given_as("vp", "vp_picks"))
        else:
            problems.exclusive(**given_as("vp", "vp_picks"))

        self.pick_files: list[PathName | None] = [arguments["vs_vp_picks"], arguments["vp_picks"]]
        self._pick_key = arguments["pick_key"]
        self._pick_range = problems.numbers("pick_range", arguments["pick_range"])
        problems.ordered("pick_range[0]", self._pick_range[0], "pick_range[1]", self._pick_range[1])
        if all(path is None for path in self.pick_files):
            problems.refuse("without a pick file", pick_key=self._pick_key is not None)
        self.uses_records = False

    def pick_key(self, data: Dataset) -> Plan | None:
        if self._pick_key is None:
            return None
        return data.word_plan(find_word(data.layout, str(self._pick_key)))

    def _field(self, data: Dataset, which: int, value: float | None) -> list[Plan] | None:
        path = self.pick_files[which]
        if path is None:
            return None if value is None else [{"position": 0, "times": [0], "values": [value]}]
        from ..picks import RATIO, VELOCITY, read_picks

        name = paths.as_text(path)
        functions = read_picks(name, (RATIO, VELOCITY)[which])
        first, last = self._range(data)
        kept = [f for f in functions if f.record is None or first <= f.record <= last]
        span = f"records {first:g} to {last:g} ({option('pick_range')})"
        if not kept:
            raise UsageError(
                f"{printable(name)}: its functions are at records {functions[0].record:g} to "
                f"{functions[-1].record:g}, and none is in {span}; widen the range, or name the "
                f"header word that they are numbered by with {option('pick_key')}"
            )
        if len(kept) < len(functions) and None in self._pick_range:
            unused = plural(len(functions) - len(kept), "function")
            data.notes.notices.append(f"{printable(name)}: left out {unused} outside {span}")
        self.uses_records |= len(kept) > 1 and self._pick_key is None
        return [{"position": f.record or 0, "times": f.times, "values": f.values} for f in kept]

    def _range(self, data: Dataset) -> tuple[float, float]:
        first, last = -INFINITY, INFINITY
        if self._pick_key is None:
            stated = line_word(data, "NumRec") if data.format == "usp" else 0
            is_true = stated > 0 and data.record_size == data.declared_size
            first, last = 1, stated if is_true else INFINITY
        low, high = self._pick_range
        return first if low is None else low, last if high is None else high

    def plan(self, data: Dataset) -> Plan:
        ratio = self._field(data, 0, self._ratio) or []
        velocity = self._field(data, 1, self._velocity)
        reflector: Plan = {"time": self._time}
        if self.is_depth_variant:
            reflector = {
                "every_sample": (data.start_ms, interval_of(data, option("depth_variant")))
            }
        elif self._depth:
            reflector = {"depth": self._depth}
            if all(len(set(function["values"])) == 1 for function in ratio):
                velocity = None
            elif velocity is None:
                raise UsageError(
                    f"Vs/Vp varies with time in {option('vs_vp_picks')}, so {option('depth')} "
                    f"needs {option('vp')} or {option('vp_picks')} to find the reflector's time"
                )
        return {"reflector": reflector, "ratio": ratio, "velocity": velocity}


class Grid:
    """The binning line and its bins."""

    def __init__(self, arguments: dict[str, Any], problems: Problems) -> None:
        self.line_file: PathName | None = arguments["line"]
        ends = {key: arguments[key] for key in ("line_start", "line_end")}
        self._ends = [problems.numbers(key, value) for key, value in ends.items()]
        if self.line_file is not None:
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
            (x0, y0), (x1, y1) = self._ends
            problems.require(
                problems or None not in (x0, y0, x1, y1), "the binning line must be finite"
            )
            if x0 is not None and y0 is not None and x1 is not None and y1 is not None:
                problems.require(
                    abs(x1 - x0) + abs(y1 - y0) > 1e-9,
                    f"{option('line_start')} and {option('line_end')} are the same point, which "
                    "gives the line no direction",
                )
        size = arguments["bin_size"]
        problems.require(size is not None, f"the bin size is missing: give {option('bin_size')}")
        self._size = problems.number("bin_size", size, least=1e-9) or 1.0
        across = problems.number("crossline_bin_size", arguments["crossline_bin_size"], least=1e-9)
        self.is_3d = bool(arguments["grid_3d"])
        self._across = (across or 20 * self._size) if self.is_3d else None
        self._most_across = problems.number("max_crossline", arguments["max_crossline"], least=0)
        self._interpolate = bool(arguments["interpolate"])

    def plan(self) -> Plan:
        line: object = self._ends
        if self.line_file is not None:
            from ..picks import read_line

            line = read_line(paths.as_text(self.line_file))
        return {
            "line": line,
            "inline_size": self._size,
            "crossline_size": self._across,
            "max_crossline": self._most_across,
            "interpolate": self._interpolate,
        }


class Geometry:
    """Where each trace's source and receiver are."""

    def __init__(self, arguments: dict[str, Any], problems: Problems) -> None:
        self._is_synthetic = bool(arguments["synthetic"])
        self._interval = problems.number("group_interval", arguments["group_interval"], above=0)
        problems.require(
            self._is_synthetic == (arguments["group_interval"] is not None),
            f"{option('synthetic')} and {option('group_interval')} go together",
        )
        keywords = ("source_origin", "source_step", "receiver_origin", "receiver_step")
        family = {keyword: arguments[keyword] for keyword in keywords}
        self._regular = {key: problems.numbers(key, value) for key, value in family.items()}
        self.is_regular = bool(given(**family))
        self.is_from_headers = not self.is_regular and not self._is_synthetic
        if self._is_synthetic:
            problems.refuse(f"with {option('synthetic')}", **family)

    def plan(self, data: Dataset) -> list[list[Plan]]:
        def word(name: str, divisor: float = 1.0, factor: float = 1.0) -> Plan:
            found = data.layout.find(name)
            if found is None:
                raise UsageError(
                    f"{option('synthetic')} needs the USP words SrcLoc and RecInd, and {data.name} "
                    f"has no {name}; use {option('source_origin[0]')} and its family"
                )
            return {"word": (data.word_plan(found), divisor, factor)}

        if self.is_from_headers:
            return [[word("SrPtXC"), word("SrPtYC")], [word("RcPtXC"), word("RcPtYC")]]
        if self._interval:
            zero = {"by_trace": (0.0, 0.0)}
            return [
                [word("SrcLoc", 10, self._interval), zero],
                [word("RecInd", 1, self._interval), zero],
            ]

        def stepped(kind: str, keyword: str) -> list[Plan]:
            origin, step = self._regular[f"{keyword}_origin"], self._regular[f"{keyword}_step"]
            return [{kind: (origin[axis] or 0.0, step[axis] or 0.0)} for axis in (0, 1)]

        return [stepped("by_record", "source"), stepped("by_trace", "receiver")]
