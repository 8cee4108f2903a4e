"""The reduction of a window to k weighted centers (the paper's Appendix A), and to a sample."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import TINY_WEIGHT, Assignment, Floats, Ints, Weighted
from ..base.jit import kernel
from ..metric.distances import assign
from ..metric.medians import medians
from ..metric.record import Metric
from ..search import nearby
from ..search.coreset import coreset
from ..search.greedy import inmost
from ..search.landmarks import landmarks, with_landmarks
from ..search.medoids import by_swaps

MAX_DRAWS = 3
LEAST_GAIN = 0.01  # On a sample, a swap that gains a smaller share of a cluster's cost is noise.
NEAR_GAIN = 0.03  # Likewise for the quick search, whose medoids then cost about 0.5% more.


class Summary(NamedTuple):
    """All that a round needs to know about its window."""

    centers: Floats  # The window's own best, at most k.
    weight: float
    sizes: Floats  # The share of that weight that is nearest to each center.
    best_cost: float  # The medoids', for each unit of weight; 0 with at most k distinct points.
    rows: Floats  # The window or a sample of it: some without weight, then by arrival.
    shares: Floats  # The share of the window's weight that each row stands for.
    labels: Ints  # Each row's nearest among `centers`.


class Effort(NamedTuple):
    """How much work a summary gets."""

    n_points: int = 0  # The size of the window, if its points are a coreset already.
    least_size: int = 0  # Of the sample.
    is_near: bool = False  # Whether the rough centers are so good that a quick search will do.


def summarize(
    metric: Metric,
    window: Weighted,
    k: int,
    rng: np.random.Generator,
    rough: Assignment | None = None,
    effort: Effort = Effort(),  # noqa: B008  # It is a tuple.
) -> Summary:
    """Summarize rows in linear time, guided by their assignment to at most k `rough` centers."""
    rows, is_blind = window.points, rough is None
    rough = rough or Assignment(*assign(metric, rows[:1], rows))
    least, (weight, shares) = max(128, 8 * k), _shares(window.weights)
    if len(rows) <= least:
        every, least_gain = np.arange(len(rows)), NEAR_GAIN * effort.is_near
        centers, labels, distances = _medoids(
            metric, Weighted(rows, shares), rough, every, k, least_gain
        )
        sizes, best_cost = _sizes_and_cost(labels, distances, shares, len(centers))
        return Summary(centers, weight, sizes, best_cost, rows, shares, labels)

    size = max(least, effort.least_size, 3 * math.isqrt(effort.n_points or len(rows)))
    least_gain = NEAR_GAIN if effort.is_near else LEAST_GAIN
    for draw in range(MAX_DRAWS):
        summary = _of_sample(
            metric, Weighted(rows, shares), rough, min(size, 8 * least), k, least_gain, rng
        )
        if (draw or not is_blind) and summary.best_cost >= shares.dot(rough.distances) / 2:
            break
        # Rough centers that were far off hid small clusters from the draw. These will not.
        rough = Assignment(*assign(metric, summary.centers, rows))
    return summary._replace(weight=weight)


def summary_of(metric: Metric, sample: Weighted, k: int, rng: np.random.Generator) -> Summary:
    """Do as `summarize` for points as they came. Its centers are such points too."""
    metric = metric.sized_for(sample.points)
    summary = summarize(metric, Weighted(metric.rows(sample.points), sample.weights), k, rng)
    return summary._replace(centers=metric.points(summary.centers))


def with_medians(metric: Metric, summary: Summary) -> Summary:
    """Return the summary with its centers at their clusters' medians."""
    if not summary.best_cost:
        return summary
    centers = medians(metric, summary.centers, summary.rows, summary.shares, summary.labels)
    return summary._replace(centers=centers)


def _of_sample(
    metric: Metric,
    window: Weighted,
    rough: Assignment,
    size: int,
    k: int,
    least_gain: float,
    rng: np.random.Generator,
) -> Summary:
    """Search on a sample, and measure the result on a larger one, which it has not overfitted."""
    rows, shares = window
    if len(rows) > 2 * (n_measured := max(1024, 4 * size)):
        drawn, shares = coreset(shares, rough, k, n_measured, rng)
        rows, rough = rows.take(drawn, axis=0), rough.take(drawn)
    # Not a power of two, since the rows of such a matrix would compete for the same cache sets.
    n_tried = max(64, min(4 * k, 3 * k + 40))
    picked = landmarks(metric, rows, shares, rough, k)
    drawn, own_shares, tried = with_landmarks(
        *coreset(shares, rough, k, size, rng), picked, n_tried
    )
    sample = Weighted(rows.take(drawn, axis=0), own_shares)
    centers = _medoids(metric, sample, rough.take(drawn), tried, k, least_gain)[0]
    labels, distances = assign(metric, centers, rows)
    while len(centers) < k and distances.any():  # Rare points that the draw missed.
        centers = np.vstack([centers, rows[distances.argmax()]])
        labels, distances = assign(metric, centers, rows)
    sizes, best_cost = _sizes_and_cost(labels, distances, shares, len(centers))
    return Summary(centers, 1.0, sizes, best_cost, *sample, labels.take(drawn))


def _medoids(
    metric: Metric, sample: Weighted, rough: Assignment, tried: Ints, k: int, least_gain: float
) -> tuple[Floats, Ints, Floats]:
    """Search among the `tried` rows. Return the medoids, and the rows' labels and distances."""
    is_large = least_gain == NEAR_GAIN and len(sample.points) >= 4 * k >= 4 * nearby.MANY
    if is_large and (found := _by_near_moves(metric, sample, rough, k)):
        return found
    return by_swaps(metric, sample, tried, inmost(*rough, tried, k), (100 * k, least_gain, 0))[:3]


def _by_near_moves(
    metric: Metric, sample: Weighted, rough: Assignment, k: int
) -> tuple[Floats, Ints, Floats] | None:
    """Start from each rough cluster's inmost point. Return None without k distinct medoids."""
    rows, order = sample.points, rough.distances.argsort()
    first = order.take(found := inmost(*rough, order, k))
    # The worst served stand in for absent clusters, and are tried for a center of their own.
    first[found < 0] = order[::-1][: np.count_nonzero(found < 0)]
    if len(set(first.tolist())) < k:
        return None
    chosen, _ = nearby.moved(metric, *sample, first, np.concatenate([order[-k:], order[:-k]]), 0)
    labels, distances = assign(metric, centers := rows.take(chosen, axis=0), rows)
    return (centers, labels, distances) if labels.take(chosen).tolist() == list(range(k)) else None


@kernel
def _shares(weights: Floats) -> tuple[float, Floats]:
    """Return the total weight, and each point's share of it."""
    shares, total = np.empty(len(weights)), 0.0
    for p in range(len(weights)):
        total += weights[p]
    for p in range(len(weights)):
        shares[p] = max(weights[p] / total, TINY_WEIGHT)
    return total, shares


@kernel
def _sizes_and_cost(
    labels: Ints, distances: Floats, shares: Floats, k: int
) -> tuple[Floats, float]:
    sizes, cost = np.zeros(k), 0.0
    for p in range(len(labels)):
        sizes[np.uint64(labels[p])] += shares[p]
        cost += shares[p] * distances[p]
    return sizes, cost
