"""Looks at the first samples for signs that their encoding is not the declared one.

The second byte of an IBM float is at least 0x10, unless the number is zero: real IBM data is
normalised. In IEEE data about one word in twelve is below that.
"""

from __future__ import annotations

from ..errors import option
from ..values import replace
from .dataset import Dataset
from .storage import Storage

_TRACES = 64
_ENOUGH_SAMPLES = 4096
_FEW_SAMPLES = 4
_UNNORMALISED_SHARE = 0.01
# Among this many different IEEE values that could show it, one is unnormalised but for 1 in 1e8.
_TELLING_VALUES = 150
_NORMALISED = bytes(range(0x10, 0x100))


def _first_words(storage: Storage) -> tuple[bytes, int]:
    """Big-endian sample words of the first traces, and how many have a fraction of zero."""
    words, zeros, size = b"", 0, 4 * storage.samples
    for trace in range(1 if storage.is_ragged else _TRACES):
        more = storage.source.read(storage.position(trace) + storage.header_bytes, size)
        if len(more) < size or len(words) // 4 - zeros >= _ENOUGH_SAMPLES:
            break
        more = (more if storage.order == "big" else more[::-1])[: 16 * _ENOUGH_SAMPLES]
        fractions = 0
        for byte in (1, 2, 3):
            fractions |= int.from_bytes(more[byte::4], "big")
        words += more
        zeros += fractions.to_bytes(len(more) // 4, "big").count(0)
        if (trace + 1) * storage.trace_bytes > 4 << 20:
            break
    return words, zeros


def _looks_like_ibm(words: bytes) -> bool:
    values = {words[at : at + 3] for at in range(0, len(words), 4) if 0x10 <= words[at + 1] < 0x80}
    exponents = {value[0] for value in values}
    has_both_signs = min(exponents, default=0) < 0x80 <= max(exponents, default=0)
    return len(values) >= _TELLING_VALUES and has_both_signs and len(exponents) > 2


def _look_like_integers(words: bytes) -> bool:
    """As floats, small integers are denormal if positive and NaN if negative. Real data is
    neither."""
    tops = words[::4]
    if len(tops.translate(None, b"\0\xff")) > 0.1 * len(tops):
        return False
    count = len(tops) - memoryview(words).cast("I").tolist().count(0)
    odd = count - len(tops.translate(None, b"\0\xff"))
    return count >= _FEW_SAMPLES and odd >= 0.9 * count


def checked(data: Dataset) -> Dataset:
    """An override is judged too, since vstak applies one to both its inputs."""
    if data.storage.encoding not in ("ieee", "ibm"):
        return data
    words, zeros = _first_words(data.storage)
    non_zero = len(words) // 4 - zeros
    unnormalised = len(words[1::4].translate(None, _NORMALISED)) - zeros
    has_many = unnormalised > max(_UNNORMALISED_SHARE * non_zero, 1)
    is_told = data.overrides.encoding is not None

    def suspect(sign: str, reading: str, other: str) -> None:
        remedy = f"override with {option('sample_format', other)}"
        data.notes.warn(f"{sign}; reading them as {reading} ({'as told' if is_told else remedy})")

    if data.storage.encoding == "ibm":
        if has_many:
            share = f"{unnormalised / non_zero:.0%} of its first samples"
            suspect(f"{share} are unnormalised as IBM floats, so are probably IEEE", "IBM", "ieee")
    elif _look_like_integers(words):
        sign = "nearly all its first samples are denormal or NaN as floats, so may be integers"
        suspect(sign, "IEEE", "int32")
    elif data.header.suggests_ibm and not is_told and not has_many:
        suspect("its EBCDIC text suggests IBM floats, which USP does not mark", "IBM", "ieee")
        return replace(data, storage=replace(data.storage, encoding="ibm"))
    elif not unnormalised and _looks_like_ibm(words):
        suspect("its samples look like IBM floats", "IEEE", "ibm")
    return data
