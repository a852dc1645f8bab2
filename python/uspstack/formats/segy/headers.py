"""SEG-Y's header layouts and text headers. Offsets count from 0."""

from __future__ import annotations

from ..format import Format
from ..layout import Layout, Word, parse_words
from ..segy_traces import SHARED_BYTES, trace_words
from ..words import COMMON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

TEXT_BYTES = 3200
HEADER_BYTES = 3600
CARD = 80

_LATE_WORDS = """
    180 i4 cdpx cdpy iline xline sp
    200 i2 scalsp trunit
    204 i4 tdcm
    208 i2 tdcp tdunit triden sctrh stype sedv sedx sedi
    224 i4 smm
    228 i2 sme smunit
    232 i4 uint1 uint2
"""
# Trace header extension 1, which follows the header. Each word that has a standard word's name
# overrides it unless it is 0.
_EXTENSION = """
    240 u8 tracl tracr
    256 i8 fldr cdp
    272 f8 gelev gdepth selev sdepth gdel sdel swdep gwdep sx sy gx gy offset
    376 u4 ns
    380 i4 nanoseconds
    384 f8 dt
    392 i4 cable
    396 i2 extensions last
    400 f8 cdpx cdpy
"""
EXTENDED_BYTES = 480
WIDE_SAMPLE_COUNT, EXTENSION_COUNT = Word("", 376, "u4"), Word("", 396, "i2")
UNITS = {1: "metres", 2: "feet"}
#: Revision 2 names each header in its last eight bytes.
NAMES = slice(232, 240), slice(472, 480)

# Offsets from the start of the 400-byte binary header.
_BINARY = """
      0 i4 jobid lino reno
     12 i2 ntrpr nart
     16 u2 hdt dto hns nso
     24 i2 format fold tsort vscode hsfs hsfe hslen hstyp schn hstas hstae htatyp hcorr bgrcv rcvm
     54 i2 mfeet polyt vpol
     60 i4 extntrpr extnart exthns
     72 f8 exthdt extdto
     88 i4 extnso extfold endian
    300 u1 major minor
    302 i2 fixed texts extensions survey timbas
    312 u8 traces start
    328 i4 trailers
"""

BINARY = Layout(400, parse_words(_BINARY))


def trace_layout(
    *,
    unused_scalars: Collection[str] = (),
    depth_index: str = "cdp",
    is_extended: bool = False,
    is_named: bool = False,
) -> Layout:
    """`depth_index` is the word that stands for DphInd."""
    words = trace_words(_LATE_WORDS, unused_scalars)
    numbers = [word for word in words if not is_named or word.offset < NAMES[0].start]
    if is_extended:
        wide = {word.name: word for word in parse_words(_EXTENSION)}
        numbers += wide.values()
        for word in words:
            word.wide = wide.get(word.name)
    aliases = (COMMON | {"DphInd": depth_index}).items()
    return Layout(EXTENDED_BYTES if is_extended else 240, words, aliases, "segy", numbers)


FORMAT = Format("segy", "SEG-Y", trace_layout(), shared_bytes=SHARED_BYTES)

#: Zeros, and what ASCII's blank and line feed are in EBCDIC: some programs end each card so.
_BLANKS = str.maketrans("\0\x80\x8e", "   ")
_ASCII = bytes([9, 10, 13, *range(0x20, 0x7F)])
# Blank, punctuation, letters and digits.
_EBCDIC = bytes(
    code
    for span in "40-40 4a-50 5a-61 6a-6f 79-7f 81-89 91-99 a1-a9 c0-c9 d0-d9 e0-e9 f0-f9".split()
    for code in range(int(span[:2], 16), int(span[3:], 16) + 1)
)


def text_encoding(block: bytes) -> str | None:
    """The codec of a text header, or None if it is not text. Zeros may pad it."""
    text = block.replace(b"\0", b"")
    if len(block.rstrip(b"\0")) > 2 * len(text) or not text:
        return None
    odd_ascii, odd_ebcdic = (len(text.translate(None, known)) for known in (_ASCII, _EBCDIC))
    if min(odd_ascii, odd_ebcdic) > len(text) // 10:
        return None
    return "cp037" if odd_ebcdic <= odd_ascii and b" " * 4 not in text else "latin-1"


def cards(block: bytes) -> list[str]:
    """Where stray bytes follow the cards, the first card says what they are written in."""
    whole, first = text_encoding(block), text_encoding(block[:CARD])
    codec, found = first or whole or "latin-1", []
    if whole == codec:
        text = block.decode(codec).translate(_BLANKS)
        return [text[start : start + CARD] for start in range(0, len(text), CARD)]
    for card in (block[start : start + CARD] for start in range(0, len(block), CARD)):
        is_stray = codec == "cp037" and len(card.translate(None, b"\0" + _EBCDIC)) > CARD // 10
        own = (text_encoding(card) or codec) if is_stray else codec
        found.append(card.decode(own).translate(_BLANKS))
    return found
