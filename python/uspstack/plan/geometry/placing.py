"""Gives an input its positions and bins, before anything else looks at its headers."""

from __future__ import annotations

from ...formats import records
from ...formats.dataset import Dataset, Placed
from ...formats.layout import Word
from ...formats.words import COMMON, SCALARS
from ...values import Value, replace
from .bins import Binning
from .positions import SET_WORDS, Geometry, placed_words, with_geometry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...tables.picks import Picks
    from ..runner import Runner

_SCALAR = SCALARS["coordinate_scalar"][1]
#: SU has no words for bins, so they go in its last unassigned bytes.
SPARE_WORDS = {
    "cdpx": Word("cdpx", 224, "i4", _SCALAR),
    "cdpy": Word("cdpy", 228, "i4", _SCALAR),
    "iline": Word("233:i4", 232, "i4"),
}


class Placing(Value):
    geometry: Geometry | None = None
    binning: Binning | None = None

    @property
    def files(self) -> list[str]:
        geometry, binning = self.geometry, self.binning
        tables = [geometry.sources, geometry.receivers, geometry.relations] if geometry else []
        others = [binning.line, binning.ratio] if binning else []
        return [name for name in (*tables, *others) if isinstance(name, str)]


def placed(run: Runner, data: Dataset, placing: Placing) -> Dataset:
    """Returns the dataset with positions and bins. Its records are still to be found."""
    from ..preview import previewed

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
    words = placed_words(data)
    own = Placed({"stations": None, "bins": None, "words": words, "needed": needed}, False)
    if placing.geometry:
        own = with_geometry(data, own, placing.geometry)
    data = previewed(replace(data, placed=own))
    if not binning:
        return data
    from .binner import Binner

    vs_vp = deep_ratio(run, binning.ratio, _keys_once_binned(data, binning))
    return Binner(run, binning, own, vs_vp).binned(data, early)


def deep_ratio(run: Runner, ratio: float | Picks | str, known_keys: Sequence[str] = ()) -> float:
    """Returns the Vs/Vp of deep reflectors: of picks, the mean of each function's last."""
    if isinstance(ratio, (int, float)):
        return ratio
    if isinstance(ratio, str):
        from ...tables.judging import judged_picks
        from ..fields.field import picks_in

        ratio = judged_picks(picks_in(run, ratio, "ratio", known_keys), None)
    return sum(function.values[-1] for function in ratio.functions) / len(ratio.functions)


def _keys_once_binned(data: Dataset, binning: Binning) -> list[str]:
    """Returns the kinds of key that moveout will find Vs/Vp by, so one parse serves both."""
    if binning.pick_words:
        return ["inline", "x"] if binning.pick_words > 1 else ["cdp"]
    line = data.layout.find("iline")
    has_lines = len(binning.sizes) != 1 or (line and any(data.storage.column(line)))
    return ["cdp", "inline", "x"] if has_lines else ["cdp", "x"]
