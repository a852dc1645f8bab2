"""Looks at the first samples for signs that their encoding is not the declared one."""

from __future__ import annotations

from .. import _core
from ..errors import option
from ..values import replace
from .dataset import Dataset
from .storage import Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..schema import Signs

_TRACES = 64
_MOST_BYTES, _MOST_OF_A_TRACE = 4 << 20, 64 << 10


def sampled_traces(storage: Storage) -> int:
    """Returns the most whose samples are looked at."""
    if storage.encoding not in ("ieee", "ibm"):
        return 0
    return 1 if storage.is_ragged else min(_TRACES, _MOST_BYTES // storage.trace_bytes + 1)


def _first_signs(storage: Storage) -> Signs:
    words, size = b"", 4 * storage.samples
    signs = _core.sample_signs(words, storage.order)
    for trace in range(sampled_traces(storage)):
        more = storage.source.read(storage.position(trace) + storage.header_bytes, size)
        if len(more) < size or signs["has_enough"]:
            break
        words += more[:_MOST_OF_A_TRACE]
        signs = _core.sample_signs(words, storage.order)
    return signs


def checked(data: Dataset) -> Dataset:
    """An override is judged too, since vstak applies one to both its inputs."""
    if not sampled_traces(data.storage):
        return data
    signs = _first_signs(data.storage)
    is_told = data.overrides.encoding is not None

    def suspect(sign: str, reading: str, other: str) -> None:
        remedy = f"override with {option('sample_format', other)}"
        data.notes.warn(f"{sign}; reading them as {reading} ({'as told' if is_told else remedy})")

    if data.storage.encoding == "ibm":
        if signs["are_not_ibm"]:
            share = f"{signs['unnormalised'] / signs['non_zero']:.0%} of its first samples"
            suspect(f"{share} are unnormalised as IBM floats, so are probably IEEE", "IBM", "ieee")
    elif signs["look_like_integers"]:
        sign = "nearly all its first samples are denormal or NaN as floats, so may be integers"
        suspect(sign, "IEEE", "int32")
    elif data.header.suggests_ibm and not is_told and not signs["are_not_ibm"]:
        suspect("its EBCDIC text suggests IBM floats, which USP does not mark", "IBM", "ieee")
        return replace(data, storage=replace(data.storage, encoding="ibm"))
    elif signs["look_like_ibm"]:
        suspect("its samples look like IBM floats", "IEEE", "ibm")
    return data
