"""Packs columns of header words, in real units, into trace headers."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import UsageError, option, plural, printable, suggestion
from .formats import memory, su
from .formats.dataset import Axis, FileHeader
from .formats.layout import Layout, Word
from .formats.records import find_word
from .formats.segy_traces import short_axis
from .formats.usp import headers as usp
from .formats.words import AUXILIARY_CODES, DEAD_CODES, DEAD_STATIC
from .headers import Headers, Origin
from .tables.table import named_columns

Doubles = NDArray[np.float64]
Flags = NDArray[np.bool_]

_SCALARS = (1, -10, -100, -1000, -10000)
#: A value this near to one that a word can hold is taken to be that one.
_SLACK = 1e-6
#: Where columns of no file go, in the order of trial. The later ones have words of their own.
_HOMES = [
    Origin(format.name, format.layout, sys.byteorder, lead, FileHeader(content))
    for format, lead, content in (
        (memory.FORMAT, 0, b""),
        (usp.FORMAT, 4, bytes(usp.FIXED_BYTES)),
        (su.FORMAT, 0, b""),
    )
]


def rounded(values: Doubles) -> Doubles:
    return np.trunc(values + np.copysign(0.5, values))


def in_steps(values: Doubles, scalars: ArrayLike) -> Doubles:
    """Returns what must be stored under these scalars to give the values."""
    size = np.maximum(np.abs(np.asarray(scalars, float)), 1)
    steps: Doubles = np.where(np.less(scalars, 0), values * size, values / size)
    return steps


def fits(word: Word, steps: Doubles) -> Flags:
    bounds = np.iinfo(word.kind)
    return (rounded(steps) >= bounds.min) & (rounded(steps) <= bounds.max)


def _is_kept(word: Word, steps: Doubles) -> Flags:
    return fits(word, steps) & (np.abs(steps - rounded(steps)) < _SLACK)


def choose_scalar(members: Mapping[Word, Doubles]) -> int:
    """Returns the coarsest that keeps every value, or else the finest under which all fit."""
    chosen = 1
    for scalar in _SCALARS:
        steps = {word: in_steps(values, scalar) for word, values in members.items()}
        if not all(fits(word, own).all() for word, own in steps.items()):
            break
        chosen = scalar
        if all(_is_kept(word, own).all() for word, own in steps.items()):
            break
    return chosen


def flagged_live(headers: Mapping[str, NDArray[Any]]) -> Flags:
    """Returns False for each trace that its header marks as dead or auxiliary."""
    live: Flags = headers["StaCor"] != DEAD_STATIC
    if "trid" in headers:
        live &= ~np.isin(headers["trid"], DEAD_CODES + AUXILIARY_CODES)
    return live


def _column(name: str, given: Any, count: int, live: Flags | None) -> NDArray[Any]:
    """Returns a word's value for each trace. A dead trace may lack its value."""
    word, named = usp.FORMAT.layout.find(name), f"header word {printable(name)}"
    try:
        values = np.ma.filled(given.astype(float), np.nan) if np.ma.isMA(given) else given
        values = np.asarray(values)
        # pandas holds text, and numbers with gaps, as objects.
        casting: Any = "unsafe" if values.dtype.kind in "OSU" else "same_kind"
        values = values.astype("S" if word and word.is_text else float, casting=casting)
    except (TypeError, ValueError):
        raise UsageError(f"{named} must hold real numbers") from None
    if values.shape not in ((), (count,)):
        raise UsageError(
            f"{named} has shape {values.shape}, and there are {plural(count, 'trace')}; give one "
            "value for each, or one for all"
        )
    values = np.broadcast_to(values, count)
    if values.dtype.kind == "S" or (is_finite := np.isfinite(values)).all():
        return values
    if (lacking := np.flatnonzero(~is_finite & (True if live is None else live))).size:
        raise UsageError(
            f"{named} is {values[lacking[0]]} at index {lacking[0]}; give a number, or mark that "
            f"trace dead with {option('live')}"
        )
    return np.where(is_finite, values, 0)


def _is_set(values: NDArray[Any]) -> bool:
    return any(map(bytes.strip, values)) if values.dtype.kind == "S" else bool(values.any())


def _word(layout: Layout, name: str) -> Word | None:
    return find_word(layout, name) if ":" in name else layout.find(name)


def _store(headers: Headers, words: Mapping[Word, NDArray[Any]]) -> None:
    """Writes the words. A scalar stays as it is given, unless its words need another."""
    for word, values in words.items():
        if word.kind[0] in "cf":
            headers.stored(word)[:] = values
        elif word.scalar is None:
            _store_steps(headers, word, values, 1)
    for offset in {word.scalar for word in words if word.scalar is not None}:
        members = {word: values for word, values in words.items() if word.scalar == offset}
        scalars = headers.stored(Word("", offset, "i2"))
        is_kept = (_is_kept(w, in_steps(values, scalars)).all() for w, values in members.items())
        if not all(is_kept):
            scalars[:] = choose_scalar(members)
        for word, values in members.items():
            _store_steps(headers, word, values, scalars)


def _store_steps(headers: Headers, word: Word, values: Doubles, scalars: ArrayLike) -> None:
    steps = in_steps(values, scalars)
    headers.stored(word)[:] = np.where(fits(word, steps), rounded(steps), 0)
    if word.wide:
        headers.stored(word.wide)[:] = np.where(headers[word.name] == values, 0, values)


def _flag(words: dict[Word, NDArray[Any]], layout: Layout, live: Flags) -> None:
    """Changes the marks of those traces whose words do not say what `live` does."""
    static = words.get(layout["StaCor"], np.zeros(len(live)))
    static = np.where(live & (static == DEAD_STATIC), 0, static)
    if code := layout.find("trid"):
        codes = words.get(code, np.ones(len(live)))
        is_wrong = live != flagged_live({"StaCor": static, "trid": codes})
        words[code] = np.where(is_wrong, np.where(live, 1, DEAD_CODES[0]), codes)
    else:
        static = np.where(live, static, DEAD_STATIC)
    words[layout["StaCor"]] = static


def _packed_as(
    origin: Origin, columns: Mapping[str, NDArray[Any]], axis: Axis, starts: Doubles, live: Flags
) -> Headers:
    """Raises a UsageError unless this layout, which has all the words, can hold their values."""
    layout, words = origin.layout, dict[Word, NDArray[Any]]()
    for name, values in columns.items():
        word = _word(layout, name)
        if word and not np.array_equal(words.setdefault(word, values), values):
            raise UsageError(
                f"{printable(name)} is another name of a header word that is also given, with "
                f"other values ({word.name}); keep one"
            )
    _flag(words, layout, live)
    for scalar in filter(None, map(layout.find, ("scalco", "scalel"))):
        words.setdefault(scalar, np.ones(len(live)))
    start = None
    if "delrt" in layout:
        words[layout["delrt"]] = starts
        counts = axis.samples, 1000 * axis.interval_ms
        for name, exact, short in zip(("ns", "dt"), counts, short_axis(axis), strict=True):
            words[layout[name]] = np.full(len(live), exact if layout[name].wide else short, float)
    elif np.ptp(own := starts[live] if live.any() else starts[:1]):
        raise UsageError(
            f"USP's headers have one first-sample time, and {option('start_ms')} runs from "
            f"{own.min():g} to {own.max():g}; leave out the words that only USP has"
        )
    else:
        start = float(own[0])
    headers = Headers(np.zeros((len(live), origin.lead + layout.size), np.uint8), origin, start)
    words = {word: values for word, values in words.items() if word.is_text or values.any()}
    _store(headers, words)
    scalars = {word.scalar for word in words}
    for word, values in words.items():
        if word.kind[0] in "cf" or word.offset in scalars:
            continue
        if (lost := np.flatnonzero(np.abs(headers[word.name] - values) > _SLACK)).size:
            has_room = (
                not word.wide and (home := _word(memory.FORMAT.layout, word.name)) and home.wide
            )
            remedy = ", or leave out the words that SEG-Y lacks" if has_room else ""
            raise UsageError(
                f"header word {word.name} cannot hold {values[lost[0]]:.15g}, at index {lost[0]}; "
                f"give whole numbers that fit in {word.size} bytes{remedy}"
            )
    return headers


def packed(
    given: Any, count: int, axis: Axis, starts: Doubles | None, live: Flags | None
) -> Headers:
    """Returns headers that hold a mapping's or a DataFrame's words, with no value rounded.

    `starts` and `live` replace what the words say of the first sample's time and of dead traces.
    """
    if not hasattr(given, "keys"):
        raise UsageError(
            f"{option('headers')} must map the names of words to their values, as a dict or a "
            f"DataFrame does, and {type(given).__name__} does not"
        )
    columns = {
        str(name): _column(str(name), own, count, live) for name, own in named_columns(given)
    }
    origins = [given.origin, *_HOMES] if isinstance(given, Headers) else _HOMES
    for name in columns:
        if not any(_word(origin.layout, name) for origin in origins):
            _refuse_name(name)

    def column(name: str) -> Doubles:
        layout = memory.FORMAT.layout
        found = (values for own, values in columns.items() if layout.find(own) is layout[name])
        return next(found, np.zeros(count))

    if starts is None:
        starts = given.start_ms if isinstance(given, Headers) else column("delrt")
    if live is None:
        live = flagged_live({name: column(name) for name in ("StaCor", "trid")})
    used = [name for name, values in columns.items() if _is_set(values)]
    used = [name for name in used if name.lower() not in ("delrt", "ns", "dt")]
    lacking = [[name for name in used if not _word(each.layout, name)] for each in origins]
    refusals = []
    for origin in (each for each, names in zip(origins, lacking, strict=True) if not names):
        try:
            return _packed_as(origin, columns, axis, starts, live)
        except UsageError as refusal:
            refusals.append(refusal)
    raise next(iter(refusals), None) or UsageError(
        f"no format has all these header words; leave out those that SEG-Y lacks: "
        f"{', '.join(lacking[origins.index(_HOMES[0])])}"
    )


def _refuse_name(name: str) -> NoReturn:
    known = (word for origin in _HOMES for word in origin.layout.names)
    raise UsageError(
        f"'{printable(name)}' is no header word{suggestion(name, known)}; rename that column, or "
        "leave it out"
    )
