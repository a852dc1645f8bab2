"""What SEG-2's strings mean, as SEG-Y's header words."""

from __future__ import annotations

from ...errors import Notes, option, printable
from .. import segy_traces
from ..coordinates import line_direction
from ..dataset import Axis
from ..segy.headers import trace_layout
from ..words import SCALARS
from .blocks import File, Trace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

LAYOUT = trace_layout()
_COUNTS = {
    "CHANNEL_NUMBER": "tracf",
    "SHOT_SEQUENCE_NUMBER": "fldr",
    "SOURCE_STATION_NUMBER": "ep",
    # Seismic Unix keeps it there too.
    "RECEIVER_STATION_NUMBER": "gaps",
    "STACK": "nvs",
    "CDP_NUMBER": "cdp",
    "CDP_TRACE": "cdpt",
}
_LOCATIONS = {"SOURCE_LOCATION": ("sx", "sy", "selev"), "RECEIVER_LOCATION": ("gx", "gy", "gelev")}
#: Some recorders state once for the file what holds for every trace.
SHARED = (
    *("SAMPLE_INTERVAL", "DELAY", "DESCALING_FACTOR", "SOURCE_LOCATION", "POLARITY"),
    *("RECEIVER", "REGISTRATION_DIRECTION", "DATUM", "RAW_RECORD", *_COUNTS),
)
_CODES = {"DEAD": 2, "TEST_DATA": -1, "UPHOLE": 5}
_VERTICAL = 12
#: The trace code of each component, and the words for it. A bare `horizontal` comes last.
_COMPONENTS = [
    (_VERTICAL, "VERTICAL VERT V Z"),
    (13, "CROSSLINE CROSS SH TRANSVERSE TRANSVERSAL T Y NORTH N H2"),
    (14, "INLINE LONGITUDINAL RADIAL L R X EAST E H1 HORIZONTAL H"),
]
#: The unit that SEG-Y can name, how many of the file's make one, and their names.
_UNITS = [
    ("metres", 1, "METER METRE M METRIC"),
    ("metres", 0.001, "KILOMETER KILOMETRE KM"),
    ("metres", 100, "CENTIMETER CENTIMETRE CM"),
    ("metres", 1000, "MILLIMETER MILLIMETRE MM"),
    ("feet", 1, "FEET FOOT FT"),
    ("feet", 1 / 3, "YARD YD"),
    ("feet", 12, "INCHE INCH IN"),
]
_LARGEST_SHORT = 32767


def units_of(
    strings: Mapping[str, str], notes: Notes, given: str | None
) -> tuple[str | None, float]:
    """Returns the unit of the positions as they are read, and how many of the file's make one."""
    name = strings.get("UNITS", "NONE").upper()
    for units, per_unit, names in _UNITS:
        if name.removesuffix("S") in names.split():
            return units, per_unit
    if name not in ("NONE", "") and not given:
        notes.warn(
            f"its UNITS, '{printable(name[:40])}', is not known; positions are used as they stand, "
            f"and {option('units')} names their unit"
        )
    return None, 1


def _component(trace: Trace) -> int | None:
    for keyword in ("REGISTRATION_DIRECTION", "RECEIVER"):
        said = trace.strings.get(keyword, "").upper().replace("_", " ").replace("-", "").split()
        # In a geophone's name, a lone letter is part of its type.
        if keyword == "RECEIVER" and said[1:]:
            said = [word for word in said if len(word) > 2 or word == "SH"]
        for code, names in _COMPONENTS:
            if not set(said).isdisjoint(names.split()):
                return code
    return None


def factors(file: File, traces: Sequence[Trace]) -> list[float]:
    """Returns what makes each trace's samples the millivolts of one blow."""
    notes = file.source.notes
    found = [(file.numbers(trace, "DESCALING_FACTOR", 1e30) or [1])[0] for trace in traces]
    given = sorted(filter(None, found)) or [1]
    usual = given[len(given) // 2]
    if not all(found):
        notes.notice(f"a DESCALING_FACTOR of 0 would erase its trace, so it is taken as {usual:g}")
    blows = [max(_count(trace.strings.get("STACK", "")) or 1, 1) for trace in traces]
    signs = [
        -1 if trace.strings.get("POLARITY", "").upper().startswith(("-1", "REV", "NEG")) else 1
        for trace in traces
    ]
    if -1 in signs:
        notes.notice("the traces whose POLARITY is -1 are negated")
    each = zip(found, signs, blows, strict=True)
    return [(factor or usual) * sign / count for factor, sign, count in each]


def _count(text: str) -> int | None:
    """Returns the whole number that a string starts with. A station may be a name instead."""
    value = text.partition(" ")[0].partition(".")[0]
    return int(value) if value.removeprefix("-").isdecimal() and len(value) < 10 else None


def _number_in_name(path: str) -> int | None:
    """Returns the number that a file's name ends in, before its extension."""
    stem = path.replace("\\", "/").rpartition("/")[2].partition(".")[0]
    return _count(stem[len(stem.rstrip("0123456789")) :])


def trace_words(
    file: File, traces: Sequence[Trace], per_unit: float, axis: Axis
) -> list[dict[str, float]]:
    words = [_words(file, trace, per_unit, axis) for trace in traces]
    _set_offsets(words)
    components = list(map(_component, traces))
    # Vertical geophones alone are just seismic data.
    for own, code in zip(words, components, strict=True):
        if code and own["trid"] == 1 and set(components) - {None, _VERTICAL}:
            own["trid"] = code
    if any(abs(own.get("gaps", 0)) > _LARGEST_SHORT for own in words):
        file.source.notes.warn("its RECEIVER_STATION_NUMBER is too large for gaps, and is left out")
        words = [own | {"gaps": 0} for own in words]
    return words


def _words(file: File, trace: Trace, per_unit: float, axis: Axis) -> dict[str, float]:
    words: dict[str, float] = dict.fromkeys(("tracl", "tracr", "tracf"), trace.number)
    words |= dict(zip(("ns", "dt"), segy_traces.short_axis(axis), strict=True))
    words |= {"trid": _CODES.get(trace.strings.get("TRACE_TYPE", "").upper(), 1), "counit": 1}
    for keyword, name in _COUNTS.items():
        if (value := _count(trace.strings.get(keyword, ""))) is not None:
            words[name] = min(max(value, 0), _LARGEST_SHORT) if name == "nvs" else value
    words["fldr"] = words.get("fldr") or _number_in_name(trace.strings.get("RAW_RECORD", "")) or 0
    words["delrt"] = 1000 * sum(file.numbers(trace, "DELAY", 1e5))
    for keyword, names in _LOCATIONS.items():
        place = [number / per_unit for number in file.numbers(trace, keyword, 5e8)]
        words |= dict(zip(names, place, strict=False))
    for datum in file.numbers(trace, "DATUM", 5e8):
        words |= dict.fromkeys(("sdel", "gdel"), datum / per_unit)
    return words


def _set_offsets(traces: Sequence[dict[str, float]]) -> None:
    def spread(words: dict[str, float]) -> complex:
        east, north = (words.get(f"g{way}", 0) - words.get(f"s{way}", 0) for way in "xy")
        return complex(east, north) if "sx" in words and "gx" in words else 0j

    spreads = list(map(spread, traces))
    ahead = line_direction((0j, own) for own in spreads)
    for words, own in zip(traces, spreads, strict=True):
        along = (own / complex(*ahead)).real if ahead else own.real or own.imag
        words["offset"] = -abs(own) if along < 0 else abs(own)


def _scalar(values: set[float], largest: int) -> int:
    """The coarsest that keeps the values, or else the finest under which they fit."""
    most = max(map(abs, values), default=0)
    fitting = [steps for steps in (1, 10, 100, 1000, 10000) if most * steps <= largest]
    if not fitting:
        return next(times for times in (10, 100, 1000, 10000) if most <= largest * times)
    exact = (s for s in fitting if all(abs(n * s - round(n * s)) < 1e-6 for n in values))
    steps = next(exact, fitting[-1])
    return -steps if steps > 1 else 1


def headers_of(traces: Sequence[dict[str, float]], order: str) -> bytes:
    factors: dict[str, float] = {}
    scalars = {}
    for name, _, members in SCALARS.values():
        names = members.split()
        values = {words[member] for words in traces for member in names if member in words}
        scalar = scalars[name] = _scalar(values, 2 ** (8 * LAYOUT[names[0]].size - 1) - 1)
        factors |= dict.fromkeys(names, -scalar if scalar < 0 else 1 / scalar)
    headers = []
    for words in traces:
        header = bytearray(LAYOUT.size)
        for name, value in (words | scalars).items():
            steps = value * factors.get(name, 1)
            LAYOUT[name].write(header, order, int(steps + (0.5 if steps > 0 else -0.5)))
        headers.append(header)
    return b"".join(headers)
