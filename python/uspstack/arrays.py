"""Takes in the arrays of Python callers, for the kernels, records and the writer."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import UsageError


def _is_ready(array: NDArray[Any], dtype: Any) -> bool:
    return bool(array.dtype == dtype) and array.flags.c_contiguous and array.flags.aligned


def real_array(
    name: str, values: ArrayLike, dtype: Any, shape: tuple[int, ...] | None = None
) -> NDArray[Any]:
    """Contiguous values of `dtype`, broadcast to `shape`, and copied only if need be.

    Masked values become 0, which is how a mute is written.
    """
    if type(values) is np.ndarray and _is_ready(values, dtype) and shape in (None, values.shape):
        return values
    try:
        if isinstance(values, (list, tuple)) and values and not np.isscalar(values[0]):
            # Before 1.24, NumPy makes objects of records, and of rows of different lengths.
            values = np.stack([real_array(name, row, dtype) for row in values])
        array = np.asarray(values.filled(0) if isinstance(values, np.ma.MaskedArray) else values)
    except UsageError:
        raise
    except ValueError:
        raise UsageError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "fiub":
        raise UsageError(f"{name} must hold real numbers, not {array.dtype}")
    if shape is not None and array.shape != shape:
        try:
            array = np.broadcast_to(array, shape)
        except ValueError:
            raise UsageError(f"{name} has shape {array.shape}, and {shape} is needed") from None
    return array if _is_ready(array, dtype) else np.array(array, dtype, order="C")
