"""Medoids for each k, from one matrix of distances, and how distinct their clusters are.

It solves for the largest k, then removes the cheapest center and swaps, down to 1, as in Lenssen
and Schubert's DynMSC (2024).
"""

from functools import cached_property

import numpy as np

from ..base.arrays import FAR, Assignment, Bools, Floats, Ints, Weighted
from ..metric.distances import assign, pairwise
from ..metric.record import Metric
from ..search import swaps
from ..search.greedy import farthest_first, remove_least_missed
from ..search.landmarks import landmarks
from .dips import DEEP, JOINTLY_DEEP, significance, weights_along
from .observations import observations

N_TRIED = 4  # Candidates for each center of the largest k.
LEAST_GAIN = 0.02  # Of a swap, as a share of a cluster's cost.
LEAST_SHARE = 0.01  # A lighter group, such as a few wild values or a fading one, is no cluster.
ISOLATED = 30.0  # How many times farther from its neighbour than most points makes one an outlier.
LEAST_POINTS = 6  # Nor is one of fewer points, unless the whole sample is very small.


class Solution:
    """The solution for one k. `columns` are its centers among the path's candidates."""

    def __init__(self, path: "SolutionPath", columns: Ints) -> None:
        weights, k = path.weights, len(columns)
        self._path, self.columns = path, columns
        labels, nearest, _, next_nearest = swaps.improve(
            path.distances, weights, columns, 4 * k, LEAST_GAIN, path.n_fixed
        )
        self.labels, next_nearest = labels, next_nearest if k > 1 else nearest
        self.rises = weights * (next_nearest - nearest)  # Of each point's cost without its center.
        counts, sizes = (np.bincount(labels, w, k) for w in (path.counted > 0, path.counted))
        self.is_cluster = (sizes >= LEAST_SHARE) & (counts >= path.least_points)
        self.n_clusters = max(int(self.is_cluster.sum()), 1)
        # The medoid silhouette: 1 for clusters that are far apart, and 0 where all are as near.
        ratios = np.divide(nearest, next_nearest, np.ones(len(nearest)), where=next_nearest > 0)
        self.score = 1 - float(path.counted.dot(ratios)) if self.n_clusters > 1 else 0.0

    @property
    def centers(self) -> Floats:
        """The medoids."""
        return self._path.candidates[self.columns]

    @property
    def least_dip(self) -> float:
        """The weakest dip between a cluster and its nearest, in standard errors."""
        if self.n_clusters == 1:
            return np.inf
        peaks, valleys = self._densities
        return float(significance(peaks[:, None], valleys, DEEP).max(axis=1).min())

    @property
    def joint_dip(self) -> float:
        """The dip of all those pairs together, halfway, which shows in fewer points."""
        if self.n_clusters == 1:
            return 0.0
        peaks, valleys = self._densities
        return float(significance(peaks.sum(axis=0), valleys[:, 0].sum(axis=0), JOINTLY_DEEP))

    @cached_property
    def _densities(self) -> tuple[Floats, Floats]:
        path, columns = self._path, self.columns[self.is_cluster]
        apart = path.distances[np.ix_(columns, columns)]  # The candidates are the first points.
        np.fill_diagonal(apart, np.inf)
        pairs = np.array(
            sorted({(min(p), max(p)) for p in enumerate(apart.argmin(axis=1).tolist())})
        )
        labels, lengths = self.columns[self.labels], apart[tuple(pairs.T)]
        totals = weights_along(path.distances, path.counted, labels, columns[pairs], lengths)
        return totals[np.arange(len(pairs)), totals[:, :2, 0].argmin(axis=1)], totals[:, 2:]


class SolutionPath:
    """The `solutions` by k, from 1 or `n_fixed` up to `most`. It starts from the `held` centers.

    The medoids are for the whole sample, but only the newest points, which hold the share `recent`
    of its weight, show what is a cluster.
    """

    def __init__(
        self, metric: Metric, sample: Weighted, held: Floats, n_fixed: int, most: int, recent: float
    ) -> None:
        kept, (points, weights) = observations(metric, sample)
        self.n_fixed, self.least_points = n_fixed, min(LEAST_POINTS, max(len(points) // 10, 2))
        # Rows from all of the past, and the middles and the ends of rough clusters.
        tried = np.linspace(0, len(points) - 1, N_TRIED * most + 16).astype(np.int64)
        rough = np.concatenate([held, points[tried[:: 2 * N_TRIED]]])
        own = Assignment(*assign(metric, rough, points))
        tried = np.append(
            tried, landmarks(metric, points, weights / weights.sum(), own, len(rough))
        )
        self.candidates = np.concatenate([held, sample.points[kept[tried := np.unique(tried)]]])
        candidates = np.concatenate([held, points[tried]])  # As they count.
        self.distances = pairwise(metric, np.concatenate([candidates, points]), candidates)
        is_usual = _are_not_isolated(self.distances[len(candidates) :, len(held) :], tried)
        self.weights = np.append(
            np.zeros(len(candidates)), weights * is_usual / weights.dot(is_usual)
        )
        self.counted = self.weights * (self.weights.cumsum() >= 1 - recent)
        self.counted /= self.counted.sum()

        self.solutions: dict[int, Solution] = {}
        every = np.arange(len(self.candidates))
        first = every[: max(min(len(held), most), 1)]
        columns = farthest_first(self.distances, every, np.ones(len(every)), first, most)
        while True:
            self.solutions[len(columns)] = solution = Solution(self, columns)
            if len(columns) == max(n_fixed, 1):
                break
            columns = remove_least_missed(columns, solution.labels, solution.rises, n_fixed)


def _are_not_isolated(to_tried: Floats, tried: Ints) -> Bools:
    """Return which points lie near another that is tried. The others would waste centers."""
    to_others = to_tried.copy()
    to_others[tried, np.arange(len(tried))] = FAR
    nearest = to_others.min(axis=1)
    return nearest <= (ISOLATED * np.sort(nearest)[len(nearest) * 8 // 10] or FAR)
