"""Chooses one coordinate scalar for a whole output, since many programs read only the first."""

from __future__ import annotations

from itertools import compress

from ..formats.dataset import Dataset
from ..formats.layout import is_power_of_ten

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_RESOLUTIONS = (1, 10, 100, 1000, 10000)
#: Computed positions are kept to a thousandth at best.
_FINEST_COMPUTED = 1000
# Room for the coordinates to grow beyond those of the first traces.
_MARGIN = 1.5


def common_scalar(data: Dataset, steps: Sequence[float] = (), largest: float = 0) -> int | None:
    """One that keeps the input's coordinates, and computed ones that are sums of `steps`.

    None leaves each trace its own. The core does so too for a trace that this one does not suit.
    """
    scalars: set[float] = {1}
    if word := data.layout.find("scalco"):
        live = data.live_column()
        scalars = set(compress(data.storage.column(word), live)) or scalars
        columns = (data.storage.column(data.layout[name]) for name in ("sx", "sy", "gx", "gy"))
        largest = max([largest, *(abs(n) for column in columns for n in compress(column, live))])
    if not all(map(is_power_of_ten, scalars)) or (len(scalars) == 1 and not steps):
        return None
    exact = (r for r in _RESOLUTIONS if all(abs(s * r - round(s * r)) < 1e-9 for s in steps))
    carried = max(-min(scalars), 1)
    wanted = max(min(next(exact, _FINEST_COMPUTED), _FINEST_COMPUTED), carried)
    fitting = [
        r for r in _RESOLUTIONS if r <= carried or (r <= wanted and _MARGIN * largest * r < 2**31)
    ]
    return -fitting[-1] if fitting[-1] > 1 else 1
