"""Describes an installed package's public surface, as plain data."""

import inspect
import re

from .commands import shell

# Users get these from `open` and `create`, so their constructors are not public.
_MADE_FOR_THE_USER = ("Reader", "Writer")


def _parameters(function):
    """As in a signature, with `*` before each name that must be given as a keyword."""
    parameters = inspect.signature(function).parameters.values()
    marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [
        marks.get(p.kind, "") + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in parameters
    ]


def names(module):
    """Each public name and member, with its parameters if it can be called."""
    found = {}
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        is_called = callable(value) and not is_error and name not in _MADE_FOR_THE_USER
        found[path] = _parameters(value) if is_called else []
        for member, item in inspect.getmembers(value) if inspect.isclass(value) else []:
            is_ours = any(member in vars(b) for b in value.__mro__ if "uspstack" in b.__module__)
            if is_ours and not member.startswith("_"):
                found[f"{path}.{member}"] = _parameters(item) if inspect.isfunction(item) else []
    return found


def flags(command):
    """Each flag in the help, with `=` after one that takes a value."""
    text = shell(f"uspstack {command} -h 2>&1").stdout.decode()
    rows = re.findall(r"^  (-[-\w]+)( [^ ]+)?(?:  | [a-z]|$)", text, re.MULTILINE)
    return [flag + "=" * bool(value) for flag, value in rows]
