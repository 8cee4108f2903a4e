"""Refitting a memory: the search for anchors with a lower cost on its sample."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import CLEARLY, FAR, GOLDEN, Floats, Ints, Weighted
from ..base.jit import filling_kernel, kernel
from ..metric.distances import assign, pairwise
from ..metric.medians import medians
from ..records.state import Memory
from ..search import nearby
from ..search.greedy import add_or_remove_centers
from ..search.medoids import Medoids as Found
from ..search.medoids import search_by_swaps
from ..strategies.update import Update
from .sample import TIME, Retention, merged, only, weighted

# A swap that gains a smaller share of a cluster's cost is not worth its time. Halved or doubled,
# the loss stays.
LEAST_GAIN = 0.005
# In standard errors. Halved, a fifth more labels are replaced; doubled, centers stay restless.
SIGNIFICANCE = 2.5

# A cluster is forgotten only when it has been absent for so many rounds, and for so many points for
# each center. With half as many, rare clusters lose their labels; with twice, outliers stay longer.
PATIENCE = 4
ABSENT_POINTS = 48
# How many half-lives, or times its presence, make a cluster's absence long. Halved, a quarter more
# labels are replaced; doubled, a jump costs 1.5% more.
ABSENCE = 4
# A cluster is small below this share of the average one's weight. Halved, nothing changes but that
# a burst of outliers must be smaller to be forgotten; doubled, a tenth more labels are replaced.
SMALL_SHARE = 0.1


class Rules(NamedTuple):
    """How one memory works."""

    retention: Retention
    n_tried: int  # The rows of its sample that a search tries as anchors.
    # Sampling noise must not exchange one clustering for an equally good one. So new anchors must
    # gain significantly, or this share of the cost.
    sure_gain: float
    forgets: bool  # Whether it drops stale clusters.
    n_newest: int = 0  # Its latest rows, which are tried as well.


class Refit(NamedTuple):
    """A memory after a search."""

    memory: Memory
    cost: float  # Of its anchors on its sample.
    next_stale: float  # The next update in which one of its clusters may be stale.


def refitted(memory: Memory, rules: Rules, update: Update) -> Refit:
    """Bring the sample up to date, and search on it for `update.k` anchors."""
    sample = merged(memory.sample, rules.retention, update.old.updates)
    memory = Memory(sample, memory.anchors, memory.searches + 1)
    anchors, labels, cost = _search(memory, own := weighted(sample), rules, update)
    next_stale = FAR
    if rules.forgets:
        patience = max(PATIENCE, ABSENT_POINTS * len(anchors) / len(update.summary.rows))
        longest = min(ABSENCE * rules.retention.half_life, FAR)
        ends = _stale_from(sample.ledger, own.weights, labels, len(anchors), patience, longest)
        if (next_stale := min(ends.tolist())) <= sample.time:
            is_stale = ends <= sample.time
            is_stale[assign(update.old.metric, anchors, update.summary.rows)[0]] = False
            if is_stale.any():
                memory = memory._replace(sample=only(sample, ~is_stale[labels]))
                own = weighted(memory.sample)
                anchors, _, cost = _search(memory, own, rules, update)
    return Refit(Memory(memory.sample, anchors, memory.searches), cost, next_stale)


def in_turn(rows: np.ndarray, n_tried: int, turn: int) -> np.ndarray:
    """Return at most `n_tried` of the rows, and others in the next turn."""
    stride = len(rows) // n_tried + 1
    return rows[turn % stride :: stride]


def _search(
    memory: Memory, sample: Weighted, rules: Rules, update: Update
) -> tuple[Floats, Ints, float]:
    """Return clearly better anchors or else the present ones, the rows' labels, and their cost."""
    metric, (rows, weights), anchors = update.old.metric, sample, memory.anchors
    if not len(anchors):
        anchors = update.summary.centers
    else:
        is_resized, is_exact = len(anchors) != update.k, memory.sample.is_exact
        found, labels, distances, before = _medoids(memory, sample, rules, update)
        if update.options.center_type == "median":
            found = medians(metric, found, rows, weights * (labels >= update.n_fixed), labels)
            labels, distances = assign(metric, found, rows)
        sure_gain = 0.0 if is_exact else rules.sure_gain  # An exact sample has no noise.
        if is_resized or _is_clear_gain(weights, before, distances, sure_gain):
            return found, labels, float(weights.dot(distances))
    labels, distances = assign(metric, anchors, rows)
    return anchors, labels, float(weights.dot(distances))


def _medoids(memory: Memory, sample: Weighted, rules: Rules, update: Update) -> Found:
    """Search from the anchors, among the window's centers, the hints and some of the sample."""
    metric, k, first = update.old.metric, update.k, np.arange(len(memory.anchors))
    rows = np.concatenate([memory.anchors, update.summary.centers, update.hints, sample.points])
    every, n_known, n = np.arange(len(rows)), len(rows) - len(sample.points), len(sample.points)
    weights, is_exact = np.concatenate([np.zeros(n_known), sample.weights]), memory.sample.is_exact
    # After a large change, and on an exact sample, every swap is worth pricing.
    if len(first) == k >= nearby.MANY_CENTERS and update.is_calm and not is_exact:
        turn = n_known + int(memory.searches * GOLDEN * n) % n
        order = np.concatenate([every[k : 2 * k], every[turn:], every[2 * k : turn], first])
        chosen, before = nearby.move_centers(metric, rows, weights, first, order, update.n_fixed)
        anchors = rows.take(chosen, axis=0)
        return Found(anchors, *assign(metric, anchors, sample.points), before[n_known:])
    newest = max(len(rows) - rules.n_newest, n_known)
    others = in_turn(every[n_known:newest], rules.n_tried, memory.searches)
    tried = np.concatenate([every[:n_known], others, every[newest:]])
    if len(first) != k:
        matrix = pairwise(metric, rows, rows[tried])
        first = add_or_remove_centers(matrix, weights, first, k, matrix[tried], update.n_fixed)
    limits = k, 0.0 if is_exact else LEAST_GAIN, update.n_fixed
    anchors, labels, after, before = search_by_swaps(
        metric,
        Weighted(rows, weights),
        tried,
        first,
        max_swaps=limits[0],
        least_gain=limits[1],
        n_fixed=limits[2],
    )
    return Found(anchors, labels[n_known:], after[n_known:], before[n_known:])


@filling_kernel
def _is_clear_gain(weights: Floats, before: Floats, after: Floats, sure_gain: float) -> bool:
    """Whether the cost falls by the share `sure_gain`, or by more than chance would explain."""
    total, old_cost, gain = 0.0, 0.0, 0.0
    for p in range(len(weights)):
        total += weights[p]
        old_cost += weights[p] * before[p]
        gain += weights[p] * (before[p] - after[p])
    if gain <= (1 - CLEARLY) * old_cost:
        return False
    variance = 0.0  # Of the gain as a share of the cost.
    for p in range(len(weights)):
        term = weights[p] * (before[p] - after[p] - gain / total) / old_cost
        variance += term * term
    return gain / old_cost > min(sure_gain, SIGNIFICANCE * math.sqrt(variance))


@kernel
def _stale_from(
    ledger: Floats, weights: Floats, labels: Ints, k: int, patience: float, longest: float
) -> Floats:
    """Return the update from which each cluster is stale, unless it gets another point.

    A stale cluster has been absent for the `longest` time or, if it is small, for four times as
    long as it was present. Fading alone cannot drop it: an outlier at 1e12 deserves an anchor until
    its weight is 1e-12.
    """
    first, ends, sizes, total = np.empty(k), np.empty(k), np.zeros(k), 0.0
    for c in range(k):
        first[c], ends[c] = FAR, -FAR
    for p in range(len(labels)):
        own, time = np.uint64(labels[p]), float(math.ceil(ledger[p, TIME]))
        first[own], ends[own] = min(first[own], time), max(ends[own], time)
        sizes[own] += weights[p]
        total += weights[p]
    for c in range(k):
        is_small = sizes[c] < SMALL_SHARE * total / k
        absence = min(ABSENCE * (ends[c] - first[c]), longest) if is_small else longest
        ends[c] = ends[c] + max(absence, patience) if sizes[c] > 0 else FAR
    return ends
