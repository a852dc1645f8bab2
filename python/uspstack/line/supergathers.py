"""Reads the supergathers at some CDPs along a line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..analysis.sites import Sites
from ..analysis.traces import Doubles, Gather, Indices
from ..errors import option
from ..plan.conditioning import Conditioning, word_value
from ..plan.fields.keys import Lookup, position_of
from .extract import Extract
from .line import Line


@dataclass(frozen=True)
class Supergathers:
    #: Its numbers are each trace's key, its `cdp`, and the X and Y of its CDP.
    extract: Extract
    sites: Sites
    #: The traces of each site.
    members: Sequence[Indices]
    #: A row for each trace.
    keys: Doubles

    def central(self, site: int) -> Indices:
        """Returns the traces of the CDP that is nearest to a site."""
        return self.sites.central(site, self.members[site], self.keys)

    def central_headers(self) -> list[bytes]:
        """Returns for each site the header of a trace in its nearest CDP."""
        return list(
            map(
                bytes,
                self.extract.headers(
                    np.array([self.central(site)[0] for site in range(len(self.sites))])
                ),
            )
        )

    def cdps(self, site: int) -> list[Indices]:
        """Returns the traces of each CDP of a site."""
        own = self.members[site]
        keys, which = np.unique(self.keys[own], axis=0, return_inverse=True)
        return [own[which.reshape(-1) == cdp] for cdp in range(len(keys))]

    def gathers(self, most_traces: int) -> list[Gather]:
        return [self.extract.gather(own[:: -(-len(own) // most_traces)]) for own in self.members]


def read_supergathers(
    line: Line, conditioning: Conditioning, sites: Sites, *, keeps_all: bool = False
) -> Supergathers:
    """Reads the sites that have near offsets. Without those, refractions would pass for events."""
    data, words = line.data, line.words
    numbers = [word_value(data, word) for word in (*words, data.layout["DphInd"])]
    numbers += [position_of(data, Lookup(), axis)[0] for axis in "xy"]
    extract = Extract(
        line, conditioning, line.index.traces_of(sites.cover(line.index.keys)), numbers
    )

    keys, sizes = np.column_stack(extract.numbers[: len(words)]), np.abs(extract.offsets)
    members = [sites.members(site, keys) for site in range(len(sites))]
    if not any(map(len, members)):
        raise data.notes.error(
            "the CDPs that it tried have no live trace; leave out the dead ones with "
            f"{option('select')}"
        )
    nearest = np.array([sizes[traces].min(initial=np.inf) for traces in members])
    is_kept = nearest <= (sizes.max() if keeps_all else (nearest.min() + sizes.max()) / 2)
    return Supergathers(extract, sites.only(is_kept), list(compress(members, is_kept)), keys)
