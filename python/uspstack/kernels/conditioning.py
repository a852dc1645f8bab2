"""Deconvolution, the filter, the AGC, whitening and static shifts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from ..arguments import Problems
from ..arrays import real_array
from ..errors import UsageError
from ..plan.steps.bandpass import Bandpass
from ..plan.steps.decon import Decon
from ..plan.steps.whiten import Whiten
from ..plan.windows import half_window
from ..record import live_flags
from ..schema import ChainPlan, StepPlan
from .checks import Singles, as_finite, as_interval


def _conditioned(
    traces: ArrayLike, step: StepPlan, interval_ms: float, shifts_ms: ArrayLike = 0
) -> Singles:
    values = real_array("traces", traces, np.float32)
    if not values.ndim or not values.shape[-1]:
        raise UsageError(f"traces must have samples along their last axis, not {values.shape}")
    shifts, out = as_finite("shifts_ms", shifts_ms, values.shape[:-1]), values.copy()
    rows = out.reshape(-1, values.shape[-1])
    if (live := live_flags(traces, None, values.shape[:-1])) is not None:
        rows[~live] = 0
    plan: ChainPlan = {
        "offset": None,
        "interval": interval_ms,
        "includes_dead": False,
        "steps": [step],
    }
    _core.condition(plan, shifts.reshape(-1), rows)
    return out


def decon(traces: ArrayLike, decon_ms: float | Sequence[float], *, interval_ms: float) -> Singles:
    """Returns each trace after its own prediction-error filter, of a length and perhaps a gap.

    spiked = kernels.decon(gather, 160, interval_ms=4)
    """
    problems, interval = Problems(), as_interval(interval_ms)
    step = Decon.checked({"decon_ms": 0 if decon_ms is None else decon_ms}, problems)
    problems.raise_any()
    assert step
    samples = real_array("traces", traces, np.float32).shape[-1:] or (0,)
    return _conditioned(traces, step.step(interval, samples[0], "traces"), interval)


def bandpass(
    traces: ArrayLike, bandpass_hz: Sequence[float | None], *, interval_ms: float
) -> Singles:
    """A zero-phase filter along the last axis, under which mutes stay mutes.

    Two corners give a Butterworth filter, and either may be None. Four give a trapezoid.

        filtered = kernels.bandpass(gather, (10, 60), interval_ms=4)
    """
    problems, interval = Problems(), as_interval(interval_ms)
    corners = Bandpass.of(() if bandpass_hz is None else bandpass_hz, problems)
    problems.raise_any()
    assert corners
    return _conditioned(traces, corners.step(interval, "traces"), interval)


def agc(traces: ArrayLike, agc_ms: float, *, interval_ms: float) -> Singles:
    """Each sample over the rms of the live samples in a centred window this long.

    even = kernels.agc(gather, 500, interval_ms=4)
    """
    problems, interval = Problems(), as_interval(interval_ms)
    length_ms = problems.number("agc_ms", 0 if agc_ms is None else agc_ms, above=0)
    problems.raise_any()
    return _conditioned(traces, {"agc": half_window(length_ms or 0, interval)}, interval)


def whiten(
    traces: ArrayLike, whiten_ms: float, bandpass_hz: Sequence[float], *, interval_ms: float
) -> Singles:
    """Returns the traces after the band-pass, with an AGC on each half octave of its band.

    white = kernels.whiten(gather, 200, (10, 60), interval_ms=4)
    """
    problems, interval = Problems(), as_interval(interval_ms)
    filtered = bandpass(traces, bandpass_hz, interval_ms=interval)
    step = Whiten.checked({"whiten_ms": whiten_ms or 0, "bandpass_hz": bandpass_hz}, problems)
    problems.raise_any()
    assert step
    return _conditioned(filtered, step.step(interval), interval)


def shift(traces: ArrayLike, shifts_ms: ArrayLike, *, interval_ms: float) -> Singles:
    """Each trace made later by its shift, with zeros where it has no samples.

    corrected = kernels.shift(gather, gather.headers["tstat"], interval_ms=4)
    """
    return _conditioned(traces, {"shift": None}, as_interval(interval_ms), shifts_ms)
