"""Reads velocities and Vs/Vp under chosen traces, as the core's moveout does."""

from __future__ import annotations

import numpy as np

from .. import _core
from ..analysis.traces import Singles
from ..files import paths
from ..formats.dataset import Axis
from ..plan.fields.field import Field
from ..schema import Role


def sampled(axis: Axis, field: Field, headers: list[bytes]) -> Singles:
    """Returns a field's values under each trace that has one of these headers."""
    files: dict[Role, tuple[int, bytes]] = {}
    if field.dataset:
        files["velocities"] = (paths.native_handle(field.dataset.storage.source.file), b"")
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
