"""Euclidean and Manhattan distance kernels.

Coordinates are subtracted directly, since the dot-product form fails far from the origin. Points
are transposed a tile at a time, so that the inner loops run over points and vectorise however
few the features are.
"""

import math

import numpy as np

from .arrays import Floats, Ints
from .jit import FAR, kernel

BLOCK = 256  # Points in a tile.
DEPTH = 16  # Features in a tile; together they fill most of a level-1 cache.
STRIDE = BLOCK + 8  # Rows a power of two apart would compete for the same cache sets.


@kernel
def _add_block(centers: Floats, block: Floats, manhattan: bool, tile: Floats, sums: Floats) -> None:
    """Set `sums[c, p]` to the sum of squared, or absolute, differences of center c and point p."""
    n, n_features = block.shape
    for c in range(len(centers)):
        for p in range(n):
            sums[c, p] = 0.0
    for first in range(0, n_features, DEPTH):
        depth = min(DEPTH, n_features - first)
        for f in range(depth):
            for p in range(n):
                tile[f, p] = block[p, first + f]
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
def pairwise(centers: Floats, points: Floats, manhattan: bool) -> Floats:
    """Return the distance from each center (rows) to each point (columns)."""
    distances = np.empty((len(centers), len(points)))
    tile, sums = np.empty((DEPTH, STRIDE)), np.empty((len(centers), STRIDE))
    for start in range(0, len(points), BLOCK):
        block = points[start : start + BLOCK]
        _add_block(centers, block, manhattan, tile, sums)
        for c in range(len(centers)):
            row = distances[c, start:]
            for p in range(len(block)):
                row[p] = sums[c, p] if manhattan else math.sqrt(sums[c, p])
    return distances


@kernel
def nearest(centers: Floats, points: Floats, manhattan: bool, labels: Ints, gaps: Floats) -> None:
    """Fill in each point's nearest center, the first among equals, and the distance to it."""
    tile, sums = np.empty((DEPTH, STRIDE)), np.empty((len(centers), STRIDE))
    for start in range(0, len(points), BLOCK):
        block = points[start : start + BLOCK]
        _add_block(centers, block, manhattan, tile, sums)
        label, gap = labels[start:], gaps[start:]
        for p in range(len(block)):
            label[p], gap[p] = 0, sums[0, p]
        for c in range(1, len(centers)):
            for p in range(len(block)):
                label[p] = c if sums[c, p] < gap[p] else label[p]
                gap[p] = min(gap[p], sums[c, p])
        if not manhattan:
            for p in range(len(block)):
                gap[p] = math.sqrt(gap[p])


@kernel
def nearest_to_one(centers: Floats, packed: bytes, manhattan: bool) -> int:
    """Return the nearest center to one point, given as the bytes of its coordinates."""
    point = np.frombuffer(packed, np.float64)
    label, least = 0, FAR * 1e8
    for c in range(len(centers)):
        total = 0.0
        for f in range(centers.shape[1]):
            difference = centers[c, f] - point[f]
            total += abs(difference) if manhattan else difference * difference
        if total < least:
            label, least = c, total
    return label
