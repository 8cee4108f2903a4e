"""Euclidean and Manhattan distance kernels.

Coordinates are subtracted directly, since the dot-product form fails far from the origin. Points
are transposed a tile at a time, so that the inner loops run over points and vectorise however
few the features are. Unsigned indices spare the test for negative ones, which would prevent that.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy import uint64

from ..arrays import Floats, Ints
from ..jit import FAR, checking_kernel, direct, kernel
from ..validation import LARGEST

BLOCK = 256  # Points in a tile.
DEPTH = 12  # Features in a tile; together they fill most of a level-1 cache.
STRIDE = BLOCK + 8  # Rows a power of two apart would compete for the same cache sets.
WIDE = 64  # The features from which transposing costs more than it saves.
WIDE_BLOCK = 16
_ONE_POINT = tuple(map(numba.typeof, (np.empty((2, 2)), False, b"")))


@kernel
def _add_block(
    centers: Floats, block: Floats, manhattan: bool, tile: Floats, sums: Floats, start: Any
) -> None:
    """Add the squared, or absolute, differences of center c and point p to `sums[c, start + p]`."""
    n, n_features = block.shape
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
                    sums[c, uint64(start + p)] += d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3
            for f in range(fours, depth):
                x0 = centers[c, first + f]
                for p in range(n):
                    d0 = tile[f, p] - x0
                    sums[c, uint64(start + p)] += abs(d0) if manhattan else d0 * d0


@kernel
def _take_roots(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = math.sqrt(values[i])


@kernel
def pairwise(centers: Floats, points: Floats, manhattan: bool) -> Floats:
    """Return the distance from each center (rows) to each point (columns)."""
    distances, tile = np.zeros((len(centers), len(points))), np.empty((DEPTH, STRIDE))
    for start in range(0, len(points), BLOCK):
        _add_block(centers, points[start : start + BLOCK], manhattan, tile, distances, start)
    if not manhattan:
        _take_roots(distances.reshape(distances.size))
    return distances


@kernel
def pairwise_wide(centers: Floats, points: Floats) -> Floats:
    """Do as `pairwise` for Euclidean rows so long that it is best to vectorise along them."""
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
    tile, sums = np.empty((DEPTH, STRIDE)), np.zeros((len(centers), STRIDE))
    for start in range(0, len(points), BLOCK):
        block, label, gap = points[start : start + BLOCK], labels[start:], gaps[start:]
        _add_block(centers, block, manhattan, tile, sums, np.int64(0))
        for p in range(len(block)):
            label[p], gap[p], sums[0, p] = 0, sums[0, p], 0.0
        for c in range(1, len(centers)):
            for p in range(len(block)):
                total, least, old = sums[c, p], gap[p], label[p]
                # Arithmetic in place of an `if`, which the compiler would not vectorise.
                label[p] = old + (c - old) * (total < least)
                gap[p], sums[c, p] = min(least, total), 0.0
        if not manhattan:
            _take_roots(gap[: len(block)])


@kernel
def within(points: Floats, labels: Ints, candidates: Ints, manhattan: bool) -> Floats:
    """Return each point's distances to the points whose rows are in `candidates[label]`."""
    (k, m), (n, n_features) = candidates.shape, points.shape
    distances, tile = np.zeros((n, m)), np.empty((k, n_features, m))
    for c in range(k):
        for j in range(m):
            for f in range(n_features):
                tile[c, f, j] = points[candidates[c, j], f]
    for p in range(n):
        own = uint64(labels[p])
        for f in range(n_features):
            for j in range(m):
                difference = tile[own, f, j] - points[p, f]
                distances[p, j] += abs(difference) if manhattan else difference * difference
    if not manhattan:
        _take_roots(distances.reshape(distances.size))
    return distances


def labeler(centers: Floats, manhattan: bool) -> Callable[[bytes], int]:
    """Return a function from a point's bytes to its nearest center, or to -1 for a bad value."""
    code = direct(_nearest_to_one, *_ONE_POINT)
    return partial(code, np.ascontiguousarray(centers, np.float64), manhattan)


@checking_kernel
def _nearest_to_one(centers: Floats, manhattan: bool, packed: bytes) -> int:
    point = np.frombuffer(packed, np.float64)
    for f in range(len(point)):
        if not abs(point[f]) <= LARGEST:
            return -1
    label, least = 0, FAR
    for c in range(len(centers)):
        total = 0.0
        for f in range(centers.shape[1]):
            difference = centers[c, f] - point[f]
            total += abs(difference) if manhattan else difference * difference
        if total < least:
            label, least = c, total
    return label


@kernel
def on_the_globe(degrees: Floats) -> Floats:
    """Return (latitude, longitude) pairs as unit vectors."""
    vectors = np.empty((len(degrees), 3))
    for p in range(len(degrees)):
        north, east = math.radians(degrees[p, 0]), math.radians(degrees[p, 1])
        vectors[p, 0] = math.cos(north) * math.cos(east)
        vectors[p, 1] = math.cos(north) * math.sin(east)
        vectors[p, 2] = math.sin(north)
    return vectors
