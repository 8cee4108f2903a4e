"""The array types that the kernels are compiled for: C-contiguous, writable and 64 bits wide."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .jit import inlined_kernel, kernel

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

# The largest value that a point may have. Squared distances and weighted costs then stay finite.
LARGEST = 1e100
# The smallest weight or share that is divided by. The reciprocal of less may not be finite.
TINY_WEIGHT = 1e-100
# It stands for infinity, which kernels may not hold, and exceeds every distance.
FAR = 1e300
# A cost counts as lower only below this share of another, so that rounding errors break no ties.
BELOW_ROUNDING = 1 - 1e-10
# The golden ratio less 1. Its multiples, modulo 1, spread evenly and never fall into a period, so
# picking rows by them cannot be in step with a periodic stream.
GOLDEN = (5**0.5 - 1) / 2


class Weighted(NamedTuple):
    """Points, and what each one counts for."""

    points: Floats
    weights: Floats

    def mean(self, values: Floats) -> float:
        """Return the weighted mean of `values`, which has a number for each point."""
        return weighted_mean(self.weights, values)

    def take(self, chosen: Ints | Bools | slice) -> "Weighted":
        """Return some of the points, with their weights."""
        return Weighted(self.points[chosen], self.weights[chosen])

    def joined(self, other: "Weighted") -> "Weighted":
        """Return these points followed by the other's."""
        points = np.concatenate([self.points, other.points])
        weights = np.concatenate([self.weights, other.weights])
        return Weighted(points, weights)


class Assignment(NamedTuple):
    """Each point's nearest center, the first among equals, and its distance from that center.

    Inside the core, `labels` are positions in the array of centers. Only `Clustering.assign` turns
    them into the labels that users see.
    """

    labels: Ints
    distances: Floats

    def take(self, rows: Ints) -> "Assignment":
        """Return the assignment of some of the points."""
        return Assignment(self.labels.take(rows), self.distances.take(rows))

    @classmethod
    def joined(cls, parts: "list[Assignment]") -> "Assignment":
        """Return the assignment of all the parts' points."""
        if len(parts) == 1:
            return parts[0]
        labels = np.concatenate([part.labels for part in parts])
        distances = np.concatenate([part.distances for part in parts])
        return cls(labels, distances)


def widened(points: np.ndarray, n_features: int, value: float = 0.0) -> np.ndarray:
    """Return a copy with this value appended to the last axis, up to `n_features`."""
    wider = np.full((*points.shape[:-1], n_features), value, points.dtype)
    wider[..., : points.shape[-1]] = points
    return wider


def ones_for_zeros(values: Floats) -> Floats:
    """Return the values with 1 in place of each 0, so that they can be divided by."""
    return np.where(values, values, 1.0)


def are_same(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether two arrays hold the same bits. It is ten times as fast as `np.array_equal`."""
    return a is b or (a.shape == b.shape and a.tobytes() == b.tobytes())


def chunks(n_rows: int, width: int, n_values: int = 2**17) -> list[slice]:
    """Split rows into slices of about `n_values` numbers, to bound the memory of working on them.

    There is always at least one slice, so that an empty array gives an empty result.
    """
    step = max(64, n_values // max(width, 1))
    return [slice(start, start + step) for start in range(0, max(n_rows, 1), step)]


@kernel
def weighted_mean(weights: Floats, values: Floats) -> float:
    """Return the weighted mean, even where products with the weights would lose their digits."""
    total_weight = 0.0
    for p in range(len(weights)):
        total_weight += weights[p]
    # Tiny weights are all multiplied by one factor, which leaves the mean as it is.
    factor = 1.0 if total_weight > TINY_WEIGHT else 1 / TINY_WEIGHT**2
    total = 0.0
    for p in range(len(weights)):
        total += min(weights[p] * factor, FAR) * values[p]
    return total / min(total_weight * factor, FAR)


# Kernels use the helpers below, since numpy's own versions would take seconds to compile.


@kernel
def take(rows: Floats, chosen: Ints) -> Floats:
    """Return the chosen rows."""
    result = np.empty((len(chosen), rows.shape[1]))
    for i in range(len(chosen)):
        copy_row(rows, chosen[i], result, i)
    return result


@kernel
def stack(first: Floats, second: Floats) -> Floats:
    """Return the rows of both arrays."""
    result = np.empty((len(first) + len(second), second.shape[1]))
    for i in range(len(first)):
        copy_row(first, i, result, i)
    for i in range(len(second)):
        copy_row(second, i, result, len(first) + i)
    return result


@inlined_kernel
def copy_row(source: Floats, i: int, target: Floats, j: int) -> None:
    """Copy row i of the source to row j of the target."""
    for f in range(target.shape[1]):
        target[np.uint64(j), f] = source[np.uint64(i), f]
