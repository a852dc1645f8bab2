"""The text header of a stack: what someone who loads it needs to know."""

from __future__ import annotations

import time

from ... import __version__
from ..applied import Applied, without_record
from ..target import Contents, Target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

WIDTH = 76
#: The last two name the revision, and end the header.
_FREE_CARDS = 38
#: Left blank, for the history of later steps.
_SPARE_CARDS = 4
_INPUT = "INPUT: "
#: An input's card that speaks of these may no longer be true.
_OUTDATED = (
    "BYTE",
    "FORMAT",
    "SAMPL",
    "SORT",
    "SEG Y REV",
    "SEG-Y_REV",
    "END TEXT",
    "END EBCDIC",
)


#: A card that names a unit is kept only if that is still the unit, by one of these words.
_UNIT_WORDS = {
    "metres": {"M", "METRE", "METRES", "METER", "METERS"},
    "feet": {"FT", "FOOT", "FEET"},
}
_POLARITIES = {
    1: "A RISE IN PRESSURE, OR UPWARD MOTION, IS NEGATIVE, AS IN THE INPUT",
    2: "A RISE IN PRESSURE, OR UPWARD MOTION, IS POSITIVE, AS IN THE INPUT",
    None: "THAT OF THE INPUT, WHOSE HEADERS HAVE NO CODE FOR IT",
}


def card_lines(text: str, width: int) -> list[str]:
    """Returns text as lines that EBCDIC can hold. It has the accents of Western Europe."""
    held = "".join(c if c.isprintable() and c <= "\xff" else ascii(c)[1:-1] for c in text)
    return [held[start : start + width] for start in range(0, len(held), width)]


def stack_cards(target: Target, command: str, contents: Contents) -> list[str]:
    """Returns the text of each card, less its number."""
    cards = [line for text in _facts(target, contents) for line in card_lines(text, WIDTH)[:1]]
    flow = ["FLOW:", *_wrapped(command)]
    room = _FREE_CARDS - len(cards)
    cards += flow if len(flow) <= room else [*flow[: room - 1], "..."]
    about, applied = contents.about, target.applied
    stated = {"CRS": about.crs, "DATUM": applied.datum or applied.has_field_statics}
    outdated = [*_OUTDATED, *(word for word, is_stated in stated.items() if is_stated)]
    units = target.like.header.units if target.like else None
    kept = []
    for text in without_record(target.like.header.history) if target.like else ():
        own = text[4:] if text[:1] == "C" and text[1:3].strip().isdigit() else text
        said = own.upper()
        words = set("".join(c if c.isalpha() else " " for c in said).split())
        has_other_unit = words & {"UNIT", "UNITS"} and not words & _UNIT_WORDS.get(
            units or "", set()
        )
        if own.strip() and not has_other_unit and not any(word in said for word in outdated):
            kept += _wrapped_card(own.strip().removeprefix(_INPUT))
    return cards + kept[: max(_FREE_CARDS - _SPARE_CARDS - len(cards), 0)]


def _wrapped_card(text: str) -> list[str]:
    """Returns an input's card under its mark, on two cards if it needs them."""
    return [_INPUT + line for line in _wrapped(text, WIDTH - len(_INPUT))]


def _wrapped(command: str, width: int = WIDTH) -> list[str]:
    """Breaks it between words, so that a file's name can be searched for."""
    lines: list[str] = []
    for word in (part for own in command.split(" ") for part in card_lines(own, width)):
        if lines and len(lines[-1]) + len(word) < width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _facts(target: Target, contents: Contents) -> Iterator[str]:
    about, axis, like = contents.about, target.axis, target.like
    yield about.title or f"LINE: {like.name if like else 'NOT GIVEN'}"
    today = time.strftime("%Y-%m-%d", time.gmtime())
    yield f"{about.subject.upper()}, BY USPSTACK {__version__} ON {today}"
    domain = axis.other_domain
    first, step = (domain.first, domain.step) if domain else (axis.start_ms, axis.interval_ms)
    along = domain.name.upper() if domain else "TIME IN MS"
    yield f"{along}: {axis.samples} SAMPLES, EVERY {step:g} FROM {first:g}; 4-BYTE IEEE FLOATS"
    yield f"LENGTHS: {((like and like.header.units) or 'unit not given').upper()}"
    yield f"CRS: {about.crs or 'NOT GIVEN'}"
    yield "UNMIGRATED, UNLESS ITS INPUT WAS MIGRATED"
    yield f"POLARITY: {_POLARITIES[like.header.polarity if like else None]}"
    yield from _datum(target.applied)
    if contents.bin_sizes and about.line:
        yield from _grid(about.line, contents.bin_sizes, about.extent)
    yield "BYTES: CDP 21-24, INLINE 189-192, CROSSLINE 193-196, FOLD 33-34"
    yield "BYTES: CDP X 181-184, CDP Y 185-188, THEIR SCALAR 71-72"
    yield from target.applied.lines


def _datum(applied: Applied) -> Iterator[str]:
    if not applied.datum:
        yield f"DATUM: {'THAT OF THE SPS STATICS' if applied.has_field_statics else 'NONE APPLIED'}"
        return
    titles = ("ELEVATION", "REPLACEMENT VELOCITY")
    pairs = zip(titles, applied.datum, strict=False)
    yield f"DATUM: {'; '.join(f'{title} {number:g}' for title, number in pairs)}"
    for length in applied.datum[2:]:
        yield f"MOVEOUT AND VELOCITIES: FROM THE SURFACE, SMOOTHED OVER {length:g}"


def _grid(
    line: Sequence[tuple[float, float]],
    sizes: tuple[float, float | None],
    extent: Sequence[Sequence[int]] | None,
) -> Iterator[str]:
    from math import atan2, degrees

    (along, across), origin = sizes, complex(*line[0])
    direction = (complex(*line[1]) - origin) / abs(complex(*line[1]) - origin)
    yield f"BINS: {along:g} ALONG THE LINE" + (
        f" (CROSSLINE), {across:g} TO ITS LEFT (INLINE)" if across else ""
    )
    yield f"ORIGIN, THE CENTRE OF BIN 1: X {origin.real:.2f} Y {origin.imag:.2f}"
    if line[2:]:
        yield f"A CROOKED LINE OF {len(line)} POINTS, TO X {line[-1][0]:.2f} Y {line[-1][1]:.2f}"
        return
    azimuth = degrees(atan2(direction.real, direction.imag)) % 360
    yield f"AZIMUTH OF RISING CDP: {azimuth:.4f} DEGREES FROM +Y"
    if not extent:
        return
    for row in dict.fromkeys(corner[1] for corner in extent):
        for cdp in dict.fromkeys(corner[0] for corner in extent):
            place = origin + direction * complex((cdp - 1) * along, (row - 1) * (across or 0))
            name = f"INLINE {row} CROSSLINE {cdp}" if across else f"CDP {cdp}"
            yield f"CORNER: {name} X {place.real:.2f} Y {place.imag:.2f}"
