"""The distance kernels for the built-in metrics, whose three steps `names.py` describes.

Coordinates are subtracted directly, since the dot-product form fails far from the origin. Points
are copied, transposed, into a small *tile*. The inner loops then run over points, and so vectorise
however few the features are.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from ..base.arrays import FAR, LARGEST, Floats, Ints
from ..base.jit import checking_kernel, filling_kernel, inlined_kernel, kernel
from .names import ARC, AS_GIVEN, CHORD, DIRECTION, POSITION, ROOT, SUM
from .spheres import MAX_LATITUDE, MAX_LONGITUDE, SAME_POINT, arc, fill_direction, fill_position

TILE_POINTS = 256  # The points in a tile.
TILE_FEATURES = 12  # The features in a tile, which then fills most of a level-1 cache.
TILE_CENTERS = 64  # The centers that meet a tile, few enough for their sums to stay in the cache.
# A tile's lines are padded, since lines a power of two apart would compete for the same cache sets.
TILE_STRIDE = TILE_POINTS + 8


class Formula(NamedTuple):
    """All that the kernels need to know of a `Metric`."""

    sums_absolutes: bool  # Otherwise squares are summed.
    finishing: int
    converts: bool  # Whether a row's coordinates are followed by its point.
    cap: float


@kernel
def pairwise(formula: Formula, a: Floats, b: Floats) -> Floats:
    """Return the matrix of distances from the rows of `a` to those of `b`."""
    distances = np.empty((len(a), len(b)))
    tile = np.empty((TILE_FEATURES, TILE_STRIDE))
    sums = np.empty((min(len(a), TILE_CENTERS), TILE_STRIDE))
    for a_start in range(0, len(a), TILE_CENTERS):
        centers = a[a_start : a_start + TILE_CENTERS]
        for b_start in range(0, len(b), TILE_POINTS):
            points = b[b_start : b_start + TILE_POINTS]
            _fill_sums(formula, centers, points, tile, sums)
            for c in range(len(centers)):
                for p in range(len(points)):
                    distances[uint64(a_start + c), uint64(b_start + p)] = sums[c, p]
    finish(formula.finishing, formula.cap, distances.reshape(distances.size))
    return distances


@kernel
def assign(formula: Formula, centers: Floats, rows: Floats) -> tuple[Ints, Floats]:
    """Return each row's nearest center, the first among equals, and its distance from it."""
    labels = np.empty(len(rows), np.int64)
    distances = np.empty(len(rows))
    tile = np.empty((TILE_FEATURES, TILE_STRIDE))
    sums = np.empty((min(len(centers), TILE_CENTERS), TILE_STRIDE))
    for start in range(0, len(rows), TILE_POINTS):
        points = rows[start : start + TILE_POINTS]
        best_labels = labels[start:]
        best_sums = distances[start:]
        for p in range(len(points)):
            best_labels[p] = 0
            best_sums[p] = FAR
        for first in range(0, len(centers), TILE_CENTERS):
            group = centers[first : first + TILE_CENTERS]
            _fill_sums(formula, group, points, tile, sums)
            for c in range(len(group)):
                for p in range(len(points)):
                    total = sums[c, p]
                    best_sum = best_sums[p]
                    best_label = best_labels[p]
                    # This takes the label `first + c` if its sum is lower. It is written as
                    # arithmetic because the compiler does not vectorise a conditional store.
                    best_labels[p] = best_label + (first + c - best_label) * (total < best_sum)
                    best_sums[p] = min(best_sum, total)
    finish(formula.finishing, formula.cap, distances)
    return labels, distances


@kernel
def within(formula: Formula, rows: Floats, labels: Ints, tried: Ints) -> Floats:
    """Return in [p, j] the distance from row p to row `tried[labels[p], j]`."""
    distances = np.empty((len(rows), tried.shape[1]))
    last = tried.shape[1] - 1
    n_coordinates = _n_coordinates(formula, rows)
    for p in range(len(rows)):
        label = uint64(labels[p])
        # Four tried rows share one pass over the point. At the end, the last one is repeated.
        for j0 in range(0, last + 1, 4):
            j1, j2, j3 = min(j0 + 1, last), min(j0 + 2, last), min(j0 + 3, last)
            row0, row1 = uint64(tried[label, j0]), uint64(tried[label, j1])
            row2, row3 = uint64(tried[label, j2]), uint64(tried[label, j3])
            sum0 = sum1 = sum2 = sum3 = 0.0
            for f in range(n_coordinates):
                x = rows[p, f]
                sum0 += _term(formula.sums_absolutes, rows[row0, f] - x)
                sum1 += _term(formula.sums_absolutes, rows[row1, f] - x)
                sum2 += _term(formula.sums_absolutes, rows[row2, f] - x)
                sum3 += _term(formula.sums_absolutes, rows[row3, f] - x)
            distances[p, j0], distances[p, j1] = sum0, sum1
            distances[p, j2], distances[p, j3] = sum2, sum3
    finish(formula.finishing, formula.cap, distances.reshape(distances.size))
    return distances


@checking_kernel
def partial_sums(a: Floats, b_by_feature: Floats, limits: Floats, sums_absolutes: bool) -> Floats:
    """Return the sums for `finish`, with each difference cut to its feature's limit, and NaN to 0.

    `b_by_feature` holds the coordinates of the second rows, transposed.
    """
    sums = np.zeros((len(a), b_by_feature.shape[1]))
    for i in range(len(a)):
        for f in range(len(b_by_feature)):
            x = a[i, f]
            limit = limits[f]
            for j in range(b_by_feature.shape[1]):
                difference = _limited_difference(x, b_by_feature[f, j], limit)
                sums[i, j] += difference if sums_absolutes else difference * difference
    return sums


@filling_kernel
def finish(finishing: int, cap: float, sums: Floats) -> None:
    """Turn sums of squared or absolute differences into distances up to `cap`, in place."""
    if finishing in (ROOT, CHORD):
        least = SAME_POINT**2 if finishing == CHORD else 0.0
        for i in range(len(sums)):
            sums[i] = min(math.sqrt(sums[i]), cap) if sums[i] >= least else 0.0
    elif finishing == SUM:
        for i in range(len(sums)):
            sums[i] = min(sums[i], cap)
    elif finishing == ARC:
        for i in range(len(sums)):
            sums[i] = min(arc(math.sqrt(sums[i])), cap)
    else:
        raise NotImplementedError("`finish` in metric/kernels.py has no branch for this metric")


@checking_kernel
def fill_coordinates(coordinates: int, points: Floats, factors: Floats, rows: Floats) -> None:
    """Fill the first columns of the rows with the points' coordinates. NaN stays NaN.

    `factors` are the reciprocals of the features' units.
    """
    for p in range(len(points)):
        for f in range(len(factors)):
            # A huge value over a tiny unit is clipped, so that its square is finite.
            value = points[p, f] * factors[f]
            if value > LARGEST:
                value = LARGEST
            elif value < -LARGEST:
                value = -LARGEST
            rows[p, f] = value
        _convert_row(coordinates, rows, p, len(factors))


@checking_kernel
def nearest_to_one(
    coordinates: int,
    sums_absolutes: bool,
    finishing: int,
    centers: Floats,
    factors_and_limits: Floats,
    packed: bytes,
) -> tuple[int, float]:
    """Return the nearest center to a point that is packed as bytes, and the distance to it.

    The center is -1 if a value is missing or out of range. `centers` has only coordinates.
    `factors_and_limits` has two lines: the reciprocals of the units, and `Metric.limits`. They
    share an array, since each array adds to the time of a call that is made for every point.
    """
    factors = factors_and_limits[0]
    limits = factors_and_limits[1]
    values = np.frombuffer(packed, np.float64)
    row = np.empty((1, centers.shape[1]))
    for f in range(len(values)):
        largest = LARGEST
        if coordinates == POSITION:
            largest = MAX_LATITUDE if f == 0 else MAX_LONGITUDE
        if not abs(values[f]) <= largest:  # NaN fails this too.
            return -1, 0.0
        row[0, f] = min(max(values[f] * factors[f], -LARGEST), LARGEST)
    _convert_row(coordinates, row, 0, len(values))

    nearest = 0
    least_sum = FAR
    for c in range(len(centers)):
        total = 0.0
        for f in range(centers.shape[1]):
            difference = _limited_difference(centers[c, f], row[0, f], limits[f])
            total += difference if sums_absolutes else difference * difference
        if total < least_sum:
            nearest = c
            least_sum = total
    distance = row[0, :1]  # `finish` works on an array, and the row is no longer needed.
    distance[0] = least_sum
    finish(finishing, FAR, distance)
    return nearest, distance[0]


@inlined_kernel
def _convert_row(coordinates: int, rows: Floats, p: int, n_features: int) -> None:
    """Turn the start of row p, which holds a point in its units, into its coordinates."""
    if coordinates == POSITION:
        fill_position(rows, p)
    elif coordinates == DIRECTION:
        fill_direction(rows, p, n_features)
    elif coordinates != AS_GIVEN:
        raise NotImplementedError("`_convert_row` in metric/kernels.py lacks this metric's branch")


@checking_kernel
def _limited_difference(x: float, y: float, limit: float) -> float:
    """Return |x - y|, but at most `limit`, and 0 if either is NaN."""
    difference = abs(x - y)
    if difference > limit:
        return limit
    return difference if difference > 0 else 0.0


@inlined_kernel
def _term(sums_absolutes: bool, difference: float) -> float:
    return abs(difference) if sums_absolutes else difference * difference


@inlined_kernel
def _n_coordinates(formula: Formula, rows: Floats) -> int:
    """Return how many of the rows' columns are coordinates."""
    # A converted row has d or d + 1 coordinates, and then d features. So the coordinates are half
    # of its columns, rounded up.
    return (rows.shape[1] + 1) // 2 if formula.converts else rows.shape[1]


@filling_kernel
def _fill_sums(
    formula: Formula, centers: Floats, points: Floats, tile: Floats, sums: Floats
) -> None:
    """Put into `sums[c, p]` the sum over the coordinates of center c and point p.

    There are at most `TILE_POINTS` points. `tile` is working space.
    """
    n_points = len(points)
    n_coordinates = _n_coordinates(formula, points)
    # The points are padded to whole vectors of 8, which is faster than a remainder one by one.
    n_padded = (n_points + 7) // 8 * 8
    for c in range(len(centers)):
        for p in range(n_padded):
            sums[c, p] = 0.0

    for first in range(0, n_coordinates, TILE_FEATURES):
        depth = min(TILE_FEATURES, n_coordinates - first)
        for f in range(depth):
            for p in range(n_points):
                tile[f, p] = points[p, uint64(first + f)]
            for p in range(n_points, n_padded):
                tile[f, uint64(p)] = 0.0
        # Squares are summed four features to a pass, which spares three of four loads and stores.
        n_in_fours = 0 if formula.sums_absolutes else depth - depth % 4
        for c in range(len(centers)):
            for f in range(0, n_in_fours, 4):
                x0, x1 = centers[c, first + f], centers[c, first + f + 1]
                x2, x3 = centers[c, first + f + 2], centers[c, first + f + 3]
                for p in range(n_padded):
                    d0, d1 = tile[f, p] - x0, tile[f + 1, p] - x1
                    d2, d3 = tile[f + 2, p] - x2, tile[f + 3, p] - x3
                    sums[c, p] += d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3
            for f in range(n_in_fours, depth):
                x = centers[c, first + f]
                for p in range(n_padded):
                    sums[c, p] += _term(formula.sums_absolutes, tile[f, p] - x)
