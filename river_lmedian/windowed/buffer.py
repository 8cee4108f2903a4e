"""The points of the window that is filling."""

from collections.abc import Iterable

import numpy as np

from ..core.base.arrays import Weighted
from ..features import Features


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


def n_settled(n_points: int) -> int:
    """Return how many of a first window's points its provisional centers rest on.

    Beyond 256, that number rises only in steps of a 16th to a 32nd of itself. The centers are then
    found ever more seldom, so that a long first window takes linear time.
    """
    if n_points <= 256:
        return n_points
    step = 2 ** (n_points.bit_length() - 5)
    return n_points - n_points % step


def _unpacked(entries: list[tuple[bytes, float]], features: Features) -> Weighted:
    rows, weights = zip(*entries, strict=True) if entries else ((), ())
    return Weighted(features.unpack(rows), np.array(weights, np.float64))
