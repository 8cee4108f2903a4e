"""A bounded, weighted sample of the stream's past, in which old points fade."""

import copy
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..jit import FAR, kernel
from ..paper.summary import Summary
from ..saving.state import Stateful
from .base import Weighted

MAX_WAITING_VALUES = 2**16

# The rows of a ledger, which has a column for each point:
WEIGHT = 0  # What the point counted for when it arrived.
BOOST = 1  # How many times likelier it is to be kept than its weight alone would make it.
UNIFORM = 2  # Its random number, in (0, 1].
TIME = 3  # When it arrived, in windows. The last point of round t has the time t.


class Arrivals(NamedTuple):
    """A window's sample, ready to be remembered."""

    points: Floats
    ledger: Floats

    @classmethod
    def of(
        cls, summary: Summary, weight: float, k: int, now: int, rng: np.random.Generator
    ) -> "Arrivals":
        """Return the window of round `now`, with points that weigh `weight` in all."""
        uniforms = rng.random(len(summary.points))
        clusters = summary.labels, summary.sizes
        return cls(summary.points, _ledger(summary.shares, *clusters, uniforms, weight, k, now))


class Sample(Stateful):
    """A priority sample (Duffield, Lund and Thorup, 2007) whose weights halve every `half_life`.

    A point's priority is its faded weight, times its boost, over its random number. The sample
    keeps the `capacity` points of highest priority, oldest first. New points wait until `settle`,
    so that a large sample need not be copied in every round.
    """

    SAVED = {
        "points": "points features",
        "ledger": "4 points",
        "waiting": "waiting features",
        "waiting_ledger": "4 waiting",
        "threshold": "",
        "time": "",
        "is_tally": "",
    }

    def __init__(self, half_life: float, capacity: int) -> None:
        self.half_life, self.capacity = half_life, capacity
        self.points, self.ledger = np.empty((0, 0)), np.empty((4, 0))
        self.waiting, self.waiting_ledger = np.empty((0, 0)), np.empty((4, 0))
        self.threshold = 0.0  # The highest priority ever dropped, faded like the rest.
        self.time = 0  # The round that the threshold and the weights are faded to.
        self.is_tally = False  # Whether it outgrew its capacity, and yet has dropped nothing.

    def add(self, arrivals: Arrivals, now: int) -> None:
        """Let the points of round `now` wait for a place, unless too many are waiting."""
        points, ledger = arrivals
        if self.half_life == math.inf:  # Nothing fades, so most can be turned away at once.
            points, ledger = _above(self.threshold, points, ledger)
        if len(self.waiting):
            points = np.concatenate([self.waiting, points])
            ledger = np.concatenate([self.waiting_ledger, ledger], axis=1)
        elif points is arrivals.points:
            points = points.copy()  # They may be the caller's.
        self.waiting, self.waiting_ledger = points, ledger
        most = self.capacity // 4 if self.half_life == math.inf else self.capacity
        if len(points) > most or points.size > MAX_WAITING_VALUES:
            self.settle(now)

    def settle(self, now: int) -> None:
        """Fade the sample to round `now`, and give the waiting points their places."""
        if now == self.time and not len(self.waiting):
            return
        is_complete = self.half_life == math.inf and not self.threshold
        if is_complete and len(self.points) + len(self.waiting) > self.capacity:
            self._merge_copies()
            self.is_tally = len(self.points) <= self.capacity
        ledger = np.concatenate([self.ledger, self.waiting_ledger], axis=1)
        priorities, _ = _faded(ledger, 0.0, now, self.half_life)
        self.threshold *= 0.5 ** ((now - self.time) / self.half_life)
        if (excess := len(priorities) - self.capacity) > 0:
            highest_dropped = float(np.partition(priorities, excess - 1)[excess - 1])
            self.threshold = max(self.threshold, highest_dropped)
        kept = (priorities > self.threshold).nonzero()[0]
        self.points = _gathered(self.points, self.waiting, kept)
        self.ledger, self.time = ledger.take(kept, axis=1), now
        self.waiting, self.waiting_ledger = self.points[:0], ledger[:, :0]

    def weights(self) -> Floats:
        """Return what each point counts for, which makes up without bias for those dropped."""
        return _faded(self.ledger, self.threshold, self.time, self.half_life)[1]

    def remembered(self, now: int) -> Weighted:
        """Return the points and their weights as `settle` would leave them, and change nothing."""
        settled = copy.copy(self)
        settled.settle(now)
        return Weighted(settled.points, settled.weights())

    def until(self, last_round: int) -> Weighted:
        """Return the settled points, with no weight for those that came after this round."""
        return Weighted(self.points, self.weights() * (self.ledger[TIME] <= last_round))

    def keep(self, mask: np.ndarray) -> None:
        """Drop the other points, with nothing to make up for them."""
        self.points, self.ledger = self.points[mask], self.ledger.compress(mask, axis=1)

    def _merge_copies(self) -> None:
        """Give the last copy of each point the weight of all.

        A stream with few distinct points, such as the nodes of a graph, is then remembered exactly.
        """
        points = np.concatenate([self.points, self.waiting])
        ledger = np.concatenate([self.ledger, self.waiting_ledger], axis=1)
        keys = [point.tobytes() for point in points]
        last_rows = {key: row for row, key in enumerate(keys)}
        ledger[WEIGHT] = np.bincount([last_rows[key] for key in keys], ledger[WEIGHT])
        rows = np.sort(list(last_rows.values()))
        self.points, self.ledger = points.take(rows, axis=0), ledger.take(rows, axis=1)
        self.waiting, self.waiting_ledger = points[:0], ledger[:, :0]


@kernel
def _ledger(
    shares: Floats, labels: Ints, sizes: Floats, uniforms: Floats, weight: float, k: int, now: int
) -> Floats:
    """Boost the points of a very small cluster as if it held a 4k-th of the window."""
    ledger, later = np.empty((4, len(shares))), 0.0
    for p in range(len(shares) - 1, -1, -1):
        ledger[WEIGHT, p] = weight * shares[p]
        ledger[BOOST, p] = max(1.0, 1 / (4 * k * max(sizes[labels[p]], 1e-12)))
        ledger[UNIFORM, p] = 1 - uniforms[p]
        ledger[TIME, p] = now - later
        later += shares[p]
    return ledger


@kernel
def _faded(ledger: Floats, threshold: float, now: int, half_life: float) -> tuple[Floats, Floats]:
    """Return the points' priorities, and their weights in a sample with this threshold."""
    priorities, weights = np.empty(ledger.shape[1]), np.empty(ledger.shape[1])
    for p in range(len(weights)):
        weight = ledger[WEIGHT, p]
        if half_life < FAR:  # A kernel cannot test for infinity.
            weight *= math.exp((ledger[TIME, p] - now) * (math.log(2) / half_life))
        priorities[p] = weight * ledger[BOOST, p] / ledger[UNIFORM, p]
        weights[p] = max(weight, threshold / ledger[BOOST, p])
    return priorities, weights


def _above(threshold: float, points: Floats, ledger: Floats) -> tuple[Floats, Floats]:
    rows = _rows_above(threshold, ledger)
    return points.take(rows, axis=0), ledger.take(rows, axis=1)


@kernel
def _rows_above(threshold: float, ledger: Floats) -> Ints:
    rows, count = np.empty(ledger.shape[1], np.int64), 0
    for p in range(len(rows)):
        rows[count] = p
        count += ledger[WEIGHT, p] * ledger[BOOST, p] > threshold * ledger[UNIFORM, p]
    return rows[:count]


@kernel
def _gathered(old: Floats, new: Floats, rows: Ints) -> Floats:
    """Return these rows of `old` followed by `new`, without joining the two first."""
    points = np.empty((len(rows), new.shape[1]))
    for i in range(len(rows)):
        source = old[rows[i]] if rows[i] < len(old) else new[rows[i] - len(old)]
        for f in range(len(source)):
            points[i, f] = source[f]
    return points
