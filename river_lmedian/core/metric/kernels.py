"""The distance kernels for the built-in metrics. `distances.py` says what each one returns.

Coordinates are subtracted directly, since the dot-product form fails far from the origin. Points
are transposed a tile at a time, so that the inner loops run over points and vectorise however
few the features are.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy import uint64

from ..base.arrays import FAR, LARGEST, Floats, Ints
from ..base.jit import checking_kernel, filling_kernel, inlined_kernel, kernel
from .names import COSINE, HAVERSINE, MANHATTAN
from .spheres import SAME_POINT, arc, fill_direction, fill_position

Compiled: TypeAlias = tuple[int, bool, float]  # A `Metric`'s `kind`, `converts` and `cap`.

BLOCK = 256  # Points in a tile.
GROUP = 64  # Centers to a tile, few enough for their sums to stay in the cache.
DEPTH = 12  # Features in a tile; together they fill most of a level-1 cache.
STRIDE = BLOCK + 8  # Rows a power of two apart would compete for the same cache sets.


@inlined_kernel
def _width(metric: Compiled, rows: Floats) -> int:
    return (rows.shape[1] + 1) // 2 if metric[1] else rows.shape[1]


@filling_kernel
def _sum_block(
    metric: Compiled, centers: Floats, block: Floats, tile: Floats, sums: Floats
) -> None:
    """Sum the squared, or absolute, differences of center c and point p in `sums[c, p]`."""
    n, n_features, manhattan = len(block), _width(metric, block), metric[0] == MANHATTAN
    padded = (n + 7) // 8 * 8  # Whole vectors are faster than a remainder, point by point.
    for c in range(len(centers)):
        for p in range(padded):
            sums[c, p] = 0.0
    for first in range(0, n_features, DEPTH):
        depth = min(DEPTH, n_features - first)
        for f in range(depth):
            for p in range(n):
                tile[f, p] = block[p, uint64(first + f)]
            for p in range(n, padded):
                tile[f, uint64(p)] = 0.0
        # Four features to a pass spare three of four loads and stores of the sums.
        fours = 0 if manhattan else depth - depth % 4
        for c in range(len(centers)):
            for f in range(0, fours, 4):
                x0, x1 = centers[c, first + f], centers[c, first + f + 1]
                x2, x3 = centers[c, first + f + 2], centers[c, first + f + 3]
                for p in range(padded):
                    d0, d1 = tile[f, p] - x0, tile[f + 1, p] - x1
                    d2, d3 = tile[f + 2, p] - x2, tile[f + 3, p] - x3
                    sums[c, p] += d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3
            for f in range(fours, depth):
                x0 = centers[c, first + f]
                for p in range(padded):
                    d0 = tile[f, p] - x0
                    sums[c, p] += abs(d0) if manhattan else d0 * d0


@filling_kernel
def finish(metric: Compiled, sums: Floats) -> None:
    """Turn sums of squared, or absolute, differences into distances."""
    kind, _, cap = metric
    if kind == HAVERSINE:
        for i in range(len(sums)):
            sums[i] = min(arc(math.sqrt(sums[i])), cap)
    elif kind == MANHATTAN:
        for i in range(len(sums)):
            sums[i] = min(sums[i], cap)
    else:
        least = SAME_POINT**2 if kind == COSINE else 0.0
        for i in range(len(sums)):
            sums[i] = min(math.sqrt(sums[i]), cap) if sums[i] >= least else 0.0


@kernel
def pairwise(metric: Compiled, a: Floats, b: Floats) -> Floats:
    distances = np.empty((len(a), len(b)))
    tile, sums = np.empty((DEPTH, STRIDE)), np.empty((min(len(a), GROUP), STRIDE))
    for first in range(0, len(a), GROUP):
        group = a[first : first + GROUP]
        for start in range(0, len(b), BLOCK):
            block = b[start : start + BLOCK]
            _sum_block(metric, group, block, tile, sums)
            for c in range(len(group)):
                for p in range(len(block)):
                    distances[uint64(first + c), uint64(start + p)] = sums[c, p]
    finish(metric, distances.reshape(distances.size))
    return distances


@kernel
def assign(metric: Compiled, centers: Floats, rows: Floats) -> tuple[Ints, Floats]:
    labels, distances = np.empty(len(rows), np.int64), np.empty(len(rows))
    tile, sums = np.empty((DEPTH, STRIDE)), np.empty((min(len(centers), GROUP), STRIDE))
    for start in range(0, len(rows), BLOCK):
        block, label, nearest = rows[start : start + BLOCK], labels[start:], distances[start:]
        for p in range(len(block)):
            label[p], nearest[p] = 0, FAR
        for first in range(0, len(centers), GROUP):
            group = centers[first : first + GROUP]
            _sum_block(metric, group, block, tile, sums)
            for c in range(len(group)):
                for p in range(len(block)):
                    total, least, old = sums[c, p], nearest[p], label[p]
                    # Arithmetic in place of an `if`, which the compiler would not vectorise.
                    label[p] = old + (first + c - old) * (total < least)
                    nearest[p] = min(least, total)
    finish(metric, distances)
    return labels, distances


@kernel
def within(metric: Compiled, rows: Floats, labels: Ints, tried: Ints) -> Floats:
    distances, last = np.empty((len(rows), tried.shape[1])), tried.shape[1] - 1
    width, manhattan = _width(metric, rows), metric[0] == MANHATTAN
    for p in range(len(rows)):
        own = uint64(labels[p])
        for j0 in range(0, last + 1, 4):  # Four at a time, for one pass over the point.
            j1, j2, j3 = min(j0 + 1, last), min(j0 + 2, last), min(j0 + 3, last)
            r0, r1 = uint64(tried[own, j0]), uint64(tried[own, j1])
            r2, r3 = uint64(tried[own, j2]), uint64(tried[own, j3])
            s0, s1, s2, s3 = 0.0, 0.0, 0.0, 0.0
            for f in range(width):
                x = rows[p, f]
                d0, d1, d2, d3 = rows[r0, f] - x, rows[r1, f] - x, rows[r2, f] - x, rows[r3, f] - x
                if manhattan:
                    s0, s1, s2, s3 = s0 + abs(d0), s1 + abs(d1), s2 + abs(d2), s3 + abs(d3)
                else:
                    s0, s1, s2, s3 = s0 + d0 * d0, s1 + d1 * d1, s2 + d2 * d2, s3 + d3 * d3
            distances[p, j0], distances[p, j1], distances[p, j2], distances[p, j3] = s0, s1, s2, s3
    finish(metric, distances.reshape(distances.size))
    return distances


@checking_kernel
def partial_sums(a: Floats, by_feature: Floats, limits: Floats, manhattan: bool) -> Floats:
    """Return what `finish` takes, with each feature's difference cut to its limit, and NaN to 0.

    `by_feature` holds the second points, transposed.
    """
    sums = np.zeros((len(a), by_feature.shape[1]))
    for i in range(len(a)):
        for f in range(len(by_feature)):
            x, limit = a[i, f], limits[f]
            for j in range(by_feature.shape[1]):
                term = abs(x - by_feature[f, j])
                term = limit if term > limit else term if term > 0 else 0.0
                sums[i, j] += term if manhattan else term * term
    return sums


@checking_kernel
def fill_coordinates(kind: int, points: Floats, factors: Floats, rows: Floats) -> None:
    """Fill in the first columns of the rows, given the reciprocals of the units. NaN stays."""
    for p in range(len(points)):
        for f in range(len(factors)):
            # A huge value over a tiny unit is clipped, so that its square is finite.
            value = points[p, f] * factors[f]
            rows[p, f] = LARGEST if value > LARGEST else -LARGEST if value < -LARGEST else value
        if kind == HAVERSINE:
            fill_position(rows, p)
        elif kind == COSINE:
            fill_direction(rows, p, len(factors))


@checking_kernel
def nearest_to_one(kind: int, centers: Floats, scales: Floats, packed: bytes) -> tuple[int, float]:
    """Return the nearest of the centers' coordinates to a point's bytes, and the distance to it.

    `scales` has the reciprocal units, and the limits. The center is -1 if a value is missing or
    bad.
    """
    given, point = np.frombuffer(packed, np.float64), np.empty((1, centers.shape[1]))
    for f in range(len(given)):
        if not abs(given[f]) <= (LARGEST if kind != HAVERSINE else 360 if f else 90):
            return -1, 0.0
        point[0, f] = min(max(given[f] * scales[0, f], -LARGEST), LARGEST)
    if kind == HAVERSINE:
        fill_position(point, 0)
    elif kind == COSINE:
        fill_direction(point, 0, len(given))
    label, least = 0, FAR
    for c in range(len(centers)):
        total = 0.0
        for f in range(centers.shape[1]):
            term = abs(centers[c, f] - point[0, f])
            term = scales[1, f] if term > scales[1, f] else term if term > 0 else 0.0
            total += term if kind == MANHATTAN else term * term
        if total < least:
            label, least = c, total
    point[0, 0] = least
    finish((kind, False, FAR), point[0, :1])
    return label, point[0, 0]
