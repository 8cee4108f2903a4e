"""From the ways in which a point is odd to its rarity.

A point's *surprise* is minus the logarithm of the share of usual points that are as odd, and its
rarity is 1 - exp(-surprise). So a surprise of 4.6 is a rarity of 0.99, and each 2.3 more add a 9.
"""

from collections.abc import Callable, Hashable

import numpy as np
from scipy.special import log_ndtr

from ...base.arrays import BELOW_ROUNDING, LARGEST, Floats, Weighted, chunks
from ...engine.clustering import Clustering
from ..distance_score import cluster_shares
from .calibration import Ramp, Scale
from .margins import Margins
from .novelty import LEAST_SURPRISE, Novelty
from .remoteness import SparseRemoteness, distances_to_the_measure
from .residuals import Residuals
from .usual import Timed, Usual

# The weight of the margins beside the remoteness. More would help where anomalies are common, as in
# a flood, and hurt where they lie between the clusters.
MARGINS_WEIGHT = 0.36
# Remoteness and margins give a *general* surprise, and wild or novel values a *special* one. A
# point gets max(general, special + GENERAL_SHARE × general), so that novel points do not all tie.
GENERAL_SHARE = 0.03
# If a larger share of sparse points share no term with any other, a new one like that is not novel.
MANY_UNRELATED = 0.02
# A float tells rarities apart only up to a surprise of 36. So large ones are squeezed.
PLAIN_SURPRISE = 16.0  # From here on, a surprise grows ever more slowly.
MOST_SURPRISE = 34.0  # It stays below this.


class Rarity:
    """Scores points from 0 to 1, by how few of the remembered ones are as odd."""

    def __init__(self, clustering: Clustering, sample: Timed, names: tuple[Hashable, ...]) -> None:
        self._n_features = sample.points.shape[1]
        self._novelty = Novelty(clustering, sample, names)
        self._takes_any_point = clustering.options.finds_units
        self._oddness: _ByFeatures | _ByMetric | _ByNeighbours
        if clustering.options.sparse:
            self._oddness = _ByNeighbours(sample)
        elif clustering.options.finds_units:
            self._oddness = _ByFeatures(Usual(clustering, sample), sample.n_points)
        else:
            self._oddness = _ByMetric(clustering, sample)

    @property
    def depends_on_time(self) -> bool:
        """Whether it follows a trend, and so must be made anew for each window."""
        return isinstance(self._oddness, _ByFeatures) and self._oddness.usual.has_trend

    def of_one(self, packed: bytes) -> float | None:
        """Return the score of a point's bytes, or None if it must be checked and scored in full."""
        point = np.frombuffer(bytearray(packed))
        if not (self._takes_any_point and np.abs(point).max() <= LARGEST):  # NaN fails this too.
            return None
        return self._of(point[np.newaxis]).item()

    def of_many(self, points: Floats, widen: Callable[[Clustering], Clustering]) -> Floats:
        """Return the scores of checked points, which may have new features at their end.

        `widen` is ignored: a new feature can only make a point novel. The parameter is there
        because all scorers are called alike.
        """
        rarities = np.empty(len(points))
        for part in chunks(*points.shape):
            rarities[part] = self._of(points[part])
        return rarities

    def _of(self, points: Floats) -> Floats:
        general, special = self._oddness.surprises(points[:, : self._n_features])
        special = np.maximum(special, self._novelty.surprises(points).max(axis=1))
        surprises = np.maximum(general, special + GENERAL_SHARE * general)
        return -np.expm1(-_within_floats(surprises))


class _ByFeatures:
    """With units from the stream: remoteness and margins in general, and residuals if wild."""

    def __init__(self, usual: Usual, n_points: float) -> None:
        self.usual = usual
        weights = usual.weights
        distances = usual.distances(usual.points)
        nearest = usual.nearest_usual(distances)
        self._margins = Margins.of(usual)
        self._residuals = Residuals(usual, nearest)

        remoteness = distances_to_the_measure(distances, usual.shares)
        extremeness = self._extremeness(usual.points, weights)
        self._remoteness_scale = Scale.of(remoteness, weights, n_points)
        self._margins_scale = Scale.of(extremeness, weights, n_points)
        self._scale = Scale.of(self._mixed(remoteness, extremeness), weights, n_points)
        largest, whitened = self._residual_sizes(usual.points, nearest)
        self._largest_ramp = Ramp.of(largest, weights)
        self._whitened_ramp = Ramp.of(whitened, weights)

    def surprises(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's general surprise, and that for wild residuals."""
        coordinates = self.usual.coordinates(points)
        distances = self.usual.distances(coordinates)
        largest, whitened = self._residual_sizes(coordinates, self.usual.nearest_usual(distances))
        special = np.maximum(self._largest_ramp(largest), self._whitened_ramp(whitened))
        remoteness = distances_to_the_measure(distances, self.usual.shares)
        mixed = self._mixed(remoteness, self._extremeness(coordinates))
        return _surprises(self._scale(mixed)), special

    def _extremeness(self, coordinates: Floats, own_weights: Floats | None = None) -> Floats:
        """The root makes the sum grow as a distance does, which the scale's line is for."""
        return np.sqrt(self._margins.surprises(coordinates, own_weights).sum(axis=1))

    def _mixed(self, remoteness: Floats, extremeness: Floats) -> Floats:
        by_remoteness = (1 - MARGINS_WEIGHT) * self._remoteness_scale(remoteness)
        return by_remoteness + MARGINS_WEIGHT * self._margins_scale(extremeness)

    def _residual_sizes(self, coordinates: Floats, nearest: np.ndarray) -> tuple[Floats, Floats]:
        """Return each point's largest residual, and the whitened length of them all."""
        residuals = self._residuals.of(coordinates, nearest)
        largest = np.fmax.reduce(np.abs(residuals), axis=1, initial=0.0)
        return largest, self._residuals.whitened_lengths(residuals)


class _ByMetric:
    """Without such units: the remoteness alone, in the distance that the user has chosen."""

    def __init__(self, clustering: Clustering, sample: Timed) -> None:
        self._clustering = clustering
        self._shares = cluster_shares(clustering, Weighted(sample.points, sample.weights))
        self._scale = Scale.of(self._remoteness(sample.points), sample.weights, sample.n_points)

    def surprises(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's general surprise, and no other."""
        return _surprises(self._scale(self._remoteness(points))), np.zeros(len(points))

    def _remoteness(self, points: Floats) -> Floats:
        centers = self._clustering.centers
        distances = self._clustering.metric.distances(np.ascontiguousarray(points), centers)
        return distances_to_the_measure(distances, self._shares)


class _ByNeighbours:
    """For sparse points: how little they share with the nearest remembered ones."""

    def __init__(self, sample: Timed) -> None:
        self._remoteness = SparseRemoteness(sample.points)
        remoteness = self._remoteness.of_remembered(sample.points)
        self._scale = Scale.of(remoteness, sample.weights, sample.n_points)
        share_unrelated = sample.weights[_are_unrelated(remoteness)].sum() / sample.weights.sum()
        self._unrelated_surprise = LEAST_SURPRISE if share_unrelated <= MANY_UNRELATED else 0.0

    def surprises(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's general surprise, and that for sharing no term with any."""
        remoteness = self._remoteness.of(np.ascontiguousarray(points))
        special = np.where(_are_unrelated(remoteness), self._unrelated_surprise, 0.0)
        return _surprises(self._scale(remoteness)), special


def _are_unrelated(remoteness: Floats) -> np.ndarray:
    return remoteness >= SparseRemoteness.UNRELATED * BELOW_ROUNDING


def _surprises(levels: Floats) -> Floats:
    """Return the surprises for levels on the normal scale."""
    return -log_ndtr(-levels)


def _within_floats(surprises: Floats) -> Floats:
    """Return the surprises in the same order, with the large ones below `MOST_SURPRISE`."""
    if surprises.max(initial=0.0) <= PLAIN_SURPRISE:
        return surprises
    room = MOST_SURPRISE - PLAIN_SURPRISE
    excess = np.log1p(np.maximum(surprises - PLAIN_SURPRISE, 0.0) / room)
    return np.minimum(surprises, PLAIN_SURPRISE) + room * excess / (1 + excess)
