"""One instance, played by each solution and measured against the optimum in hindsight."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian
from river_lmedian.core.paper import rounding
from river_lmedian.core.paper.fractional import fractional_costs

from ..batch_peers import best_cost
from .hindsight import best_centers, best_fractional
from .scenarios import Instance

SOLUTIONS = ("fractional", "deterministic", "randomized", "default")
N_CHECKS = 50


class Run(NamedTuple):
    """What is known at each of the `rounds`."""

    rounds: np.ndarray
    ratios: np.ndarray  # For each solution, its total loss so far over the optimum's.
    mass: np.ndarray  # The fractional solution, on the instance's points.
    best_mass: np.ndarray
    exact: bool  # Whether the optimum is one, and not its LP bound.
    points: np.ndarray
    centers: dict[str, np.ndarray]  # At the end.


class Scorer:
    """The loss of solutions in each round of an instance."""

    def __init__(self, instance: Instance, k: int) -> None:
        self.points, self.windows, metric = instance
        self.metric = "cityblock" if metric == "manhattan" else metric
        best = cache(lambda rows: best_cost(self.points[list(rows)], k, self.metric))
        self.bests = [best(tuple(rows)) for rows in self.windows]
        self.distances = cdist(self.points, self.points, self.metric)

    def of_centers(self, t: int, centers: np.ndarray) -> float:
        gaps = cdist(self.points[self.windows[t]], centers, self.metric).min(axis=1)
        return gaps.sum() / self.bests[t]

    def of_mass(self, t: int, sites: np.ndarray, mass: np.ndarray) -> float:
        distances = cdist(self.points[self.windows[t]], sites, self.metric)
        return fractional_costs(distances, mass)[0].sum() / self.bests[t]

    def demands(self, rounds: np.ndarray) -> np.ndarray:
        """Return how much each point has counted in the total loss by each of these rounds."""
        demands = np.zeros((len(rounds), len(self.points)))
        for t in range(1, rounds[-1] + 1):
            demands[np.searchsorted(rounds, t), self.windows[t]] += 1 / self.bests[t]
        return demands.cumsum(axis=0)


def play(instance: Instance, k: int, seed: int, moving: bool = False) -> Run:
    """Measure against the best fixed centers or, if `moving`, the best mass for the rounds so far.

    The two roundings share one fractional solution, as they do in the paper.
    """
    options = {"metric": instance.metric, "seed": seed}
    paper, default = (
        LearnMedian(k, refine=False, max_candidates=None, **options),
        LearnMedian(k, **options),
    )
    scorer, rng, n_rounds = (
        Scorer(instance, k),
        np.random.default_rng(seed),
        len(instance.windows) - 1,
    )
    spaced = np.append(
        np.geomspace(1, n_rounds, N_CHECKS), np.linspace(0, n_rounds, N_CHECKS + 1)[1:]
    )
    rounds = np.unique(np.maximum(spaced.round(), 1).astype(int))
    losses, masses, centers = [], [], {}
    for t, rows in enumerate(instance.windows):
        if t:
            candidates, mass = paper.candidates, paper.mass
            distances = cdist(candidates, candidates, scorer.metric)
            drawn = rounding.randomized(distances, mass, k, rng.random())
            centers = dict(
                zip(SOLUTIONS[1:], (paper.centers, candidates[drawn], default.centers), strict=True)
            )
            own = (scorer.of_centers(t, chosen) for chosen in centers.values())
            losses.append([scorer.of_mass(t, candidates, mass), *own])
            if t in rounds:
                sites = cdist(candidates, instance.points).argmin(axis=1)
                masses.append(np.bincount(sites, mass, len(instance.points)))
        for model in paper, default:
            model.update(instance.points[rows])

    demands = scorer.demands(rounds)
    if moving:
        optima = [best_fractional(scorer.distances, demand, k) for demand in demands]
        best = np.array([optimum.cost for optimum in optima])
    else:
        optima = [best_centers(scorer.distances, demands[-1], k)]
        best = demands @ fractional_costs(scorer.distances, optima[0].mass)[0]
    centers["optimum"] = instance.points[optima[-1].mass > 0.5]
    ratios = np.cumsum(losses, axis=0)[rounds - 1].T / best
    best_mass = np.array([optimum.mass for optimum in optima])
    return Run(
        rounds, ratios, np.array(masses), best_mass, optima[-1].exact, instance.points, centers
    )
