"""Picks stacking velocities, or Vs/Vp, on supergathers along a line."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from .. import limits
from ..analysis import tuning
from ..analysis.bandwidth import bandwidth_of
from ..analysis.coherence import Scanner
from ..analysis.events import Pick, values_at
from ..analysis.functions import Choice, Picker, ShownSite
from ..analysis.quantities import Quantity, Range, Ratios, Velocities
from ..analysis.sites import Sites, spread_evenly
from ..analysis.traces import Doubles
from ..arguments import Problems
from ..errors import option, plural, printable
from ..formats.dataset import Dataset
from ..formats.layout import Word
from ..formats.records import find_word
from ..plan.fields.field import Field, read_field
from ..plan.fields.keys import Lookup, word_name
from ..plan.selection import Window
from ..plan.steps.chain import Chain
from ..plan.velocity import velocity_or_file
from ..tables.given import TableSource, has_columns, table_source
from ..tables.picks import Function, Picks
from .fields import sampled
from .line import Line
from .supergathers import Supergathers, read_supergathers

Scan = str | tuple[float, float] | tuple[float, float, float] | None
ANY_VELOCITY = Range(50, 20_000)
_RATIOS = (0.02, 1)
_SPECTRUM_TRACES = 300
_MOST_NAMED = 5
_LEAST_SAMPLES = 8


@dataclasses.dataclass(frozen=True)
class PickRequest:
    within: Range
    window: Window
    #: In CDPs: the distance between supergathers, and their width.
    every: int | None = None
    width: int | None = None
    #: The P-P stacking velocities, which ask for Vs/Vp.
    stacking: float | Picks | TableSource | None = None
    guide: float | Picks | TableSource | None = None
    #: Whether they will be picked again, so that on a long line fewer sites will do.
    is_rough: bool = False

    @property
    def files(self) -> list[str]:
        return [name for name in (self.stacking, self.guide) if isinstance(name, str)]


def checked_range(scan: Scan, ratio_scan: Scan, problems: Problems) -> Range:
    is_ratio = ratio_scan is not None
    problems.exclusive(scan=scan is not None, ratio_scan=is_ratio)
    if scan is None and not is_ratio:
        return ANY_VELOCITY
    keyword, value = ("ratio_scan", ratio_scan) if is_ratio else ("scan", scan)
    (least, most), example = (_RATIOS, "0.25:0.6") if is_ratio else (limits.VELOCITIES, "1400:4500")
    try:
        numbers = value.split(":") if isinstance(value, str) else () if value is None else value
        first, last, *step = map(float, numbers)
        steps = (last - first) / step[0] if step else 2
        if least <= first < last <= most and len(step) < 2 and 2 <= steps < limits.SCAN_VELOCITIES:
            return Range(first, last, step[0] if step else None)
    except (TypeError, ValueError, ZeroDivisionError):
        pass
    problems.append(
        f"{option(keyword)} must rise from MIN to MAX within {least:g} to {most:,}, as in "
        f"{example}, and any STEP must give 3 to {limits.SCAN_VELOCITIES} trials"
        f", not {printable(value)}"
    )
    return Range(least, most, None)


def checked_guide(
    guide: Any, is_ratio: bool, problems: Problems, keyword: str = "guide"
) -> float | TableSource | None:
    if not is_ratio or guide is None or has_columns(guide):
        return velocity_or_file(keyword, guide, problems)
    try:
        return problems.number(keyword, float(guide), *_RATIOS)
    except (TypeError, ValueError):
        return table_source(keyword, guide)


@dataclasses.dataclass(frozen=True)
class Picked:
    picks: Picks
    #: For pictures: how they were found, the picks of each site that has any, and the sites' names.
    picker: Picker
    functions: dict[int, list[Pick]]
    rivals: dict[int, list[Pick]]
    names: Sequence[str]
    #: False if they are only a guess, and then what may help.
    are_found: bool
    remedy: str

    def rows(self) -> Iterator[list[str]]:
        return self.picks.rows(self.picker.quantity.name, self.picker.quantity.digits)

    def shown(self, most: int) -> list[ShownSite]:
        """Returns so many of its functions, from along the line."""
        picked, times = sorted(self.functions), self.picker.scanner.sample_times
        return [
            ShownSite(site, self.names[site], values_at(own, times), own, self.rivals.get(site, ()))
            for site in (picked[at] for at in spread_evenly(len(picked), most))
            for own in [self.functions[site]]
        ]


def find_picks(line: Line, chain: Chain, request: PickRequest) -> Picked:
    """Returns the picks. The chain must leave its moveout open."""
    run, data, words, lookup = line.run, line.data, line.words, Lookup(chain.pick_key)
    for name in chain.pick_key:
        find_word(data.layout, name)
    chain.plan(run, data)
    line = line.thinned_for(chain)
    conditioning = line.plan(chain)
    if data.axis.samples < _LEAST_SAMPLES:
        raise data.notes.error(f"has under {_LEAST_SAMPLES} samples a trace, too few to pick")
    request.window.samples(data)
    stacking = guide = None
    if request.stacking:
        stacking = read_field(run, data, request.stacking, "velocity", lookup, layers=True)
    if request.guide:
        guide = read_field(run, data, request.guide, "ratio" if stacking else "velocity", lookup)

    if not line.live_traces:
        raise data.notes.error("has no live trace, so there is nothing to pick; check the file")
    read = read_supergathers(line, conditioning, _sites(line, request))
    line.note_used(len(read.extract))

    picker, sites = picker_for(line, read, request, chain, stacking, guide), read.sites
    run.detail(
        f"{plural(len(picker.sites), 'supergather')} of {plural(sites.width, 'CDP')}, "
        f"every {sites.every}; {len(picker.quantity.trials)} trials; a main period "
        f"of {picker.scanner.period_ms:.3g} ms"
    )
    with closing(run.progress(len(picker.sites), "supergathers")) as progress:
        found = picker.pick(run.threads, progress)
    places = _Places(picker, np.column_stack(read.extract.numbers), words, data)
    functions = _reviewed(data, picker, found, places.names)
    rivals = {site: choice.rival for site, choice in enumerate(found) if choice.rival}
    are_found = any(choice.picks for choice in found)
    return Picked(
        places.picks(functions), picker, functions, rivals, places.names, are_found, _remedy(picker)
    )


def _sites(line: Line, request: PickRequest) -> Sites:
    sites = line.sites(request.every, request.width)
    if request.is_rough and not request.every and len(sites) > tuning.ROUGH_SITES:
        wider = (len(sites) / tuning.ROUGH_SITES) ** (0.5 if sites.is_3d else 1)
        return line.sites(round(sites.every * min(wider, tuning.ROUGH_SPACING)), request.width)
    return sites


def picker_for(
    line: Line,
    read: Supergathers,
    request: PickRequest,
    chain: Chain,
    stacking: Field | None,
    guide: Field | None,
) -> Picker:
    """Returns a picker whose period, and perhaps its scan, suit what a few sites show."""
    within = request.within
    extract, sites, members = read.extract, read.sites, read.members
    sizes = np.abs(extract.offsets)
    spread = np.unique(np.linspace(0, len(extract) - 1, _SPECTRUM_TRACES).astype(np.intp))
    headers = read.central_headers() if stacking or guide else []

    def picker(
        period_ms: float, within: Range, highest_useful: float = tuning.HIGHEST_USEFUL
    ) -> Picker:
        scanner = Scanner(
            line.axis, period_ms, chain.moveout.stretch, chain.moveout.law, highest_useful
        )
        quantity: Quantity = (
            Ratios(scanner, within, sampled(scanner.axis, stacking, headers))
            if stacking
            else Velocities(scanner, within, float(sizes.max()))
        )
        near = sampled(scanner.axis, guide, headers)[:, :: scanner.step] if guide else None
        return Picker(extract, sites, members, scanner, quantity, near, request.window.ends_ms)

    samples = line.samples_in(request.window)
    band = bandwidth_of(extract.gather(spread).samples[:, samples.start : samples.stop])
    rough = picker(line.axis.interval_ms / band.main, within)
    if not (scouted := rough.scout(line.run.threads)):
        # Statics of half a period cancel the main frequency, and spare the octave below.
        low = picker(2 * rough.scanner.period_ms, within, 1)
        return low if low.scout(line.run.threads) else rough
    if stacking:
        return rough
    if within == ANY_VELOCITY:
        values = [pick.value for _, picks in scouted for pick in picks]
        least, most = min(values) / tuning.SCAN_MARGIN, max(values) * tuning.SCAN_MARGIN
        within = Range(max(least, within.least), min(most, within.most))
    return picker(rough.period_of(scouted), within)


def _is_one_to_one(keys: Doubles, cdps: Doubles) -> bool:
    pairs = np.unique(np.stack([keys, cdps], axis=1), axis=0)
    return len(pairs) == len(np.unique(keys)) == len(np.unique(cdps))


class _Places:
    """What the table and the messages say of each site."""

    def __init__(
        self, picker: Picker, numbers: Doubles, words: Sequence[Word], data: Dataset
    ) -> None:
        self._quantity, width = picker.quantity, len(words)
        rows = []
        for site, traces in enumerate(picker.members):
            own = numbers[picker.sites.central(site, traces, numbers[:, :width])]
            rows.append([*own[0, : width + 1], *own[:, width + 1 :].mean(axis=0)])
        *key, cdp, x, y = np.transpose(rows)
        self._columns = {"cdp": cdp if _is_one_to_one(numbers[:, 0], numbers[:, width]) else key[0]}
        self.names = [f"CDP {number:.0f}" for number in self._columns["cdp"]]
        if {word.name for word in words} == {"cdpx", "cdpy"}:
            self._columns = {"x": x, "y": y}
            self.names = [f"({east:.12g}, {north:.12g})" for east, north in zip(x, y, strict=True)]
            return
        if picker.sites.is_3d:
            # Of the user's own words the first is the inline, as it is when they are read.
            iline = data.layout.find("iline")
            is_iline = [bool(iline and word.offset == iline.offset) for word in words]
            along, line = key if is_iline[1] or data.bin_words else key[::-1]
            crossline = data.layout.find(word_name(data, "crossline"))
            if not data.bin_words and not (any(is_iline) and crossline in words):
                names = ",".join(word.name for word in words)
                data.notes.warn(
                    f"the table's inline and crossline are other words, so read it with "
                    f"{option('pick_key', names)}"
                )
            self._columns = {"cdp": cdp, "inline": line, "crossline": along}
            self.names = [f"CDP {a:.0f}, line {b:.0f}" for a, b in zip(along, line, strict=True)]
        is_other_word = not picker.sites.is_3d and (self._columns["cdp"] != cdp).any()
        if x.any() or y.any():
            self._columns = ({} if is_other_word else self._columns) | {"x": x, "y": y}
        elif is_other_word:
            data.notes.warn(
                f"the table's cdp column holds {words[0].name}, so read it with "
                f"{option('pick_key', words[0].name)}"
            )

    def picks(self, functions: dict[int, list[Pick]]) -> Picks:
        """Returns them as they would be read back from their table."""
        keys = next(
            k for k in (["inline", "crossline"], ["cdp"], ["x", "y"]) if k[0] in self._columns
        )
        found, line = [], 2
        for site, picks in functions.items():
            place = {name: round(float(own[site]), 2) + 0.0 for name, own in self._columns.items()}
            found.append(
                Function(
                    tuple(place[key] for key in keys),
                    [float(f"{pick.time:.5g}") for pick in picks],
                    [round(pick.value, self._quantity.digits) for pick in picks],
                    line,
                    list(range(line, line + len(picks))),
                    complex(place["x"], place["y"]) if "x" in place else None,
                    place["cdp"] if "inline" in keys else None,
                )
            )
            line += len(picks)
        return Picks(
            "the picks", sorted(found, key=lambda function: function.key), keys, "as just found"
        )


def _remedy(picker: Picker) -> str:
    """Returns what may help where nothing can be picked."""
    scan = option(picker.quantity.flag)
    remedy = (
        f"widen {scan} or {option('supergather')}, and try {option('bandpass_hz')} and "
        f"{option('agc_ms')}"
    )
    if picker.guide is None:
        return remedy
    return f"check that {option('guide')} is near the events and within {scan}; or {remedy}"


def _reviewed(
    data: Dataset, picker: Picker, choices: list[Choice], names: Sequence[str]
) -> dict[int, list[Pick]]:
    """Warns of doubtful picks, and returns the functions to write, by site."""

    def listed(sites: Sequence[int]) -> str:
        more = len(sites) - _MOST_NAMED
        return "; ".join(names[site] for site in sites[:_MOST_NAMED]) + (
            f" and {more} more" if more > 0 else ""
        )

    scan, found = option(picker.quantity.flag), [choice.picks for choice in choices]
    functions = {site: picks for site, picks in enumerate(found) if picks}
    remedy = _remedy(picker)
    if not functions:
        return dict([picker.best_guess()])
    if blank := [site for site, picks in enumerate(found) if not picks]:
        # A line's ends seldom have any.
        (data.notes.warn if len(blank) > max(2, len(found) / 8) else data.notes.notice)(
            f"nothing is coherent enough to pick at {listed(blank)}, so the table leaves that out; "
            f"{remedy}"
        )
    if edged := [site for site, picks in functions.items() if any(p.is_at_edge for p in picks)]:
        first = next(pick for pick in functions[edged[0]] if pick.is_at_edge)
        data.notes.warn(
            f"picks lie at the edge of the scan at {listed(edged)}, the first at {first.time:.0f} "
            f"ms; widen {scan}"
        )
    if len(torn := [site for site in functions if choices[site].rival]) > len(functions) / 2:
        rival, picks = max(choices[torn[0]].rival, key=lambda p: p.weight), functions[torn[0]]
        data.notes.warn(
            f"two trends are about equally likely at {listed(torn)}; the first has "
            f"{values_at(picks, rival.time):.4g} at {rival.time:.0f} ms, and could have "
            f"{rival.value:.4g}; look at both in a picture of the spectra, and choose with "
            f"{option('guide')}"
        )
    data.notes.notice(
        f"picked {plural(len(functions), 'function')}, with {plural(sum(map(len, found)), 'pick')}"
    )
    return functions
