"""The cost of a fractional solution (the paper's D(y, x), Section 3).

A point is *served* by one unit of mass, which it takes from its nearest candidates first. Its cost
is the mean distance of that mass. Its *reach* (the paper's M) is the distance of the last part.
For example, with a mass of 0.7 at the distance 1 and of 0.8 at the distance 5, the cost is
0.7 × 1 + 0.3 × 5, and the reach is 5.
"""

import numpy as np

from ..base.arrays import FAR, Floats
from ..base.jit import inlined_kernel, kernel

SLACK = 1e-9  # The mass that rounding errors may have taken from a unit.


@kernel
def fractional_costs(distances: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Return each point's cost and reach, given its distances (a row) to the candidates."""
    n_points, n_candidates = distances.shape
    costs = np.empty(n_points)
    reaches = np.empty(n_points)
    # The distances and the masses of the candidates that may yet lie at the point's reach.
    near = np.empty(n_candidates)
    near_mass = np.empty(n_candidates)
    # Neighbouring points have similar reaches, so a first cut at this guess leaves few candidates.
    guess = FAR
    for p in range(n_points):
        while True:
            count, total_mass = _gather_within(distances, p, mass, guess, near, near_mass)
            if total_mass >= 1 - SLACK or guess == FAR:
                break
            guess = FAR
        cost, reach = _serve(near, near_mass, count)
        costs[p] = cost
        reaches[p] = reach
        # The guess has a margin, and falls only slowly, since one that is too low costs a pass.
        guess = max(1.25 * reach, 0.9 * guess) if guess < FAR else 1.25 * reach
    return costs, reaches


@inlined_kernel
def _gather_within(
    distances: Floats, p: int, mass: Floats, limit: float, near: Floats, near_mass: Floats
) -> tuple[np.uint64, float]:
    """Copy the candidates with mass within `limit` of point p. Return their count and mass."""
    count = np.uint64(0)
    for j in range(len(mass)):
        # Every candidate is written, and overwritten unless it counts. A branch would be slower.
        distance = distances[p, j]
        share = mass[j]
        near[count] = distance
        near_mass[count] = share
        count += np.uint64((distance <= limit) & (share > 0))
    total_mass = 0.0
    for j in range(count):
        total_mass += near_mass[j]
    return count, total_mass


@inlined_kernel
def _serve(near: Floats, near_mass: Floats, count: np.uint64) -> tuple[float, float]:
    """Return the cost and the reach for the first `count` candidates, which are overwritten.

    It works as quickselect does, since sorting for every point would dominate a round. Each pass
    tries one candidate's distance as the reach, and keeps the side on which the true one lies.
    """
    cost = 0.0
    reach = 0.0
    unserved = 1.0  # The part of the unit that no candidate has given yet.
    while count:
        reach = near[count >> np.uint64(1)]
        mass_inside = cost_inside = mass_on = 0.0
        for j in range(count):
            distance = near[j]
            share = near_mass[j]
            mass_inside += share if distance < reach else 0.0
            cost_inside += share * distance if distance < reach else 0.0
            mass_on += share if distance == reach else 0.0
        is_too_large = mass_inside >= unserved - SLACK
        if not is_too_large:
            cost += cost_inside + min(mass_on, unserved - mass_inside) * reach
            unserved -= mass_inside + mass_on
            if unserved <= SLACK:
                break

        # Keep the nearer candidates if the reach was too large, and otherwise the farther ones.
        n_before = count
        count = np.uint64(0)
        for j in range(n_before):
            distance = near[j]
            near[count] = distance
            near_mass[count] = near_mass[j]
            count += np.uint64((distance != reach) & ((distance < reach) == is_too_large))
    return cost, reach
