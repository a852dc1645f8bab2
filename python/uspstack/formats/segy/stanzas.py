"""Follows a layout stanza in the extended text, if it puts words that we use in other places."""

from __future__ import annotations

import re

from ...errors import Notes, option
from ...values import replace
from ..overrides import Overrides
from .headers import FORMAT

#: The stanza's name for each word that the programs use, where it is not Seismic Unix's.
_NAMES = """
    ffid:fldr chan:tracf espnum:ep cdptrc:cdpt trctype:trid vstack:nvs fold:nhs relev:gelev
    ed_scal:scalel co_scal:scalco sht_x:sx sht_y:sy rec_x:gx rec_y:gy coorunit:counit stapply:tstat
    delay:delrt nsamps:ns tweight:trwf cdp_x:cdpx cdp_y:cdpy sp_scal:scalsp tm_scal:sctrh
    inline:iline crossline:xline
"""
#: Our name for each of the stanza's types that can be read.
_KINDS = {"ieee32": "f4", "uint2": "u2", "uint4": "u4", "int2": "i2", "time2": "i2"}
_KINDS |= dict.fromkeys("int4 coor4 elev4 spnum4 linetrc reeltrc".split(), "i4")


def followed(texts: bytes, overrides: Overrides, notes: Notes) -> tuple[bytes, Overrides]:
    """Returns the overrides with the words that a stanza moves, and the text for an output.

    That has the words in their standard places, so such a stanza is blanked in it.
    """
    for codec in ("latin-1", "cp037"):
        text = texts.decode(codec)
        stanza = re.search(r"<segy-layout.*?(</segy-layout>|$)", text, flags=re.DOTALL)
        if stanza and (moved := _moved(stanza[0], overrides, notes)):
            shown = ", ".join(f"{name}={place}" for name, place in moved.items())
            notes.notice(f"words are read where its layout stanza puts them: {shown}")
            blanked = text.replace(stanza[0], " " * len(stanza[0]))
            return blanked.encode(codec), replace(overrides, words=moved)
    return texts, overrides


def _moved(stanza: str, overrides: Overrides, notes: Notes) -> dict[str, str]:
    """Returns the places of all moved words if the stanza moves any. The user's own win."""
    names, moved, is_standard = dict(pair.split(":") for pair in _NAMES.split()), {}, True
    standard_header = re.sub(r"<extension.*?</extension>", "", stanza, flags=re.DOTALL)
    for entry in re.findall(r"<entry\b([^<>]*)>", standard_header):
        stated = dict(re.findall(r"""([\w-]+)\s*=\s*["']([^"']*)""", entry))
        name, byte, kind = (stated.get(key, "").lower() for key in ("name", "byte", "type"))
        word = FORMAT.layout.find(names.get(name, name))
        is_float = "ieee" in kind or "ibm" in kind
        if not (word and byte.isdecimal()) or (byte == str(word.offset + 1) and not is_float):
            continue
        is_standard = False
        # The binary header gives the axis too.
        if word.name in ("ns", "dt", *overrides.words):
            continue
        if kind and kind not in _KINDS:
            raise notes.error(
                f"its layout stanza puts {word.name} at byte {byte[:9]} in a type that cannot be "
                f"read; say which other word will do with {option('words')}"
            )
        moved[word.name] = f"{byte[:9]}:{_KINDS.get(kind, word.kind)}"
    return {} if is_standard else moved | dict(overrides.words)
