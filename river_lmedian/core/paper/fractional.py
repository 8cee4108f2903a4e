"""The cost of a fractional solution (the paper's D(y, x), Section 3)."""

import numpy as np

from ..base.arrays import FAR, Floats
from ..base.jit import kernel

SLACK = 1e-9  # The mass that rounding errors may have taken from a unit.


@kernel
def fractional_costs(distances: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Serve each point (row) with a unit of mass from its nearest candidates (columns).

    Return the costs, and the radii within which the points found their unit (the paper's M).
    The radius is selected as in quickselect, since sorting every row would dominate a round.
    """
    n, m = distances.shape
    costs, radii = np.empty(n), np.empty(n)
    near, shares = np.empty(m), np.empty(m)  # The candidates that may yet lie on the radius.
    guess = FAR
    for p in range(n):
        # Neighbouring rows have like radii, so a first cut there usually leaves few candidates.
        while True:
            count, within = np.uint64(0), 0.0
            for j in range(m):  # Always write, and count only the keepers: a branch would stall.
                distance, share = distances[p, j], mass[j]
                near[count], shares[count] = distance, share
                count += np.uint64((distance <= guess) & (share > 0))
            for j in range(count):
                within += shares[j]
            if within >= 1 - SLACK or guess == FAR:
                break
            guess = FAR

        cost, missing, radius = 0.0, 1.0, 0.0
        while count:
            radius = near[count >> np.uint64(1)]
            inside, inside_cost, on = 0.0, 0.0, 0.0
            for j in range(count):
                distance, share = near[j], shares[j]
                inside += share if distance < radius else 0.0
                inside_cost += share * distance if distance < radius else 0.0
                on += share if distance == radius else 0.0
            nearer = inside >= missing - SLACK
            if not nearer:
                cost += inside_cost + min(on, missing - inside) * radius
                missing -= inside + on
                if missing <= SLACK:
                    break
            left, count = count, np.uint64(0)
            for j in range(left):
                distance, share = near[j], shares[j]
                near[count], shares[count] = distance, share
                count += np.uint64((distance != radius) & ((distance < radius) == nearer))
        costs[p], radii[p] = cost, radius
        guess = max(1.25 * radius, 0.9 * guess) if guess < FAR else 1.25 * radius
    return costs, radii
