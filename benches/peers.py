"""What a Python user would write with segyio and NumPy: `peers.py mean|median FILE`."""

from __future__ import annotations

import sys
import warnings

import numpy as np
import segyio

FOLD = 60


def mean(gather: np.ndarray) -> np.ndarray:
    return gather.sum(0) / np.maximum((gather != 0).sum(0), 1)


def median(gather: np.ndarray) -> np.ndarray:
    return np.nanmedian(np.where(gather == 0, np.nan, gather), axis=0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    stack = {"mean": mean, "median": median}[sys.argv[1]]
    with segyio.open(sys.argv[2], ignore_geometry=True) as file:
        file.mmap()
        for first in range(0, file.tracecount, FOLD):
            stacked = stack(file.trace.raw[first : first + FOLD])
            sys.stdout.buffer.write(stacked.astype(np.float32).tobytes())
