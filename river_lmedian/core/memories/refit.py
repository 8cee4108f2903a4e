"""Refitting a memory: the search for anchors with a lower cost on its sample."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import BELOW_ROUNDING, FAR, GOLDEN, Floats, Ints, Weighted
from ..base.jit import filling_kernel
from ..metric.distances import assign, pairwise
from ..metric.medians import medians
from ..records.state import Memory
from ..search import nearby
from ..search.greedy import add_or_remove_centers
from ..search.medoids import Medoids, search_by_swaps
from .findings import Findings
from .sample import Retention, keep_only, merged, weighted_rows
from .stale import stale_from

# A swap that gains a smaller share of a cluster's cost is not worth its time. Halved or doubled,
# the loss stays.
LEAST_GAIN = 0.005
# The standard errors by which a gain or a share must exceed chance. Halved, a fifth more labels are
# replaced; doubled, centers stay restless.
SIGNIFICANCE = 2.5


class Rules(NamedTuple):
    """How one memory works."""

    retention: Retention
    n_tried: int  # The rows of its sample that a search tries as anchors.
    # Sampling noise must not exchange one clustering for an equally good one. So new anchors must
    # gain significantly, or else this share of the cost.
    sure_gain: float
    forgets: bool  # Whether it drops stale clusters.
    n_newest: int = 0  # Its latest rows, which are tried as well.


class Refit(NamedTuple):
    """A memory after a search."""

    memory: Memory
    cost: float  # Of its anchors on its sample.
    next_stale: float  # The next update in which one of its clusters may be stale.


class _Anchors(NamedTuple):
    """Anchors, each row's nearest among them, and their cost on a sample."""

    rows: Floats
    labels: Ints
    cost: float


def refit(memory: Memory, rules: Rules, findings: Findings) -> Refit:
    """Bring the sample up to date, search on it for k anchors, and forget any stale cluster."""
    sample = merged(memory.sample, rules.retention, findings.state.updates)
    memory = Memory(sample=sample, anchors=memory.anchors, searches=memory.searches + 1)
    weighted = weighted_rows(sample)
    found = _search(memory, weighted, rules, findings)
    if not rules.forgets:
        return Refit(memory._replace(anchors=found.rows), found.cost, next_stale=FAR)

    window = findings.summary.rows
    half_life = rules.retention.half_life
    stale_times = stale_from(
        sample.ledger, weighted.weights, found.labels, len(found.rows), half_life, len(window)
    )
    next_stale = min(stale_times.tolist())
    if next_stale <= sample.time:
        is_stale = stale_times <= sample.time
        # A cluster in this window is not absent, even if the sample has turned its points away.
        is_stale[assign(findings.state.metric, found.rows, window).labels] = False
        if is_stale.any():
            memory = memory._replace(sample=keep_only(sample, ~is_stale[found.labels]))
            found = _search(memory, weighted_rows(memory.sample), rules, findings)
    return Refit(memory._replace(anchors=found.rows), found.cost, next_stale)


def rotating_subset(rows: np.ndarray, most: int, turn: int) -> np.ndarray:
    """Return at most so many of the rows, evenly spaced. The next turn gives others."""
    stride = len(rows) // most + 1
    return rows[turn % stride :: stride]


def _search(memory: Memory, sample: Weighted, rules: Rules, findings: Findings) -> _Anchors:
    """Return new anchors if k has changed or they are clearly better, and else the old ones."""
    if not len(memory.anchors):
        return _anchors_with_cost(findings, findings.summary.centers, sample)
    metric = findings.state.metric
    found = _search_medoids(memory, sample, rules, findings)
    anchors = found.centers
    labels = found.labels
    distances = found.distances
    if findings.options.center_type == "median":
        # A median without weight stays where it is, as a fixed anchor must.
        free_weights = np.where(labels >= findings.n_fixed, sample.weights, 0.0)
        anchors = medians(metric, anchors, sample.points, free_weights, labels)
        labels, distances = assign(metric, anchors, sample.points)

    has_new_k = len(memory.anchors) != findings.k
    sure_gain = 0.0 if memory.sample.is_exact else rules.sure_gain  # An exact sample has no noise.
    if has_new_k or _is_clear_gain(sample.weights, found.distances_before, distances, sure_gain):
        return _Anchors(anchors, labels, float(sample.weights.dot(distances)))
    return _anchors_with_cost(findings, memory.anchors, sample)


def _anchors_with_cost(findings: Findings, anchors: Floats, sample: Weighted) -> _Anchors:
    """Return these anchors with their labels and their cost on the sample."""
    labels, distances = assign(findings.state.metric, anchors, sample.points)
    return _Anchors(anchors, labels, float(sample.weights.dot(distances)))


def _search_medoids(memory: Memory, sample: Weighted, rules: Rules, findings: Findings) -> Medoids:
    """Search from the anchors, among the window's centers, the hints and some of the sample.

    The first three are put before the sample, as rows without weight. The result is for the
    sample's rows alone.
    """
    rows = np.concatenate([memory.anchors, findings.summary.centers, findings.hints, sample.points])
    n_extra = len(rows) - len(sample.points)
    extended = Weighted(rows, np.concatenate([np.zeros(n_extra), sample.weights]))
    has_many_centers = len(memory.anchors) == findings.k and findings.k >= nearby.MANY_CENTERS
    # After a large change, and on an exact sample, every swap is worth pricing.
    if has_many_centers and findings.is_near_old_centers and not memory.sample.is_exact:
        return _search_nearby(memory, extended, n_extra, findings)
    return _search_by_swaps(memory, extended, n_extra, rules, findings)


def _search_by_swaps(
    memory: Memory, extended: Weighted, n_extra: int, rules: Rules, findings: Findings
) -> Medoids:
    """Try the first `n_extra` rows, the newest rows, and some of the others in turn."""
    metric = findings.state.metric
    rows = extended.points
    positions = np.arange(len(rows))
    first_newest = max(len(rows) - rules.n_newest, n_extra)
    older = rotating_subset(positions[n_extra:first_newest], rules.n_tried, memory.searches)
    tried = np.concatenate([positions[:n_extra], older, positions[first_newest:]])

    first = np.arange(len(memory.anchors))
    if len(first) != findings.k:
        matrix = pairwise(metric, rows, rows[tried])
        first = add_or_remove_centers(
            matrix, extended.weights, first, findings.k, matrix[tried], findings.n_fixed
        )
    found = search_by_swaps(
        metric,
        extended,
        tried,
        first,
        max_swaps=findings.k,
        least_gain=0.0 if memory.sample.is_exact else LEAST_GAIN,
        n_fixed=findings.n_fixed,
    )
    return Medoids(
        centers=found.centers,
        labels=found.labels[n_extra:],
        distances=found.distances[n_extra:],
        distances_before=found.distances_before[n_extra:],
    )


def _search_nearby(memory: Memory, extended: Weighted, n_extra: int, findings: Findings) -> Medoids:
    """Let each cluster try a few of its own rows: the window's centers first, and then others."""
    metric = findings.state.metric
    k = findings.k
    rows = extended.points
    positions = np.arange(len(rows))
    anchors = positions[:k]
    window_centers = positions[k : 2 * k]
    # Each search goes through the sample from another place, and so tries other rows.
    n_sampled = len(rows) - n_extra
    start = n_extra + int(memory.searches * GOLDEN * n_sampled) % n_sampled
    sample_from_start = positions[start:]
    hints_and_rest_of_sample = positions[2 * k : start]
    order = np.concatenate([window_centers, sample_from_start, hints_and_rest_of_sample, anchors])
    chosen, distances_before = nearby.move_centers(
        metric, rows, extended.weights, anchors, order, findings.n_fixed
    )
    centers = rows.take(chosen, axis=0)
    labels, distances = assign(metric, centers, rows[n_extra:])
    return Medoids(centers, labels, distances, distances_before[n_extra:])


@filling_kernel
def _is_clear_gain(weights: Floats, before: Floats, after: Floats, sure_gain: float) -> bool:
    """Whether the cost falls by the share `sure_gain`, or by more than chance would explain.

    `before` and `after` are the rows' distances from the old and the new anchors.
    """
    total_weight = old_cost = gain = 0.0
    for p in range(len(weights)):
        total_weight += weights[p]
        old_cost += weights[p] * before[p]
        gain += weights[p] * (before[p] - after[p])
    if gain <= (1 - BELOW_ROUNDING) * old_cost:
        return False
    mean_gain = gain / total_weight
    variance = 0.0  # Of the gain as a share of the cost.
    for p in range(len(weights)):
        deviation = weights[p] * (before[p] - after[p] - mean_gain) / old_cost
        variance += deviation * deviation
    return gain / old_cost > min(sure_gain, SIGNIFICANCE * math.sqrt(variance))
