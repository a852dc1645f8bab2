"""The header layouts. Offsets count from 0, and in USP from the end of the length word."""

from __future__ import annotations

from .layout import Layout, Word, parse_words

_PICKS = " ".join(f"TVPT{pick:02} TVPV{pick:02}" for pick in range(1, 21))

_USP_TRACE = f"""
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
USP_LINE = """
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
USP_LINE_FLOATS = (682, 686, 690, 696, 700, 704, 708, 712, 736, 740, 744, 748, 752, 756)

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
_SEGY_TRACE = """
    180 i4 cdpx cdpy iline xline sp
    200 i2 scalsp trunit
    204 i4 tdcm
    208 i2 tdcp tdunit triden sctrh stype sedv sedx sedi
    224 i4 smm
    228 i2 sme smunit
    232 i4 uint1 uint2
"""
_SU_TRACE = f"""
    180 f4 d1 f1 d2 f2 ungpow unscale
    204 i4 ntr
    208 i2 mark shortpad {" ".join(f"unass{index}" for index in range(1, 15))}
"""

# Offsets from the start of the 400-byte binary header.
SEGY_BINARY = """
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
    328 i4 trailers
"""

#: Each scalar's option, its word and offset, and the words that it applies to.
SCALARS = {
    "coordinate_scalar": ("scalco", 70, "sx sy gx gy cdpx cdpy"),
    "elevation_scalar": ("scalel", 68, "gelev selev sdepth gdel sdel swdep gwdep"),
    "time_scalar": ("sctrh", 214, "sut gut sstat gstat tstat laga lagb delrt muts mute"),
}

#: The USP name of each word that SEG-Y has too. SU lacks the last four.
COMMON = {
    "PrRcNm": "fldr",
    "PrTrNm": "tracf",
    "DphInd": "cdp",
    "TrcNum": "cdpt",
    "FoldNm": "nhs",
    "DstSgn": "offset",
    "GrpElv": "gelev",
    "SrPtEl": "selev",
    "ShtDep": "sdepth",
    "RfSrEl": "gdel",
    "SrPtXC": "sx",
    "SrPtYC": "sy",
    "RcPtXC": "gx",
    "RcPtYC": "gy",
    "UphlTm": "sut",
    "InStAp": "sstat",
    "RcStAp": "gstat",
    "StaCor": "tstat",
    "CDPBCX": "cdpx",
    "CDPBCY": "cdpy",
    "LinInd": "iline",
    "SrcLoc": "sp",
}

#: Words that only count, by either name. Outgrowing their field is no error.
COUNTERS = {"RecNum", "TrcNum", "FoldNm", "DphInd", "LinInd", "PrRcNm", "PrTrNm", "SrcLoc"}
COUNTERS |= {COMMON[name] for name in COUNTERS if name in COMMON}

DEAD_STATIC = 30000
DEAD_CODES = [2, 3]
AUXILIARY_CODES = [-1, *range(4, 11), *range(18, 22)]


def trace_layout(format: str, *, time_scalar: bool = True, depth_index: str = "cdp") -> Layout:
    """`depth_index` is the word that stands for DphInd."""
    if format == "usp":
        aliases = [("TVPT21", "RedVel"), ("TVPV21", "RedTim")]
        return Layout(256, parse_words(_USP_TRACE), aliases + [(b, a) for a, b in COMMON.items()])
    words = parse_words(_SHARED_TRACE + (_SEGY_TRACE if format == "segy" else _SU_TRACE))
    layout = Layout(240, words, (COMMON | {"DphInd": depth_index}).items())
    for scalar, offset, members in SCALARS.values():
        if scalar != "sctrh" or (format == "segy" and time_scalar):
            for name in members.split():
                if word := layout.find(name):
                    word.scalar = offset
    return layout


#: The word before each USP trace, placed as if it were part of the header.
LENGTH_WORD = Word("length word", -4, "i4")
