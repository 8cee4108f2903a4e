"""Distances from a function: the user's, or one of scipy's."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import LARGEST, Bools, Floats
from .names import BOOLEAN_METRICS

DistanceFunction: TypeAlias = Callable[[Floats, Floats], Any]

N_PROBED = 16  # The points on which a function is tried for symmetry. It may be a slow one.
ASYMMETRY = 0.01  # A larger share between a distance and its reverse is no rounding error.


def of_scipy(name: str) -> DistanceFunction:
    """Return scipy's distance of this name."""
    function = partial(by_scipy, name)
    function.__name__ = name  # type: ignore[attr-defined]
    return function


def by_scipy(name: str, a: Floats, b: Floats) -> Floats:
    """Return scipy's distances from the rows of `a` to those of `b`, with a number for each NaN."""
    from scipy.spatial.distance import cdist  # Slow to load, and the built-in metrics do without.

    matrix = cdist(a != 0, b != 0, name) if name in BOOLEAN_METRICS else cdist(a, b, name)
    if name == "correlation":  # A constant row is correlated with nothing.
        return np.where(np.isnan(matrix), 1.0, matrix)
    if name == "jensenshannon":
        # A row of zeros is no distribution. It equals another such row, and shares nothing with
        # the rest. scipy gives NaN or infinity for it.
        a_is_zero = ~a.any(axis=1)
        b_is_zero = ~b.any(axis=1)
        matrix[np.logical_and.outer(a_is_zero, b_is_zero)] = 0.0
        matrix[np.logical_xor.outer(a_is_zero, b_is_zero)] = 1.0
    # Any other NaN is between equal rows: 0/0 for zeros, or the root of a rounding error.
    return np.where(np.isnan(matrix), 0.0, matrix)


def checked_distances(function: DistanceFunction, a: Floats, b: Floats) -> Floats:
    """Return the function's answer, or raise an error that says what is wrong with it."""
    # Arguments and answer are copied, since the function may write to them, now or later.
    answer = function(a.copy(), b.copy())
    try:
        matrix = np.array(answer, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{_name(function)} must return a matrix of numbers: {error}") from error
    if matrix.shape != (len(a), len(b)):
        raise ValueError(
            f"{_name(function)} returned shape {matrix.shape}, not {(len(a), len(b))}: it must "
            "take two 2-D arrays and return their distance matrix, as scipy's cdist does"
        )
    is_valid = (matrix >= -1e-9) & (matrix <= LARGEST)
    if not is_valid.all():
        i, j = np.argwhere(~is_valid)[0]
        raise ValueError(
            f"{_name(function)} returned {matrix[i, j]} between {a[i]} and {b[j]}: "
            "distances must be finite and not negative"
        )
    # Formulas with dot products give a point a tiny distance from itself, which may be negative.
    matrix[_are_equal(a, b) | (matrix < 0)] = 0.0
    return matrix


def asymmetry_warning(function: DistanceFunction, points: Floats) -> str | None:
    """Return a warning if the function is not symmetric on some of these points."""
    probed = points[:: 1 + len(points) // N_PROBED]
    distances = checked_distances(function, probed, probed)
    # The second term keeps the rounding errors of tiny distances from counting.
    tolerances = ASYMMETRY * (distances + 0.01 * distances.max())
    excess = distances - distances.T - tolerances
    i, j = np.unravel_index(excess.argmax(), excess.shape)
    if excess[i, j] <= 0:
        return None
    return (
        f"{_name(function)} is not symmetric: it gives {distances[i, j]:g} between two points, and "
        f"{distances[j, i]:g} the other way. The centers may be poor: use the mean of the two"
    )


def _are_equal(a: Floats, b: Floats) -> Bools:
    """Return which rows of `a` equal which rows of `b`. NaN equals NaN, and -0 equals 0."""
    ids: dict[bytes, int] = {}

    def ids_of(rows: Floats) -> list[int]:
        comparable = np.nan_to_num(rows, nan=np.inf) + 0.0
        return [ids.setdefault(row.tobytes(), len(ids)) for row in comparable]

    return np.equal.outer(ids_of(a), ids_of(b))


def _name(function: DistanceFunction) -> str:
    return f"the metric {getattr(function, '__name__', function)!r}"
