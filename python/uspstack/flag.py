"""What a flag is. A command's flags yield its parsing, its help and its man page."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

#: Arguments that are whole numbers, and other numbers. All else is text.
#: After a bar comes a word that may stand in place of the number.
WHOLE = {"N", "N|auto"}
NUMBER = {"MS", "X", "D", "MB", "MINUTES", "P", "R|none", "MS|auto"}
#: A file that may be left out, to mean the standard stream.
STREAM = "[FILE]"
#: Files that are read as one dataset, after a flag and by position.
STREAMS, SEVERAL = "[FILE...]", "FILE..."
#: A folder, which must be given.
FOLDER = "FOLDER"
#: A value that may be left out, to set the flag alone.
OPTIONAL = "[V|FILE]"
#: Names that a minus sign may precede.
SIGNED, SIGNED_WORDS = "WORD|FILE", "WORD[,WORD...]"
#: Arguments whose values are collected when their flag is given again.
_REPEATED = {"WORD=VALUES", "NAME=BYTE:TYPE", SIGNED}


class Flag:
    """`keyword` may end in `[0]` or `[1]` for one half of a pair.

    `value` names the flag's argument and, through the sets above, its type. A flag with none sets
    `keyword` to `sets`. A name that starts without a dash is given by position.
    """

    def __init__(
        self,
        name: str,
        value: str,
        keyword: str,
        help: str,
        *,
        sets: object = True,
        is_repeated: bool = False,
    ) -> None:
        self.name, self.value, self.keyword, self.help, self.sets = name, value, keyword, help, sets
        self.is_repeated = is_repeated or value in _REPEATED

    @property
    def usage(self) -> str:
        if self.name[0] == "-":
            return f"{self.name} {self.value}".strip()
        return f"{self.name}..." if self.value == SEVERAL else self.name


def defaults_of(flags: Iterable[Flag]) -> dict[str, object]:
    """Returns the flags' keywords, each with the value that it has when it is not given."""
    return {flag.keyword: None if flag.value else False for flag in flags}
