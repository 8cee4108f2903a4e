"""Tiny windows, which wait until they are enough to learn from.

A window of k points or fewer is its own best centers, and most clusters are absent from it by
chance. Taken for a round of its own, it would pull every center to wherever it lies.
"""

import numpy as np

from .arrays import Floats
from .refinement.base import Weighted
from .saving.state import Stateful

ENOUGH = 10  # Points for each center.


class Pool(Stateful):
    """The waiting points. In a young model they wait only until they double what it has seen."""

    SAVED = {"points": "points features", "weights": "points", "n_seen": ""}

    def __init__(self) -> None:
        self.points, self.weights = np.empty((0, 0)), np.empty(0)
        self.n_seen = 0  # The points that have been released.

    def released(self, points: Floats, weights: Floats, k: int, is_tiny: bool) -> Weighted | None:
        """Return the window with the points that have waited for it, or None if it waits too."""
        if is_tiny or len(self.points):
            points, weights = np.vstack([self.points, points]), np.append(self.weights, weights)
            if is_tiny and len(points) < min(self.n_seen, ENOUGH * k):
                self.points, self.weights = points, weights
                return None
            self.points, self.weights = points[:0], weights[:0]
        self.n_seen += len(points)
        return Weighted(points, weights)
