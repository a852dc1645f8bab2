"""The trace header that SEG-Y and SU share: its words, and the time axis in and out."""

from __future__ import annotations

from .. import limits
from ..errors import option
from ..values import replace
from .dataset import Axis, Dataset, Domain
from .layout import Layout, Word, parse_words
from .words import COMMON, DOMAINS, SCALARS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from ..files.source import Source
    from .dataset import Check
    from .overrides import Overrides
    from .storage import Storage

HEADER_BYTES = 240
#: SEG-Y and SU agree up to here.
SHARED_BYTES = 180
#: The words that are floats in SU, and positions and line numbers in SEG-Y.
LATE_OFFSETS = range(SHARED_BYTES, 200, 4)
_SHARED_TRACE = """
      0 i4 tracl tracr fldr tracf ep cdp cdpt
     28 i2 trid nvs nhs duse
     36 i4 offset gelev selev sdepth gdel sdel swdep gwdep
     68 i2 scalel scalco
     72 i4 sx sy gx gy
     88 i2 counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute
    114 u2 ns dt
    118 i2 gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils
    148 i2 lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav
"""
#: What Seismic Unix keeps after them. Its segywrite leaves that in SEG-Y too.
SU_WORDS = f"""
    180 f4 d1 f1 d2 f2 ungpow unscale
    204 i4 ntr
    208 i2 mark shortpad {" ".join(f"unass{index}" for index in range(1, 15))}
"""
_AXIS = slice(114, 118)
_LOOK_AHEAD = 600_000
#: The least `evidence` that counts as a match.
CONVINCING = 2
#: Two later headers match, or one does and so does the size.
CERTAIN = 4
LARGEST_SHORT = 65535


def trace_words(late_words: str, unused_scalars: Collection[str] = ()) -> list[Word]:
    """The shared words and `late_words`, each with its scalar if there is one."""
    words = {word.name: word for word in parse_words(_SHARED_TRACE + late_words)}
    for scalar, offset, members in (*SCALARS.values(), ("scalsp", 200, "sp")):
        if scalar in words and scalar not in unused_scalars:
            for word in filter(None, map(words.get, members.split())):
                word.scalar = offset
    return list(words.values())


def su_layout() -> Layout:
    return Layout(HEADER_BYTES, trace_words(SU_WORDS), COMMON.items(), "su")


def unwrapped(stated: Storage, score: int) -> Storage:
    """A count past 65,535 wraps in its 16 bits. Only where the data bears no other count out, this
    tries those that wrap to the stated one."""
    counts = range(stated.samples + 65536, limits.SAMPLES_PER_TRACE + 1, 65536)
    for reading in (replace(stated, samples=count) for count in counts if score < CONVINCING):
        found = evidence(reading.source, reading.start, reading.trace_bytes, reading.trailer)
        if found > CONVINCING and reading.source.read(reading.position(1) - 1, 1):
            return reading
    return stated


def as_aligned(storage: Storage, overrides: Overrides) -> Storage:
    """Under `align` each trace is as long as it says, if the first headers bear that out."""
    if not overrides.align or overrides.samples:
        return storage
    lengths, is_sound = storage.own_lengths
    return replace(storage, is_ragged=True) if is_sound or len({*lengths.values()}) > 1 else storage


def warn_of_wrapping(storage: Storage) -> None:
    storage.source.notes.warn(
        f"its headers give {storage.samples % 65536} samples a trace, but only {storage.samples} "
        f"fits the data, so the count has wrapped in its 16 bits; using that (override with "
        f"{option('samples')})"
    )


def evidence(source: Source, start: int, trace_bytes: int, trailer: int = 0) -> int:
    """How well the data bears out a trace size: by the headers it would find, and by its length."""
    # A short pipe must show its end to every reading that is tried, not just to the later ones.
    source.read(_LOOK_AHEAD, 1)
    first = source.read(start, HEADER_BYTES)
    later = [source.read(start + step * trace_bytes, HEADER_BYTES) for step in (1, 2)]
    used = [at for at, byte in enumerate(first) if byte]
    score = 0
    for header in (header for header in later if len(header) == HEADER_BYTES):
        is_alike = any(first[_AXIS]) or 0 < len(used) <= 3 * sum(
            header[i] == first[i] for i in used
        )
        score += 2 if is_alike and header[_AXIS] == first[_AXIS] else -1
    if source.size is not None:
        traces, rest = divmod(source.size - start - trailer, trace_bytes)
        score += 3 if rest == 0 and traces >= 0 else 0
    return score


def scalar_patches(layout: Layout, overrides: Overrides) -> dict[int, int]:
    words = {keyword: layout.find(SCALARS[keyword][0]) for keyword in overrides.scalars}
    return {word.offset: overrides.scalars[keyword] for keyword, word in words.items() if word}


def read_axis(
    storage: Storage, layout: Layout, overrides: Overrides, stated_microseconds: float | None
) -> tuple[Axis, list[Check]]:
    """The axis from time 0, and what every header must agree with. SU states no interval."""
    intervals, counts = storage.column(layout["dt"]), storage.column(layout["ns"])
    is_sole_source = stated_microseconds is None
    is_steady = (
        is_sole_source
        or storage.is_ragged
        or counts[:1] == [storage.samples]
        or len(set(counts)) == 1
    )
    # Where the sample count is unsteady, later headers may hold anything.
    in_traces = next(filter(None, intervals if is_steady else intervals[:1]), 0)
    microseconds = stated_microseconds or in_traces
    checks: list[Check] = []
    is_counted = not overrides.samples and not storage.is_ragged
    if is_counted and is_steady and any(counts[:1] or [is_sole_source]):
        unset = [] if is_sole_source else [0]
        checks.append((layout["ns"], [storage.samples, *counts[:1], *unset]))
    if not overrides.interval_ms and in_traces:
        checks.append((layout["dt"], [microseconds, in_traces, 0]))
        is_capped = in_traces == LARGEST_SHORT and microseconds > LARGEST_SHORT
        if abs(in_traces - microseconds) >= 1 and not is_capped:
            storage.source.notes.warn(
                f"the binary header gives a sample interval of {microseconds / 1000:g} ms and the "
                f"trace headers {in_traces / 1000:g} ms; using the first (override with "
                f"{option('interval_ms')})"
            )
    return Axis(storage.samples, overrides.interval_ms or microseconds / 1000, 0.0), checks


def with_domain(data: Dataset) -> Dataset:
    """With the start and the domain of its first live trace."""
    data, live = data.starting_at(0), data.live_column()
    if not live:
        return data
    trace, axis = live.index(True) if True in live else 0, data.axis
    code, step, first = (
        float(f"{data.storage.column(word)[trace]:.7g}")
        if (word := data.layout.find(name))
        else 0.0
        for name in ("trid", "d1", "f1")
    )
    if not abs(step) + abs(first) < 1e15:
        step = first = 0.0
    name = DOMAINS.get(int(code), "time")
    if "d1" not in data.layout:
        domain = None if name == "time" else Domain(name, axis.start_ms, axis.interval_ms)
    elif name != "time" or (first and data.given_start_ms is None):
        domain = Domain(name, first, step or axis.interval_ms / 1000)
    else:
        domain = None
    return replace(data, axis=replace(axis, domain=domain))


def short_axis(axis: Axis) -> tuple[int, int]:
    """The sample count, or 0 if 16 bits cannot hold it, and the nearest interval that they can."""
    microseconds = (
        min(max(round(axis.interval_ms * 1000), 1), LARGEST_SHORT) if axis.interval_ms else 0
    )
    return axis.samples if axis.samples <= LARGEST_SHORT else 0, microseconds


def fits_16_bits(axis: Axis, largest: int) -> bool:
    microseconds = axis.interval_ms * 1000
    is_whole = abs(microseconds - round(microseconds)) <= 1e-6 * min(microseconds, 1)
    return is_whole and max(axis.samples, round(microseconds)) <= largest
