"""The trace header that SEG-Y and SU share: its words, and the time axis in and out."""

from __future__ import annotations

from ..errors import option
from .dataset import Axis
from .layout import Layout, parse_words
from .words import COMMON, SCALARS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..files.source import Source
    from .dataset import Check
    from .overrides import Overrides
    from .storage import Storage

HEADER_BYTES = 240
#: SEG-Y and SU agree up to here.
SHARED_BYTES = 180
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
_AXIS = slice(114, 118)
_LOOK_AHEAD = 600_000
#: The least `evidence` that counts as a match.
CONVINCING = 2
#: Two later headers match, or one does and so does the size.
CERTAIN = 4
LARGEST_SHORT = 65535


def trace_layout(late_words: str, *, time_scalar: bool = True, depth_index: str = "cdp") -> Layout:
    """`late_words` follow the shared bytes. `depth_index` is the word that stands for DphInd."""
    words = parse_words(_SHARED_TRACE + late_words)
    layout = Layout(HEADER_BYTES, words, (COMMON | {"DphInd": depth_index}).items())
    for scalar, offset, members in SCALARS.values():
        if scalar in layout and (scalar != "sctrh" or time_scalar):
            for word in filter(None, map(layout.find, members.split())):
                word.scalar = offset
    return layout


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
    is_steady = is_sole_source or counts[:1] == [storage.samples] or len(set(counts)) == 1
    # Where the sample count is unsteady, later headers may hold anything.
    in_traces = next(filter(None, intervals if is_steady else intervals[:1]), 0)
    microseconds = stated_microseconds or in_traces
    checks: list[Check] = []
    if not overrides.samples and is_steady and any(counts[:1] or [is_sole_source]):
        unset = [] if is_sole_source else [0]
        checks.append((layout["ns"], [storage.samples, *counts[:1], *unset]))
    if not overrides.interval_ms and in_traces:
        checks.append((layout["dt"], [microseconds, in_traces, 0]))
        if abs(in_traces - microseconds) >= 1:
            storage.source.notes.warn(
                f"the binary header gives a sample interval of {microseconds / 1000:g} ms and the "
                f"trace headers {in_traces / 1000:g} ms; using the first (override with "
                f"{option('interval_ms')})"
            )
    return Axis(storage.samples, overrides.interval_ms or microseconds / 1000, 0.0), checks


def short_axis(axis: Axis) -> tuple[int, int]:
    """The sample count and the interval in microseconds, each 0 if 16 bits cannot hold it."""
    samples, microseconds = axis.samples, axis.interval_ms * 1000
    is_whole = abs(microseconds - round(microseconds)) < 1e-6 and microseconds <= LARGEST_SHORT
    return samples if samples <= LARGEST_SHORT else 0, round(microseconds) if is_whole else 0


def fits_16_bits(axis: Axis) -> bool:
    samples, microseconds = short_axis(axis)
    return bool(samples and (microseconds or not axis.interval_ms))
