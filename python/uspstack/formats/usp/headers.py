"""USP's header layouts. Offsets count from 0, from the end of the length word."""

from __future__ import annotations

from ..format import Format
from ..layout import Layout, Word, parse_words, reverse_words
from ..words import COMMON

_PICKS = " ".join(f"TVPT{pick:02} TVPV{pick:02}" for pick in range(1, 21))

_TRACE = f"""
      0 i2 SGRNum SGRAmp
      4 i4 SGRDat
      8 i2 FlReFN FlStNm PREPIn InStUn InStAp PREPRc RcStUn RcStAp ToStAp ToTmAA ToStUn ToTmAU
     32 i2 SrComp RcComp SrStat RcStat TrHdID SrRcAz
     44 i4 SrPtXC SrPtYC RcPtXC RcPtYC SrRcMX SrRcMY CDPBCX CDPBCY InTrCn
     80 i2 FlDtEl MulSkw PerSPO InlSPO TiLiIx1 TiLiIx2 TiLiIx3 TiLiIx4 TiLiIx5 TiLiIx6
    100 i2 {_PICKS}
    180 i2 RedVel RedTim VPick1 VPick2 LRcCDP CabDep WDepDP DPOPer ShtDep UphlTm
    200 i4 DpPtLt DpPtLn
    208 i2 FoldNm RecNum TrcNum SrcPnt SrcLoc PrRcNm PrTrNm SrPtEl
    224 i4 SrPrLt SrPrLn
    232 i2 DstUsg RecInd DstSgn GrpElv LinInd DphInd DePtEl RfSrEl StaCor DatShf SoPtNm
    254 c1 SoPtAl SoPtBi
"""

# Bytes 600 to 999 are not listed: they change order as 16-bit words, whatever they hold.
_LINE = """
      0 c20 Crew
     24 c24 Job
     48 i4 NumTrc NumRec SmpInt NumSmp
     64 i2 Format IndAdj OpGrFl
     72 c2 SrtTyp
     74 i2 CDPFld
     76 c4 GrpInt
     80 i4 DtInFl
     84 i2 MxSPEl MnSPEl MxRSEL MnRSEL MxGrEl MnGrEl MxTrSt MnTrSt
    100 c4 LinDir
    104 i4 AERcPr
    108 i2 OrNTRC OrNREC
    112 f4 MutVel
    116 i2 ZDMuTm IntInc
    120 i4 WatVel
    124 i2 MxShDp MnShDp MxUHTm MnUHTm MxTrOf MnTrOf RATTrc RATFld UnitFl FrstSP DpN1SP NmDpIn
    148 i2 StWdFl DptInt
    152 i4 TmMsSl TmSlIn
    160 f4 TmMsFS
    164 i4 NTrLnS
    168 i2 PltDir LgRfEl MnLnIn MxLnIn MnDpIn MxDpIn
    180 f4 ILClIn CLClIn
    188 i2 ReSpFm VlFnRF
    192 c12 Line
    204 i2 MutFlg
    206 c2 SPBias
    208 i2 SpBiFl
    210 c12 APIWNo
    224 f4 NmSpMi
   1000 i2 HlhEnt HlhByt
"""
LINE_FLOATS = (682, 686, 690, 696, 700, 704, 708, 712, 736, 740, 744, 748, 752, 756)

FIXED_BYTES = 1004
LINE = Layout(FIXED_BYTES, parse_words(_LINE))
UNIT = Word("UnitSc", 696, "f4")
#: The word before each trace, placed as if it were part of the header.
LENGTH_WORD = Word("length word", -4, "i4")
#: UnitFl. 2 is any other unit.
UNITS = {0: "feet", 1: "metres", 2: None}
_ALIASES = [("TVPT21", "RedVel"), ("TVPV21", "RedTim"), *((b, a) for a, b in COMMON.items())]
FORMAT = Format("usp", "USP", Layout(256, parse_words(_TRACE), _ALIASES, "usp"), fixed_records=True)


def history_size(entries: list[bytes]) -> int:
    return 4 + sum(2 + len(entry) for entry in entries)


def reverse_line(line: bytearray) -> None:
    reverse_words(line, LINE.words)
    line[600:1000:2], line[601:1000:2] = line[601:1000:2], line[600:1000:2]


def unit_of(line: bytes | bytearray) -> float:
    """UnitSc without the noise of float32."""
    return float(f"{UNIT.read(line, 'big'):.6g}")


def unit_score(line: bytearray) -> int:
    unit = unit_of(line)
    return 0 if not 1e-12 <= unit <= 1e3 else 2 if f"{unit:e}".startswith("1.000000") else 1


def has_ebcdic_text(line: bytes | bytearray) -> bool:
    text = b"".join(line[w.offset : w.offset + w.size] for w in LINE.words if w.is_text)
    ebcdic = sum(byte == 0x40 or byte > 0x80 for byte in text)
    return ebcdic >= 4 and ebcdic > 2 * sum(0x20 <= byte < 0x7F and byte != 0x40 for byte in text)
