"""Each command's help and man page, made from its flag table."""

from __future__ import annotations

from collections.abc import Sequence

from ..commands.command import Command
from ..commands.flags import COMMANDS, PROGRAMS
from ..commands.parser import HELP
from ..flag import Flag

_LINE = "-xs0 -ys0 -xe1 -ye0 -bi25"
_CLEAN = "--bandpass 18,60 --agc 300"
#: What each does, and its flags. The tests run them on the demo's files.
EXAMPLES = {
    "section": {"Choose everything from the data": "line.sgy -o out"},
    "pstack": {
        "Stack CDP gathers that are already flat": "-N gathers.usp -O stack.sgy",
        "Also write the fold": "-N gathers.usp -O stack.sgy -F fold.sgy",
    },
    "stack": {
        "From shots to a section": f"-N line.sgy -O pp.sgy --unsorted -L {_CLEAN} --nmo picks.csv",
        "The median of the near offsets": "-N gathers.usp -O near.sgy -d2pos 600 --method median",
    },
    "vstak": {
        "The mean of repeated blows": "-N1 blow*.sgy --repeats all -O shot.sgy",
        "The difference of two datasets": "-N1 blow1.sgy -N2 blow2.sgy -amp-1 -O change.sgy",
    },
    "ccpstk": {
        "From raw P-S shots to a section": (
            "-N raw-ps.sgy -O ps.sgy --sources sources.csv --receivers receivers.csv "
            f"--flip-trailing {_CLEAN} --nmo picks.csv -Gpik ratios.csv --depth-variant {_LINE}"
        ),
        "Bin corrected shots at one depth": f"-N shots.sgy -O ps.sgy -z1100 -G0.5 {_LINE}",
    },
    "adjsum": {"Sum each four neighbours": "-N shots.sgy -O fewer.sgy -gs4"},
    "prepare": {
        "Filter and gain": f"line.sgy clean.sgy {_CLEAN}",
        "Sort into CDP gathers": "line.sgy cmp.sgy --sort cdp,offset",
    },
    "nmo": {"Flatten the reflections": "line.sgy flat.sgy --velocity picks.csv"},
    "first-breaks": {"Pick, and see how well": "line.sgy -o breaks.csv --plot breaks.png"},
    "refraction": {"Correct for hills and weathering": "line.sgy -o r.csv --plot r.png"},
    "balance": {"Factors for --edits": "line.sgy -o b.csv --time-power 1 --nmo picks.csv"},
    "velocities": {"Pick, and see how well": f"line.sgy -o v.csv {_CLEAN} --plot v.png"},
    "statics": {"Find residual statics": f"line.sgy -o s.csv --nmo picks.csv {_CLEAN}"},
    "info": {"See what a file holds": "raw-pp.sgy"},
    "convert": {"SU for a stock Seismic Unix": "line.sgy line.su --endian big"},
    "plot": {
        "Three shots, evened out": "raw-pp.sgy -rs10 -re12 --agc auto -o shots.png",
        "Two records side by side": "blow1.sgy blow2.sgy --x offset --wiggle -o blows.png",
    },
}
_ATTACHED = "A short flag's value may be attached, as in -Nfile or -rs10."
_HELP_FLAG = Flag(", ".join(HELP), "", "", "print this help")
_EXIT_STATUS = "0 on success, 1 for bad data or failed reading or writing, 2 for bad usage."


def _groups(command: Command) -> dict[str, Sequence[Flag]]:
    (title, first), *_ = command.groups.items()
    return {**command.groups, title: [*first, _HELP_FLAG]}


def _usage(command: Command, invoked_as: str) -> str:
    positional = "".join(f" {flag.usage}" for flag in command.flags if flag.name[0] != "-")
    return f"{invoked_as}{positional} [flags]"


def help_text(command: Command, invoked_as: str) -> str:
    lines = [f"{command.name}: {command.purpose}", "", f"usage: {_usage(command, invoked_as)}"]
    lines.append(_ATTACHED)
    for title, flags in _groups(command).items():
        lines += ["", f"{title}:", *(f"  {flag.usage:<31} {flag.help}" for flag in flags)]
    lines += ["", "examples:"]
    for purpose, flags_given in EXAMPLES[command.name].items():
        lines += [f"  # {purpose}", f"  {invoked_as} {flags_given}"]
    return "\n".join(lines)


def _page_name(name: str) -> str:
    return name if name in PROGRAMS else f"uspstack-{name}"


def _roff(text: str) -> str:
    return "\\&" + text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")


def _page(name: str, purpose: str, usage: str, body: Sequence[str]) -> str:
    others = [page for page in ("uspstack", *map(_page_name, COMMANDS)) if page != name]
    lines = [f'.TH {name.upper()} 1 "" uspstack "Seismic stacking"', ".SH NAME"]
    lines += [f"{name} \\- {purpose}", ".SH SYNOPSIS", _roff(usage), *body]
    lines += [".SH EXIT STATUS", _EXIT_STATUS, ".SH SEE ALSO"]
    return "\n".join([*lines, _roff(", ".join(f"{page}(1)" for page in others)), ""])


def _entry(term: str, meaning: str) -> list[str]:
    return [".TP", f"\\fB{_roff(term)}\\fR", _roff(meaning)]


def man_pages() -> dict[str, str]:
    """Each page's text, by its file's name."""
    listed = [line for c in COMMANDS.values() for line in _entry(c.name, c.purpose)]
    purpose = "seismic stacking for USP, SEG-Y, SU, SEG-2 and SEG-D"
    overview = _page("uspstack", purpose, "uspstack COMMAND [flags]", [".SH COMMANDS", *listed])
    pages = {"uspstack.1": overview}
    for command in COMMANDS.values():
        name = _page_name(command.name)
        invoked_as, body = name.replace("-", " ", 1), [".PP", _roff(_ATTACHED)]
        for title, flags in _groups(command).items():
            body.append(f".SH {title.upper()}")
            body += [line for flag in flags for line in _entry(flag.usage, flag.help)]
        body.append(".SH EXAMPLES")
        for purpose, flags_given in EXAMPLES[command.name].items():
            body += _entry(f"{invoked_as} {flags_given}", purpose)
        pages[f"{name}.1"] = _page(name, command.purpose, _usage(command, invoked_as), body)
    return pages
