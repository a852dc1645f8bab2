"""What the formats' header words have in common, by name."""

from __future__ import annotations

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
