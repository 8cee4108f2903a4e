"""Online mirror descent with the hyperbolic-entropy regularizer (the paper's Algorithm 1).

In a step, the candidates are the old ones followed by the window's centers. `kept` lists those of
them that take part: at first the distinct ones, and in the end those that stay within the limit.
"""

import math

import numpy as np

from ..base.arrays import FAR, Floats, Ints, stack, take
from ..base.jit import filling_kernel, kernel, stage
from ..metric.distances import pairwise
from ..metric.record import Metric
from ..records.state import Descent
from .fractional import fractional_costs
from .summary import Summary

# The step size is inversely proportional to the steepest gradient so far. A *stuck* window has at
# most k distinct points, and so costs nothing. It may draw mass far away, and the model is then
# *recovering* until an ordinary window comes. Meanwhile, a gradient over this many times the
# steepest only fetches that mass back, so it does not lower later step sizes.
MAX_STEEPENING = 100.0


def descend(metric: Metric, old: Descent, summary: Summary, limit: int) -> Descent:
    """Admit a window's centers as candidates, move mass to them, and keep at most `limit`."""
    is_stuck = summary.best_cost == 0
    best_cost = old.best_cost if is_stuck else summary.best_cost
    steps = old.steps + 1 if len(old.mass) else old.steps  # The first window only places the mass.
    # Gradients are divided by this. If all windows so far were stuck, there is no cost to go by.
    cost_unit = best_cost or 1.0
    is_recovering = old.was_stuck or is_stuck
    # A stage takes no keywords. The arguments are the old solution, the step size, and the window.
    candidates, mass, steepest, is_recovering = _descend(
        metric,
        old.candidates,
        old.mass,
        old.k,
        limit,
        steps,
        old.steepest,
        is_recovering,
        summary.centers,
        summary.sizes,
        cost_unit,
        is_stuck,
    )
    return Descent(
        k=old.k,
        candidates=candidates,
        mass=mass,
        steps=steps,
        steepest=steepest,
        best_cost=best_cost,
        was_stuck=is_recovering,
    )


def with_total_mass(descent: Descent, k: int) -> Descent:
    """Return the fractional solution for another k, with its mass projected onto that sum."""
    if k == descent.k:
        return descent
    n_candidates = len(descent.mass)
    if n_candidates <= k:
        return descent._replace(k=k, mass=np.ones(n_candidates))
    mass = descent.mass.copy()
    no_gradient = np.zeros(n_candidates)
    mirror_step(mass, np.arange(n_candidates), no_gradient, 0.0, k)
    return descent._replace(k=k, mass=mass)


@stage
def _descend(
    metric: Metric,
    old_candidates: Floats,
    old_mass: Floats,
    k: int,
    limit: int,
    steps: int,
    steepest: float,
    is_recovering: bool,
    centers: Floats,
    sizes: Floats,
    cost_unit: float,
    is_stuck: bool,
) -> tuple[Floats, Floats, float, bool]:
    """Return the next candidates, their mass, and the next `steepest` and `is_recovering`."""
    candidates = stack(old_candidates, centers)
    distances = pairwise(metric, centers, candidates)
    mass, kept = _admit(distances, old_mass, k)
    if len(kept) > k:  # Otherwise every candidate has a whole unit, and nothing can move.
        _, reaches = fractional_costs(distances, mass)
        gradient, steepness = subgradient(distances, reaches, sizes, cost_unit)
        only_fetches_back = is_recovering and steepness > MAX_STEEPENING * max(steepest, 1.0)
        if not is_stuck and not only_fetches_back:
            steepest = max(steepest, steepness)
            is_recovering = False
        if steepness > 0:
            rate = 1 / (max(steepest, steepness) * math.sqrt(max(steps, 1)))
            mirror_step(mass, kept, gradient, rate, k)

    kept, leaving = _drop_the_lightest(mass, kept, len(old_mass), limit)
    if len(leaving):
        from_leaving = pairwise(metric, take(candidates, leaving), candidates)
        _hand_over(from_leaving, mass, kept, leaving)
    return take(candidates, kept), _take_numbers(mass, kept), steepest, is_recovering


@kernel
def subgradient(
    distances: Floats, reaches: Floats, weights: Floats, best_cost: float
) -> tuple[Floats, float]:
    """Return the slope of the points' fractional loss in each candidate's mass, and the steepest.

    More mass on a candidate (column) replaces mass at a point's (row's) reach. So it saves that
    reach less its own distance, if it is nearer. The loss is the cost over `best_cost`.
    """
    gradient = np.zeros(distances.shape[1])
    for p in range(len(distances)):
        weight = weights[p] / best_cost
        for j in range(len(gradient)):
            gradient[j] -= weight * max(reaches[p] - distances[p, j], 0.0)
    steepness = 0.0
    for j in range(len(gradient)):
        steepness = max(steepness, -gradient[j])
    return gradient, steepness


@kernel
def mirror_step(mass: Floats, kept: Ints, gradient: Floats, rate: float, k: int) -> None:
    """Step in the mirror space, and project the `kept` masses into [0, 1], with a sum of k.

    With m candidates the result is `clip(sinh(theta + lam) / m, 0, 1)`, where `theta` is
    `arcsinh(m * mass) - rate * gradient`, and `lam` makes the sum k. With x = `exp(lam)`, the sinh
    over m is `rising * x - falling / x`. So bisecting for x needs no transcendental function.
    """
    m = len(kept)
    rising = np.empty(m)
    falling = np.empty(m)
    low = FAR  # At this x every mass is 0.
    high = 0.0  # At this x every mass is 1.
    for j in range(m):
        scaled = m * mass[kept[j]]
        exp_arcsinh = scaled + math.sqrt(1 + scaled * scaled)
        exp_theta = exp_arcsinh * math.exp(-rate * gradient[kept[j]])
        rising[j] = exp_theta / (2 * m)
        falling[j] = 1 / (exp_theta * 2 * m)
        low = min(low, 1 / exp_theta)
        high = max(high, (2 * m + 1) / exp_theta)

    projected = np.empty(m)
    while high - low > 1e-14 * high:
        x = (low + high) / 2
        inverse = 1 / x
        total = 0.0
        for j in range(m):
            projected[j] = min(max(rising[j] * x - falling[j] * inverse, 0.0), 1.0)
            total += projected[j]
        if total < k:
            low = x
        else:
            high = x
    for j in range(m):
        mass[kept[j]] = projected[j]


@kernel
def _admit(distances: Floats, old_mass: Floats, k: int) -> tuple[Floats, Ints]:
    """Return the mass of all the candidates, and the numbers of the distinct ones.

    `distances` has a row for each of the window's centers. The first k distinct candidates that a
    model ever sees get a whole unit, and later ones start with none.
    """
    n_old = len(old_mass)
    mass = np.zeros(distances.shape[1])
    kept = np.empty(distances.shape[1], np.int64)
    for j in range(n_old):
        mass[j] = old_mass[j]
        kept[j] = j
    n_kept = n_old
    for c in range(len(distances)):
        candidate = n_old + c
        to_earlier = FAR
        for j in range(candidate):
            to_earlier = min(to_earlier, distances[c, j])
        if to_earlier > 0:
            mass[candidate] = 1.0 if n_kept < k else 0.0
            kept[n_kept] = candidate
            n_kept += 1
    return mass, kept[:n_kept]


@kernel
def _drop_the_lightest(mass: Floats, kept: Ints, n_old: int, limit: int) -> tuple[Ints, Ints]:
    """Drop the lightest old candidates until `limit` are kept.

    Return those that stay, and those of the dropped that have mass to hand over.
    """
    remaining = np.empty(len(mass))  # The mass, or `FAR` for a candidate that is dropped.
    for j in range(len(mass)):
        remaining[j] = mass[j]
    leaving = np.empty(n_old, np.int64)
    n_leaving = 0
    for _ in range(min(len(kept) - limit, n_old)):
        least = FAR
        for j in range(n_old):
            least = min(least, remaining[j])
        lightest = 0
        while remaining[lightest] > least:
            lightest += 1
        remaining[lightest] = FAR
        if least > 0:
            leaving[n_leaving] = lightest
            n_leaving += 1

    n_kept = 0
    for i in range(len(kept)):
        if remaining[kept[i]] < FAR:
            kept[n_kept] = kept[i]
            n_kept += 1
    return kept[:n_kept], leaving[:n_leaving]


@filling_kernel
def _hand_over(from_leaving: Floats, mass: Floats, kept: Ints, leaving: Ints) -> None:
    """Give the mass of each leaving candidate to the nearest kept ones that have under a unit."""
    for row in range(len(leaving)):
        giver = leaving[row]
        while mass[giver] > 0:
            heir = -1
            least_distance = FAR
            for i in range(len(kept)):
                distance = from_leaving[row, kept[i]]
                if distance < least_distance and mass[kept[i]] < 1:
                    heir = kept[i]
                    least_distance = distance
            if heir < 0:
                break  # All are full, so what is left is a rounding error.
            total = mass[heir] + mass[giver]
            mass[heir] = min(total, 1.0)
            mass[giver] = max(total - 1, 0.0)


@kernel
def _take_numbers(values: Floats, chosen: Ints) -> Floats:
    result = np.empty(len(chosen))
    for i in range(len(chosen)):
        result[i] = values[chosen[i]]
    return result
