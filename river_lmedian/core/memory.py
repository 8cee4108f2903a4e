"""A bounded sample of the stream's past that fades, and the centers that suit it."""

import math
from typing import NamedTuple

import numpy as np

from . import swaps
from .arrays import Floats
from .jit import kernel
from .metrics import Metric
from .state import Stateful
from .summary import Summary, freed

PRIORITY, WEIGHT, RARITY, ROUND = range(4)  # The rows of a ledger.


class Arrivals(NamedTuple):
    """A window's sample, ready to be remembered."""

    points: Floats
    weights: Floats
    ages: Floats  # The share of the window that arrived later.
    rarities: Floats  # How many times likelier a point is to be kept than its weight would make it.
    luck: Floats  # Uniform in [0, 1).
    round: int


class Memory(Stateful):
    """A priority sample (Duffield, Lund and Thorup, 2007) whose weights halve every `half_life`.

    A point counts for its weight, or for `threshold / rarity` if that is more, which makes up
    without bias for the points that were dropped. Old weights shrink each round, since the usual
    trick of inflating new ones overflows on a long stream.
    """

    SAVED = {
        "points": "points features",
        "ledger": "4 points",
        "threshold": "",
        "centers": "centers features",
        "cursor": "",
    }

    def __init__(self, half_life: float, capacity: int, metric: Metric, free: bool) -> None:
        self.half_life, self.capacity, self.metric, self.free = half_life, capacity, metric, free
        self.points = np.empty((0, 0))
        self.ledger = np.empty((4, 0))
        self.threshold = 0.0  # The highest priority ever dropped, faded like the rest.
        self.centers = np.empty((0, 0))
        self.cursor = 0  # Where the rotation of swap candidates stands.

    def remember(self, arrivals: Arrivals) -> None:
        """Let the past fade by one round, and sample from the new points."""
        rate = math.log(2) / self.half_life
        self.threshold *= math.exp(-rate)
        ledger, priorities = _fade_and_rank(self.ledger, rate, *arrivals[1:])
        excess = len(priorities) - self.capacity
        if excess > 0:
            priorities.partition(excess - 1)
            self.threshold = max(self.threshold, float(priorities[excess - 1]))
        n_placed = _replace(self.points, self.ledger, arrivals.points, ledger, self.threshold)
        if len(self.points) < self.capacity:
            extra = np.flatnonzero(ledger[PRIORITY] > self.threshold)[n_placed:]
            self.points = np.concatenate([self.points, arrivals.points[extra]])
            self.ledger = np.concatenate([self.ledger, ledger.take(extra, axis=1)], axis=1)

    def refine(self, summary: Summary, n_rotating: int) -> None:
        """Try the window's centers and some remembered points in place of the current centers."""
        if self.cursor >= len(self.points):
            self.cursor = 0
        rotating = self.points[self.cursor : self.cursor + n_rotating]
        self.cursor += n_rotating
        candidates = np.concatenate([self.centers, summary.centers, rotating])
        distances = self.metric.distances(self.points, candidates)
        weights = np.maximum(self.ledger[WEIGHT], self.threshold / self.ledger[RARITY])
        chosen = np.arange(k := len(self.centers))
        labels, _ = swaps.improve(distances, weights, chosen, k, k)
        self.centers = candidates.take(chosen, axis=0)
        if self.free:
            self.centers = freed(self.centers, self.points, weights, labels, self.metric)

    def forget(self, idle_rounds: Floats, patience: float) -> None:
        """Drop the clusters that have been idle for much longer than they were ever in use.

        Fading alone cannot do this: an outlier at 1e12 deserves a center until its weight is 1e-12.
        """
        labels = self.metric.nearest(self.centers, self.points).labels
        keep = np.ones(len(labels), bool)
        for label in np.flatnonzero(idle_rounds >= patience):
            rounds = self.ledger[ROUND, labels == label]
            if len(rounds) and idle_rounds[label] >= min(4 * np.ptp(rounds), 2 * self.half_life):
                keep[labels == label] = False
        self.points, self.ledger = self.points[keep], self.ledger.compress(keep, axis=1)


@kernel
def _fade_and_rank(
    old: Floats,
    rate: float,
    weights: Floats,
    ages: Floats,
    rarities: Floats,
    luck: Floats,
    round_: int,
) -> tuple[Floats, Floats]:
    """Fade the old ledger in place. Return the new points' ledger, and the priorities of both."""
    n_old, fade = old.shape[1], math.exp(-rate)
    new, priorities = np.empty((4, len(weights))), np.empty(n_old + len(weights))
    for p in range(n_old):
        old[WEIGHT, p] *= fade
        old[PRIORITY, p] *= fade
        priorities[p] = old[PRIORITY, p]
    for p in range(len(weights)):
        new[WEIGHT, p] = weights[p] * math.exp(-rate * ages[p]) if rate else weights[p]
        new[RARITY, p], new[ROUND, p] = rarities[p], round_
        new[PRIORITY, p] = priorities[n_old + p] = new[WEIGHT, p] * rarities[p] / (1 - luck[p])
    return new, priorities


@kernel
def _replace(
    points: Floats, ledger: Floats, new_points: Floats, new_ledger: Floats, threshold: float
) -> int:
    """Put new points above the threshold in the places of old ones that are not, and count them."""
    slot, count = 0, 0
    for p in range(len(new_points)):
        if new_ledger[PRIORITY, p] <= threshold:
            continue
        while slot < len(points) and ledger[PRIORITY, slot] > threshold:
            slot += 1
        if slot == len(points):
            break
        for f in range(points.shape[1]):
            points[slot, f] = new_points[p, f]
        for row in range(len(ledger)):
            ledger[row, slot] = new_ledger[row, p]
        count += 1
    return count
