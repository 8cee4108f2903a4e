"""The points of the window that is filling."""

from collections.abc import Iterable

import numpy as np

from ..core.base.arrays import Weighted
from ..features import Features

# Up to 2k points, but within these bounds, each new one updates the provisional centers.
LEAST_EXACT = 16  # A user's first small trial expects that.
MOST_EXACT = 256


class WindowBuffer(list[tuple[bytes, float]]):
    """Each point's packed row, and its weight.

    It is a list so that adding a point is a single `append`. That is fast, and neither Ctrl-C nor
    another thread can come between its steps.
    """

    @classmethod
    def of(cls, window: Weighted) -> "WindowBuffer":
        """Return a buffer with these points."""
        rows = [point.tobytes() for point in window.points]
        return cls(zip(rows, window.weights.tolist(), strict=True))

    def unpacked(self, features: Features) -> Weighted:
        """Return the points as arrays. One that came before a feature did is taken to lack it."""
        return _unpacked(self[:], features)  # A copy, since another thread may append meanwhile.

    def first(self, n_points: int, features: Features) -> Weighted:
        """Return at most so many of the first points, as arrays."""
        return _unpacked(self[:n_points], features)

    def followed_by(self, entries: Iterable[tuple[bytes, float]]) -> "WindowBuffer":
        """Return a new buffer, with more points."""
        return WindowBuffer([*self, *entries])


def n_settled(n_points: int, k: int) -> int:
    """Return how many of a first window's points its provisional centers rest on.

    Beyond a few points for each of k centers, that number rises only in steps of an eighth to a
    quarter of itself. The centers are then found ever more seldom, in linear time altogether.
    """
    n_exact = min(max(2 * k, LEAST_EXACT), MOST_EXACT)
    if n_points <= n_exact:
        return n_points
    step = 2 ** (n_points.bit_length() - 3)
    return max(n_points - n_points % step, n_exact)


def _unpacked(entries: list[tuple[bytes, float]], features: Features) -> Weighted:
    rows = [row for row, _ in entries]
    weights = [weight for _, weight in entries]
    return Weighted(features.unpack(rows), np.array(weights, np.float64))
