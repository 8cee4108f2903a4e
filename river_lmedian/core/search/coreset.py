"""Coresets: small weighted samples on which any centers cost about what they cost on the whole."""

import numpy as np

from ..base.arrays import Assignment, Floats, Ints
from ..base.jit import kernel


def coreset(
    weights: Floats, rough: Assignment, k: int, size: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Draw about `size` points, given their assignment to at most k rough centers.

    A third of the sample goes by weight, a third by cost, and a third equally to each rough
    cluster, so a small far cluster survives whether or not it has a rough center. Return the rows,
    in order, and new weights, which add up to the old ones in each rough cluster.
    """
    return _draw(weights, rough.labels, rough.distances, k, size, rng.random(size + 2 * k))


@kernel
def _draw(
    weights: Floats, labels: Ints, distances: Floats, k: int, size: int, uniforms: Floats
) -> tuple[Ints, Floats]:
    sizes, drawn, rates = np.zeros(k), np.zeros(k), np.zeros(k)
    total, cost, n_clusters = 0.0, 0.0, 0
    for p in range(len(weights)):
        sizes[np.uint64(labels[p])] += weights[p]
        cost += weights[p] * distances[p]
    for c in range(k):
        total += sizes[c]
        n_clusters += sizes[c] > 0
    part = size / (3 if cost > 0 else 2)
    cost_rate = part / cost if cost > 0 else 0.0

    # Each cluster lays its points' chances end to end, and draws one point from every unit of
    # length. That spreads the sample evenly over clusters and time, in step with no period.
    passed, due = np.zeros(k), np.empty(k)
    for c in range(k):
        rates[c] = part / total + part / (n_clusters * sizes[c]) if sizes[c] > 0 else 0.0
        due[c] = uniforms[c]
    rows, shares = np.empty(len(uniforms), np.int64), np.empty(len(uniforms))
    count, used = 0, k
    for p in range(len(weights)):
        own = np.uint64(labels[p])
        chance = weights[p] * (rates[own] + cost_rate * distances[p])
        draws = 0
        if chance >= 1:
            draws, chance = 1, 1.0
        else:
            passed[own] += chance
            while passed[own] > due[own]:
                due[own] = int(due[own]) + 1 + uniforms[used]
                draws, used = draws + 1, used + 1
        if draws:
            rows[count], shares[count] = p, weights[p] * draws / chance
            drawn[own] += shares[count]
            count += 1
    for i in range(count):
        shares[i] *= sizes[labels[rows[i]]] / drawn[labels[rows[i]]]
    return rows[:count], shares[:count]
