"""Applying a *mixing*: the symmetric matrix that `scale="learn"` multiplies points by.

It is held as a weight for each feature and a correction of low rank r, so that nothing grows with
the square of the features. A point x, in its units, becomes u + u Aᵀ B, where u is x times the
weights, and A and B have r lines each.

`mixing` is one array with a column for each feature: a line with the weights' logarithms, then A,
then B. So a column of zeros leaves its feature as it is. An array without lines means no mixing.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import LARGEST, Floats


class _Parts(NamedTuple):
    weights: Floats
    a: Floats
    b: Floats


def packed_mixing(log_weights: Floats, a: Floats, b: Floats) -> Floats:
    """Return the one array that holds these parts."""
    return np.vstack([log_weights, a, b])


def mixed(points: Floats, mixing: Floats) -> Floats:
    """Return points, which are in their units, in the learned coordinates."""
    weights, a, b = _parts(mixing)
    weighted = points * weights
    return (weighted + weighted @ a.T @ b).clip(-LARGEST, LARGEST)


def mixed_singly(points: Floats, mixing: Floats) -> Floats:
    """Return the learned coordinates, with a separate matrix product for each point.

    In one large product, a point's rounding errors depend on how many points come with it. A model
    that is opened converts its rows in other groups than at first, and must get the same bits.
    """
    return mixed(points[:, None], mixing)[:, 0]


def unmixed(coordinates: Floats, mixing: Floats) -> Floats:
    """Return the points that `mixed` turns into these coordinates, by Woodbury's identity."""
    weights, a, b = _parts(mixing)
    inverse_part = np.linalg.solve(np.eye(len(a)) + b @ a.T, b)
    return (coordinates - coordinates @ a.T @ inverse_part) / weights


def gains(mixing: Floats) -> Floats:
    """Return how far a step of one unit in each feature moves a point."""
    weights, a, b = _parts(mixing)
    # The squared length of each line of I + Aᵀ B, without forming that square matrix.
    squared_lengths = 1 + (a * (2 * b + b @ b.T @ a)).sum(axis=0)
    return weights * np.sqrt(squared_lengths)


def _parts(mixing: Floats) -> _Parts:
    rank = len(mixing) // 2
    return _Parts(weights=np.exp(mixing[0]), a=mixing[1 : 1 + rank], b=mixing[1 + rank :])
