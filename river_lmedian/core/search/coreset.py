"""Coresets: small weighted samples on which any centers cost about what they cost on the whole."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Assignment, Floats, Ints
from ..base.jit import kernel


class Coreset(NamedTuple):
    """The numbers of the rows that were drawn, in rising order, and the weights that they get."""

    rows: Ints
    weights: Floats


def coreset(
    weights: Floats, rough: Assignment, k: int, size: int, rng: np.random.Generator
) -> Coreset:
    """Draw about `size` points, given their assignment to at most k rough centers.

    A third of the sample goes by weight, a third by cost, and a third equally to each rough
    cluster. So a small far cluster survives, whether or not it has a rough center. In each rough
    cluster, the new weights add up to the old ones.
    """
    uniforms = rng.random(size + 2 * k)  # One for each draw, and some to spare for each cluster.
    rows, new_weights = _draw(weights, rough.labels, rough.distances, k, size, uniforms)
    return Coreset(rows, new_weights)


@kernel
def _draw(
    weights: Floats, labels: Ints, distances: Floats, k: int, size: int, uniforms: Floats
) -> tuple[Ints, Floats]:
    """Draw by stratified sampling.

    Each cluster lays its points' chances end to end, and draws one point from every unit of that
    length, at a random place. That spreads the sample evenly over clusters and over time.
    """
    # Sum the weights and the cost.
    cluster_weights = np.zeros(k)
    total_cost = 0.0
    for p in range(len(weights)):
        cluster_weights[np.uint64(labels[p])] += weights[p]
        total_cost += weights[p] * distances[p]
    total_weight = 0.0
    n_clusters = 0
    for c in range(k):
        total_weight += cluster_weights[c]
        if cluster_weights[c] > 0:
            n_clusters += 1

    # Equal parts of the sample go by weight, by cluster and by cost. If every point lies on its
    # center, there is no cost to go by, and the other two parts share the sample.
    n_parts = 3 if total_cost > 0 else 2
    part = size / n_parts

    # A point's chance is weight × (its cluster's rate + the rate for cost × its distance).
    cost_rate = part / total_cost if total_cost > 0 else 0.0
    rates = np.zeros(k)
    for c in range(k):
        if cluster_weights[c] > 0:
            rates[c] = part / total_weight + part / (n_clusters * cluster_weights[c])

    # Draw. A drawn point gets its weight over its chance, once for each hit.
    length_so_far = np.zeros(k)
    next_draw = np.empty(k)  # The length at which each cluster draws next.
    for c in range(k):
        next_draw[c] = uniforms[c]
    n_uniforms_used = k
    rows = np.empty(len(uniforms), np.int64)
    new_weights = np.empty(len(uniforms))
    drawn_weights = np.zeros(k)
    n_drawn = 0
    for p in range(len(weights)):
        label = np.uint64(labels[p])
        chance = weights[p] * (rates[label] + cost_rate * distances[p])
        n_hits = 0
        if chance >= 1:  # It is sure to be drawn, and keeps its own weight.
            chance = 1.0
            n_hits = 1
        else:
            length_so_far[label] += chance
            while length_so_far[label] > next_draw[label]:
                next_draw[label] = int(next_draw[label]) + 1 + uniforms[n_uniforms_used]
                n_uniforms_used += 1
                n_hits += 1
        if n_hits:
            rows[n_drawn] = p
            new_weights[n_drawn] = weights[p] * n_hits / chance
            drawn_weights[label] += new_weights[n_drawn]
            n_drawn += 1

    # Give each cluster the weight that it had.
    for i in range(n_drawn):
        c = labels[rows[i]]
        new_weights[i] *= cluster_weights[c] / drawn_weights[c]
    return rows[:n_drawn], new_weights[:n_drawn]
