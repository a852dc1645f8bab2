"""The programs as Python functions. A program's first argument is where its messages go."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

from .engine.console import Console, abridged
from .engine.run import records_in
from .errors import plural
from .plan.geometry.bins import BIN_KEYWORDS
from .plan.geometry.positions import GEOMETRY_KEYWORDS
from .plan.steps.chain import BINNED_KEYWORDS, CHAIN_KEYWORDS, PICKING_KEYWORDS
from .programs import adjsum as _adjsum
from .programs import ccpstk as _ccpstk
from .programs import convert as _convert
from .programs import info as _info
from .programs import nmo as _nmo
from .programs import prepare as _prepare
from .programs import pstack as _pstack
from .programs import stack as _stack
from .programs import vstak as _vstak
from .tables.given import has_columns

_P = ParamSpec("_P")
_R = TypeVar("_R")
#: What a flow may hold that only a command can do.
_FOR_COMMANDS = {"verbose", "json"}
#: The keywords whose mappings are no tables.
_MAPPINGS = {"select", "words"}


def _shown(keyword: str, value: object) -> object:
    """Returns an argument as the output's history gives it."""
    parts = value if isinstance(value, (list, tuple)) else [value]
    if held := records_in(value):
        return f"<{plural(sum(map(len, held)), 'trace')} in memory>"
    if keyword not in _MAPPINGS and any(map(has_columns, parts)):
        return ", ".join("<table>" if has_columns(part) else ascii(str(part)) for part in parts)
    if isinstance(value, (list, tuple)) and all(isinstance(v, (str, PathLike)) for v in value):
        return ascii(abridged(list(map(str, value))))
    return value if isinstance(value, (int, float, tuple)) else ascii(str(value))


def _for_python(
    program: Callable[Concatenate[Console, _P], _R], group: Mapping[str, object] | None = None
) -> Callable[_P, _R]:
    """The signature lists the `group` of keywords that the program takes among its options."""
    whole = inspect.signature(program)
    _, *own, rest = whole.parameters.values()
    listed = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
        for name, default in {**(group or {}), "flow": None}.items()
    ]
    signature = whole.replace(parameters=[*own, *listed, rest])

    @functools.wraps(program)
    def call(*positional: _P.args, **keywords: _P.kwargs) -> _R:
        bound = signature.bind_partial(*positional, **keywords)
        bound.apply_defaults()
        options = bound.arguments.pop("options")
        shown = ", ".join(
            f"{key}={_shown(key, value)}"
            for key, value in (bound.arguments | options).items()
            if value is not None and value is not False and key != "client"
        )
        console = Console(f"uspstack.{program.__name__}({shown})")
        if keywords.get("flow") is not None:
            from .commands.flow import with_flow

            keywords.update(with_flow(program.__name__.replace("_", "-"), keywords, console))
        for keyword in ("flow", *_FOR_COMMANDS.intersection(console.origins)):
            keywords.pop(keyword, None)
        signature.bind(*positional, **keywords)
        return program(console, *positional, **keywords)

    vars(call)["__signature__"], call.__module__ = signature, "uspstack"
    return call


pstack = _for_python(_pstack.pstack, BINNED_KEYWORDS)
stack = _for_python(_stack.stack, BINNED_KEYWORDS)
vstak = _for_python(_vstak.vstak, CHAIN_KEYWORDS)
ccpstk = _for_python(
    _ccpstk.ccpstk, {key: usual for key, usual in CHAIN_KEYWORDS.items() if key != "offsets"}
)
adjsum = _for_python(_adjsum.adjsum, CHAIN_KEYWORDS)
nmo = _for_python(_nmo.nmo, BINNED_KEYWORDS)
prepare = _for_python(_prepare.prepare, BINNED_KEYWORDS)
convert = _for_python(_convert.convert)
info = _for_python(_info.info, GEOMETRY_KEYWORDS)


#: The programs that need NumPy are made on first use.
_LATE = {
    "plot": GEOMETRY_KEYWORDS | BIN_KEYWORDS,
    "first_breaks": PICKING_KEYWORDS,
    "refraction": PICKING_KEYWORDS,
    "balance": BINNED_KEYWORDS,
    "velocities": BINNED_KEYWORDS,
    "statics": BINNED_KEYWORDS,
    "section": BINNED_KEYWORDS,
}

if TYPE_CHECKING:
    from .programs import balance as _balance
    from .programs import first_breaks as _first_breaks
    from .programs import plot as _plot
    from .programs import refraction as _refraction
    from .programs import section as _section
    from .programs import statics as _statics
    from .programs import velocities as _velocities

    plot = _for_python(_plot.plot)
    first_breaks = _for_python(_first_breaks.first_breaks)
    refraction = _for_python(_refraction.refraction)
    balance = _for_python(_balance.balance)
    velocities = _for_python(_velocities.velocities)
    statics = _for_python(_statics.statics)
    section = _for_python(_section.section)
else:

    def __getattr__(name: str) -> object:
        if name not in _LATE:
            raise AttributeError(name)
        program = getattr(import_module(f".programs.{name}", __package__), name)
        return globals().setdefault(name, _for_python(program, _LATE[name]))
