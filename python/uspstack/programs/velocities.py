"""velocities: picks stacking velocities, or Vs/Vp, from supergathers along the line."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core, limits
from ..analysis.bandwidth import bandwidth_of
from ..analysis.coherence import Scanner
from ..analysis.extract import Doubles, Extract, Singles
from ..analysis.functions import Picker
from ..analysis.picking import Pick
from ..analysis.quantities import Quantity, Range, Ratios, Velocities
from ..analysis.sites import Sites, choose_sites
from ..arguments import Problems
from ..engine.conditioning import read_conditioning
from ..engine.console import Console
from ..engine.fields import Field, read_field
from ..engine.pick_keys import Lookup, position_of
from ..engine.run import Run
from ..engine.summary import Summary
from ..errors import option, plural, printable
from ..files import paths
from ..formats.dataset import Axis, Dataset
from ..formats.layout import Word
from ..formats.overrides import key_names
from ..plan.chain import Chain, Moveout, velocity_or_file
from ..plan.conditioning import word_value
from ..plan.job import Job, Reading
from ..plan.midpoints import supergather_size
from ..values import replace
from .analysing import Outputs, analysis_settings, note_counts, reading_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from ..files.paths import PathName, PathNames
    from ..plan.chain import BinnedOptions, Velocity

    Scan = str | tuple[float, float] | tuple[float, float, float] | None

_RATIOS = (0.02, 1)
_SPECTRUM_TRACES = 300
_MOST_NAMED = 5
_LEAST_SAMPLES = 8


def velocities(
    console: Console,
    input: PathNames,
    output: PathName,
    *,
    scan: Scan = None,
    ratio_scan: Scan = None,
    every: int | None = None,
    supergather: int | None = None,
    guide: Velocity = None,
    plot: PathName | None = None,
    nmo: Velocity = None,
    **options: Unpack[BinnedOptions],
) -> Summary:
    """Writes a table of picks that `nmo` reads, at `every` so many CDPs.

    `scan` is the least and greatest velocity, and perhaps a step. With `ratio_scan` in its place,
    and the P-P picks as `nmo`, it picks Vs/Vp from P-S data for `vs_vp_picks`. `guide` keeps it
    near other picks, and `plot` names a picture of the spectra.

        uspstack.velocities("shots.sgy", "picks.csv", scan=(1400, 4500), agc_ms=500)
    """
    problems = console.problems
    settings = analysis_settings(options, problems)
    within = _range(scan, ratio_scan, nmo, problems)
    every, width = problems.whole("every", every), supergather_size(supergather, problems)
    stacking = velocity_or_file("nmo", nmo, problems)
    guiding = _guide(guide, ratio_scan is not None, problems)
    chain = _chain(options, problems, is_converted=ratio_scan is not None)
    outputs = Outputs(output, plot, problems)
    lookup = Lookup(chain.pick_key)

    with Run("velocities", console, settings) as run:
        files = [name for name in (stacking, guiding) if isinstance(name, str)]
        data, words = outputs.read(run, input, [*chain.files, *files])
        conditioning = read_conditioning(run, data, chain)
        if data.axis.samples < _LEAST_SAMPLES:
            raise data.notes.error(f"has under {_LEAST_SAMPLES} samples a trace, too few to pick")
        pp = stacking and read_field(run, data, stacking, "velocity", lookup, layers=True)
        near = guiding and read_field(run, data, guiding, "ratio" if pp else "velocity", lookup)

        listing = run.execute(Job(Reading(data), {"keys": list(map(data.word_plan, words))}))
        keys = np.reshape(listing["inspection"]["keys"], (-1, len(words)))
        if listing["input"]["traces"] == listing["input"]["dead"] + listing["input"]["auxiliary"]:
            note_counts(run, Reading(data), listing, 0)
            raise data.notes.error("has no live trace, so there is nothing to pick; check the file")
        sites = choose_sites(keys, np.array(listing["inspection"]["lengths"], float), every, width)
        ranges = [(word, sites.ranges(axis)) for axis, word in enumerate(words)]
        reading = reading_of(replace(data, select=[*data.select, *ranges]), settings, conditioning)
        numbers = [word_value(data, word) for word in (*words, data.layout["DphInd"])]
        numbers += [position_of(data, Lookup(), axis)[0] for axis in "xy"]
        extract = Extract(run, reading, conditioning, numbers)
        note_counts(run, Reading(data), listing, len(extract))

        picker = _picker(data, extract, sites, within, chain, pp or None, near or None)
        run.detail(
            f"{plural(len(picker.sites), 'supergather')} of {plural(sites.width, 'CDP')}, "
            f"every {sites.every}; {len(picker.quantity.trials)} trials; a main period "
            f"of {picker.scanner.period_ms:.3g} ms"
        )
        with closing(run.progress(len(picker.sites), "supergathers")) as progress:
            found = picker.pick(run.threads, progress)
        places = _Places(picker, words, data)
        functions = _reviewed(data, picker, found, places.names)

        def draw() -> Figure:
            from ..pictures.analysis import draw_picks

            return draw_picks(picker, functions, places.names)

        return outputs.write(run, places.table(functions), draw)


def _range(scan: Scan, ratio_scan: Scan, nmo: Velocity, problems: Problems) -> Range:
    is_ratio = ratio_scan is not None
    problems.exclusive(scan=scan is not None, ratio_scan=is_ratio)
    problems.require(
        (nmo is not None) == is_ratio,
        f"{option('nmo')} and {option('ratio_scan')} go together; to keep near other picks, give "
        f"{option('guide')}",
    )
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
        + f", not {printable(value)}"
        * (value is not None)
    )
    return Range(least, most, None)


def _guide(guide: Any, is_ratio: bool, problems: Problems) -> float | str | None:
    if not is_ratio or guide is None:
        return velocity_or_file("guide", guide, problems)
    try:
        return problems.number("guide", float(guide), *_RATIOS)
    except (TypeError, ValueError):
        return paths.as_text(guide)


def _chain(options: BinnedOptions, problems: Problems, *, is_converted: bool) -> Chain:
    """It leaves the moveout undone. Vs/Vp among the options only places the bins."""
    ratios = {key: options.get(key) is not None for key in ("vs_vp", "vs_vp_picks")}
    if not is_converted or options.get("bin_size") is None:
        problems.refuse(f"without {option('ratio_scan')} and {option('bin_size')}", **ratios)
    own = {key: value for key, value in options.items() if key not in (*ratios, "pick_key")}
    chain = Chain.checked(own, problems, Moveout(scan=[1.0]))
    key = options.get("pick_key")
    return replace(chain, pick_key=() if key is None else key_names(key, problems, "pick_key", 2))


def _from_the_surface(axis: Axis) -> Axis:
    """A ray needs the velocities above a trace's first sample too."""
    lead = max(int(axis.start_ms // axis.interval_ms), 0)
    start_ms = axis.start_ms - lead * axis.interval_ms
    return replace(axis, samples=axis.samples + lead, start_ms=start_ms)


def _sampled(data: Dataset, axis: Axis, field: Field, headers: list[bytes]) -> Singles:
    inputs = filter(None, (data, field.dataset))
    files = [(paths.native_handle(each.storage.source.file), b"") for each in inputs]
    out = np.empty((len(headers), axis.samples), np.float32)
    _core.sample_field(
        (
            field.plan,
            {"start": axis.start_ms, "interval": axis.interval_ms, "samples": axis.samples},
        ),
        files,
        headers,
        out,
    )
    return out


def _picker(
    data: Dataset,
    extract: Extract,
    sites: Sites,
    within: Range,
    chain: Chain,
    stacking: Field | None,
    guide: Field | None,
) -> Picker:
    keys = extract.numbers[:, : sites.keys.shape[1]]
    members = [sites.members(site, keys) for site in range(len(sites))]
    if not any(map(len, members)):
        raise data.notes.error(f"the CDPs to pick at have no live trace; change {option('every')}")
    # At a line's end a supergather may have only far offsets, where refractions pass for events.
    sizes = np.abs(extract.geometry[:, 0])
    nearest = np.array([sizes[traces].min(initial=np.inf) for traces in members])
    is_kept = nearest <= (nearest.min() + sizes.max()) / 2
    sites = dataclasses.replace(sites, keys=sites.keys[is_kept], places=sites.places[is_kept])
    members = list(compress(members, is_kept))
    centres = [sites.central(site, traces, keys)[0] for site, traces in enumerate(members)]

    spread = np.unique(np.linspace(0, len(extract) - 1, _SPECTRUM_TRACES).astype(np.intp))
    axis = _from_the_surface(data.axis) if stacking else data.axis
    scanner = Scanner(axis, 1 / bandwidth_of(extract.gather(spread).samples).main, chain.stretch)
    headers = [extract.header(trace) for trace in centres] if stacking or guide else []
    quantity: Quantity = (
        Ratios(scanner, within, _sampled(data, axis, stacking, headers))
        if stacking
        else Velocities(scanner, within, float(sizes.max()))
    )
    near = _sampled(data, axis, guide, headers)[:, :: scanner.step] if guide else None
    return Picker(extract, sites, members, scanner, quantity, near)


def _is_one_to_one(keys: Doubles, cdps: Doubles) -> bool:
    pairs = np.unique(np.stack([keys, cdps], axis=1), axis=0)
    return len(pairs) == len(np.unique(keys)) == len(np.unique(cdps))


class _Places:
    """What the table and the messages say of each site."""

    def __init__(self, picker: Picker, words: Sequence[Word], data: Dataset) -> None:
        self._quantity, numbers, width = picker.quantity, picker.extract.numbers, len(words)
        rows = []
        for site, traces in enumerate(picker.members):
            own = numbers[picker.sites.central(site, traces, numbers[:, :width])]
            rows.append([*own[0, : width + 1], *own[:, width + 1 :].mean(axis=0)])
        *key, cdp, x, y = np.transpose(rows)
        self._columns = {"cdp": cdp if _is_one_to_one(numbers[:, 0], numbers[:, width]) else key[0]}
        self.names = [f"CDP {number:.0f}" for number in self._columns["cdp"]]
        if picker.sites.is_3d:
            along, line = key[::-1] if words[0] is data.layout.find("iline") else key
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

    def table(self, functions: dict[int, list[Pick]]) -> Iterator[list[str]]:
        yield ["time (ms)", self._quantity.name, *self._columns]
        for site, picks in functions.items():
            place = [f"{round(column[site], 2) + 0.0:.15g}" for column in self._columns.values()]
            for pick in picks:
                yield [f"{pick.time:.5g}", f"{pick.value:.{self._quantity.digits}f}", *place]


def _reviewed(
    data: Dataset, picker: Picker, found: list[list[Pick]], names: Sequence[str]
) -> dict[int, list[Pick]]:
    """The functions to write, by site."""

    def listed(sites: Sequence[int]) -> str:
        more = len(sites) - _MOST_NAMED
        return "; ".join(names[site] for site in sites[:_MOST_NAMED]) + f" and {more} more" * (
            more > 0
        )

    scan = option(picker.quantity.flag)
    functions = {site: picks for site, picks in enumerate(found) if picks}
    remedy = (
        f"widen {scan} or {option('supergather')}, and try {option('bandpass_hz')} and "
        f"{option('agc_ms')}"
    )
    if picker.guide is not None:
        remedy = f"check that {option('guide')} is near the events and within {scan}; or {remedy}"
    if not functions:
        data.notes.warn(
            f"nothing is coherent enough to pick, so the table holds only a guess; {remedy}"
        )
        return dict([picker.best_guess()])
    if blank := [site for site, picks in enumerate(found) if not picks]:
        data.notes.warn(
            f"nothing is coherent enough to pick at {listed(blank)}, so the table leaves that out; "
            f"{remedy}"
        )
    if edged := [site for site, picks in functions.items() if any(p.is_at_edge for p in picks)]:
        first = next(pick for pick in functions[edged[0]] if pick.is_at_edge)
        data.notes.warn(
            f"picks lie at the edge of the scan at {listed(edged)}, the first at {first.time:.0f} "
            f"ms; widen {scan}"
        )
    data.notes.notice(
        f"picked {plural(len(functions), 'function')}, with {plural(sum(map(len, found)), 'pick')}"
    )
    return functions
