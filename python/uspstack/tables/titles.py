"""What surveyors and other packages call the columns of a table of positions."""

from __future__ import annotations

from .named_table import UNREAD

PLACE = {
    "x": "x easting eastings east rechtswert e? position? distance? chainage?",
    "y": "y northing northings north n?",
    "longitude": "longitude lon long lng",
    "latitude": "latitude lat",
    "elevation": "elevation elev elv z height altitude alt topo topography rl? h?",
}
#: As the last word of a title, these show that it is about a position and does not give one.
_ABOUT = {UNREAD: "error err std sd stdev sigma rms accuracy precision quality time date type"}
_SOURCE, _RECEIVER = "s sou src source shot", "g r rec rcv rx recv receiver geophone group"


def _joined(firsts: str, lasts: str) -> str:
    return " ".join(a + b.rstrip("?") for a in firsts.split() for b in lasts.split())


def _of_end(prefixes: str, role: str) -> str:
    """Leaves out a letter with a letter, but for Seismic Unix's words and their like."""
    names = _joined(prefixes, PLACE[role]).split()
    return " ".join(name for name in names if name[2:] or name[1] in "xyz")


_PLACE = {role: f"{names} {_of_end('s g r', role)}" for role, names in PLACE.items()} | {
    "water depth": "waterdepth wd swdep gwdep"
}
_FIRST = _joined("first start from", "station stn receiver rec rcv geophone")

SOURCES = {
    "shot": "shot fldr ffid record source filenumber fileno fieldrecord",
    "file": "file filename",
    "point": "ep sp sourcepoint shotpoint shotstation sourcestation vp? station? stn? point?",
    **_PLACE,
    "depth": "depth sdepth shotdepth sourcedepth holedepth chargedepth",
    "first station": f"{_FIRST} {_joined(_FIRST, 'station stn point')} firstlivestation",
    **_ABOUT,
}
RECEIVERS = {
    "station": "station stn receiver geophone channel peg point rec? rcv? chan? rp? pt? id? no?",
    **_PLACE,
    **_ABOUT,
}
TRACES = {
    "shot": "ffid fldr record fieldrecord filenumber shot? source?",
    "channel": "chan channel tracf trace?",
    **{f"source {role}": _of_end(_SOURCE, role) for role in PLACE},
    "source depth": f"{_joined(_SOURCE, 'depth')} depth?",
    **{f"receiver {role}": _of_end(_RECEIVER, role) for role in PLACE},
    **_ABOUT,
}
