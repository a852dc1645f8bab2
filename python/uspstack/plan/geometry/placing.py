"""Gives an input its positions and bins, before anything else looks at its headers."""

from __future__ import annotations

from ...formats import records
from ...formats.coordinates import angular_code, line_direction
from ...formats.dataset import Dataset, Placed
from ...formats.layout import Word
from ...formats.words import COMMON, SCALARS
from ...tables.given import TableSource
from ...values import Value, replace
from .bins import Binning
from .moves import planned_moves, receivers_at_sources
from .positions import SET_WORDS, Geometry, placed_words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ... import schema
    from ...tables.picks import Picks
    from ..runner import Runner

_SCALAR = SCALARS["coordinate_scalar"][1]
#: SU has no words for bins, so they go in its last unassigned bytes.
SPARE_WORDS = {
    "cdpx": Word("cdpx", 224, "i4", _SCALAR),
    "cdpy": Word("cdpy", 228, "i4", _SCALAR),
    "iline": Word("iline", 232, "i4"),
}


class Placing(Value):
    geometry: Geometry | None = None
    binning: Binning | None = None
    crs: str | None = None
    #: The traces that these kill need no position, and do not count where bins are fitted.
    edits: Sequence[TableSource] = ()

    @property
    def files(self) -> list[str]:
        geometry, binning = self.geometry, self.binning
        tables = geometry.tables.values() if geometry else ()
        others = [binning.line, binning.ratio] if binning else []
        return [name for name in (*tables, *others) if isinstance(name, str)]


def placed(run: Runner, data: Dataset, placing: Placing) -> Dataset:
    """Returns the dataset with positions, edits and bins. Its records are still to be found."""
    binning = placing.binning
    set_names = SET_WORDS if placing.geometry else []
    if binning:
        set_names = [*set_names, "cdp", "DphInd", "cdpx", "cdpy"]
        if len(binning.sizes) != 1:
            set_names += ["iline", "xline"]
        if "cdpx" not in data.layout:
            added = {name: word for name, word in SPARE_WORDS.items() if name in set_names}
            data = replace(data, layout=data.layout.extended(added, COMMON.items()))
    set_places = {word.offset for word in map(data.layout.find, set_names) if word}
    early = [
        term
        for term in data.overrides.select
        if records.find_word(data.layout, term.name).offset not in set_places
    ]
    needed = [
        (data.word_plan(w), ranges) for w, ranges in records.selecting_words(data.layout, early)
    ]
    plan: schema.Placing = {
        "moves": planned_moves(data, data.overrides.words) if data.overrides.words else None,
        "channels": None,
        "projection": None,
        "stations": None,
        "ahead": None,
        "bins": None,
        "words": placed_words(data),
        "needed": needed,
    }
    data, own = _positioned(run, data, Placed(plan, False, crs=placing.crs), placing)
    if placing.edits:
        from ..editing import with_edits

        data = with_edits(run, data, placing.edits)
    if not binning:
        return data
    from .binner import Binner

    vs_vp = deep_ratio(run, binning.ratio, _keys_once_binned(data, binning))
    return Binner(run, binning, own, vs_vp).binned(data, early)


def _positioned(
    run: Runner, data: Dataset, own: Placed, placing: Placing
) -> tuple[Dataset, Placed]:
    """Each stage decides by the first headers as the stages before it leave them."""
    from ..preview import previewed

    if own.plan["moves"]:
        data = previewed(replace(data, placed=own))
        data = data.starting_at(0) if "delrt" in data.layout else data
        if not data.format.fixed_records:
            # Each file's records were guessed from the words as they were.
            data = replace(data, header=replace(data.header, files=()))
    if placing.binning and not placing.geometry and (moves := receivers_at_sources(data)):
        own = replace(own, plan=own.plan | {"moves": planned_moves(data, moves)})
        data = previewed(replace(data, placed=own))
    if placing.geometry:
        from .stations import with_geometry

        data = previewed(with_geometry(run, data, own, placing.geometry))
        own = data.placed or own
        own = replace(own, plan=own.plan | {"ahead": line_direction(data.live_ends())})
    elif (placing.binning or placing.crs) and (code := angular_code(data)):
        from .projecting import Projector

        projector = Projector(placing.crs)
        projection = projector.headers(data, code)
        own = replace(own, plan=own.plan | {"projection": projection}, crs=projector.crs)
        data = replace(data, header=replace(data.header, units=projector.units))
    if placing.crs and not data.header.units:
        from .projecting import unit_of_map

        data = replace(data, header=replace(data.header, units=unit_of_map(placing.crs)))
    return previewed(replace(data, placed=own)), own


def deep_ratio(
    run: Runner, ratio: float | Picks | TableSource, known_keys: Sequence[str] = ()
) -> float:
    """Returns the Vs/Vp of deep reflectors: of picks, the mean of each function's last."""
    if isinstance(ratio, (int, float)):
        return ratio
    if isinstance(ratio, TableSource):
        from ...tables.judging import judged_picks
        from ..fields.field import picks_in

        ratio = judged_picks(picks_in(run, ratio, "ratio", known_keys), None)
    return sum(function.values[-1] for function in ratio.functions) / len(ratio.functions)


def _keys_once_binned(data: Dataset, binning: Binning) -> list[str]:
    """Returns the kinds of key that moveout will find Vs/Vp by, so one parse serves both."""
    if binning.pick_words:
        from ..fields.keys import named_keys

        return named_keys(binning.pick_words)
    line = data.layout.find("iline")
    has_lines = len(binning.sizes) != 1 or (line and any(data.storage.column(line)))
    return ["cdp", "inline", "x"] if has_lines else ["cdp", "x"]
