"""Distances from a function: the user's, or one of scipy's."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import LARGEST, Floats
from .names import BOOLEAN_METRICS

DistanceFunction: TypeAlias = Callable[[Floats, Floats], Any]

N_PROBED = 16  # The points on which a function is tried for symmetry.
ASYMMETRY = 0.01  # A larger share between a distance and its reverse is no rounding error.


def of_scipy(name: str) -> DistanceFunction:
    """Return scipy's distance of this name."""
    function = partial(by_scipy, name)
    function.__name__ = name  # type: ignore[attr-defined]
    return function


def by_scipy(name: str, a: Floats, b: Floats) -> Floats:
    """Do as scipy's `cdist`."""
    from scipy.spatial.distance import cdist

    matrix = cdist(a != 0, b != 0, name) if name in BOOLEAN_METRICS else cdist(a, b, name)
    # NaN is 0/0 for two rows of zeros or, in jensenshannon, the root of a rounding error. But a
    # constant row has no correlation, and zeros are no distribution: they share nothing with
    # others.
    is_unrelated: Any = name == "correlation"
    if name == "jensenshannon":
        has_mass = a.any(axis=1), b.any(axis=1)
        is_unrelated = np.not_equal.outer(*has_mass)
        matrix[~np.logical_and.outer(*has_mass)] = np.nan  # Some versions give infinity.
    return np.where(np.isnan(matrix), 1.0 * is_unrelated, matrix)


def checked_distances(function: DistanceFunction, a: Floats, b: Floats) -> Floats:
    """Return the function's answer, or raise an error that says what is wrong with it."""
    answer = function(a.copy(), b.copy())  # It may write to its arguments, or keep its result.
    try:
        matrix = np.array(answer, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{_name(function)} must return a matrix of numbers: {error}") from error
    if matrix.shape != (len(a), len(b)):
        raise ValueError(
            f"{_name(function)} returned shape {matrix.shape}, not {(len(a), len(b))}: it must "
            "take two 2-D arrays and return their distance matrix, as scipy's cdist does"
        )
    valid = (matrix >= -1e-9) & (matrix <= LARGEST)
    if not valid.all():
        i, j = np.argwhere(~valid)[0]
        raise ValueError(
            f"{_name(function)} returned {matrix[i, j]} between {a[i]} and {b[j]}: "
            "distances must be finite and not negative"
        )
    # Formulas with dot products put a point slightly apart from itself, on either side.
    ids: dict[bytes, int] = {}
    both = (np.nan_to_num(rows, nan=np.inf) + 0.0 for rows in (a, b))
    a_ids, b_ids = ([ids.setdefault(r.tobytes(), len(ids)) for r in rows] for rows in both)
    matrix[np.equal.outer(a_ids, b_ids) | (matrix < 0)] = 0.0
    return matrix


def asymmetry_warning(function: DistanceFunction, points: Floats) -> str | None:
    """Return a warning if the function is not symmetric on some of these points."""
    some = points[:: 1 + len(points) // N_PROBED]
    there = checked_distances(function, some, some)
    excess = there - there.T - ASYMMETRY * (there + 0.01 * there.max())
    i, j = np.unravel_index(excess.argmax(), excess.shape)
    if excess[i, j] <= 0:
        return None
    return (
        f"{_name(function)} is not symmetric: it gives {there[i, j]:g} between two points, and "
        f"{there[j, i]:g} the other way. The centers may be poor: use the mean of the two"
    )


def _name(function: DistanceFunction) -> str:
    return f"the metric {getattr(function, '__name__', function)!r}"
