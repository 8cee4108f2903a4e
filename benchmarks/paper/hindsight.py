"""The best fixed centers in hindsight, by scipy's HiGHS.

The textbook program has a variable for every pair of a point and a site. This one has a mass for
each site and a cost for each point, which is at least `r - sum(mass * max(r - distance, 0))` for
every radius r. It adds only the radii that its solutions violate, and so stays small.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from river_lmedian.core.base.arrays import Floats

GAP = 1e-6


class Optimum(NamedTuple):
    """`mass` on the sites, and its `cost`. Unless `exact`, both are those of the LP bound."""

    mass: Floats
    cost: float
    exact: bool


def best_fractional(distances: Floats, demand: Floats, k: int) -> Optimum:
    """Return the best mass on the sites (columns) for points (rows) weighted by `demand`."""
    return _Program(distances, demand, k).relaxed()


def best_centers(distances: Floats, demand: Floats, k: int, seconds: float = 20.0) -> Optimum:
    """Return the best k sites, or the LP bound if an integer program takes over `seconds`."""
    if k == 1:
        costs = demand @ distances
        return Optimum(1.0 * (np.arange(len(costs)) == costs.argmin()), float(costs.min()), True)
    program = _Program(distances, demand, k)
    relaxed = program.relaxed()
    if np.allclose(relaxed.mass, relaxed.mass.round(), atol=GAP):
        return relaxed
    return program.solve(integral=True, seconds=seconds) or relaxed._replace(exact=False)


class _Program:
    def __init__(self, distances: Floats, demand: Floats, k: int) -> None:
        self.distances, self.demand, self.k = distances[demand > 0], demand[demand > 0], k
        self.order = self.distances.argsort(axis=1)
        self.cuts: list[LinearConstraint] = []
        self.radii: set[tuple[int, float]] = set()

    def relaxed(self) -> Optimum:
        n_sites = self.distances.shape[1]
        self._cut(np.full(n_sites, self.k / n_sites), np.zeros(len(self.demand)))
        optimum = self.solve(integral=False, seconds=np.inf)
        if optimum is None:
            raise RuntimeError("HiGHS could not solve the linear program")
        return optimum

    def solve(self, integral: bool, seconds: float) -> Optimum | None:
        while (result := self._run(integral, seconds)).success:
            mass, claimed = np.split(result.x, [self.distances.shape[1]])
            cost, violated = self._cut(mass, claimed)
            if not violated:
                return Optimum(mass.clip(0, 1), cost, True)
        return None

    def _run(self, integral: bool, seconds: float) -> OptimizeResult:
        n_points, n_sites = self.distances.shape
        is_mass = np.repeat([1, 0], [n_sites, n_points])
        return milp(
            np.concatenate([np.zeros(n_sites), self.demand / self.demand.mean()]),
            constraints=[LinearConstraint(is_mass, self.k, self.k), *self.cuts],
            integrality=is_mass * integral,
            bounds=Bounds(0, np.where(is_mass, 1, np.inf)),
            options={"time_limit": seconds, "mip_rel_gap": GAP},
        )

    def _cut(self, mass: Floats, claimed: Floats) -> tuple[float, bool]:
        """Return the true cost of a mass, and whether any point's claimed cost needed a new cut."""
        rows = np.arange(len(claimed))
        reached = (mass[self.order].cumsum(axis=1) >= 1 - GAP).argmax(axis=1)
        radii = self.distances[rows, self.order[rows, reached]]
        savings = np.maximum(radii[:, None] - self.distances, 0)
        costs = radii - savings @ mass
        new = [p for p in rows[claimed < costs * (1 - GAP)] if (p, radii[p]) not in self.radii]
        if new:
            self.radii.update((p, radii[p]) for p in new)
            own = sparse.eye_array(len(rows), format="csr")[new]
            matrix = sparse.hstack([sparse.csr_array(savings[new]), own])
            self.cuts.append(LinearConstraint(matrix, radii[new]))
        return float(self.demand @ costs), bool(new)
