"""Euclidean distances between long rows, by a matrix product in float32.

|a - b|² is |a|² + |b|² - 2ab, in which BLAS finds ab several times as fast as a loop could. That
form loses the digits of a distance that is small beside |a| and |b|. So the rows are centered
first, and whatever the rounding error could spoil is computed again directly.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..jit import FAR, kernel

LEAST_ROWS = 12  # With fewer on either side, the direct kernels are as fast.
CHUNK = 2**17  # The values converted at a time, so that they stay in the processor's cache.

# These are shares of |a|² + |b|².
ERROR = 2e-5  # Well above the rounding error of a squared distance, which is about 1e-6.
CLOSE = 0.03  # A squared distance below this is computed directly.
TINY = 1e-30  # Added to that sum, for the squares that float32 has flushed to 0.

Singles = NDArray[np.float32]


def suits(a: Floats, b: Floats) -> bool:
    """Whether the product is faster for these arrays than the direct kernels."""
    return min(len(a), len(b)) >= LEAST_ROWS


def pairwise(a: Floats, b: Floats) -> Floats:
    """Return the distance from each row of `a` to each of `b`, to about five digits."""
    frame, distances = _Frame(a if len(a) < len(b) else b), np.empty((len(a), len(b)))
    others, other_norms = frame.singles(b)
    for rows in _chunks(a):
        own, norms = frame.singles(a[rows])
        products = frame.products(own, others)
        _fill_distances(a[rows], b, products, norms, other_norms, frame.unit, distances[rows])
    return distances


def nearest(centers: Floats, points: Floats, labels: Ints, gaps: Floats) -> None:
    """Fill in exactly each point's nearest center, the first among equals, and the distance."""
    frame = _Frame(centers)
    others, other_norms = frame.singles(centers)
    for rows in _chunks(points):
        own, norms = frame.singles(points[rows])
        products = frame.products(own, others)
        _fill_nearest(points[rows], centers, products, norms, other_norms, labels[rows], gaps[rows])


class _Frame:
    """An origin and a unit of length, in which rows near the given ones fit float32."""

    def __init__(self, rows: Floats) -> None:
        self.origin, self.unit = _origin_and_unit(rows)

    def singles(self, rows: Floats) -> tuple[Singles, Floats]:
        """Return the rows in this frame, and their squared lengths."""
        singles, norms = np.empty(rows.shape, np.float32), np.empty(len(rows))
        _fill_singles(rows, self.origin, 1 / self.unit, singles, norms)
        return singles, norms

    def products(self, a: Singles, b: Singles) -> Singles:
        """Return the dot product of each row of `a` with each of `b`."""
        with np.errstate(under="ignore"):
            return a @ b.T


def _chunks(rows: Floats) -> list[slice]:
    step = max(64, CHUNK // rows.shape[1])
    return [slice(start, start + step) for start in range(0, len(rows), step)]


@kernel
def _origin_and_unit(rows: Floats) -> tuple[Floats, float]:
    origin, unit = np.zeros(rows.shape[1]), 1e-150
    for p in range(len(rows)):
        for f in range(len(origin)):
            origin[f] += rows[p, f] / len(rows)
    for p in range(len(rows)):
        unit += math.sqrt(_squared(rows[p], origin)) / len(rows)
    return origin, unit


@kernel
def _fill_singles(
    rows: Floats, origin: Floats, factor: float, singles: Singles, norms: Floats
) -> None:
    """A row too far out for float32 is clipped, and gets a norm that has it computed directly."""
    for p in range(len(rows)):
        norm = np.float32(0)
        for f in range(len(origin)):
            singles[p, f] = min(max((rows[p, f] - origin[f]) * factor, -1e15), 1e15)
            norm += singles[p, f] * singles[p, f]
        norms[p] = norm if norm < 1e20 else FAR


@kernel
def _squared(x: Floats, y: Floats) -> float:
    total = 0.0
    for f in range(len(x)):
        total += (x[f] - y[f]) * (x[f] - y[f])
    return total


@kernel
def _fill_distances(
    a: Floats,
    b: Floats,
    products: Singles,
    a_norms: Floats,
    b_norms: Floats,
    unit: float,
    distances: Floats,
) -> None:
    for i in range(len(a)):
        for j in range(len(b)):  # Without a branch, so that it is vectorised. -1 marks a doubt.
            norms = a_norms[i] + b_norms[j]
            squared = norms - 2 * products[i, j]
            is_sound = (squared > CLOSE * norms + TINY) & (norms < FAR)
            distances[i, j] = unit * math.sqrt(abs(squared)) if is_sound else -1.0
        for j in range(len(b)):
            if distances[i, j] < 0:
                distances[i, j] = math.sqrt(_squared(a[i], b[j]))


@kernel
def _fill_nearest(
    points: Floats,
    centers: Floats,
    products: Singles,
    norms: Floats,
    center_norms: Floats,
    labels: Ints,
    gaps: Floats,
) -> None:
    """Compute directly the distance to each center that the product does not rule out."""
    for p in range(len(points)):
        bound, least = 2 * FAR, FAR
        for c in range(len(centers)):
            bound = min(bound, (norms[p] + center_norms[c]) * (1 + ERROR) - 2 * products[p, c])
        for c in range(len(centers)):
            if (norms[p] + center_norms[c]) * (1 - ERROR) - 2 * products[p, c] <= bound + TINY:
                squared = _squared(points[p], centers[c])
                if squared < least:
                    labels[p], least = c, squared
        gaps[p] = math.sqrt(least)
