"""Which features make a point odd."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...engine.clustering import Clustering
from ...inputs.categories import Categories
from ...metric import sparse
from .margins import Margins
from .novelty import Novelty
from .residuals import Residuals
from .usual import Timed, Usual

# A feature's *blame* is on the scale of a squared deviation, which is twice a surprise. This much
# of it is ordinary, and is taken off: two deviations.
ORDINARY_BLAME = 4.0
# A feature with less of the blame is not named, unless it has half as much as the first.
LEAST_SHARE = 0.03
WILD_BEYOND = 0.5  # A value is wild by itself so many units beyond all the remembered ones.
NOVEL_FACTOR = 10.0  # A novel value counts so many times, since no other value is beyond doubt.


@dataclass(frozen=True)
class Reason:
    """One feature's part in making a point odd.

    Attributes
    ----------
    feature, value
        The feature's name, and the point's value. With `sparse`, a word and its weight.
    usual
        Its value at the center of the nearest usual cluster, moved along any trend.
    share
        Its share of the blame. Those of one point sum to 1. A feature is left out if it has under
        3%, and under half as much as the first.

    Examples
    --------
    >>> from river_lmedian import LearnMedianDetector

    >>> detector = LearnMedianDetector(output="rarity", seed=0)
    >>> for i in range(300):
    ...     detector.learn_one({"speed": 30 + i % 7, "volts": 230})
    >>> detector.explain_one({"speed": 33, "volts": 0})
    [Reason(feature='volts', value=0, usual=230.0, share=1.0)]
    """

    feature: Hashable
    value: Any
    usual: Any
    share: float


class OddFeatures(NamedTuple):
    """A point's odd features, the oddest first."""

    columns: list[int]  # For a sparse point, the ids of its terms.
    values: list[float]
    usual: list[float]
    shares: list[float]


def reasons_of(odd: OddFeatures, names: Sequence[Hashable], categories: Categories) -> list[Reason]:
    """Return a dense point's odd features by name. A category's unknown value is None."""
    reasons = []
    for column, value, usual, share in zip(*odd, strict=True):
        name = names[column]
        reasons.append(
            Reason(name, categories.shown(name, value), categories.shown(name, usual), share)
        )
    return reasons


class Explainer:
    """Shares the blame out among a dense point's features, by the measures that the rarity has."""

    def __init__(self, clustering: Clustering, sample: Timed, names: tuple[Hashable, ...]) -> None:
        self._usual = usual = Usual(clustering, sample)
        self._nearest = usual.nearest_usual(usual.distances(usual.points))
        self._margins = Margins.of(usual)
        self._residuals = Residuals(usual, self._nearest)
        self._novelty = Novelty(clustering, sample, names)

    def blame(self, point: Floats) -> OddFeatures:
        """Return the odd features of a checked point, which may have new features at its end."""
        usual = self._usual
        n_known = usual.points.shape[1]
        coordinates = usual.coordinates(point[np.newaxis, :n_known])
        nearest = usual.nearest_usual(usual.distances(coordinates))
        [residuals] = self._residuals.of(coordinates, nearest)
        # A value that is wild by itself breaks its relations too, which is not its partners' fault.
        is_wild = self._margins.beyond(coordinates[0]) > WILD_BEYOND
        all_blames = (
            residuals**2,
            self._residuals.given_the_others(np.where(is_wild, np.nan, residuals)) ** 2,
            2 * self._margins.surprises(coordinates)[0],
            2 * self._surprises_in_cluster(coordinates[0], nearest.item()),
        )
        blames = 2 * NOVEL_FACTOR * self._novelty.surprises(point[np.newaxis])[0]
        blames[:n_known] = np.fmax(blames[:n_known], np.fmax.reduce(all_blames))
        center = np.zeros(len(point))
        center[:n_known] = usual.center_as_point(nearest.item())

        blames[np.isnan(point)] = 0.0
        if blames.max() > ORDINARY_BLAME:
            blames = np.maximum(blames - ORDINARY_BLAME, 0.0)
        return _leading(np.arange(len(point)), point, center, blames)

    def _surprises_in_cluster(self, coordinates: Floats, row: int) -> Floats:
        """Return for each category how seldom one cluster has the point's value."""
        usual = self._usual
        is_member = self._nearest == row
        weights = usual.weights[is_member]
        one_point = 1 / len(usual.weights)
        alike = weights @ (usual.points[is_member] == coordinates)
        shares = (alike + one_point) / (weights.sum() + one_point)
        return np.where(usual.is_category, -np.log(shares), 0.0)


class TermExplainer:
    """Blames a sparse point's terms, by their weight and by how few remembered points have them."""

    def __init__(self, clustering: Clustering, sample: Timed) -> None:
        self._clustering = clustering
        self._ids = sample.points[:, : sparse.N_TERMS]
        self._is_term = sample.points[:, sparse.N_TERMS :] != 0

    def blame(self, point: Floats) -> OddFeatures:
        """Return the odd terms of a sparse row."""
        terms = sparse.terms(point)
        centers = self._clustering.centers
        nearest = self._clustering.metric.nearest(centers, point[np.newaxis]).labels.item()
        center = sparse.terms(centers[nearest])
        values = np.array(list(terms.values()))
        n_having = np.array([np.count_nonzero(self._is_term & (self._ids == t)) for t in terms])
        blames = values**2 * np.log((len(self._ids) + 1) / (n_having + 1)) ** 2
        usual = np.array([center.get(term, 0.0) for term in terms])
        return _leading(np.array(list(terms), np.int64), values, usual, blames)


def _leading(columns: np.ndarray, values: Floats, usual: Floats, blames: Floats) -> OddFeatures:
    """Return the features with `LEAST_SHARE` of the blame, or with half of the largest blame."""
    if not blames.any():
        return OddFeatures([], [], [], [])
    order = np.argsort(-blames, kind="stable")
    least = min(LEAST_SHARE * blames.sum(), blames.max() / 2)
    named = order[blames[order] >= least]
    shares = blames[named] / blames[named].sum()
    return OddFeatures(
        columns[named].tolist(), values[named].tolist(), usual[named].tolist(), shares.tolist()
    )
