"""From a fractional solution to k centers (the paper's Section 4 and Appendix C).

Both roundings go through the candidates from the cheapest to serve to the dearest, and open each
one that is farther from those already open than a threshold times its fractional cost. The proofs
use one threshold. Any lower one that still gives a valid solution has the same bound, so a
bisection looks for the lowest; validity is not monotone, so it keeps the last valid result.
"""

import numpy as np

from ..base.arrays import FAR, Floats, Ints
from ..base.jit import kernel
from ..metric.distances import pairwise
from ..metric.record import Metric
from ..records.state import Descent
from ..search.greedy import farthest_first
from .fractional import fractional_costs

BISECTIONS = 10


def rounded(metric: Metric, descent: Descent, rounding: str, offset: float) -> Floats:
    """Return the paper's centers: k of the candidates, or all if they are fewer."""
    distances = pairwise(metric, descent.candidates, descent.candidates)
    if rounding == "randomized":
        chosen = randomized(distances, descent.mass, descent.k, offset)
    else:
        chosen = deterministic(distances, descent.mass, descent.k)
    return descent.candidates.take(chosen, axis=0)


def deterministic(distances: Floats, mass: Floats, k: int) -> Ints:
    """Return k candidates that serve any point within 4k+5 times its fractional cost."""
    if len(mass) <= k:
        return np.arange(len(mass))
    costs, _ = fractional_costs(distances, mass)
    opened = _fewest(distances, costs, costs.argsort(kind="stable"), k)
    return _filled(distances, mass, opened, k)


def randomized(distances: Floats, mass: Floats, k: int, offset: float) -> Ints:
    """Return k candidates that serve any point within 17 times its fractional cost, on average.

    The average is over `offset` (the paper's theta), which is uniform in [0, 1).
    """
    if len(mass) <= k:
        return np.arange(len(mass))
    costs, _ = fractional_costs(distances, mass)
    opened, weights = _half_full(distances, mass, costs, costs.argsort(kind="stable"))
    order = _paired(distances, opened)
    ends = np.minimum(weights[order], 1.0).cumsum()  # A center with more than a unit opens once.
    hits = np.diff(np.ceil(ends - offset), prepend=0.0) > 0
    return _filled(distances, mass, opened[order][hits][:k], k)


@kernel
def _open(distances: Floats, costs: Floats, order: Ints, threshold: float, limit: int) -> Ints:
    """Open candidates greedily, and stop as soon as they are more than `limit`."""
    opened, nearest = np.empty(len(costs), np.int64), np.empty(len(costs))
    for j in range(len(nearest)):
        nearest[j] = FAR
    count = 0
    for i in order:
        if nearest[i] > threshold * costs[i]:
            opened[count] = i
            count += 1
            if count > limit:
                break
            for j in range(len(nearest)):
                nearest[j] = min(nearest[j], distances[i, j])
    return opened[:count]


@kernel
def _fewest(distances: Floats, costs: Floats, order: Ints, k: int) -> Ints:
    """Open by the lowest threshold that gives at most k centers. Lemma C.1: 2k+2 does."""
    low, high = 0.0, 2.0 * k + 2
    best = _open(distances, costs, order, high, k)[:k]
    while high - low > 0.5**BISECTIONS * (1 + high):
        middle = (low + high) / 2
        opened = _open(distances, costs, order, middle, k)
        if len(opened) <= k:
            best, high = opened, middle
        else:
            low = middle
    return best


@kernel
def _ball_weights(distances: Floats, mass: Floats, opened: Ints) -> tuple[Floats, float]:
    """Return the mass less than halfway from each center to the next, and the least of these."""
    weights, least = np.zeros(len(opened)), FAR
    for c in range(len(opened)):
        apart = FAR
        for other in opened:
            if other != opened[c]:
                apart = min(apart, distances[opened[c], other])
        for j in range(len(mass)):
            if distances[opened[c], j] < apart / 2:
                weights[c] += mass[j]
        least = min(least, weights[c])
    return weights, least


@kernel
def _half_full(distances: Floats, mass: Floats, costs: Floats, order: Ints) -> tuple[Ints, Floats]:
    """Open by the lowest threshold that leaves half a unit in every ball. Claim C.4: 4 does."""
    low, high = 0.0, 4.0
    best = _open(distances, costs, order, high, len(mass))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        opened = _open(distances, costs, order, middle, len(mass))
        if _ball_weights(distances, mass, opened)[1] >= 0.5:
            best, high = opened, middle
        else:
            low = middle
    return best, _ball_weights(distances, mass, best)[0]


def _paired(distances: Floats, opened: Ints) -> Ints:
    """Order the centers in pairs, closest pair first, so that one of each pair is drawn."""
    first, second = np.triu_indices(len(opened), 1)
    by_distance = distances[opened[first], opened[second]].argsort(kind="stable")
    order: dict[int, None] = {}
    for a, b in zip(first[by_distance].tolist(), second[by_distance].tolist(), strict=True):
        if a not in order and b not in order:
            order[a] = order[b] = None
    return np.array([*order, *(c for c in range(len(opened)) if c not in order)])


def _filled(distances: Floats, mass: Floats, opened: Ints, k: int) -> Ints:
    """Add centers up to k, each where the most mass is farthest from a center."""
    return farthest_first(distances, np.arange(len(mass)), mass + 1e-12, opened, k)
