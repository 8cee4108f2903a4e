"""The cost of a fractional solution (the paper's D(y, x), Section 3)."""

import numpy as np

from .arrays import Floats
from .jit import FAR, kernel

ONE = 1 - 1e-9  # A unit of mass, less what rounding errors may have taken.


@kernel
def fractional_costs(distances: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Serve each point (row) with a unit of mass from its nearest candidates (columns).

    Return the costs, and the radii within which the points found their unit (the paper's M).
    Bisecting for the radius needs a few vectorised passes where sorting would need many branches.
    """
    n, m = distances.shape
    costs, radii = np.empty(n), np.empty(n)
    for p in range(n):
        low, high = 0.0, 0.0
        for j in range(m):
            high = max(high, distances[p, j])
        while low < high:
            middle = low + (high - low) * 0.375  # Short of half, so that it never rounds to `high`.
            within, below, above = 0.0, 0.0, FAR
            for j in range(m):
                distance, share = distances[p, j], mass[j]
                inside = distance <= middle
                within += share if inside else 0.0
                below = max(below, distance if inside else 0.0)
                above = min(above, FAR if inside else distance)
            if within >= ONE:
                high = below
            else:
                low = above
        cost, missing = 0.0, 1.0
        for j in range(m):
            distance, share = distances[p, j], mass[j]
            taken = share if distance < high else 0.0
            cost += taken * distance
            missing -= taken
        costs[p], radii[p] = cost + missing * high, high
    return costs, radii
