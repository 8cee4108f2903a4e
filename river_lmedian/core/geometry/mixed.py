"""Distances between rows of numbers and categories, which are held as codes."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..jit import checking_kernel
from ..validation import LARGEST
from .base import Metric
from .metrics import Straight


class Mixed(Metric):
    """Euclidean or Manhattan distance, in which two different codes are 1 apart.

    Each difference is divided by its feature's unit, which is negative for a category. A feature
    that either row lacks is passed over.
    """

    def __init__(self, manhattan: bool, units: Floats) -> None:
        self.manhattan, self.units = manhattan, np.where(units != 0, units, 1.0)

    def distances(self, a: Floats, b: Floats) -> Floats:
        matrix = np.empty((len(a), len(b)))
        _pairwise(a, b, self.units, self.manhattan, matrix)
        return matrix

    def medians(self, centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
        """Return each cluster's median in the numbers, and its commonest value in each category."""
        moved, numbers = centers.copy(), np.flatnonzero(self.units > 0)
        units = self.units[numbers]
        start, own = (rows.take(numbers, axis=1) / units for rows in (centers, points))
        end = Straight(self.manhattan).medians(start, own, weights, labels)
        moved[:, numbers] = np.where(end == start, centers[:, numbers], end * units)
        for column in np.flatnonzero(self.units < 0):
            codes, values = np.unique(points[:, column], return_inverse=True)
            votes = np.zeros((len(centers), len(codes)))
            np.add.at(votes, (labels, values), weights)
            is_used = votes.any(axis=1)
            moved[is_used, column] = codes[votes.argmax(axis=1)[is_used]]
        return moved


@checking_kernel
def _pairwise(a: Floats, b: Floats, units: Floats, manhattan: bool, distances: Floats) -> None:
    for i in range(len(a)):
        for j in range(len(b)):
            total = 0.0
            for f in range(len(units)):
                difference = abs(a[i, f] - b[j, f])
                if difference > 0:  # Which NaN is not.
                    term = min(difference / units[f] if units[f] > 0 else -1 / units[f], LARGEST)
                    total += term if manhattan else term * term
            distances[i, j] = total if manhattan else math.sqrt(total)
