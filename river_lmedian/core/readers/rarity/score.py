"""From the ways in which a point is odd to its rarity.

A point's *surprise* is minus the logarithm of the share of usual points that are as odd, and its
rarity is 1 - exp(-surprise). So a surprise of 4.6 is a rarity of 0.99, and each 2.3 more add a 9.
A *level* says the same on the standard normal scale: 2.33 is a rarity of 0.99.
"""

import math
from collections.abc import Callable, Hashable

import numpy as np

from ...base.arrays import BELOW_ROUNDING, Floats, Weighted, chunks
from ...base.jit import checking_kernel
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
FAR_LEVEL = 35.0  # The normal tail soon underflows beyond this, where its asymptote is as good.


class Rarity:
    """Scores points from 0 to 1, by how few of the remembered ones are as odd."""

    def __init__(self, clustering: Clustering, sample: Timed, names: tuple[Hashable, ...]) -> None:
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
        """Return the score of a plain point's bytes, or None if the metric must check it first."""
        if not self._takes_any_point:
            return None
        point = np.frombuffer(bytearray(packed))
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
        levels, special = self._oddness.of(points)
        return _rarities(levels, special, self._novelty.surprises(points))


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
        largest, whitened = self._residuals.largest_and_whitened(usual.points, nearest)
        self._largest_ramp = Ramp.of(largest, weights)
        self._whitened_ramp = Ramp.of(whitened, weights)

    def of(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's general level, and its surprise for wild residuals."""
        coordinates = self.usual.coordinates(points)
        distances = self.usual.distances(coordinates)
        largest, whitened = self._residuals.largest_and_whitened(
            coordinates, self.usual.nearest_usual(distances)
        )
        special = _higher_on_ramps(largest, self._largest_ramp, whitened, self._whitened_ramp)
        remoteness = distances_to_the_measure(distances, self.usual.shares)
        mixed = self._mixed(remoteness, self._extremeness(coordinates))
        return self._scale(mixed), special

    def _extremeness(self, coordinates: Floats, own_weights: Floats | None = None) -> Floats:
        """The root makes the sum grow as a distance does, which the scale's line is for."""
        return _roots_of_sums(self._margins.surprises(coordinates, own_weights))

    def _mixed(self, remoteness: Floats, extremeness: Floats) -> Floats:
        return _weighted_mean(self._remoteness_scale(remoteness), self._margins_scale(extremeness))


class _ByMetric:
    """Without such units: the remoteness alone, in the distance that the user has chosen."""

    def __init__(self, clustering: Clustering, sample: Timed) -> None:
        self._clustering = clustering
        self._shares = cluster_shares(clustering, Weighted(sample.points, sample.weights))
        self._scale = Scale.of(self._remoteness(sample.points), sample.weights, sample.n_points)

    def of(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's general level, and a special surprise of 0."""
        return self._scale(self._remoteness(points)), np.zeros(len(points))

    def _remoteness(self, points: Floats) -> Floats:
        centers = self._clustering.centers
        known = np.ascontiguousarray(points[:, : centers.shape[1]])
        distances = self._clustering.metric.distances(known, centers)
        return distances_to_the_measure(distances, self._shares)


class _ByNeighbours:
    """For sparse points: how little they share with the nearest remembered ones."""

    def __init__(self, sample: Timed) -> None:
        self._remoteness = SparseRemoteness(sample.points)
        remoteness = self._remoteness.of_remembered(sample.points)
        self._scale = Scale.of(remoteness, sample.weights, sample.n_points)
        share_unrelated = sample.weights[_are_unrelated(remoteness)].sum() / sample.weights.sum()
        self._unrelated_surprise = LEAST_SURPRISE if share_unrelated <= MANY_UNRELATED else 0.0

    def of(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's general level, and its surprise for sharing no term with any."""
        remoteness = self._remoteness.of(np.ascontiguousarray(points))
        special = np.where(_are_unrelated(remoteness), self._unrelated_surprise, 0.0)
        return self._scale(remoteness), special


def _are_unrelated(remoteness: Floats) -> np.ndarray:
    return remoteness >= SparseRemoteness.UNRELATED * BELOW_ROUNDING


# These are kernels since most calls are for a single point, where numpy's overhead would dominate.


@checking_kernel
def _roots_of_sums(surprises: Floats) -> Floats:
    roots = np.empty(len(surprises))
    for p in range(len(surprises)):
        total = 0.0
        for f in range(surprises.shape[1]):
            total += surprises[p, f]
        roots[p] = math.sqrt(total)
    return roots


@checking_kernel
def _weighted_mean(by_remoteness: Floats, by_margins: Floats) -> Floats:
    mixed = np.empty(len(by_margins))
    for p in range(len(mixed)):
        mixed[p] = (1 - MARGINS_WEIGHT) * by_remoteness[p] + MARGINS_WEIGHT * by_margins[p]
    return mixed


@checking_kernel
def _higher_on_ramps(
    largest: Floats, largest_ramp: Ramp, whitened: Floats, whitened_ramp: Ramp
) -> Floats:
    """Return for each point the higher of the surprises that its two sizes have."""
    surprises = np.empty(len(largest))
    for p in range(len(largest)):
        by_largest = largest_ramp.slope * (largest[p] - largest_ramp.start)
        by_whitened = whitened_ramp.slope * (whitened[p] - whitened_ramp.start)
        surprises[p] = max(by_largest, by_whitened)
    return surprises


@checking_kernel
def _rarities(levels: Floats, special_surprises: Floats, novelties: Floats) -> Floats:
    """Combine each point's general level, its special surprise, and its values' novelties."""
    rarities = np.empty(len(levels))
    for p in range(len(levels)):
        general = _surprise_of_level(levels[p])
        special = special_surprises[p]
        for f in range(novelties.shape[1]):
            special = max(special, novelties[p, f])
        surprise = max(general, special + GENERAL_SHARE * general)
        rarities[p] = -math.expm1(-_within_floats(surprise))
    return rarities


@checking_kernel
def _surprise_of_level(level: float) -> float:
    """Return minus the logarithm of the normal tail beyond a level."""
    if level < FAR_LEVEL:
        return -math.log(math.erfc(level / math.sqrt(2)) / 2)
    return level * level / 2 + math.log(level * math.sqrt(2 * math.pi))


@checking_kernel
def _within_floats(surprise: float) -> float:
    """Return a surprise below `MOST_SURPRISE`, in a way that keeps the order of all."""
    if surprise <= PLAIN_SURPRISE:
        return surprise
    room = MOST_SURPRISE - PLAIN_SURPRISE
    excess = math.log1p((surprise - PLAIN_SURPRISE) / room)
    return PLAIN_SURPRISE + room * excess / (1 + excess)
