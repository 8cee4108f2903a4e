"""A *path* of solutions, one for each k, and how distinct the clusters of each are.

It solves for the largest k, then removes the cheapest center and swaps, down to 1, as in Lenssen
and Schubert's DynMSC (2024). All of that works on one matrix of distances.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import FAR, Bools, Floats, Ints, Weighted
from ..metric.distances import assign, pairwise
from ..metric.record import Metric
from ..search import swaps
from ..search.greedy import farthest_first, remove_least_missed
from ..search.landmarks import landmarks
from . import dips
from .observations import observations

CANDIDATES_EACH = 4  # For each center of the largest k. The time goes with their number.
LEAST_GAIN = 0.02  # Of a swap, as a share of a cluster's cost. Less would not change the choice.
LEAST_SHARE = 0.01  # A lighter group, such as a few wild values or a fading one, is no cluster.
LEAST_POINTS = 6  # Nor is a group of fewer points, unless the whole sample is very small.
# A point is left out if it is so many times as far from its neighbour as four in five points are.
ISOLATED = 30.0


class _Problem(NamedTuple):
    """What all the solutions of a path share.

    The matrix has a column for each candidate. Its first rows are the candidates too, without
    weight, and the rest are the sample's.
    """

    candidates: Floats  # As they came, and not as the test of dips counts them.
    distances: Floats
    weights: Floats  # What the medoids are fitted to. They sum to 1.
    recent_weights: Floats  # Likewise, for the newest points, which show what is a cluster.
    least_points: int
    n_fixed: int


class _Densities(NamedTuple):
    """The counts for each cluster and its nearest: at the lesser end, and in the stretches."""

    peaks: Floats
    stretches: Floats


class Solution:
    """The medoids for one k, and how well they part the points.

    A center that serves only a few far points is no cluster, so `n_clusters` may be below `k`.
    `score` is the *medoid silhouette*: the mean of 1 - d1 / d2 over the points, where d1 and d2 are
    the distances to the two nearest centers. It nears 1 for clusters that are far apart.
    """

    def __init__(self, problem: _Problem, columns: Ints) -> None:
        """Improve the centers in these columns by swaps, and judge the result.

        `swaps.improve` changes `columns` in place, so `_columns` holds the improved centers.
        """
        self._problem = problem
        self._columns = columns
        self.k = len(columns)
        self._labels, to_first, _, to_second = swaps.improve(
            problem.distances, problem.weights, columns, 4 * self.k, LEAST_GAIN, problem.n_fixed
        )
        if self.k == 1:
            to_second = to_first
        self._rises = problem.weights * (to_second - to_first)

        counts = np.bincount(self._labels, problem.recent_weights > 0, self.k)
        shares = np.bincount(self._labels, problem.recent_weights, self.k)
        self._is_cluster = (shares >= LEAST_SHARE) & (counts >= problem.least_points)
        self.n_clusters = max(int(self._is_cluster.sum()), 1)

        self.score = 0.0
        if self.n_clusters > 1:
            ratios = np.divide(to_first, to_second, np.ones(len(to_first)), where=to_second > 0)
            self.score = 1 - float(problem.recent_weights.dot(ratios))

    @property
    def centers(self) -> Floats:
        """The medoids, as rows."""
        return self._problem.candidates[self._columns]

    @property
    def least_dip(self) -> float:
        """The weakest dip between a cluster and its nearest, in standard errors."""
        if self.n_clusters == 1:
            return np.inf
        peaks = self._densities.peaks[:, None]
        valleys = self._densities.stretches[:, dips.BETWEEN]
        dip_of_each_pair = dips.significance(peaks, valleys, dips.DEEP).max(axis=1)
        return float(dip_of_each_pair.min())

    @property
    def joint_dip(self) -> float:
        """The halfway dip of all those pairs together, which takes fewer points to show."""
        if self.n_clusters == 1:
            return 0.0
        peak = self._densities.peaks.sum(axis=0)
        valley = self._densities.stretches[:, dips.HALFWAY].sum(axis=0)
        return float(dips.significance(peak, valley, dips.JOINTLY_DEEP))

    def with_one_center_less(self) -> "Solution":
        """Return the next solution on the path."""
        n_fixed = self._problem.n_fixed
        columns = remove_least_missed(self._columns, self._labels, self._rises, n_fixed)
        return Solution(self._problem, columns)

    @cached_property
    def _densities(self) -> _Densities:
        problem = self._problem
        columns = self._columns[self._is_cluster]
        among = problem.distances[np.ix_(columns, columns)]
        np.fill_diagonal(among, np.inf)
        neighbours = among.argmin(axis=1).tolist()
        pairs = np.array(sorted({(min(a, b), max(a, b)) for a, b in enumerate(neighbours)}))
        lengths = among[pairs[:, 0], pairs[:, 1]]
        labels = self._columns[self._labels]
        counts = dips.counts_along(
            problem.distances, problem.recent_weights, labels, columns[pairs], lengths
        )
        first = counts[:, dips.FIRST_END]
        second = counts[:, dips.SECOND_END]
        is_first_lesser = first[:, dips.WEIGHT] <= second[:, dips.WEIGHT]
        return _Densities(np.where(is_first_lesser[:, None], first, second), counts)


def solution_path(
    metric: Metric,
    sample: Weighted,
    old_centers: Floats,
    n_fixed: int,
    most: int,
    recent_share: float,
) -> dict[int, Solution]:
    """Return the solutions by k, from `most` down to 1 or `n_fixed`.

    The search starts from the `old_centers`. The medoids are for the whole sample, but only its
    newest rows, which hold `recent_share` of its weight, show what is a cluster.
    """
    problem = _problem(metric, sample, old_centers, n_fixed, most, recent_share)
    columns = np.arange(len(problem.candidates))
    first = columns[: max(min(len(old_centers), most), 1)]
    start = farthest_first(problem.distances, columns, np.ones(len(columns)), first, most)
    solution = Solution(problem, start)
    path = {solution.k: solution}
    while solution.k > max(n_fixed, 1):
        solution = solution.with_one_center_less()
        path[solution.k] = solution
    return path


def _problem(
    metric: Metric,
    sample: Weighted,
    old_centers: Floats,
    n_fixed: int,
    most: int,
    recent_share: float,
) -> _Problem:
    """Measure the sample's observations against the old centers and some of its own rows."""
    observed = observations(metric, sample)
    rows, weights = observed.sample
    tried = _rows_to_try(metric, observed.sample, old_centers, most)
    candidates = np.concatenate([old_centers, rows[tried]])
    distances = pairwise(metric, np.concatenate([candidates, rows]), candidates)

    is_counted = _are_not_isolated(distances[len(candidates) :, len(old_centers) :], tried)
    shares = np.where(is_counted, weights, 0.0) / weights.dot(is_counted)
    shares = np.append(np.zeros(len(candidates)), shares)
    is_recent = shares.cumsum() >= 1 - recent_share
    recent_weights = np.where(is_recent, shares, 0.0)
    return _Problem(
        candidates=np.concatenate([old_centers, sample.points[observed.origins[tried]]]),
        distances=distances,
        weights=shares,
        recent_weights=recent_weights / recent_weights.sum(),
        least_points=min(LEAST_POINTS, max(len(rows) // 10, 2)),
        n_fixed=n_fixed,
    )


def _rows_to_try(metric: Metric, sample: Weighted, old_centers: Floats, most: int) -> Ints:
    """Return rows from all through the sample, and the landmarks of some rough clusters."""
    rows, weights = sample
    spaced = np.linspace(0, len(rows) - 1, CANDIDATES_EACH * most + 16).astype(np.int64)
    rough_centers = np.concatenate([old_centers, rows[spaced[:: 2 * CANDIDATES_EACH]]])
    rough = assign(metric, rough_centers, rows)
    picked = landmarks(metric, rows, weights / weights.sum(), rough, len(rough_centers))
    return np.union1d(spaced, picked)


def _are_not_isolated(to_tried: Floats, tried: Ints) -> Bools:
    """Return which points lie near another that is tried. The others would waste centers."""
    to_others = to_tried.copy()
    to_others[tried, np.arange(len(tried))] = FAR
    to_neighbour = to_others.min(axis=1)
    usual = np.sort(to_neighbour)[len(to_neighbour) * 8 // 10]
    if usual == 0:  # Most points are copies, which says nothing of what is far.
        return np.ones(len(to_neighbour), bool)
    return to_neighbour <= ISOLATED * usual
