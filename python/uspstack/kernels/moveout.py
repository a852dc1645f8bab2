"""Moveout, and stacks for trial velocities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core, limits
from ..arguments import Problems
from ..arrays import real_array
from ..errors import UsageError
from ..plan.steps.moveout import STRETCH_MUTE, law_of, stretch_limit
from ..record import Record, live_flags
from ..schema import Scan
from .checks import (
    Doubles,
    MethodOptions,
    Singles,
    as_finite,
    as_gathers,
    as_interval,
    as_weights,
    refuse_weights,
    stack_recipe,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..plan.steps.moveout import StretchMute


def _starts(gathers: object, start_ms: ArrayLike | None, shape: tuple[int, ...]) -> Doubles:
    """A record brings its own."""
    if start_ms is None:
        records = gathers if isinstance(gathers, (list, tuple)) else [gathers]
        own = [record.start_ms for record in records if isinstance(record, Record)]
        start_ms = np.reshape(own, shape) if own and len(own) == len(records) else 0
    return as_finite("start_ms", start_ms, shape)


def _axis(interval_ms: object, stretch_mute: object) -> tuple[float, float | None]:
    problems = Problems()
    stretch = stretch_limit(stretch_mute, STRETCH_MUTE, problems)
    problems.raise_any()
    return as_interval(interval_ms), stretch


def _functions(name: str, values: ArrayLike, shape: tuple[int, ...]) -> tuple[Singles, Doubles]:
    """Rows of a value for each sample, and which row each trace has. No row is repeated."""
    array = np.atleast_1d(real_array(name, values, np.float32))
    rows = real_array(name, array, np.float32, (*array.shape[:-1], shape[-1]))
    numbers = np.arange(rows.size // shape[-1]).reshape(rows.shape[:-1])
    return rows.reshape(-1, shape[-1]), real_array(name, numbers, np.float64, shape[:-1])


def _check_velocities(name: str, velocities: Singles | Doubles) -> None:
    least, most = limits.VELOCITIES
    if not ((velocities >= least) & (velocities <= most)).all():
        raise UsageError(f"{name} must be {least} to {most:,}, in m/s or ft/s")


def nmo(
    gathers: ArrayLike,
    offsets: ArrayLike,
    velocity: ArrayLike,
    *,
    interval_ms: float,
    start_ms: ArrayLike | None = None,
    vs_vp: ArrayLike | None = None,
    stretch_mute: StretchMute = None,
    mute_ms: ArrayLike | None = None,
    inverse: bool = False,
    rays: Literal["straight", "bent"] = "straight",
) -> Singles:
    """The traces after moveout, or under `inverse` with it put back. `vs_vp` makes the waves P-S.

    `velocity` and `vs_vp` are broadcast to the samples; `offsets`, `start_ms` and `mute_ms` to the
    traces. With bent `rays`, `velocity` is the P-P stacking velocity against P-P time, and `vs_vp`
    the average ratio against P-S time. `stretch_mute` is 1.5 unless it is another ratio or "none".

        velocity = np.interp(times_ms, [0, 2000], [1500, 2600])
        flat = kernels.nmo(gather, offsets, velocity, interval_ms=4)
    """
    values, (interval, stretch) = as_gathers(gathers), _axis(interval_ms, stretch_mute)
    if rays not in ("straight", "bent"):
        raise UsageError('rays must be "straight" or "bent"')
    traces, samples = values.shape[:-1], values.shape[-1]
    velocities, velocity_rows = _functions("velocity", velocity, values.shape)
    _check_velocities("velocity", velocities)
    ratios, ratio_rows = _functions("vs_vp", 1 if vs_vp is None else vs_vp, values.shape)
    if not ((ratios > 0) & (ratios <= 1)).all():
        raise UsageError("vs_vp must be above 0 and at most 1")
    starts = _starts(gathers, start_ms, traces)
    is_bent = rays == "bent" and vs_vp is not None
    if is_bent and (starts >= interval).any() and np.ptp(velocities, axis=1).any():
        raise UsageError(
            "bent rays need the velocities above the first sample too; pad the traces and the "
            "velocities up to time 0"
        )
    mutes = starts if mute_ms is None else as_finite("mute_ms", mute_ms, traces)
    columns = [as_finite("offsets", offsets, traces), starts, mutes, velocity_rows, ratio_rows]
    out = np.empty(values.shape, np.float32)
    _core.move_out(
        {
            "interval": interval,
            "stretch": stretch,
            "direction": "inverse" if inverse else "forward",
            "law": law_of(vs_vp is not None, rays),
        },
        values.reshape(-1, samples),
        np.stack(columns, -1).reshape(-1, len(columns)),
        velocities,
        ratios[:0] if vs_vp is None else ratios,
        out.reshape(-1, samples),
    )
    if (live := live_flags(gathers, None, traces)) is not None:
        out.reshape(-1, samples)[~live] = 0
    return out


def velocity_scan(
    gathers: ArrayLike,
    offsets: ArrayLike,
    velocities: ArrayLike,
    *,
    start_ms: ArrayLike | None = None,
    stretch_mute: StretchMute = None,
    weights: ArrayLike | None = None,
    live: ArrayLike | None = None,
    **options: Unpack[MethodOptions],
) -> Singles:
    """For each gather, velocities by samples: its `stack` after moveout with each velocity.

    It takes the keywords of `stack`, and needs `interval_ms`.

        spectrum = kernels.velocity_scan(gather, offsets, range(1500, 4000, 50), interval_ms=4,
                                         semblance="output", semblance_window_ms=40)
    """
    values, (interval, stretch) = (
        as_gathers(gathers),
        _axis(options.get("interval_ms"), stretch_mute),
    )
    recipe, takes_weights = stack_recipe(options, weights is not None)
    refuse_weights(weights, takes_weights)
    *batch, fold, samples = values.shape
    traces, trials = values.shape[:-1], np.atleast_1d(real_array("velocities", velocities, float))
    if trials.ndim != 1 or not trials.size or not fold:
        raise UsageError("a scan needs a list of one or more velocities, and one or more traces")
    _check_velocities("velocities", trials)
    flags, starts = (
        live_flags(gathers, live, traces),
        _starts(gathers, start_ms, traces).reshape(-1, fold),
    )
    is_live = np.ones(starts.shape, bool) if flags is None else flags.reshape(-1, fold)
    first_starts = starts[np.arange(len(starts)), is_live.argmax(1)]
    if (starts != first_starts[:, None])[is_live].any():
        raise UsageError("the live traces of a gather must share their start_ms")
    scan: Scan = {"velocities": trials.tolist(), "interval": interval, "stretch": stretch}
    out = np.empty((*batch, len(trials), samples), np.float32)
    _core.scan_gathers(
        (recipe, scan),
        values,
        as_finite("offsets", offsets, traces).reshape(-1, fold),
        as_weights(weights, traces),
        flags,
        first_starts,
        out.reshape(-1, samples),
    )
    return out
