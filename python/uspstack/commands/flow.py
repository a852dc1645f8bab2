"""Flow files: flags that are written once, and given to any command."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from .. import limits
from ..engine.console import Console
from ..errors import UsageError, printable
from ..files import paths
from ..flag import SIGNED, STREAM, STREAMS, Flag
from ..plan.geometry.moves import move_texts
from ..plan.select import terms_of
from ..tables.text import LOOKALIKES, read_lines
from ..values import Value
from .command import Command
from .flags import COMMANDS
from .parser import Parser

#: A flow is data, so it cannot say what is read or overwritten.
_NEVER = {"input", "output", "first", "second", "fold_output", "plot", "flow", "velocity_traces"}
#: Keywords that exclude each other, so that one beside a flow replaces the other in it.
_RIVALS = [
    {"agc_ms", "whiten_ms"},
    {"vs_vp", "vs_vp_picks"},
    {"grid", "line"},
    {"nmo", "velocity_scan"},
    {"scan", "ratio_scan"},
    {"offset_stacks", "angle_stacks"},
    {"normalize", "method"},
    {"depth", "time_ms", "depth_variant"},
]
#: Starts the keyword of a flag that only other commands have.
_FOREIGN = "~"
_FOREIGN_NMO = f"{_FOREIGN}--nmo"
#: What `plot` does to the samples, of which a map shows none.
_NOT_FOR_MAPS = ("bandpass_hz", "agc_ms", "start_ms", "end_ms")
_COMMENT = re.compile(r"""("[^"]*"|'[^']*')|(?:^|\s)#.*""")
_QUOTED = re.compile(r"""("[^"]*"|'[^']*')""")


def _with_foreign_flags(command: Command) -> Command:
    """Returns a command that knows every flag, so that none is mistaken for a shorter one."""
    known = {}
    for each in (*COMMANDS.values(), command):
        for flag in each.flags:
            is_own = each is command or flag.keyword in _NEVER
            keyword = flag.keyword if is_own else _FOREIGN + flag.name
            if flag.name[0] == "-":
                known[flag.name] = Flag(
                    flag.name, flag.value, keyword, "", sets=flag.sets, is_repeated=flag.is_repeated
                )
    return Command(command.name, "", {"": list(known.values())}, {})


def _words(line: str) -> list[str]:
    """Splits as a shell does, but expands nothing, and leaves a backslash as it is."""
    parts = _QUOTED.split(line)
    parts[::2] = (part.translate(LOOKALIKES) for part in parts[::2])
    bare = _COMMENT.sub(lambda found: found[1] or "", "".join(parts)).rstrip()
    words = shlex.shlex(bare.removesuffix(" \\"), posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    return list(words)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def as_path(flag: Flag, value: object, folder: str) -> tuple[str, str] | None:
    """Returns a value's sign and its file, if it names one. Else it is a number or a word."""
    if not isinstance(value, (str, os.PathLike)) or "FILE" not in flag.value:
        return None
    text = os.fspath(value)
    sign = "-" if flag.value == SIGNED and isinstance(value, str) and text[:1] == "-" else ""
    path = os.path.join(folder, text.removeprefix(sign))
    is_word = (
        flag.value == SIGNED and isinstance(value, str) and re.fullmatch(r"-?[^\W_]+(:\w+)?", text)
    )
    is_velocity = "V|" in flag.value and isinstance(value, str) and _is_number(text)
    is_no_file = is_velocity or text in ("", "-") or (is_word and not os.path.lexists(path))
    return None if is_no_file else (sign, path)


class FlowFile(Value):
    #: What it gives one command, and the line on which each keyword stands.
    keywords: dict[str, Any]
    origins: dict[str, str]
    #: All its words, with no folder before the name of a file.
    words: list[str]
    #: The files that it gives the command.
    files: list[str]


def flags_in(lines: Iterable[str]) -> list[list[str]]:
    """Returns the words of each line of a flow that has any."""
    return list(filter(None, map(_words, lines)))


def read_flow(command: Command, path: str) -> FlowFile:
    """Reads a flow for one command, and skips the flags that only others have."""
    every = _with_foreign_flags(command)
    parser = Parser(every, ())
    origins: dict[str, str] = {}
    all_words: list[str] = []
    for number, line in enumerate(read_lines(path, most_bytes=limits.FLOW_FILE_BYTES), 1):
        if line.lstrip()[:1] in ("", "#"):
            continue
        place, before = f"{printable(path)}: line {number}", dict(parser.arguments)
        try:
            all_words += (words := _words(line))
            parser.take_line(words)
        except ValueError:
            parser.problems.append("a quote is not closed")
        if not _NEVER.isdisjoint(parser.arguments):
            parser.problems.append(
                "a flow names no input, output or other flow; give that beside it"
            )
        if parser.problems:
            raise UsageError(f"{place}: {'; '.join(parser.problems)}")
        origins |= dict.fromkeys(parser.arguments.keys() - before.keys(), place)
    if not origins:
        raise UsageError(f"{printable(path)}: holds no flags; check the file's name")

    if command.name == "nmo" and _FOREIGN_NMO in origins and "velocity" not in origins:
        # That is this command's name for the same option.
        parser.arguments["velocity"] = parser.arguments[_FOREIGN_NMO]
        origins["velocity"] = origins[_FOREIGN_NMO]

    for flag in (flag for flag in every.flags if "FILE" in flag.value):
        given = parser.arguments.get(flag.keyword)
        for name in given if isinstance(given, list) else [given]:
            if isinstance(name, str) and os.path.dirname(name):
                all_words = [word.replace(name, os.path.basename(name)) for word in all_words]
    files: list[str] = []

    def placed(flag: Flag, value: Any) -> object:
        if not (found := as_path(flag, value, os.path.dirname(path))):
            return value
        files.append(found[1])
        return "".join(found)

    keywords = {key: value for key, value in parser.arguments.items() if key[0] != _FOREIGN}
    for flag in (flag for flag in command.flags if flag.keyword in keywords):
        value = keywords[flag.keyword]
        keywords[flag.keyword] = (
            [placed(flag, each) for each in value] if flag.is_repeated else placed(flag, value)
        )
    return FlowFile(keywords, origins, all_words, files)


def with_flow(name: str, given: Mapping[str, Any], console: Console) -> dict[str, Any]:
    """Returns a command's keywords, with those of its `flow` that they do not replace."""
    own = {key: value for key, value in given.items() if value is not None and key != "flow"}
    console.flow_file = paths.as_text(given["flow"])
    flow = read_flow(COMMANDS[name], console.flow_file)
    keywords = flow.keywords
    replaced = set(own).union(*(rivals for rivals in _RIVALS if not rivals.isdisjoint(own)))
    if name == "velocities" and "ratio_scan" not in (keywords.keys() - replaced) | own.keys():
        replaced.add("nmo")  # Those are the picks that it is to make.
    if name == "stack" and "velocity_scan" not in keywords.keys() | own.keys():
        replaced.add("supergather")  # That is for picking.
    if name == "plot" and own.get("map", keywords.get("map")):
        replaced.update(_NOT_FOR_MAPS)
    if name == "plot" and "slice_ms" in own.keys() | keywords.keys():
        replaced.update(("start_ms", "end_ms"))
    kept = {key: value for key, value in keywords.items() if key not in replaced}
    console.origins = {key: flow.origins[key] for key in kept}
    console.flow_flags = flow.words
    for key, value in own.items():
        if isinstance(value, tuple) and isinstance(keywords.get(key), tuple):
            pairs = zip(value, keywords[key], strict=False)
            own[key] = tuple(old if new is None else new for new, old in pairs)
    return {key: value for key, value in given.items() if key != "flow"} | kept | own


def flag_lines(keyword: str, value: Any, commands: Sequence[str]) -> Iterator[str]:
    """Yields the lines that give a keyword its value in a flow. Files lie beside the flow."""
    flags = next(
        own
        for name in commands
        if (own := [f for f in COMMANDS[name].flags if f.keyword.partition("[")[0] == keyword])
    )
    value = terms_of(value) if keyword == "select" else value
    value = move_texts(value) if keyword == "words" else value
    for flag in flags:
        half = flag.keyword.partition("[")[2]
        own = value[int(half[0])] if half else value
        if not flag.value:
            yield from [flag.name] if own == flag.sets else []
            continue
        is_several = flag.is_repeated and isinstance(own, (list, tuple))
        for each in own if is_several else [own]:
            text = _text(flag, each)
            is_like_a_flag = text[:1] == "-" and not _is_number(text)
            joint = "=" if is_like_a_flag and flag.name[:2] == "--" else " "
            yield f"{flag.name}{joint}{shlex.quote(text)}"


def _text(flag: Flag, value: Any) -> str:
    assert flag.value not in (STREAM, STREAMS)
    if found := as_path(flag, value, ""):
        sign, text = found
        is_plain = text[0] != "-" and not _is_number(text) and "." in text
        return sign + (text if is_plain else os.path.join(os.curdir, text))
    if isinstance(value, str):
        return value
    if flag.value == "A:B,...":
        return ",".join(f"{low:.12g}:{high:.12g}" for low, high in value)
    if hasattr(value, "__len__"):
        parts = ("" if part is None else _text(Flag("", "", "", ""), part) for part in value)
        return (":" if ":" in flag.value and "," not in flag.value else ",").join(parts)
    return repr(float(value)).removesuffix(".0")
