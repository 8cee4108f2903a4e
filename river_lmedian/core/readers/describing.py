"""Saying what each cluster is."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ..base.arrays import Assignment, Floats, Weighted, ones_for_zeros
from ..engine import Engine
from ..engine.clustering import Clustering
from ..labels.notes import BORN, LAST_SEEN
from ..metric.sparse import terms
from .cluster import Cluster, phrase_of

N_DISTINCTIVE = 5  # The features that a cluster lists. They fit on one line.
N_NAMING = 3  # Those of them that make its name, which should fit a legend.
N_EXAMPLES = 3

_Pairs = list[tuple[Hashable, Any]]


def describe_clusters(
    engine: Engine,
    clustering: Clustering,
    sample: Weighted,
    names: Sequence[Hashable],
    as_given: Callable[[Floats], Any],
) -> dict[int, Cluster]:
    """Describe the clusters by a sample of points, and by the engine's notes of them.

    `as_given` gives a point the user's form: a dict with these `names`, or an array.
    """
    centers = clustering.shown_centers
    if not centers.size:
        return {}
    nearest = clustering.metric.nearest(clustering.centers, sample.points)
    weights = sample.weights / (sample.weights.max(initial=0.0) or 1.0)  # Tiny ones might vanish.
    weights = np.where(nearest.distances <= clustering.cap, weights, 0.0)
    known = engine.strategy.sizes_and_spreads(engine.state)
    sizes, spreads = known or _sizes_and_spreads(nearest, weights, len(centers))
    shares = sizes / (sizes.sum() or 1.0)
    scores = None if engine.options.sparse else distinctiveness(clustering, shares)

    clusters = {}
    for row, label in enumerate(clustering.labels):
        center = as_given(centers[row])
        if scores is None:
            distinctive = _largest_terms(center, centers[row])
            name = name_of_words(word for word, _ in distinctive)
        else:
            distinctive = _most_distinctive(center, centers[row], scores[row], names)
            name = phrase_of(distinctive[:N_NAMING]) or "all points"
        is_member = (nearest.labels == row) & (weights > 0)
        examples = _examples(sample.points[is_member], nearest.distances[is_member])
        # Before the first round there are no notes, and the clusters are those of round 0.
        notes = engine.state.clusters.table[label] if engine.rounds else None
        clusters[label] = Cluster(
            center=center,
            share=shares.item(row),
            spread=spreads.item(row),
            distinctive=tuple(distinctive),
            examples=tuple(map(as_given, examples)),
            born=0 if notes is None else int(notes[BORN]),
            last_seen=0 if notes is None else int(notes[LAST_SEEN]),
            name=name,
        )
    return clusters


def name_of_words(words: Iterable[Hashable]) -> str:
    """Return the first few of a sparse center's words as its name. An n-gram is a tuple."""
    leading = islice(words, N_DISTINCTIVE)
    return " ".join("_".join(map(str, w)) if isinstance(w, tuple) else str(w) for w in leading)


def distinctiveness(clustering: Clustering, shares: Floats) -> Floats:
    """Return how much each feature (columns) sets each cluster (rows) apart.

    That is the feature's part of the distance to each other center, summed over those centers. A
    center counts by the root of its cluster's share, so that a small cluster has a little say.
    """
    centers = np.nan_to_num(clustering.centers)
    weights = np.sqrt(shares) + 1e-3
    scores = np.empty(centers.shape)
    for row, parts in enumerate(clustering.metric.parts(centers)):
        totals = parts.sum(axis=1, keepdims=True)
        scores[row] = weights @ (parts / ones_for_zeros(totals))
    return scores


def _sizes_and_spreads(nearest: Assignment, weights: Floats, k: int) -> tuple[Floats, Floats]:
    """Return each cluster's weight in a sample, and its points' mean distance from the center."""
    sizes = np.bincount(nearest.labels, weights, k).astype(float)
    costs = np.bincount(nearest.labels, weights * nearest.distances, k).astype(float)
    return sizes, costs / ones_for_zeros(sizes)


def _largest_terms(center: Any, row: Floats) -> _Pairs:
    """Return a sparse center's leading terms: by word if the user's form is a dict, else by id."""
    by_term = center if isinstance(center, dict) else terms(row)
    return list(by_term.items())[:N_DISTINCTIVE]


def _most_distinctive(
    center: Any, point: Floats, scores: Floats, names: Sequence[Hashable]
) -> _Pairs:
    """Return the features with the highest scores, and the center's values as the user has them."""
    values = list(center.values()) if isinstance(center, dict) else point.tolist()
    best = np.argsort(-scores, kind="stable")[:N_DISTINCTIVE].tolist()
    return [(names[f], values[f]) for f in best if scores[f] > 0]


def _examples(members: Floats, distances: Floats) -> list[Floats]:
    """Return distinct points from the inner half of a cluster, the nearest to its center first."""
    stride = max(len(members) // (2 * N_EXAMPLES), 1)
    spaced = members[distances.argsort(kind="stable")[::stride]]
    distinct = {point.tobytes(): point for point in spaced}
    return list(distinct.values())[:N_EXAMPLES]
