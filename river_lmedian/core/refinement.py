"""Refinement: several sets of centers contend, and the one that has done best lately is emitted."""

import math

import numpy as np

from . import swaps
from .arrays import Floats, Ints
from .guard import Guard
from .jit import FAR, kernel
from .leader import Leaderboard
from .memory import Arrivals, Memory
from .metrics import Metric
from .state import Stateful
from .summary import Summary, freed

# The contenders. Among equals the earlier wins, so the first window yields its own centers.
SOURCES = ("rounded", "long", "medium", "window", "recent")
ROUNDED, LONG, MEDIUM, WINDOW, RECENT = range(len(SOURCES))

RECENT_HALF_LIFE = 0.1  # Half-lives are in windows.
MEDIUM_HALF_LIFE = 2.0
MAX_PERIOD = 16  # Rounds between refinements of the long memory.
MAX_IMPORTANCE = 4.0  # How many typical windows a tight one may count for.
PATIENCE = 4  # Rounds that a center must go without points before its cluster may be forgotten.


class Refinement(Stateful):
    """Keeps the contenders, their scores and the guard."""

    SAVED = {
        "offers": "5 centers features",
        "idle": "5 centers",
        "emitted": "",
        "typical_scale": "",
        "typical_weight": "",
    }
    PARTS = ("long", "medium", "board", "guard")

    def __init__(self, k: int, metric: Metric, free: bool) -> None:
        self.k, self.metric, self.free = k, metric, free
        self.long = Memory(math.inf, max(1536, min(128 * k, 4096), 32 * k), metric, free)
        self.medium = Memory(MEDIUM_HALF_LIFE, max(256, 16 * k), metric, free)
        self.board, self.guard = Leaderboard(len(SOURCES)), Guard()
        self.offers = np.empty((len(SOURCES), 0, 0))  # Each contender's centers.
        self.idle = np.zeros((len(SOURCES), 0))  # Rounds since each center last served a point.
        self.emitted = ROUNDED
        self.typical_scale = self.typical_weight = 0.0

    def step(
        self, summary: Summary, rounded: Floats, index: int, rng: np.random.Generator
    ) -> tuple[str, Floats]:
        """Score the offers on the window, learn from it, and return a source and its centers."""
        if index:
            self._score(summary)
        if len(rounded) > self.offers.shape[1]:
            self.long.centers = self.medium.centers = rounded
            self.idle = np.zeros((len(SOURCES), len(rounded)))
        arrivals = self._arrivals(summary, index, rng)
        self._update_memories(summary, arrivals)
        window, recent = self._window_offers(summary, arrivals)
        self.offers = np.array([rounded, self.long.centers, self.medium.centers, window, recent])

        self.emitted = self.board.leader
        if self.guard.tripped:
            self.emitted = ROUNDED
            return "guard", rounded
        return SOURCES[self.emitted], self.offers[self.emitted]

    def _score(self, summary: Summary) -> None:
        offers = self.offers.reshape(self.idle.size, self.offers.shape[2])
        distances = self.metric.distances(offers, summary.points)
        costs = _serve(distances, summary.shares, self.idle).tolist()
        # A window without a scale would make any miss, however slight, count as the worst.
        floor = 0.0 if summary.scale else self.typical_scale
        self.board.record([cost + floor for cost in costs], len(summary.points))
        if summary.scale:
            self.guard.record(costs[self.emitted] / summary.scale, costs[ROUNDED] / summary.scale)

    def _arrivals(self, summary: Summary, index: int, rng: np.random.Generator) -> Arrivals:
        """Weigh the window as the loss does, by 1 / cost, but only within limits."""
        importance = 1 / MAX_IMPORTANCE
        if summary.scale:
            self.typical_scale, ratio = _track(self.typical_scale, summary.scale)
            importance = 1 / ratio
        self.typical_weight, _ = _track(self.typical_weight, summary.weight)
        importance *= min(1.0, summary.weight / self.typical_weight)
        ages, rarities = _ages_and_rarities(summary.shares, summary.labels, summary.sizes, self.k)
        luck = rng.random(len(ages))
        return Arrivals(summary.points, summary.shares * importance, ages, rarities, luck, index)

    def _update_memories(self, summary: Summary, arrivals: Arrivals) -> None:
        n_rotating = min(max(8, self.k // 2), 32)
        self._refine(MEDIUM, self.medium, summary, arrivals, n_rotating)
        if self.typical_scale and not summary.scale:
            return  # A stuck sensor is no part of the stream's long-run shape.
        # The long memory changes ever more slowly, so it is refined ever more seldom.
        period = min(MAX_PERIOD, 2 ** max(0, arrivals.round.bit_length() - 5))
        if arrivals.round % period:
            self.long.remember(arrivals)
        else:
            self._refine(LONG, self.long, summary, arrivals, 4 * n_rotating)

    def _refine(
        self, source: int, memory: Memory, summary: Summary, arrivals: Arrivals, n_rotating: int
    ) -> None:
        idle, before = self.idle[source], memory.centers
        longest_idle = max(idle.tolist())
        # In small windows a center often goes without points by chance.
        patience = max(PATIENCE, 16 * self.k / len(summary.points))
        if longest_idle >= patience:
            memory.forget(idle, patience)
        memory.remember(arrivals)
        memory.refine(summary, n_rotating)
        if longest_idle:
            idle[(memory.centers != before).any(axis=1)] = 0

    def _window_offers(self, summary: Summary, arrivals: Arrivals) -> tuple[Floats, Floats]:
        """Return centers for the whole of the window, and for its last points."""
        candidates, distances, chosen = summary.search
        if len(chosen) < len(self.medium.centers):
            return self.medium.centers, self.medium.centers
        if not (self.board.in_the_race(WINDOW) or self.board.in_the_race(RECENT)):
            return summary.centers, summary.centers  # The stream has no use for a short memory.
        weights, chosen = summary.shares * np.exp2(arrivals.ages / -RECENT_HALF_LIFE), chosen.copy()
        labels, _ = swaps.improve(distances, weights, chosen, self.k, 0)
        recent = candidates.take(chosen, axis=0)
        if self.free:
            recent = freed(recent, summary.points, weights, labels, self.metric)
        return summary.centers, recent


def _track(typical: float, value: float) -> tuple[float, float]:
    """Move a typical value a little towards a new one. Return it and their ratio, within limits."""
    if not typical:
        return value, 1.0
    ratio = min(max(value / typical, 1 / MAX_IMPORTANCE), MAX_IMPORTANCE)
    return typical * ratio**0.1, ratio


@kernel
def _serve(distances: Floats, shares: Floats, idle: Floats) -> Floats:
    """Return each contender's cost, and count another round for the centers that serve no point."""
    n_sources, k = idle.shape
    costs, gaps = np.zeros(n_sources), np.empty(len(shares))
    for source in range(n_sources):
        for p in range(len(gaps)):
            gaps[p] = FAR
        for row in range(source * k, (source + 1) * k):
            for p in range(len(gaps)):
                gaps[p] = min(gaps[p], distances[row, p])
        cost = 0.0
        for p in range(len(gaps)):
            cost += shares[p] * gaps[p]
        costs[source] = cost
        for c in range(k):
            served = 0
            for p in range(len(gaps)):
                served += distances[source * k + c, p] == gaps[p]
            idle[source, c] = 0 if served else idle[source, c] + 1
    return costs


@kernel
def _ages_and_rarities(
    shares: Floats, labels: Ints, sizes: Floats, k: int
) -> tuple[Floats, Floats]:
    """Return each point's age in windows, and its advantage if its cluster is a very small one."""
    ages, rarities = np.empty(len(shares)), np.empty(len(shares))
    later = 0.0
    for p in range(len(shares) - 1, -1, -1):
        ages[p] = later + shares[p] / 2
        later += shares[p]
        rarities[p] = max(1.0, 1 / (4 * k * max(sizes[labels[p]], 1e-12)))
    return ages, rarities
