"""Saying what each cluster is."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats, Weighted
from ..base.digits import plain
from ..engine import Engine
from ..engine.clustering import Clustering
from ..labels.notes import BORN, LAST_SEEN, WEIGHT
from ..metric.sparse import terms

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
        center, *examples = (_plainly(p) for p in (self.center, *self.examples))
        return {**vars(self), "center": center, "examples": examples}


def described(
    engine: Engine,
    clustering: Clustering,
    sample: Weighted,
    names: Sequence[Hashable],
    shown: Callable[[Floats], Any],
) -> dict[int, Cluster]:
    """Describe the clusters by a sample, and by the engine's notes of them.

    `shown` gives a point the user's form: a dict with these `names`, or an array.
    """
    centers, (points, weights), labels = clustering.shown_centers, sample, list(clustering.labels)
    if not centers.size:
        return {}
    rows, distances = clustering.metric.nearest(clustering.centers, points)
    weights = weights / (weights.max(initial=0.0) or 1.0) * (distances <= clustering.cap)
    sizes, costs = (
        np.bincount(rows, w, len(labels)).astype(float) for w in (weights, weights * distances)
    )
    spreads, notes = costs / np.where(sizes, sizes, 1.0), engine.state.clusters
    table = notes.table[labels] if engine.rounds else np.zeros((len(labels), LAST_SEEN + 1))
    if engine.options.radius and engine.rounds:  # The sample is too small for so many clusters.
        sizes, spreads = table[:, WEIGHT], notes.spreads[labels, 0]
    shares, result = sizes / (sizes.sum() or 1.0), {}
    scores = None if engine.options.sparse else telling(clustering, shares)
    for row, label in enumerate(labels):
        own = np.flatnonzero((rows == row) & (weights > 0))
        own = own[distances[own].argsort(kind="stable")]
        examples = {points[i].tobytes(): i for i in own[:: max(len(own) // (2 * N_EXAMPLES), 1)]}
        center = shown(centers[row])
        if scores is None:
            pairs = list((center if isinstance(center, dict) else terms(centers[row])).items())
        else:
            values = list(center.values()) if isinstance(center, dict) else centers[row].tolist()
            best = np.argsort(-scores[row], kind="stable")[:N_DISTINCTIVE].tolist()
            pairs = [(names[f], values[f]) for f in best if scores[row, f] > 0]
        result[label] = Cluster(
            center,
            shares.item(row),
            spreads.item(row),
            tuple(pairs[:N_DISTINCTIVE]),
            tuple(shown(points[i]) for i in list(examples.values())[:N_EXAMPLES]),
            int(table[row, BORN]),
            int(table[row, LAST_SEEN]),
        )
    return result


def _plainly(point: Any) -> Any:
    if hasattr(point, "indices"):  # A sparse row.
        return dict(zip(point.indices.tolist(), point.data.tolist(), strict=True))
    return point.tolist() if isinstance(point, np.ndarray) else point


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
