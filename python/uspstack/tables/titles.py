"""What surveyors and other packages call the columns of a table of positions."""

from __future__ import annotations

import re

from .ranking import FILLERS, ONE_WORD, UNREAD, WHOLE, Rank, Ranking, words_of

PLACE = {
    "x": "x easting eastings east rechtswert ostwert utmx utme xutm xcoord "
    "rechts? ost? este? e? position? distance? chainage?",
    "y": "y northing northings north hochwert nordwert utmy utmn yutm ycoord hoch? nord? norte? n?",
    "longitude": "longitude lon long lng",
    "latitude": "latitude lat",
    "elevation": "elevation elev elv z height altitude alt topo topography zcoord msl masl "
    "orthoht orthoheight orthometricheight hoehe "
    "hhe? cota? rl? h? ht? ellipsoidheight? ellipsoidalheight?",
}
#: As the last word of a title, these show that it is about a position and does not give one.
_ABOUT = {UNREAD: "error err std sd stdev sigma rms accuracy precision quality time date type"}
_ABOUT[UNREAD] += " sourceline shotline srcline receiverline recline rcvline"
#: These follow an angle, and are read with it.
MINUTES, SECONDS = {"min", "mins", "minutes"}, {"sec", "secs", "seconds"}
SIDES = {"ns", "ew", "we", "hemisphere", "hem", "hemi", "dir", "direction", "ref"}
_ABOUT[UNREAD] += " " + " ".join(sorted(MINUTES | SECONDS | SIDES))
_ABOUT[UNREAD] += " stack stacks blows hits sweeps gain charge weight"
_SOURCE, _RECEIVER = "s sou src source shot", "g r rec rcv rx recv receiver geophone group"
_RECEIVER += " receivergroup"


def _joined(firsts: str, lasts: str) -> str:
    return " ".join(a + b.rstrip("?") for a in firsts.split() for b in lasts.split())


def _of_end(prefixes: str, role: str) -> str:
    """Leaves out a letter with a letter, but for Seismic Unix's words and their like."""
    names = f"{_joined(prefixes, PLACE[role])} {_joined(PLACE[role].replace('?', ''), prefixes)}"
    return " ".join(name for name in names.split() if name[2:] or {*name} & {*"xyz"})


def _place(end: str) -> dict[str, str]:
    """A title that names this end is preferred, as a ship's log has the ship's position too."""
    strong = {role: " ".join(n for n in PLACE[role].split() if "?" not in n) for role in PLACE}
    return {
        role: f"{_joined(end, own)} {_joined(own, end)} > {PLACE[role]} {_of_end('s g r', role)}"
        for role, own in strong.items()
    } | {"water depth": "waterdepth wd swdep gwdep"}


def _spread_end(ends: str) -> str:
    """Returns the names of a station at one end of the spread, as they are run together."""
    names = _joined(ends, "station stn sta receiver rec rcv geophone live")
    return f"{names} {_joined(names, 'station stn sta point')}"


SOURCES = {
    "shot": "fldr ffid record filenumber fileno fieldrecord shot?? source?? src? "
    "records? shots? ffids?",
    "file": "file filename files?",
    "point": "ep sp sourcepoint shotpoint shotstation sourcestation shotsta sourcesta shotstn "
    "sourcestn vp? station? stn? sta? point? peg? flag?",
    **_place("sou src source shot gun"),
    "depth": "depth sdepth shotdepth sourcedepth holedepth chargedepth",
    "uphole": "uphole upholetime sut tuh",
    "first station": _spread_end("first start from"),
    "last station": _spread_end("last end to"),
    "first channel": "firstchannel firstchan",
    "last channel": "lastchannel lastchan",
    "last shot": "lastffid lastfile lastrecord",
    **_ABOUT,
}
RECEIVERS = {
    "station": "station stn sta receiver geophone peg flag point punkt "
    "rec? rcv? rp? pt? p? id? no? name?",
    "channel": "channel?? chan? ch?",
    **_place("rec rcv receiver geophone"),
    "depth": "gdepth receiverdepth geophonedepth burialdepth depth?",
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

_ENDS = {"first": "first start starting from begin", "last": "last end ending to final"}
#: What a title with one of those is about. The first that has one of its words wins.
_SUBJECTS = {
    "position": "x y position pos location loc distance offset easting northing time",
    "station": "station stations sta stat stn receiver rec rcv geophone geo phone peg flag",
    "channel": "channel chan ch trace",
    "shot": "ffid fldr file record shot",
    "spread": "live active spread",
}
_FIRST = re.compile(r"\b1st|\b(?:ch|chan|channel|trace|(?P<at>geophone|receiver))[ .#]*0*1\b")


def spread_subject(title: str) -> tuple[str, str] | None:
    """Returns "first" or "last", and what of, if a log's title speaks of one end of a range."""
    plain = title.replace("_", " ")
    if found := _FIRST.search(plain.lower()):
        plain = f"{plain[: found.start()]} first {found['at'] or ''} {plain[found.end() :]}"
    words = set(words_of(plain))
    ends = [end for end, names in _ENDS.items() if words & {*names.split()}]
    subjects = [subject for subject, names in _SUBJECTS.items() if words & {*names.split()}]
    if re.search(r"[(\[](m|ft)[)\]]", title.lower()) and "shot" not in subjects:
        subjects = ["position"]
    if len(ends) != 1 or not subjects:
        return None
    # Any other word makes it something else, as in `first shot station` or `end of shot hole`.
    own = ["shot"] if subjects[0] == "shot" else ["station", "channel", "spread"]
    known = " ".join([_ENDS[ends[0]], "at of point", *(_SUBJECTS[name] for name in own)])
    is_known = subjects[0] == "position" or words <= {*known.split(), *FILLERS}
    return (ends[0], subjects[0]) if is_known else None


class LogRanking(Ranking):
    """Knows the ends of a spread by their words, in any order: `1st Live Sta`, `Station to`."""

    def role_and_rank(self, title: str) -> tuple[str | None, Rank]:
        if not (found := spread_subject(title)):
            return super().role_and_rank(title)
        role = " ".join(found).replace("spread", "station").replace("first shot", "shot")
        return (UNREAD, (0, ONE_WORD)) if "position" in role else (role, (0, WHOLE))
