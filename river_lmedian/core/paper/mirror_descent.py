"""Online mirror descent with the hyperbolic-entropy regularizer (the paper's Algorithm 1)."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..jit import FAR, filling_kernel, kernel
from ..saving.state import Stateful
from .fractional import fractional_costs
from .summary import Summary

MAX_STEEPENING = 100.0  # After a stuck window: how many times the steepest gradient is ordinary.


class MirrorDescent(Stateful):
    """A fractional solution: `mass` (the paper's y) on `candidates`, past windows' centers."""

    SAVED = {
        "k": "",
        "candidates": "candidates features",
        "mass": "candidates",
        "steps": "",
        "steepest": "",
        "scale": "",
        "was_stuck": "",
    }
    COSTS = ("scale",)

    def __init__(self, k: int, limit: int | None) -> None:
        self.k, self.limit = k, limit
        self.candidates = np.empty((0, 0))
        self.mass = np.empty(0)
        self.steps = 0  # The paper's t.
        self.steepest = 0.0  # The paper's G.
        self.scale = 0.0  # Of the last window that had one.
        self.was_stuck = False  # Whether no ordinary window has come since one without a scale.

    def step(self, summary: Summary) -> None:
        """Admit the window's centers as candidates, and move mass towards them."""
        n_old = len(self.mass)
        pool = np.concatenate([self.candidates, summary.centers])
        to_pool = summary.metric.distances(summary.centers, pool)
        mass, admitted = _admit(to_pool, self.mass, self.k)
        self.steps += n_old > 0  # The first window only places the initial mass.
        self.scale = summary.scale or self.scale
        self.was_stuck = self.was_stuck or not summary.scale
        if len(admitted) > self.k:
            self._descend(summary, to_pool, mass, admitted)
        if self.limit is not None and len(admitted) > self.limit:
            by_mass = mass[:n_old].argsort(kind="stable")
            admitted, leaving = _lightest(mass, admitted, by_mass, self.limit)
            if len(leaving):
                to_pool = summary.metric.distances(pool.take(leaving, axis=0), pool)
                _hand_over(to_pool, mass, admitted, leaving)
        self.candidates, self.mass = pool.take(admitted, axis=0), mass.take(admitted)

    def start_from(self, centers: Floats) -> None:
        """Give a unit of mass to each of at most k first candidates."""
        self.candidates, self.mass = centers, np.ones(len(centers))

    def resize(self, k: int, limit: int | None) -> None:
        """Project the mass onto a sum of k, which needs more than k candidates."""
        if k != self.k:
            level = np.zeros(len(self.mass))
            self.mass = mirror_step(self.mass, level, 0.0, k) if len(level) > k else level + 1
        self.k, self.limit = k, limit

    def _descend(self, summary: Summary, to_pool: Floats, mass: Floats, admitted: Ints) -> None:
        _, radii = fractional_costs(to_pool, mass)
        gradient, steepness = subgradient(to_pool, radii, summary.sizes / (self.scale or 1.0))
        steepest = max(self.steepest, steepness)
        # A window without a scale, such as a stuck sensor's, may be absurdly steep, and so may the
        # next ones while they fetch back the mass that it took. That must not set the step size.
        is_absurd = self.was_stuck and steepness > MAX_STEEPENING * max(self.steepest, 1.0)
        if summary.scale and not is_absurd:
            self.steepest, self.was_stuck = steepest, False
        if steepness > 0:
            rate = 1 / (steepest * math.sqrt(max(self.steps, 1)))
            mass[admitted] = mirror_step(mass.take(admitted), gradient.take(admitted), rate, self.k)


@kernel
def subgradient(distances: Floats, radii: Floats, weights: Floats) -> tuple[Floats, float]:
    """Return the slope of the points' (rows') fractional cost in each mass, and the steepest."""
    gradient, steepness = np.zeros(distances.shape[1]), 0.0
    for p in range(len(distances)):
        for j in range(len(gradient)):
            gradient[j] -= weights[p] * max(radii[p] - distances[p, j], 0.0)
    for j in range(len(gradient)):
        steepness = max(steepness, -gradient[j])
    return gradient, steepness


@kernel
def mirror_step(mass: Floats, gradient: Floats, rate: float, k: int) -> Floats:
    """Step in the mirror space, and project onto masses in [0, 1] that sum to k.

    With m candidates the result is `clip(sinh(theta + lam) / m, 0, 1)`, where `theta` is
    `arcsinh(m * mass) - rate * gradient`. Holding `exp(theta)` and bisecting for `exp(lam)` keeps
    the search free of transcendental functions.
    """
    m = len(mass)
    rising, falling, moved = np.empty(m), np.empty(m), np.empty(m)
    low, high = FAR, 0.0
    for j in range(m):
        scaled = m * mass[j]
        exp_theta = (scaled + math.sqrt(1 + scaled * scaled)) * math.exp(-rate * gradient[j])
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
    return moved


# In the kernels below the pool is the old candidates followed by the window's centers.


@kernel
def _admit(to_pool: Floats, old_mass: Floats, k: int) -> tuple[Floats, Ints]:
    """Return the pool's mass and its distinct members. The first k ever seen get a whole unit.

    `to_pool` has the distances from the window's centers.
    """
    mass, admitted = np.zeros(to_pool.shape[1]), np.empty(to_pool.shape[1], np.int64)
    n_old = count = len(old_mass)
    for j in range(n_old):
        mass[j], admitted[j] = old_mass[j], j
    for c in range(len(to_pool)):
        gap = FAR
        for j in range(n_old + c):
            gap = min(gap, to_pool[c, j])
        if gap > 0:
            mass[n_old + c], admitted[count] = count < k, n_old + c
            count += 1
    return mass, admitted[:count]


@kernel
def _lightest(mass: Floats, admitted: Ints, by_mass: Ints, limit: int) -> tuple[Ints, Ints]:
    """Drop the lightest old candidates. Return those that stay, and the dropped that have mass."""
    kept, leaving = np.empty(len(admitted), np.int64), np.empty(len(admitted), np.int64)
    for i in range(len(admitted)):
        kept[i] = admitted[i]
    n_kept = n_leaving = 0
    for i in range(len(admitted) - limit):
        kept[by_mass[i]], leaving[n_leaving] = -1, by_mass[i]
        n_leaving += mass[by_mass[i]] > 0
    for i in range(len(admitted)):
        kept[n_kept] = kept[i]
        n_kept += kept[i] >= 0
    return kept[:n_kept], leaving[:n_leaving]


@filling_kernel
def _hand_over(to_pool: Floats, mass: Floats, kept: Ints, leaving: Ints) -> None:
    """Give the mass of those leaving (rows) to the nearest of the kept that have room."""
    for row in range(len(leaving)):
        j = leaving[row]
        while mass[j] > 0:
            heir, least = -1, FAR
            for i in range(len(kept)):
                if to_pool[row, kept[i]] < least and mass[kept[i]] < 1:
                    heir, least = kept[i], to_pool[row, kept[i]]
            if heir < 0:
                break  # All are full, so what is left is a rounding error.
            total = mass[heir] + mass[j]
            mass[heir], mass[j] = min(total, 1.0), max(total - 1, 0.0)
