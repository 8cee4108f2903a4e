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

WIDE = 64  # From so many coordinates, the tiles of `kernels.py` cost more than they save.
LEAST_ROWS = 12  # With fewer rows on either side, a direct loop is as fast as the product.

# These two are shares of |a|² + |b|².
ERROR = 2e-5  # A safe bound on the rounding error of a squared distance, which is about 1e-6.
CLOSE = 0.03  # A smaller squared distance would have under five digits, and is computed directly.
TINY = 1e-30  # It is added to both, for the squares that float32 has flushed to 0.

# float32 ends at 3e38. With coordinates clipped to this, a sum of 1e8 products still fits.
MAX_COORDINATE = 1e15
# From this squared length, a row counts as too far out. Any clipped row is well above it.
MAX_NORM = 1e20

IN_DOUBT = -1  # In place of a label, where float32 cannot decide.

Singles = NDArray[np.float32]


class _Products(NamedTuple):
    """The dot products and the squared lengths of centered rows, measured in a common `unit`."""

    dots: Singles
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
    fewer = a if len(a) < len(b) else b
    for part, products in _products(a, b, fewer, width):
        _fill_squares(a[part], b, products, result[part])
    return result


def nearest(centers: Floats, points: Floats, width: int) -> tuple[Ints, Floats]:
    """Return each point's nearest center, the first among equals, and the exact square."""
    if min(len(centers), len(points)) < LEAST_ROWS:
        matrix = squares(centers, points, width)
        return matrix.argmin(axis=0), matrix.min(axis=0)
    labels = np.empty(len(points), np.int64)
    least_squares = np.empty(len(points))
    for part, products in _products(points, centers, centers, width):
        _fill_nearest(points[part], centers, products, labels[part], least_squares[part])
    return labels, least_squares


def nearest_directions(directions: Floats, points: Floats) -> Ints:
    """Return the unit vector at the least angle from each point, or `IN_DOUBT` for a near tie.

    No distance is wanted, so the points need not be centered, nor be made unit vectors.
    """
    width = points.shape[1]
    origin = np.zeros(width)
    by_feature = np.ascontiguousarray(directions[:, :width].T, np.float32)
    labels = np.empty(len(points), np.int64)
    for part in chunks(len(points), width):
        singles, norms = _singles(points[part], origin, 1.0)
        with np.errstate(under="ignore"):
            dots = singles @ by_feature
        _fill_largest(dots, norms, labels[part])
    return labels


def _products(
    a: Floats, b: Floats, typical: Floats, width: int
) -> Iterator[tuple[slice, _Products]]:
    """Yield each part of `a` that fits in the cache, with its products with all of `b`.

    The origin and the unit come from the `typical` rows.
    """
    origin, unit = _origin_and_unit(typical, width)
    b_singles, b_norms = _singles(b, origin, 1 / unit)
    for part in chunks(len(a), width):
        a_singles, a_norms = _singles(a[part], origin, 1 / unit)
        with np.errstate(under="ignore"):
            dots = a_singles @ b_singles.T
        yield part, _Products(dots, a_norms, b_norms, unit, width)


@inlined_kernel
def _exact_square(a: Floats, i: int, b: Floats, j: int, width: int) -> float:
    total = 0.0
    for f in range(width):
        total += (a[i, f] - b[j, f]) * (a[i, f] - b[j, f])
    return total


@filling_kernel
def _fill_directly(a: Floats, b: Floats, width: int, result: Floats) -> None:
    """Fill in all the squared distances without a matrix product."""
    n_cached = 16  # So many rows of `b` stay in the cache while all of `a` passes.
    for start in range(0, len(b), n_cached):
        for i in range(len(a)):
            for j in range(start, min(start + n_cached, len(b))):
                result[i, j] = _exact_square(a, i, b, j, width)


@kernel
def _origin_and_unit(rows: Floats, width: int) -> tuple[Floats, float]:
    """Return the rows' mean, and their mean distance from it, which is never 0."""
    origin = np.zeros((1, width))
    for p in range(len(rows)):
        for f in range(width):
            origin[0, f] += rows[p, f] / len(rows)
    unit = 1e-150
    for p in range(len(rows)):
        unit += math.sqrt(_exact_square(rows, p, origin, 0, width)) / len(rows)
    return origin[0], unit


@kernel
def _singles(rows: Floats, origin: Floats, factor: float) -> tuple[Singles, Floats]:
    """Return (rows - origin) × factor in float32, and the squared length of each.

    A row too far out for float32 is clipped. Its squared length is then given as `FAR`, so that
    all its distances are computed directly.
    """
    singles = np.empty((len(rows), len(origin)), np.float32)
    norms = np.empty(len(rows))
    for p in range(len(rows)):
        norm = np.float32(0)
        for f in range(len(origin)):
            coordinate = (rows[p, f] - origin[f]) * factor
            singles[p, f] = min(max(coordinate, -MAX_COORDINATE), MAX_COORDINATE)
            norm += singles[p, f] * singles[p, f]
        norms[p] = norm if norm < MAX_NORM else FAR
    return singles, norms


@filling_kernel
def _fill_squares(a: Floats, b: Floats, products: _Products, result: Floats) -> None:
    """Fill in the squared distances: from the products where that is sound, and else directly."""
    for i in range(len(a)):
        # The first loop only marks what is unsound, with -1, so that it is vectorised.
        for j in range(len(b)):
            norms = products.a_norms[i] + products.b_norms[j]
            squared = norms - 2 * products.dots[i, j]
            is_sound = (squared > CLOSE * norms + TINY) & (norms < FAR)
            result[i, j] = products.unit * products.unit * squared if is_sound else -1.0
        for j in range(len(b)):
            if result[i, j] < 0:
                result[i, j] = _exact_square(a, i, b, j, products.width)


@filling_kernel
def _fill_nearest(
    points: Floats, centers: Floats, products: _Products, labels: Ints, least_squares: Floats
) -> None:
    """Find each point's nearest center, among those that the products do not rule out."""
    for p in range(len(points)):
        # The nearest center is no farther than this, whatever the rounding errors are.
        upper_bound = 2 * FAR
        for c in range(len(centers)):
            norms = products.a_norms[p] + products.b_norms[c]
            upper_bound = min(upper_bound, norms * (1 + ERROR) - 2 * products.dots[p, c])
        least_squares[p] = FAR
        for c in range(len(centers)):
            norms = products.a_norms[p] + products.b_norms[c]
            lower_bound = norms * (1 - ERROR) - 2 * products.dots[p, c]
            if lower_bound <= upper_bound + TINY:
                squared = _exact_square(points, p, centers, c, products.width)
                if squared < least_squares[p]:
                    labels[p] = c
                    least_squares[p] = squared


@filling_kernel
def _fill_largest(dots: Singles, norms: Floats, labels: Ints) -> None:
    """Find each point's largest product, unless a rounding error could make another the largest."""
    for p in range(len(dots)):
        largest = dots[p, 0]
        for c in range(dots.shape[1]):
            largest = max(largest, dots[p, c])
        lower_bound = largest - ERROR * math.sqrt(norms[p] + TINY)
        n_close = 0
        sum_of_close = 0  # If there is only one, this is its position. Sums are vectorised.
        for c in range(dots.shape[1]):
            is_close = dots[p, c] >= lower_bound
            n_close += 1 if is_close else 0
            sum_of_close += c if is_close else 0
        labels[p] = sum_of_close if n_close == 1 else IN_DOUBT
