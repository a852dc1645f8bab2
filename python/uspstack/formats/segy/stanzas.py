"""Looks in the extended text for a layout stanza that puts words we use in other places."""

from __future__ import annotations

import re

from ...errors import Notes, option
from .headers import FORMAT

#: The stanza's name for each word that the programs use, where it is not Seismic Unix's.
_NAMES = """
    ffid:fldr chan:tracf espnum:ep cdptrc:cdpt trctype:trid vstack:nvs fold:nhs relev:gelev
    ed_scal:scalel co_scal:scalco sht_x:sx sht_y:sy rec_x:gx rec_y:gy coorunit:counit stapply:tstat
    delay:delrt nsamps:ns tweight:trwf cdp_x:cdpx cdp_y:cdpy sp_scal:scalsp tm_scal:sctrh
    inline:iline crossline:xline
"""


def check_layout(texts: bytes, notes: Notes) -> None:
    names = dict(pair.split(":") for pair in _NAMES.split())
    moved = []
    for codec in ("latin-1", "cp037"):
        stanza = texts.decode(codec).partition("<segy-layout")[2].partition("</segy-layout")[0]
        standard_header = re.sub(r"<extension.*?</extension>", "", stanza, flags=re.DOTALL)
        for entry in re.findall(r"<entry\b([^<>]*)>", standard_header):
            stated = dict(re.findall(r"""([\w-]+)\s*=\s*["']([^"']*)""", entry))
            name, byte = stated.get("name", "").lower(), stated.get("byte", "")
            word = FORMAT.layout.find(names.get(name, name))
            is_float = "ieee" in stated.get("type", "") or "ibm" in stated.get("type", "")
            if word and byte.isdecimal() and (byte != str(word.offset + 1) or is_float):
                moved.append(f"{word.name} {'as a float ' if is_float else ''}at byte {byte[:9]}")
    if moved:
        notes.warn(
            f"its layout stanza puts {', '.join(moved)}, but words are read at their standard "
            f"places; {option('key')} and {option('select')} also take a byte and a type, as in "
            "13:i4"
        )
