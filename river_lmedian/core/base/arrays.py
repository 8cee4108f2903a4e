"""The array types that the kernels are compiled for: C-contiguous, writable and 64 bits wide."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .jit import inlined_kernel, kernel

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

LARGEST = 1e100  # Of a value. Squared distances and weighted costs of such values stay finite.
TINY_WEIGHT = 1e-100  # The reciprocal of a smaller weight or share may not be finite.
FAR = 1e300  # It stands for infinity, which kernels may not hold, and exceeds every distance.
# A cost counts as lower only below this share of another, so that rounding errors break no ties.
CLEARLY = 1 - 1e-10
GOLDEN = (5**0.5 - 1) / 2  # Its multiples, modulo 1, are in step with no period.


class Weighted(NamedTuple):
    """Points, and what each one counts for."""

    points: Floats
    weights: Floats

    def mean(self, values: Floats) -> float:
        """Return the weighted mean of a value for each point."""
        return weighted_mean(self.weights, values)

    def joined(self, other: "Weighted") -> "Weighted":
        """Return the points of both."""
        return Weighted(*map(np.concatenate, zip(self, other, strict=True)))


class Assignment(NamedTuple):
    """Each point's nearest center, the first among equals, and its distance from that center."""

    labels: Ints
    distances: Floats

    def take(self, rows: Ints) -> "Assignment":
        """Return the assignment of some of the points."""
        return Assignment(self.labels.take(rows), self.distances.take(rows))

    @classmethod
    def joined(cls, parts: "list[Assignment]") -> "Assignment":
        """Return the assignment of all the parts' points."""
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


def widened(points: np.ndarray, n_features: int, value: float = 0.0) -> np.ndarray:
    """Return a copy with this value appended to the last axis, up to `n_features`."""
    wider = np.full((*points.shape[:-1], n_features), value, points.dtype)
    wider[..., : points.shape[-1]] = points
    return wider


def are_same(a: Floats, b: Floats) -> bool:
    """Do as `np.array_equal`, in a tenth of its time for small arrays."""
    return a is b or (a.shape == b.shape and a.tobytes() == b.tobytes())


def chunks(n_rows: int, width: int, n_values: int = 2**17) -> list[slice]:
    """Return the rows to take at a time, which bounds the memory that a large array needs."""
    step = max(64, n_values // max(width, 1))
    return [slice(start, start + step) for start in range(0, n_rows or 1, step)]


@kernel
def weighted_mean(weights: Floats, values: Floats) -> float:
    """Return the weighted mean, even where products with the weights would lose their digits."""
    total, result = 0.0, 0.0
    for p in range(len(weights)):
        total += weights[p]
    lift = 1.0 if total > TINY_WEIGHT else 1 / TINY_WEIGHT**2
    for p in range(len(weights)):
        result += min(weights[p] * lift, FAR) * values[p]
    return result / min(total * lift, FAR)


# numpy's own versions of the next two would take seconds to compile.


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
