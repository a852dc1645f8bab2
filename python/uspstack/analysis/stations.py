"""Numbers the sources and the receivers of some traces, and finds which lie beside which."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from .. import _core
from .traces import Doubles, Flags, Indices, Positions

_Columns = TypeVar("_Columns", bound="Spread")
#: A station is compared with so many of the nearest receivers.
_NEIGHBOURS = 2


@dataclass(frozen=True)
class Spread:
    """Where some traces were recorded. Each array has an entry for each trace."""

    shots: Doubles
    channels: Doubles
    #: All 0 in data that has no coordinates.
    sources: Positions
    receivers: Positions
    #: Absolute.
    offsets: Doubles

    def __len__(self) -> int:
        return len(self.shots)

    @property
    def columns(self) -> tuple[Doubles, Doubles, Positions, Positions, Doubles]:
        return self.shots, self.channels, self.sources, self.receivers, self.offsets

    @property
    def traces(self) -> list[tuple[float, complex, float]]:
        """What tells the traces of one shot apart."""
        return list(
            zip(self.channels.tolist(), self.receivers.tolist(), self.offsets.tolist(), strict=True)
        )

    def only(self: _Columns, traces: Indices | Flags) -> _Columns:
        """Returns the same for these traces."""
        return replace(self, **{f.name: getattr(self, f.name)[traces] for f in fields(self)})

    @classmethod
    def joined(cls: type[_Columns], parts: list[_Columns]) -> _Columns:
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*map(np.concatenate, columns))


def nearest_points(points: Positions, places: Positions, count: int = 1) -> Indices:
    """Returns for each place a row of the indices of the nearest points, the nearest first."""
    found = np.zeros((len(places), min(count, len(points))), np.intp)
    as_pairs = (np.column_stack([own.real, own.imag]) for own in (points, places))
    _core.nearest_points(next(as_pairs), next(as_pairs), found)
    return found


def numbered(points: Positions) -> tuple[Positions, Indices]:
    """Returns the distinct points in order, and the index of each point among those."""
    # A shot's traces usually follow one another, and sorting one of each run is enough.
    is_new = np.append(True, points[1:] != points[:-1])[: len(points)]
    distinct, indices = np.unique(points[is_new], return_inverse=True)
    return distinct, indices[np.cumsum(is_new) - 1]


def principal_axes(points: Positions) -> Positions:
    """Returns the points turned so that X runs along their longest axis, from 0."""
    centred = points - points.mean()
    turned = centred * np.exp(-0.5j * np.angle((centred**2).sum()))
    return np.asarray(turned - complex(turned.real.min(), turned.imag.min()))


@dataclass(frozen=True)
class Stations:
    """The sources, and then the receivers. Each record is a source, even if it shares its place."""

    positions: Positions
    #: The number of each source's shot.
    shots: Doubles
    #: For each trace, the index of its source and that of its receiver.
    ends: tuple[Indices, Indices]
    #: For data whose receivers have no positions: the usual step of its offsets.
    offset_step: float

    @staticmethod
    def of(spread: Spread) -> Stations:
        places, of_place = numbered(spread.sources)
        records, of_source = numbered(of_place + 1j * spread.shots)
        receivers, of_receiver = numbered(spread.receivers)
        steps = np.diff(np.unique(spread.offsets)) if len(receivers) < 2 else np.empty(0)
        return Stations(
            np.concatenate([places[records.real.astype(np.intp)], receivers]),
            records.imag,
            (of_source, of_receiver + len(records)),
            float(np.median(steps)) if len(steps) else 1.0,
        )

    def __len__(self) -> int:
        return len(self.positions)

    def of_traces(self, traces: Flags) -> Stations:
        """Returns the same stations, with only these traces."""
        fewer = replace(self, ends=(self.ends[0][traces], self.ends[1][traces]))
        vars(fewer)["neighbours"] = self.neighbours  # They are slow to find, and the same.
        return fewer

    @cached_property
    def is_source(self) -> Flags:
        return np.arange(len(self)) < len(self.shots)

    @cached_property
    def neighbours(self) -> Indices:
        """A row for each station, of the nearest receivers other than itself. It may be empty."""
        first = len(self.shots)
        found = first + nearest_points(self.positions[first:], self.positions, _NEIGHBOURS + 1)
        return np.where(self.is_source[:, None], found[:, :-1], found[:, 1:])

    @cached_property
    def gaps(self) -> Doubles:
        """The distance from each station to the nearest of those."""
        distances = np.abs(self.positions[self.neighbours] - self.positions[:, None])
        return np.asarray(distances.min(axis=1, initial=np.inf))

    @cached_property
    def spacing(self) -> float:
        """The usual distance between receivers."""
        usual = float(np.median(self.gaps[~self.is_source]))
        return usual if np.isfinite(usual) else self.offset_step

    def sums(self, values: Doubles | Flags) -> Doubles:
        """Returns each station's sum of a value that each trace has."""
        return np.asarray(sum(np.bincount(end, values, len(self)) for end in self.ends), float)

    def means(self, values: Doubles | Flags) -> Doubles:
        return self.sums(values) / self.sums(np.ones(len(values)))

    def at_traces(self, values: Doubles) -> Doubles:
        """Returns each trace's sum of a value that each station has."""
        return values[self.ends[0]] + values[self.ends[1]]
