"""Reads velocities and Vs/Vp under chosen traces, as the core's moveout does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from ..analysis.traces import Singles
from ..files import paths
from ..formats.dataset import Axis, Dataset
from ..plan.fields.field import Field
from ..plan.steps.chain import Chain
from ..schema import Role
from .line import Line


@dataclass(frozen=True)
class Profiles:
    """What a chain's moveout uses: a row for each of some traces, at each of their samples."""

    velocities: Singles
    #: Vs/Vp, for P-S data.
    ratios: Singles | None


def velocity_file(dataset: Dataset | None) -> dict[Role, tuple[int, bytes]]:
    """Returns a dataset of velocity traces, if there is one, as the core takes its files."""
    if not dataset:
        return {}
    return {"velocities": (paths.native_handle(dataset.storage.source.file), b"")}


def sampled(axis: Axis, field: Field, headers: list[bytes]) -> Singles:
    """Returns a field's values under each trace that has one of these headers."""
    out = np.empty((len(headers), axis.samples), np.float32)
    _core.sample_field(
        (
            field.plan,
            {"start": axis.start_ms, "interval": axis.interval_ms, "samples": axis.samples},
        ),
        velocity_file(field.dataset),
        headers,
        out,
    )
    return out


def profiles_at(line: Line, chain: Chain, headers: list[bytes]) -> Profiles:
    """Returns the velocities under the traces that have these headers. The chain needs moveout."""
    earth, axis = chain.moveout.read(line.run, line.data, chain.pick_key), line.axis
    assert earth
    ratios = sampled(axis, earth.ratio, headers) if earth.ratio else None
    return Profiles(sampled(axis, earth.velocity, headers), ratios)
