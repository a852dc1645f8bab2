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
#: In IEEE data, neither of two equally likely digits is so many times, and so many more, the other.
_LOPSIDED, _CHANCE = 4, 20
_MOST_BYTES, _MOST_OF_A_TRACE = 4 << 20, 64 << 10


def sampled_traces(storage: Storage) -> int:
    """Returns the most whose samples are looked at."""
    if storage.encoding not in ("ieee", "ibm"):
        return 0
    return 1 if storage.is_ragged else min(_TRACES, _MOST_BYTES // storage.trace_bytes + 1)


def _first_signs(storage: Storage) -> tuple[bytes, Signs]:
    """Returns the first samples as they are stored, and what they show."""
    words, size = b"", 4 * storage.samples
    signs = _core.sample_signs(words, storage.order)
    for trace in range(sampled_traces(storage)):
        more = storage.source.read(storage.position(trace) + storage.header_bytes, size)
        if len(more) < size or signs["has_enough"]:
            break
        words += more[:_MOST_OF_A_TRACE]
        signs = _core.sample_signs(words, storage.order)
    return words, signs


def checked(data: Dataset) -> Dataset:
    """An override is judged too, since vstak applies one to both its inputs."""
    if not sampled_traces(data.storage):
        return data
    words, signs = _first_signs(data.storage)
    found, notes = _likely_encoding(data, words, signs), data.notes
    if not found:
        return data
    sign, encoding = found
    stated = data.storage.encoding
    if data.overrides.encoding:
        notes.warn(f"{sign}; reading them as {stated.upper()} (as told)")
        return data
    if encoding == "int32":
        raise notes.error(
            f"{sign}; say which they are with {option('sample_format', encoding)} or "
            f"{option('sample_format', stated)}"
        )
    other = stated if encoding != stated else "ieee"
    notes.warn(
        f"{sign}; reading them as {encoding.upper()} (override with "
        f"{option('sample_format', other)})"
    )
    return replace(data, storage=replace(data.storage, encoding=encoding))


def _likely_encoding(data: Dataset, words: bytes, signs: Signs) -> tuple[str, str] | None:
    """Returns what speaks against the declared encoding, and the one that is likeliest."""
    if data.storage.encoding == "ibm":
        if not signs["are_not_ibm"]:
            return None
        share = signs["unnormalised"] / signs["non_zero"]
        sign = f"{share:.0%} of its first samples are unnormalised as IBM floats"
        if _are_unnormalised_ibm(words, data.storage.order):
            return f"{sign}, which some recorders write", "ibm"
        return f"{sign}, so are probably IEEE", "ieee"
    if signs["look_like_integers"]:
        sign = "nearly all its first samples are denormal or NaN as floats, so may be integers"
        return sign, "int32"
    if data.header.suggests_ibm and not data.overrides.encoding and not signs["are_not_ibm"]:
        return "its EBCDIC text suggests IBM floats, which USP does not mark", "ibm"
    return ("its samples look like IBM floats", "ibm") if signs["look_like_ibm"] else None


def _are_unnormalised_ibm(words: bytes, order: str) -> bool:
    """Tells IBM fractions with leading zeros from IEEE floats, by the first bit of the fraction.

    In IEEE that bit belongs to the exponent, so the three after it are all 0 about as often when
    it is set as when it is not. A fraction that is merely small has all four at 0.
    """
    digits = [byte >> 4 for byte in words[1 if order == "big" else 2 :: 4]]
    samples = range(0, len(words), 4)
    live = [digit for digit, at in zip(digits, samples, strict=True) if any(words[at : at + 4])]
    return live.count(0) > _LOPSIDED * live.count(8) + _CHANCE
