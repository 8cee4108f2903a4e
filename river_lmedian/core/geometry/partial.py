"""Distances between rows with missing values, which are NaN, over the features that both have."""

import math

import numpy as np

from ..arrays import Floats
from ..jit import checking_kernel
from .base import Assignment, Metric
from .metrics import Straight


class Partial(Straight):
    """Euclidean or Manhattan distance. It only assigns points: the triangle inequality fails."""

    def distances(self, a: Floats, b: Floats) -> Floats:
        matrix = np.empty((len(a), len(b)))
        _pairwise(a, b, self.manhattan, matrix)
        return matrix

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        if np.isnan(points).any() or np.isnan(centers).any():
            return Metric.nearest(self, centers, points)
        return Straight(self.manhattan).nearest(centers, points)


@checking_kernel
def _pairwise(a: Floats, b: Floats, manhattan: bool, distances: Floats) -> None:
    for i in range(len(a)):
        for j in range(len(b)):
            total = 0.0
            for f in range(a.shape[1]):
                difference = a[i, f] - b[j, f]
                term = abs(difference) if manhattan else difference * difference
                total += 0.0 if math.isnan(term) else term
            distances[i, j] = total if manhattan else math.sqrt(total)
