"""SEG-Y's header layouts and text headers. Offsets count from 0."""

from __future__ import annotations

from ..format import Format
from ..layout import Layout, parse_words
from ..segy_traces import SHARED_BYTES, trace_layout

TEXT_BYTES = 3200
HEADER_BYTES = 3600
CARD = 80

LATE_WORDS = """
    180 i4 cdpx cdpy iline xline sp
    200 i2 scalsp trunit
    204 i4 tdcm
    208 i2 tdcp tdunit triden sctrh stype sedv sedx sedi
    224 i4 smm
    228 i2 sme smunit
    232 i4 uint1 uint2
"""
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
FORMAT = Format("segy", "SEG-Y", trace_layout(LATE_WORDS), shared_bytes=SHARED_BYTES)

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
    text = block.decode(text_encoding(block) or "latin-1").replace("\0", " ")
    return [text[start : start + CARD] for start in range(0, len(text), CARD)]
