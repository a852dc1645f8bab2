"""What surveyors and other packages call the columns of a table of positions."""

from __future__ import annotations

from .ranking import UNREAD

PLACE = {
    "x": "x easting eastings east rechtswert utmx utme xutm xcoord "
    "e? position? distance? chainage?",
    "y": "y northing northings north utmy utmn yutm ycoord n?",
    "longitude": "longitude lon long lng",
    "latitude": "latitude lat",
    "elevation": "elevation elev elv z height altitude alt topo topography zcoord msl masl "
    "orthoht orthoheight orthometricheight rl? h? ht? ellipsoidheight? ellipsoidalheight?",
}
#: As the last word of a title, these show that it is about a position and does not give one.
_ABOUT = {UNREAD: "error err std sd stdev sigma rms accuracy precision quality time date type"}
_ABOUT[UNREAD] += " sourceline shotline srcline receiverline recline rcvline"
_SOURCE, _RECEIVER = "s sou src source shot", "g r rec rcv rx recv receiver geophone group"
_RECEIVER += " receivergroup"


def _joined(firsts: str, lasts: str) -> str:
    return " ".join(a + b.rstrip("?") for a in firsts.split() for b in lasts.split())


def _of_end(prefixes: str, role: str) -> str:
    """Leaves out a letter with a letter, but for Seismic Unix's words and their like."""
    names = f"{_joined(prefixes, PLACE[role])} {_joined(PLACE[role].replace('?', ''), prefixes)}"
    return " ".join(name for name in names.split() if name[2:] or {*name} & {*"xyz"})


_PLACE = {role: f"{names} {_of_end('s g r', role)}" for role, names in PLACE.items()} | {
    "water depth": "waterdepth wd swdep gwdep"
}
_FIRST = _joined("first start from", "station stn receiver rec rcv geophone")

SOURCES = {
    "shot": "fldr ffid record filenumber fileno fieldrecord shot?? source?? src?",
    "file": "file filename",
    "point": "ep sp sourcepoint shotpoint shotstation sourcestation vp? station? stn? point?",
    **_PLACE,
    "depth": "depth sdepth shotdepth sourcedepth holedepth chargedepth",
    "uphole": "uphole upholetime sut tuh",
    "first station": f"{_FIRST} {_joined(_FIRST, 'station stn point')} firstlive firstlivestation",
    **_ABOUT,
}
RECEIVERS = {
    "station": "station stn sta receiver geophone peg flag point punkt "
    "channel?? rec? rcv? chan? rp? pt? p? id? no? name?",
    **_PLACE,
    **_ABOUT,
}
TRACES = {
    "shot": "ffid fldr record fieldrecord filenumber shot? source?",
    "channel": "chan channel tracf tracenumber? trace?",
    **{f"source {role}": _of_end(_SOURCE, role) for role in PLACE},
    "cable": "cable streamer cableid streamerid strmr",
    "source depth": f"{_joined(_SOURCE, 'depth')} depth?",
    **{f"receiver {role}": _of_end(_RECEIVER, role) for role in PLACE},
    "coordinate scalar": "scalco sourcegroupscalar",
    "elevation scalar": "scalel elevationscalar",
    **_ABOUT,
}
