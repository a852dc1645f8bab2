"""Parses USP-style arguments: a value may be attached to its flag, and the longest name wins."""

from __future__ import annotations

import os
from itertools import takewhile

from ..arguments import Problems
from ..engine.console import abridged
from ..errors import printable, suggestion
from ..flag import (
    FOLDER,
    NUMBER,
    OPTIONAL,
    SEVERAL,
    SIGNED,
    SIGNED_WORDS,
    STREAM,
    STREAMS,
    WHOLE,
    Flag,
)
from .command import Command
from .flags import COMMANDS, PROGRAMS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

HELP = ("-?", "-h", "-help", "--help")
_USUAL_NAMES = {
    **dict.fromkeys(("i", "N", "in", "infile", "first"), "input"),
    **dict.fromkeys(("o", "O", "out", "outfile"), "output"),
}


def _convert(flag: Flag, text: str) -> object:
    """Raises ValueError if the text is not of the flag's type."""
    if flag.value not in WHOLE | NUMBER or text in flag.value.split("|")[1:]:
        return text
    number = float(text)
    if "_" in text or number - number != 0 or (flag.value in WHOLE and not number.is_integer()):
        raise ValueError(text)
    return int(number) if number.is_integer() and abs(number) < 2**63 else number


def _is_last_of_pattern(names: Sequence[str]) -> bool:
    """As in `convert line*.sgy`, with the output forgotten."""
    before, last = ("".join(c for c in name if not c.isdigit()) for name in names[-2:])
    return before == last and os.path.isfile(names[-1])


def _listed(commands: Iterable[str]) -> str:
    *others, last = (name if name in PROGRAMS else f"uspstack {name}" for name in commands)
    return f"{', '.join(others)} and {last}" if others else last


class Parser:
    def __init__(self, command: Command, words: Sequence[str]) -> None:
        self._command, self._words = command, list(words)
        self._named = {flag.name: flag for flag in command.flags if flag.name[0] == "-"}
        self._positional = [flag for flag in command.flags if flag.name[0] != "-"]
        self._unnamed: list[str] = []
        self._strays: list[str] = []
        self._setters: dict[str, tuple[Flag, object]] = {}
        self.problems = Problems()
        self.arguments: dict[str, Any] = {}

    def take_line(self, words: Sequence[str]) -> None:
        """Takes the flags on one line of a flow file."""
        self._words, self._strays = list(words), []
        self._take_words()
        self.problems += [
            f"'{word}' follows no flag that takes a value" for word in self._strays[:1]
        ]

    def _take_words(self) -> None:
        while self._words:
            word = self._words.pop(0)
            if word.startswith("-") and word != "-":
                self._take_flag(word)
            elif self._positional:
                self._unnamed.append(word)
            else:
                self._strays.append(printable(word))

    def parse(self) -> None:
        self._take_words()
        self._place_unnamed()
        self._refuse_strays()
        for flag in self._named.values():
            if flag.value in (STREAM, STREAMS) and flag.keyword != "second":
                self.arguments.setdefault(flag.keyword, "-")
            elif flag.value == FOLDER and flag.keyword not in self.arguments:
                self.problems.append(f"{flag.name} is missing: name a folder")

    def _place_unnamed(self) -> None:
        """The first flag without a name takes all the words that the others leave."""
        words, flags = self._unnamed, self._positional
        count = max(len(words) - len(flags), 0) + 1 if flags and flags[0].value == SEVERAL else 1
        values: list[object] = [words[:count], *words[count:]] if count > 1 else list(words)
        for flag, value in zip(flags, values, strict=False):
            self._set(flag, value)
        self.problems += [f"{flag.name} is missing" for flag in flags[len(values) :]]
        if count > 1 and len(flags) > 1 and _is_last_of_pattern(words):
            self.problems.append(
                f"{printable(words[-1])} would be overwritten, but looks like one more input; "
                "name the output last, or remove that file first"
            )

    def _refuse_strays(self) -> None:
        """Files given by position, as most programs take them, get the right spelling."""
        strays = abridged(self._strays)
        if not strays:
            return
        files = [f for f in self._named.values() if f.value in (STREAM, STREAMS)]
        flags = [flag.name for flag in files if flag.keyword not in self.arguments]
        if "-N2" in flags and (len(strays) < len(flags) or "repeats" in self.arguments):
            flags.remove("-N2")
        spare = max(len(strays) - len(flags), 0) if flags[:1] in (["-N"], ["-N1"]) else 0
        values = [" ".join(strays[: spare + 1]), *strays[spare + 1 :]]
        spelt = " ".join(f"{flag} {value}" for flag, value in zip(flags, values, strict=False))
        hint = f" (files follow their flags: {spelt})" if 0 < len(values) <= len(flags) else ""
        self.problems.append(f"'{strays[0]}' follows no flag that takes a value{hint}")

    def _match(self, word: str) -> tuple[Flag | None, str | None]:
        """The flag that a word starts with, and its attached value."""
        if word in self._named:
            return self._named[word], None
        if word.startswith("--"):
            name, _, attached = word.partition("=")
            return self._named.get(name), attached
        takers = [f for f in self._named.values() if f.value and word.startswith(f.name)]
        flag = max(takers, key=lambda flag: len(flag.name), default=None)
        return flag, word[len(flag.name) :] if flag else None

    def _take_flag(self, word: str) -> None:
        flag, text = self._match(word)
        if flag is None:
            self._unknown(word)
        elif not flag.value:
            self.problems.require(text is None, f"{flag.name} takes no value")
            self._set(flag, flag.sets)
        elif text is not None:
            self._take_value(flag, text, word)
        elif self._words and self._is_value(flag, self._words[0]):
            self._take_value(flag, self._words.pop(0), None)
        elif flag.value in (STREAM, STREAMS):
            self._set(flag, "-")
        elif flag.value == OPTIONAL:
            self._set(flag, flag.sets)
        else:
            self.problems.append(f"{flag.name} needs a value ({flag.help})")

    def _is_value(self, flag: Flag, word: str) -> bool:
        is_numeric = flag.value in WHOLE | NUMBER or not set(flag.value).isdisjoint(",:")
        is_number = is_numeric and word[1:].lstrip(".")[:1].isdigit()
        is_signed = flag.value in (SIGNED, SIGNED_WORDS)
        is_reversed = is_signed and word[1:2] != "-" and word not in self._named
        return not word.startswith("-") or word == "-" or is_number or is_reversed

    def _take_value(self, flag: Flag, text: str, attached_in: str | None) -> None:
        if flag.value == STREAMS:
            more = list(takewhile(lambda word: self._is_value(flag, word), self._words))
            del self._words[: len(more)]
            self._set(flag, [text, *more] if more else text)
            return
        try:
            self._set(flag, _convert(flag, text))
        except ValueError:
            # In `-semm`, the slip is in the flag and not in a value `emm`.
            if attached_in and text[:1].isalpha() and not attached_in.startswith("--"):
                self._unknown(attached_in)
                return
            kind = "a whole number" if flag.value in WHOLE else "a number"
            kind = " or ".join([kind, *flag.value.split("|")[1:]])
            self.problems.append(f"{flag.name} needs {kind}, not '{printable(text)}'")

    def _by_meaning(self, stem: str) -> str:
        """For a flag spelt as other programs would, or as its Python keyword."""
        meant = stem.lstrip("-").replace("-", "_")
        meant = _USUAL_NAMES.get(meant, meant)
        for flag in self._command.flags:
            if meant in (flag.keyword, _USUAL_NAMES.get(flag.keyword)):
                is_named = flag.name[0] == "-"
                return (
                    f" (did you mean {flag.name}?)"
                    if is_named
                    else f" (give {flag.name} with no flag)"
                )
        return ""

    def _by_owner(self, owned: dict[str, Flag]) -> str:
        """For a flag that other commands take."""
        keywords = {flag.keyword for flag in owned.values()}
        twins = [flag.name for flag in self._named.values() if flag.keyword in keywords]
        if len(twins) == 1 and all(flag.value for flag in owned.values()):
            return f" (it belongs to {_listed(owned)}; did you mean {twins[0]}?)"
        return f" (it belongs to {_listed(owned)})" if owned else ""

    def _unknown(self, word: str) -> None:
        stem = word.partition("=")[0].rstrip("0123456789.-") or word
        owned = {
            command.name: flag
            for command in COMMANDS.values()
            for flag in command.flags
            if flag.name in (word, stem) and flag.name not in self._named
        }
        hint = (
            self._by_meaning(stem)
            or self._by_owner(owned)
            or suggestion(stem, self._named)
            or f" ({self._command.name} -h lists the flags)"
        )
        self.problems.append(f"unknown flag {printable(word)}{hint}")
        lacks_value = any(flag.value and flag.name == word for flag in owned.values())
        if self._words and self._words[0][:1] != "-" and (lacks_value or not self._positional):
            self._words.pop(0)

    def _set(self, flag: Flag, value: object) -> None:
        if flag.is_repeated:
            self.arguments.setdefault(flag.keyword, []).append(value)
            return
        earlier, earlier_value = self._setters.setdefault(flag.keyword, (flag, value))
        if earlier is not flag:
            self.problems.append(f"{earlier.name} and {flag.name} exclude each other")
        elif earlier_value != value:
            self.problems.append(f"{flag.name} is given twice, with different values")
        keyword, _, half = flag.keyword.partition("[")
        if half:
            pair = list(self.arguments.get(keyword, (None, None)))
            pair[int(half[0])] = value
            value = tuple(pair)
        self.arguments[keyword] = value


def parse(command: Command, words: Sequence[str]) -> tuple[dict[str, Any], Problems]:
    """The keyword arguments that a command line stands for, and what is wrong with it."""
    parser = Parser(command, words)
    parser.parse()
    return parser.arguments, parser.problems


def flag_spelling(command: Command, mention: str) -> str:
    """Turns a message's `keyword` or `keyword=value` into the flag that a user would type."""
    keyword, _, value = mention.partition("=")
    value = value.strip("'")
    flags = [f for f in command.flags if keyword in (f.keyword, f.keyword.partition("[")[0])]
    chosen = [flag for flag in flags if flag.sets == value] or flags
    names = "/".join(flag.name for flag in chosen) or f"--{keyword.replace('_', '-')}"
    takes_value = value != "True" and all(flag.value for flag in chosen)
    return f"{names} {value}" if value and takes_value else names
