"""The array types that the kernels are compiled for: C-contiguous, writable and 64 bits wide."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

# With `missing="pass"`, it stands for NaN in what is remembered. It is beyond any valid value.
HOLE = -1.25e101


def widened(points: Floats, n_features: int, value: float = 0.0) -> Floats:
    """Return a copy with this value appended to the last axis, up to `n_features`."""
    wider = np.full((*points.shape[:-1], n_features), value)
    wider[..., : points.shape[-1]] = points
    return wider


def are_same(a: Floats, b: Floats) -> bool:
    """Do as `np.array_equal`, in a tenth of its time for small arrays."""
    return a.shape == b.shape and a.tobytes() == b.tobytes()
