"""Compressing heavy tails, such as those of byte counts.

A feature with an *origin* and a *knee* is measured as asinh((x - origin) / knee). That is linear
within a knee of the origin, and logarithmic far from it. A knee of 0 leaves the feature as it is.

`tails` is an array of two lines, the origins and the knees, with a column for each feature.
"""

import numpy as np

from ..base.arrays import Floats

MAX_COMPRESSED = 230  # Its sinh is about 1e100, the largest value that a point may have.


def compressed(points: Floats, tails: Floats) -> Floats:
    """Return the points with their heavy tails compressed."""
    origins, knees = tails
    heavy = np.flatnonzero(knees)
    if not len(heavy):
        return points
    result = points.copy()
    result[:, heavy] = np.arcsinh((points[:, heavy] - origins[heavy]) / knees[heavy])
    return result


def expanded(values: Floats, tails: Floats) -> Floats:
    """Return the points that `compressed` turns into these values."""
    origins, knees = tails
    offsets = knees * np.sinh(values.clip(-MAX_COMPRESSED, MAX_COMPRESSED))
    return np.where(knees, origins + offsets, values)
