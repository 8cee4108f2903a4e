"""Saying what each cluster is."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats, Weighted
from .clustering import Clustering
from .inputs.digits import plain
from .tracking.clusters import BORN, LAST_SEEN

N_DISTINCTIVE = 5
N_EXAMPLES = 3


@dataclass(frozen=True, eq=False)
class Cluster:
    """What a model remembers of one cluster.

    Attributes
    ----------
    center
        Its center: a dict in river, and otherwise an array.
    share
        Its share of the remembered weight.
    spread
        Its remembered points' mean distance from the center.
    distinctive
        Up to five `(feature, value)` pairs with the center's values. Those that most set it apart
        from the other clusters come first.
    examples
        Up to three remembered points, in the form of the center. The most typical comes first.
    born, last_seen
        The rounds in which its label began, and last had a point.
    """

    center: Any
    share: float
    spread: float
    distinctive: tuple[tuple[Hashable, Any], ...]
    examples: tuple[Any, ...]
    born: int
    last_seen: int

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cluster) and repr(self.as_dict()) == repr(other.as_dict())

    def __repr__(self) -> str:
        return (
            f"Cluster({self.share:.1%} of the weight, spread {plain(self.spread, 3)}, rounds "
            f"{self.born} to {self.last_seen}{': ' * bool(self.distinctive)}{self.in_words()})"
        )

    def in_words(self) -> str:
        """Return the distinctive features as text."""
        values = (plain(v, 4) if isinstance(v, float) else v for _, v in self.distinctive)
        return ", ".join(
            f"{name}={v}" for (name, _), v in zip(self.distinctive, values, strict=True)
        )

    def as_dict(self) -> dict[str, Any]:
        """Return the fields, with lists in place of arrays."""
        center, *examples = (
            p.tolist() if isinstance(p, np.ndarray) else p for p in (self.center, *self.examples)
        )
        return {**vars(self), "center": center, "examples": examples}


def described(
    clustering: Clustering,
    sample: Weighted,
    table: Floats,
    names: Sequence[Hashable],
    shown: Callable[[Floats], Any],
) -> dict[int, Cluster]:
    """Describe the clusters by a sample, and by the notes in `Clusters.table`.

    `shown` gives a point the user's form: a dict with these `names`, or an array.
    """
    centers, (points, weights) = clustering.shown_centers, sample
    if not centers.size:
        return {}
    rows, distances = clustering.metric.nearest(clustering.centers, points)
    weights = weights / (weights.sum() or 1.0) * (distances <= clustering.cap)
    shares, result = np.bincount(rows, weights, len(centers)).astype(float), {}
    for row, (label, scores) in enumerate(
        zip(clustering.labels, telling(clustering, shares), strict=True)
    ):
        own = np.flatnonzero((rows == row) & (weights > 0))
        own = own[distances[own].argsort(kind="stable")]
        examples = {points[i].tobytes(): i for i in own[:: max(len(own) // (2 * N_EXAMPLES), 1)]}
        center = shown(centers[row])
        values = list(center.values()) if isinstance(center, dict) else centers[row].tolist()
        best = np.argsort(-scores, kind="stable")[:N_DISTINCTIVE].tolist()
        result[label] = Cluster(
            center,
            float(shares[row]),
            float(weights[own].dot(distances[own]) / (shares[row] or 1.0)),
            tuple((names[f], values[f]) for f in best if scores[f] > 0),
            tuple(shown(points[i]) for i in list(examples.values())[:N_EXAMPLES]),
            *(int(table[label, i]) if label < len(table) else 0 for i in (BORN, LAST_SEEN)),
        )
    return result


def telling(clustering: Clustering, shares: Floats) -> Floats:
    """Return how much each feature (columns) sets each cluster (rows) apart.

    That is the feature's part of the distance to each other center, averaged with more say for the
    larger clusters.
    """
    centers, says = np.nan_to_num(clustering.centers), np.sqrt(shares) + 1e-3
    scores = np.empty(centers.shape)
    for row, parts in enumerate(clustering.metric.parts(centers)):
        totals = parts.sum(axis=1, keepdims=True)
        scores[row] = says @ (parts / np.where(totals, totals, 1.0))
    return scores
