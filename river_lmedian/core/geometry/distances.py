"""Euclidean and Manhattan distance kernels.

Coordinates are subtracted directly, since the dot-product form fails far from the origin. Points
are transposed a tile at a time, so that the inner loops run over points and vectorise however
few the features are. Results are filled in, since numpy gets large arrays faster than a kernel.
"""

import math
from collections.abc import Callable

import numba
import numpy as np
from numpy import uint64

from ..arrays import Floats, Ints
from ..jit import FAR, checking_kernel, direct, filling_kernel, helper_kernel, kernel
from ..validation import LARGEST

BLOCK = 256  # Points in a tile.
GROUP = 64  # Centers to a tile, few enough for their sums to stay in the cache.
DEPTH = 12  # Features in a tile; together they fill most of a level-1 cache.
STRIDE = BLOCK + 8  # Rows a power of two apart would compete for the same cache sets.
WIDE = 64  # The features from which transposing costs more than it saves.
WIDE_BLOCK = 16
_ONE_POINT = tuple(map(numba.typeof, (np.empty((2, 2)), np.empty(2), False, b"")))


@helper_kernel
def _sum_block(centers: Floats, block: Floats, manhattan: bool, tile: Floats, sums: Floats) -> None:
    """Sum the squared, or absolute, differences of center c and point p in `sums[c, p]`."""
    n, n_features = block.shape
    for c in range(len(centers)):
        for p in range(n):
            sums[c, p] = 0.0
    for first in range(0, n_features, DEPTH):
        depth = min(DEPTH, n_features - first)
        for f in range(depth):
            for p in range(n):
                tile[f, p] = block[p, uint64(first + f)]
        # Four features to a pass spare three of four loads and stores of the sums.
        fours = 0 if manhattan else depth - depth % 4
        for c in range(len(centers)):
            for f in range(0, fours, 4):
                x0, x1 = centers[c, first + f], centers[c, first + f + 1]
                x2, x3 = centers[c, first + f + 2], centers[c, first + f + 3]
                for p in range(n):
                    d0, d1 = tile[f, p] - x0, tile[f + 1, p] - x1
                    d2, d3 = tile[f + 2, p] - x2, tile[f + 3, p] - x3
                    sums[c, p] += d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3
            for f in range(fours, depth):
                x0 = centers[c, first + f]
                for p in range(n):
                    d0 = tile[f, p] - x0
                    sums[c, p] += abs(d0) if manhattan else d0 * d0


@kernel
def to_sets(centers: Floats, points: Floats, manhattan: bool, distances: Floats) -> None:
    """Fill in each point's (columns) distance to each set (rows) of equally many centers."""
    k = len(centers) // len(distances)
    tile, sums = np.empty((DEPTH, STRIDE)), np.empty((min(len(centers), GROUP), STRIDE))
    for first in range(0, len(centers), GROUP):
        group = centers[first : first + GROUP]
        for start in range(0, len(points), BLOCK):
            block = points[start : start + BLOCK]
            _sum_block(group, block, manhattan, tile, sums)
            for c in range(len(group)):
                row, place = distances[(first + c) // k, start:], (first + c) % k
                if place:
                    for p in range(len(block)):
                        sums[c, p] = min(sums[c, p], row[p])
                takes_root = place == k - 1 and not manhattan
                for p in range(len(block)):
                    row[p] = math.sqrt(sums[c, p]) if takes_root else sums[c, p]


@kernel
def pairwise_wide(centers: Floats, points: Floats) -> Floats:
    """Return the matrix of Euclidean distances, for rows so long that it vectorises along them."""
    distances, last = np.empty((len(centers), len(points))), len(centers) - 1
    for start in range(0, len(points), WIDE_BLOCK):
        for c0 in range(0, len(centers), 4):
            c1, c2, c3 = min(c0 + 1, last), min(c0 + 2, last), min(c0 + 3, last)
            x0, x1, x2, x3 = centers[c0], centers[c1], centers[c2], centers[c3]
            for p in range(start, min(start + WIDE_BLOCK, len(points))):
                y, s0, s1, s2, s3 = points[p], 0.0, 0.0, 0.0, 0.0
                for f in range(len(y)):
                    d0, d1, d2, d3 = y[f] - x0[f], y[f] - x1[f], y[f] - x2[f], y[f] - x3[f]
                    s0, s1, s2, s3 = s0 + d0 * d0, s1 + d1 * d1, s2 + d2 * d2, s3 + d3 * d3
                distances[c0, p], distances[c1, p] = math.sqrt(s0), math.sqrt(s1)
                distances[c2, p], distances[c3, p] = math.sqrt(s2), math.sqrt(s3)
    return distances


@kernel
def nearest(centers: Floats, points: Floats, manhattan: bool, labels: Ints, gaps: Floats) -> None:
    """Fill in each point's nearest center, the first among equals, and the distance to it."""
    tile, sums = np.empty((DEPTH, STRIDE)), np.empty((min(len(centers), GROUP), STRIDE))
    for start in range(0, len(points), BLOCK):
        block, label, gap = points[start : start + BLOCK], labels[start:], gaps[start:]
        for p in range(len(block)):
            label[p], gap[p] = 0, FAR
        for first in range(0, len(centers), len(sums)):
            group = centers[first : first + len(sums)]
            _sum_block(group, block, manhattan, tile, sums)
            for c in range(len(group)):
                for p in range(len(block)):
                    total, least, old = sums[c, p], gap[p], label[p]
                    # Arithmetic in place of an `if`, which the compiler would not vectorise.
                    label[p], gap[p] = old + (first + c - old) * (total < least), min(least, total)
        for p in range(0 if manhattan else len(block)):
            gap[p] = math.sqrt(gap[p])


@filling_kernel
def within(points: Floats, labels: Ints, tried: Ints, manhattan: bool, distances: Floats) -> None:
    """Fill in each point's distances to the points whose rows are in `tried[label]`."""
    for p in range(len(points)):
        own, last = tried[labels[p]], tried.shape[1] - 1
        for j0 in range(0, len(own), 4):  # Four at a time, for one pass over the point.
            j1, j2, j3 = min(j0 + 1, last), min(j0 + 2, last), min(j0 + 3, last)
            r0, r1, r2, r3 = uint64(own[j0]), uint64(own[j1]), uint64(own[j2]), uint64(own[j3])
            s0, s1, s2, s3 = 0.0, 0.0, 0.0, 0.0
            for f in range(points.shape[1]):
                x = points[p, f]
                d0, d1 = points[r0, f] - x, points[r1, f] - x
                d2, d3 = points[r2, f] - x, points[r3, f] - x
                if manhattan:
                    s0, s1, s2, s3 = s0 + abs(d0), s1 + abs(d1), s2 + abs(d2), s3 + abs(d3)
                else:
                    s0, s1, s2, s3 = s0 + d0 * d0, s1 + d1 * d1, s2 + d2 * d2, s3 + d3 * d3
            distances[p, j0], distances[p, j1], distances[p, j2], distances[p, j3] = s0, s1, s2, s3
        for j in range(0 if manhattan else len(own)):
            distances[p, j] = math.sqrt(distances[p, j])


def finder(centers: Floats, units: Floats, manhattan: bool) -> Callable[[bytes], tuple[int, float]]:
    """Do as `Metric.finder` for centers that are in `units` already. Their NaN is passed over."""
    code = direct(_nearest_to_one, *_ONE_POINT)
    # Not a `partial`, through which river's `_memory_usage` would count all of numba.
    return lambda packed: code(centers, units, manhattan, packed)


@checking_kernel
def _nearest_to_one(
    centers: Floats, units: Floats, manhattan: bool, packed: bytes
) -> tuple[int, float]:
    given, point = np.frombuffer(packed, np.float64), np.empty(len(units))
    for f in range(len(point)):
        if not abs(given[f]) <= LARGEST:
            return -1, 0.0
        point[f] = min(max(given[f] / units[f], -LARGEST), LARGEST)
    label, least = 0, FAR
    for c in range(len(centers)):
        total = 0.0
        for f in range(len(point)):
            difference = centers[c, f] - point[f]
            term = abs(difference) if manhattan else difference * difference
            total += term if term > 0 else 0.0
        if total < least:
            label, least = c, total
    return label, least if manhattan else math.sqrt(least)
