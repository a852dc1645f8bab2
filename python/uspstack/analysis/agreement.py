"""How alike near and far offsets are after moveout. Only what is flat, as reflections are, scores."""

from __future__ import annotations

import numpy as np

from .traces import Gather, Singles


def near_and_far(gather: Gather) -> Singles:
    """Returns two stacks: at each time, of the nearer half of the live traces and of the others."""
    samples = gather.samples[np.argsort(np.abs(gather.offsets), kind="stable")]
    is_live = samples != 0
    ranks = np.cumsum(is_live, axis=0, dtype=np.int32)
    near_folds = ranks[-1] // 2
    near = np.where(ranks <= near_folds, samples, 0).sum(axis=0)
    far = np.where(near_folds > 0, samples.sum(axis=0) - near, 0)
    return np.array([near / near_folds.clip(1), far / (ranks[-1] - near_folds).clip(1)], np.float32)
