"""Squared Euclidean distances between long rows, by a matrix product in float32.

|a - b|² is |a|² + |b|² - 2ab, in which BLAS finds ab several times as fast as a loop could. That
form loses the digits of a distance that is small beside |a| and |b|. So the rows are centered
first, and whatever the rounding error could spoil is computed again directly.

Only the first `width` columns of a row count.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import FAR, Floats, Ints, chunks
from ..base.jit import filling_kernel, inlined_kernel, kernel

WIDE = 64  # The coordinates from which transposing costs more than it saves.
LEAST_ROWS = 12  # With fewer on either side, a direct loop is as fast.

# These are shares of |a|² + |b|².
ERROR = 2e-5  # Well above the rounding error of a squared distance, which is about 1e-6.
CLOSE = 0.03  # A squared distance below this is computed directly.
TINY = 1e-30  # Added to that sum, for the squares that float32 has flushed to 0.

Singles = NDArray[np.float32]


class _Products(NamedTuple):
    """The dot products of centered rows, and their squared lengths, in a `unit` of length."""

    values: Singles
    a_norms: Floats
    b_norms: Floats
    unit: float
    width: int


def squares(a: Floats, b: Floats, width: int) -> Floats:
    """Return the squared distance from each row of `a` to each of `b`, to about five digits."""
    result = np.empty((len(a), len(b)))
    if min(len(a), len(b)) < LEAST_ROWS:
        _fill_directly(a, b, width, result)
        return result
    for rows, products in _products(a, b, min(b, a, key=len), width):
        _fill_squares(a[rows], b, products, result[rows])
    return result


def nearest(centers: Floats, points: Floats, width: int) -> tuple[Ints, Floats]:
    """Return exactly each point's nearest center, the first among equals, and the square."""
    if min(len(centers), len(points)) < LEAST_ROWS:
        matrix = squares(centers, points, width)
        return matrix.argmin(axis=0), matrix.min(axis=0)
    labels, least = np.empty(len(points), np.int64), np.empty(len(points))
    for rows, products in _products(points, centers, centers, width):
        _fill_nearest(points[rows], centers, products, labels[rows], least[rows])
    return labels, least


def _products(a: Floats, b: Floats, near: Floats, width: int) -> Iterator[tuple[slice, _Products]]:
    """Go through `a` in parts that stay in the cache, with an origin among the `near` rows."""
    origin, unit = _origin_and_unit(near, width)
    others, b_norms = _singles(b, origin, 1 / unit)
    for rows in chunks(len(a), width):
        own, norms = _singles(a[rows], origin, 1 / unit)
        with np.errstate(under="ignore"):
            values = own @ others.T
        yield rows, _Products(values, norms, b_norms, unit, width)


@inlined_kernel
def _squared(a: Floats, i: int, b: Floats, j: int, width: int) -> float:
    total = 0.0
    for f in range(width):
        total += (a[i, f] - b[j, f]) * (a[i, f] - b[j, f])
    return total


@filling_kernel
def _fill_directly(a: Floats, b: Floats, width: int, result: Floats) -> None:
    for start in range(0, len(b), 16):  # So many rows stay in the cache.
        for i in range(len(a)):
            for j in range(start, min(start + 16, len(b))):
                result[i, j] = _squared(a, i, b, j, width)


@kernel
def _origin_and_unit(rows: Floats, width: int) -> tuple[Floats, float]:
    origin, unit = np.zeros((1, width)), 1e-150
    for p in range(len(rows)):
        for f in range(width):
            origin[0, f] += rows[p, f] / len(rows)
    for p in range(len(rows)):
        unit += math.sqrt(_squared(rows, p, origin, 0, width)) / len(rows)
    return origin[0], unit


@kernel
def _singles(rows: Floats, origin: Floats, factor: float) -> tuple[Singles, Floats]:
    """A row too far out for float32 is clipped, and gets a norm that has it computed directly."""
    singles, norms = np.empty((len(rows), len(origin)), np.float32), np.empty(len(rows))
    for p in range(len(rows)):
        norm = np.float32(0)
        for f in range(len(origin)):
            singles[p, f] = min(max((rows[p, f] - origin[f]) * factor, -1e15), 1e15)
            norm += singles[p, f] * singles[p, f]
        norms[p] = norm if norm < 1e20 else FAR
    return singles, norms


@filling_kernel
def _fill_squares(a: Floats, b: Floats, products: _Products, result: Floats) -> None:
    values, a_norms, b_norms, unit, width = products
    for i in range(len(a)):
        for j in range(len(b)):  # Without a branch, so that it is vectorised.
            norms = a_norms[i] + b_norms[j]
            squared = norms - 2 * values[i, j]
            is_sound = (squared > CLOSE * norms + TINY) & (norms < FAR)
            result[i, j] = unit * unit * squared if is_sound else -1.0
        for j in range(len(b)):
            if result[i, j] < 0:
                result[i, j] = _squared(a, i, b, j, width)


@filling_kernel
def _fill_nearest(
    points: Floats, centers: Floats, products: _Products, labels: Ints, least: Floats
) -> None:
    """Compute directly the distance to each center that the product does not rule out."""
    values, norms, center_norms, _, width = products
    for p in range(len(points)):
        bound, least[p] = 2 * FAR, FAR
        for c in range(len(centers)):
            bound = min(bound, (norms[p] + center_norms[c]) * (1 + ERROR) - 2 * values[p, c])
        for c in range(len(centers)):
            if (norms[p] + center_norms[c]) * (1 - ERROR) - 2 * values[p, c] <= bound + TINY:
                squared = _squared(points, p, centers, c, width)
                if squared < least[p]:
                    labels[p], least[p] = c, squared
