"""How alike near and far offsets are after moveout. Only what is flat, as reflections are, scores."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .bandwidth import balanced
from .traces import Gather, Singles, conditioned


def near_and_far(gather: Gather) -> Singles:
    """Returns two stacks: at each time, of the nearer half of the live traces and of the others."""
    samples = gather.samples[np.argsort(np.abs(gather.offsets), kind="stable")]
    is_live = samples != 0
    ranks = np.cumsum(is_live, axis=0, dtype=np.int32)
    near_folds = ranks[-1] // 2
    near = np.where(ranks <= near_folds, samples, 0).sum(axis=0)
    far = np.where(near_folds > 0, samples.sum(axis=0) - near, 0)
    return np.array([near / near_folds.clip(1), far / (ranks[-1] - near_folds).clip(1)], np.float32)


def power_gain(cdps: Iterable[Gather], samples: range, interval_ms: float) -> float:
    """Returns the power of some CDPs' stacks with the shifts that they still need, over that without.

    The traces are given equal power within the samples.
    """
    powers = np.zeros(2)
    for gather in cdps:
        traces = np.zeros_like(gather.samples)
        cut = slice(samples.start, samples.stop)
        traces[:, cut] = balanced(gather.samples[:, cut])
        shifted = conditioned(traces, [{"shift": None}], interval_ms, gather.geometry[:, 1])
        powers += [(each.sum(axis=0, dtype=float) ** 2).sum() for each in (traces, shifted)]
    return float(powers[1] / powers[0]) if powers[0] else 1.0
