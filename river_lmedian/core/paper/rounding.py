"""From a fractional solution to k centers (the paper's Section 4 and Appendix C).

Both roundings go through the candidates from the cheapest to serve to the dearest, and *open* each
one that is farther from those already open than a threshold times its fractional cost. The proofs
use one threshold. Any lower one that still gives a valid solution has the same bound, so a
bisection looks for the lowest. Validity is not monotone, so it keeps the last valid result.

`distances` are those among the candidates, and centers are returned as the candidates' numbers.
"""

import numpy as np

from ..base.arrays import FAR, Floats, Ints
from ..base.jit import kernel
from ..metric.distances import pairwise
from ..metric.record import Metric
from ..records.state import Descent
from ..search.greedy import farthest_first
from .fractional import fractional_costs

BISECTIONS = 10  # They find the threshold to about three digits.


def rounded_centers(metric: Metric, descent: Descent, rounding: str, offset: float) -> Floats:
    """Return the paper's centers as rows: k of the candidates, or all if they are fewer."""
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
    opened = _open_at_most_k(distances, costs, costs.argsort(kind="stable"), k)
    return _fill_up_to_k(distances, mass, opened, k)


def randomized(distances: Floats, mass: Floats, k: int, offset: float) -> Ints:
    """Return k candidates that serve any point within 17 times its fractional cost, on average.

    It opens up to 2k candidates, lays the mass round them end to end, and keeps those at the places
    `offset`, `offset + 1` and so on. The average is over `offset` (the paper's theta), which is
    uniform in [0, 1).
    """
    if len(mass) <= k:
        return np.arange(len(mass))
    costs, _ = fractional_costs(distances, mass)
    opened, ball_masses = _open_half_full(distances, mass, costs, costs.argsort(kind="stable"))
    order = _in_pairs(distances, opened)
    lengths = np.minimum(ball_masses[order], 1.0)  # A center with more than a unit opens once.
    n_places_passed = np.ceil(lengths.cumsum() - offset)
    is_hit = np.diff(n_places_passed, prepend=0.0) > 0
    drawn = opened[order][is_hit]
    return _fill_up_to_k(distances, mass, drawn[:k], k)


@kernel
def _open(distances: Floats, costs: Floats, order: Ints, threshold: float, limit: int) -> Ints:
    """Open candidates in this order by a threshold. Stop as soon as they are more than `limit`."""
    opened = np.empty(len(costs), np.int64)
    n_opened = 0
    to_opened = np.empty(len(costs))
    for j in range(len(to_opened)):
        to_opened[j] = FAR
    for i in order:
        if to_opened[i] > threshold * costs[i]:
            opened[n_opened] = i
            n_opened += 1
            if n_opened > limit:
                break
            for j in range(len(to_opened)):
                to_opened[j] = min(to_opened[j], distances[i, j])
    return opened[:n_opened]


@kernel
def _open_at_most_k(distances: Floats, costs: Floats, order: Ints, k: int) -> Ints:
    """Open by the lowest threshold that gives at most k centers. By Lemma C.1, 2k+2 does."""
    low = 0.0
    high = 2.0 * k + 2
    best = _open(distances, costs, order, high, k)[:k]
    while high - low > 0.5**BISECTIONS * (1 + high):
        middle = (low + high) / 2
        opened = _open(distances, costs, order, middle, k)
        if len(opened) <= k:
            best = opened
            high = middle
        else:
            low = middle
    return best


@kernel
def _open_half_full(
    distances: Floats, mass: Floats, costs: Floats, order: Ints
) -> tuple[Ints, Floats]:
    """Open by the lowest threshold that leaves half a unit in every ball. By Claim C.4, 4 does.

    Return the centers, and the mass in their balls.
    """
    low = 0.0
    high = 4.0
    best = _open(distances, costs, order, high, len(mass))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        opened = _open(distances, costs, order, middle, len(mass))
        _, least_mass = _ball_masses(distances, mass, opened)
        if least_mass >= 0.5:
            best = opened
            high = middle
        else:
            low = middle
    ball_masses, _ = _ball_masses(distances, mass, best)
    return best, ball_masses


@kernel
def _ball_masses(distances: Floats, mass: Floats, opened: Ints) -> tuple[Floats, float]:
    """Return the mass in each center's *ball*, and the least of these.

    A ball reaches halfway to the nearest other center.
    """
    ball_masses = np.zeros(len(opened))
    least_mass = FAR
    for c in range(len(opened)):
        center = opened[c]
        to_other = FAR
        for other in opened:
            if other != center:
                to_other = min(to_other, distances[center, other])
        for j in range(len(mass)):
            if distances[center, j] < to_other / 2:
                ball_masses[c] += mass[j]
        least_mass = min(least_mass, ball_masses[c])
    return ball_masses, least_mass


def _in_pairs(distances: Floats, opened: Ints) -> Ints:
    """Return positions in `opened`, in pairs, with the closest pair first and any odd one last.

    Each center has half a unit, so a pair that lies end to end has at least one of them drawn.
    """
    first, second = np.triu_indices(len(opened), 1)
    by_distance = distances[opened[first], opened[second]].argsort(kind="stable")
    order = []
    unpaired = set(range(len(opened)))
    for a, b in zip(first[by_distance].tolist(), second[by_distance].tolist(), strict=True):
        if a in unpaired and b in unpaired:
            order += [a, b]
            unpaired -= {a, b}
    return np.array([*order, *unpaired])


def _fill_up_to_k(distances: Floats, mass: Floats, opened: Ints, k: int) -> Ints:
    """Add centers up to k, each where the most mass is farthest from a center."""
    weights = mass + 1e-12  # Among candidates without mass, the farthest comes first.
    return farthest_first(distances, np.arange(len(mass)), weights, opened, k)
