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
COUNTERS = {"RecNum", "TrcNum", "FoldNm", "DphInd", "LinInd", "PrRcNm", "PrTrNm", "SrcLoc", "nvs"}
COUNTERS |= {COMMON[name] for name in COUNTERS if name in COMMON}

#: What loggers write for an elevation that they lack, also as a header's scalar may leave it.
NULL_ELEVATIONS = (-99999, -32768, -9999, -999.9, -999.25, -999, -99.99, 9999, 99999)

#: In metres.
FOOT = 0.3048
DEAD_STATIC = 30000
DEAD_CODES = [2, 3]
#: The trace codes of kinds of sensor, and of their components.
SENSOR_CODES = (*range(11, 18), *range(26, 42))
#: 22 to 24 are tables of time, depth and velocity, stored as traces.
AUXILIARY_CODES = [-1, *range(4, 11), *range(18, 25)]
#: Trace codes under which the samples do not run along time. Above 100 they are Seismic Unix's.
DOMAINS = {25: "depth", 130: "depth"} | dict.fromkeys([*range(116, 120), 126], "frequency")
RADIAN_CODES = (119, 124)
#: Samples that mean nothing when they are added as they stand, and the SU program that mends that.
UNSUMMABLE = dict.fromkeys((114, 115), "pairs of amplitude and phase; split them with suamp") | {
    201: "packed into bytes; unpack them with suunpack1",
    202: "packed into 16 bits; unpack them with suunpack2",
}
#: Coordinate units that are angles, and the most that a longitude and a latitude can be.
ANGULAR_UNITS = {
    2: ("seconds of arc", 1_296_000, 324_000),
    3: ("degrees", 360, 90),
    4: ("degrees, minutes and seconds", 3_600_000, 900_000),
}
