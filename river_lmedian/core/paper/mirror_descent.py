"""Online mirror descent with the hyperbolic-entropy regularizer (the paper's Algorithm 1)."""

import math

import numpy as np

from ..base.arrays import FAR, Floats, Ints, stack, take
from ..base.jit import filling_kernel, kernel, stage
from ..metric.distances import pairwise
from ..metric.record import Metric
from ..records.state import Descent
from .fractional import fractional_costs

MAX_STEEPENING = 100.0  # After a stuck window: how many times the steepest gradient is ordinary.


@stage
def descend(
    metric: Metric, old: Descent, centers: Floats, sizes: Floats, best_cost: float, limit: int
) -> tuple[int, Floats, Floats, int, float, float, bool]:
    """Admit a window's centers as candidates, move mass to them, and keep at most `limit`.

    `sizes` and `best_cost` are those of its summary. Return the fields of the next `Descent`.
    """
    k, n_old = old.k, len(old.mass)
    candidates = stack(old.candidates, centers)
    distances = pairwise(metric, centers, candidates)
    mass, kept = _admit(distances, old.mass, k)
    steps = old.steps + (n_old > 0)  # The first window only places the initial mass.
    unit = best_cost if best_cost > 0 else old.best_cost
    steepest, was_stuck = old.steepest, old.was_stuck or best_cost == 0
    if len(kept) > k:
        radii = fractional_costs(distances, mass)[1]
        gradient, steepness = subgradient(distances, radii, sizes, unit if unit > 0 else 1.0)
        # A window that costs nothing, such as a stuck sensor's, may be absurdly steep, and so may
        # the next ones while they fetch back the mass that it took. That must not set the step
        # size.
        is_absurd = was_stuck and steepness > MAX_STEEPENING * max(steepest, 1.0)
        if best_cost > 0 and not is_absurd:
            steepest, was_stuck = max(steepest, steepness), False
        if steepness > 0:
            rate = 1 / (max(steepest, steepness) * math.sqrt(max(steps, 1)))
            mirror_step(mass, kept, gradient, rate, k)
    kept, leaving = _without_the_lightest(mass, kept, n_old, limit)
    if len(leaving):
        _hand_over(pairwise(metric, take(candidates, leaving), candidates), mass, kept, leaving)
    return k, take(candidates, kept), _of(mass, kept), steps, steepest, unit, was_stuck


def resized(descent: Descent, k: int) -> Descent:
    """Return it with the mass projected onto a sum of k, which needs more than k candidates."""
    if k == descent.k:
        return descent
    mass, n = descent.mass.copy(), len(descent.mass)
    if n > k:
        mirror_step(mass, np.arange(n), np.zeros(n), 0.0, k)
    return descent._replace(k=k, mass=mass if n > k else np.ones(n))


@kernel
def subgradient(
    distances: Floats, radii: Floats, weights: Floats, unit: float
) -> tuple[Floats, float]:
    """Return the slope of the points' (rows') fractional cost in each mass, and the steepest."""
    gradient, steepness = np.zeros(distances.shape[1]), 0.0
    for p in range(len(distances)):
        weight = weights[p] / unit
        for j in range(len(gradient)):
            gradient[j] -= weight * max(radii[p] - distances[p, j], 0.0)
    for j in range(len(gradient)):
        steepness = max(steepness, -gradient[j])
    return gradient, steepness


@kernel
def mirror_step(mass: Floats, kept: Ints, gradient: Floats, rate: float, k: int) -> None:
    """Step in the mirror space, and project the `kept` masses into [0, 1], with a sum of k.

    With m candidates the result is `clip(sinh(theta + lam) / m, 0, 1)`, where `theta` is
    `arcsinh(m * mass) - rate * gradient`. Holding `exp(theta)` and bisecting for `exp(lam)` keeps
    the search free of transcendental functions.
    """
    m = len(kept)
    rising, falling, moved = np.empty(m), np.empty(m), np.empty(m)
    low, high = FAR, 0.0
    for j in range(m):
        scaled, slope = m * mass[kept[j]], gradient[kept[j]]
        exp_theta = (scaled + math.sqrt(1 + scaled * scaled)) * math.exp(-rate * slope)
        rising[j], falling[j] = exp_theta / (2 * m), 1 / (exp_theta * 2 * m)
        low, high = min(low, 1 / exp_theta), max(high, (2 * m + 1) / exp_theta)
    while high - low > 1e-14 * high:
        middle, total = (low + high) / 2, 0.0
        inverse = 1 / middle
        for j in range(m):
            moved[j] = min(max(rising[j] * middle - falling[j] * inverse, 0.0), 1.0)
            total += moved[j]
        if total < k:
            low = middle
        else:
            high = middle
    for j in range(m):
        mass[kept[j]] = moved[j]


# In the kernels below, the old candidates are followed by the window's centers.


@kernel
def _admit(distances: Floats, old_mass: Floats, k: int) -> tuple[Floats, Ints]:
    """Return the candidates' mass, and the distinct ones. The first k ever seen get a whole unit.

    `distances` has a row for each of the window's centers.
    """
    mass, admitted = np.zeros(distances.shape[1]), np.empty(distances.shape[1], np.int64)
    n_old = count = len(old_mass)
    for j in range(n_old):
        mass[j], admitted[j] = old_mass[j], j
    for c in range(len(distances)):
        nearest = FAR
        for j in range(n_old + c):
            nearest = min(nearest, distances[c, j])
        if nearest > 0:
            mass[n_old + c], admitted[count] = count < k, n_old + c
            count += 1
    return mass, admitted[:count]


@kernel
def _without_the_lightest(mass: Floats, kept: Ints, n_old: int, limit: int) -> tuple[Ints, Ints]:
    """Drop the lightest old candidates. Return those that stay, and the dropped that have mass."""
    left, leaving, n_kept, n_leaving = np.empty(len(mass)), np.empty(n_old, np.int64), 0, 0
    for j in range(len(mass)):
        left[j] = mass[j]
    for _ in range(min(len(kept) - limit, n_old)):
        least, lightest = FAR, 0
        for j in range(n_old):
            least = min(least, left[j])
        while left[lightest] > least:
            lightest += 1
        left[lightest], leaving[n_leaving] = FAR, lightest
        n_leaving += least > 0
    for i in range(len(kept)):
        kept[n_kept] = kept[i]
        n_kept += left[kept[i]] < FAR
    return kept[:n_kept], leaving[:n_leaving]


@kernel
def _of(values: Floats, kept: Ints) -> Floats:
    result = np.empty(len(kept))
    for i in range(len(kept)):
        result[i] = values[kept[i]]
    return result


@filling_kernel
def _hand_over(distances: Floats, mass: Floats, kept: Ints, leaving: Ints) -> None:
    """Give the mass of those leaving (rows) to the nearest of the kept that have room."""
    for row in range(len(leaving)):
        j = leaving[row]
        while mass[j] > 0:
            heir, least = -1, FAR
            for i in range(len(kept)):
                if distances[row, kept[i]] < least and mass[kept[i]] < 1:
                    heir, least = kept[i], distances[row, kept[i]]
            if heir < 0:
                break  # All are full, so what is left is a rounding error.
            total = mass[heir] + mass[j]
            mass[heir], mass[j] = min(total, 1.0), max(total - 1, 0.0)
