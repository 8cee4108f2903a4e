"""Medoids for each k, from one matrix of distances, and how distinct their clusters are.

It solves for the largest k, then removes the cheapest center and swaps, down to 1, as in Lenssen
and Schubert's DynMSC (2024).
"""

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import swaps
from ..geometry.base import Metric
from ..paper.landmarks import landmarks
from ..refinement.base import Weighted
from .dips import weights_along

N_TRIED = 4  # Candidates for each center of the largest k.
LEAST_GAIN = 0.02  # Of a swap, as a share of a cluster's cost.
LEAST_SHARE = 0.01  # A lighter group, such as a few wild values or a fading one, is no cluster.
LEAST_POINTS = 6  # Nor is one of fewer points, unless the whole sample is very small.
# A dip falls below this share of the lesser peak. Centers seek out clumps, so in a small sample of
# noise all the pairs together reach about 0.6.
DEEP, JOINTLY_DEEP = 0.7, 0.5


class Rung:
    """The solution for one k. `columns` are its centers among the ladder's candidates."""

    def __init__(self, ladder: "Ladder", columns: Ints) -> None:
        weights, k = ladder.weights, len(columns)
        self._ladder, self.columns = ladder, columns
        labels, gaps, _, next_gaps = swaps.improve(
            ladder.distances, weights, columns, 4 * k, LEAST_GAIN, ladder.n_fixed
        )
        self._labels, next_gaps = labels, next_gaps if k > 1 else gaps
        self.losses = np.bincount(labels, weights * (next_gaps - gaps), k)  # By removing each.
        counts, sizes = (np.bincount(labels, w, k) for w in (ladder.counted > 0, ladder.counted))
        self.is_cluster = (sizes >= LEAST_SHARE) & (counts >= ladder.least_points)
        self.n_clusters = max(int(self.is_cluster.sum()), 1)
        # The medoid silhouette: 1 for clusters that are far apart, and 0 where all are as near.
        ratios = np.divide(gaps, next_gaps, np.ones(len(gaps)), where=next_gaps > 0)
        self.score = 1 - float(ladder.counted.dot(ratios)) if self.n_clusters > 1 else 0.0

    @property
    def centers(self) -> Floats:
        """The medoids."""
        return self._ladder.candidates[self.columns]

    @property
    def least_dip(self) -> float:
        """The weakest dip between a cluster and its nearest, in standard errors."""
        if self.n_clusters == 1:
            return np.inf
        peaks, valleys = self._densities
        return float(_significance(peaks[:, None], valleys, DEEP).max(axis=1).min())

    @property
    def joint_dip(self) -> float:
        """The dip of all those pairs together, halfway, which shows in fewer points."""
        if self.n_clusters == 1:
            return 0.0
        peaks, valleys = self._densities
        return float(_significance(peaks.sum(axis=0), valleys[:, 0].sum(axis=0), JOINTLY_DEEP))

    @cached_property
    def _densities(self) -> tuple[Floats, Floats]:
        ladder, columns = self._ladder, self.columns[self.is_cluster]
        apart = ladder.distances[np.ix_(columns, columns)]  # The candidates are the first points.
        np.fill_diagonal(apart, np.inf)
        pairs = np.array(
            sorted({(min(p), max(p)) for p in enumerate(apart.argmin(axis=1).tolist())})
        )
        labels, lengths = self.columns[self._labels], apart[tuple(pairs.T)]
        totals = weights_along(ladder.distances, ladder.counted, labels, columns[pairs], lengths)
        return totals[np.arange(len(pairs)), totals[:, :2, 0].argmin(axis=1)], totals[:, 2:]


class Ladder:
    """The `rungs` by k, from 1 or `n_fixed` up to `most`. It starts from the `held` centers.

    The medoids are for the whole sample, but only the newest points, which hold the share `recent`
    of its weight, show what is a cluster.
    """

    def __init__(
        self, sample: Weighted, held: Floats, n_fixed: int, most: int, metric: Metric, recent: float
    ) -> None:
        points, weights = sample
        self.n_fixed, self.least_points = n_fixed, min(LEAST_POINTS, max(len(points) // 10, 2))
        # Rows from all of the past, and the middles and the ends of rough clusters.
        tried = np.linspace(0, len(points) - 1, N_TRIED * most + 16).astype(np.int64)
        rough = np.concatenate([held, points[tried[:: 2 * N_TRIED]]])
        labels, gaps = metric.nearest(rough, points)
        tried = np.append(
            tried, landmarks(points, weights / weights.sum(), labels, gaps, len(rough))
        )
        self.candidates = np.concatenate([held, points[np.unique(tried)]])
        self.weights = np.append(np.zeros(len(self.candidates)), weights / weights.sum())
        self.counted = self.weights * (self.weights.cumsum() >= 1 - recent)
        self.counted /= self.counted.sum()
        self.distances = metric.distances(
            np.concatenate([self.candidates, points]), self.candidates
        )

        self.rungs: dict[int, Rung] = {}
        columns = self._spread(list(range(min(len(held), most))) or [0], most)
        while True:
            self.rungs[len(columns)] = rung = Rung(self, columns)
            if len(columns) == max(n_fixed, 1):
                break
            columns = np.delete(columns, n_fixed + rung.losses[n_fixed:].argmin())

    def _spread(self, columns: list[int], most: int) -> Ints:
        """Add the candidates that are farthest from those chosen."""
        among = self.distances[: len(self.candidates)]
        gaps = among[columns].min(axis=0)
        while len(columns) < most and gaps.any():
            columns.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, among[columns[-1]])
        return np.array(columns)


def _significance(peaks: Floats, valleys: Floats, deep: float) -> Floats:
    """Compare weights, each with its variance on the last axis. A shallow dip counts as none."""
    errors = np.sqrt(peaks[..., 1] + valleys[..., 1]) + 1e-300
    return (valleys[..., 0] < deep * peaks[..., 0]) * (peaks[..., 0] - valleys[..., 0]) / errors
