"""The reduction of a window to k weighted centers (the paper's Appendix A), and to a sample.

A small window is searched whole. A large one is searched on a coreset, which keeps the time linear.
Both start from *rough* centers, which are usually those that the model held before the window.
"""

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
from ..search.greedy import innermost
from ..search.landmarks import landmarks, with_landmarks
from ..search.medoids import search_by_swaps

MAX_DRAWS = 3  # Of a large window's sample. Each draw is guided by the centers of the last.
LEAST_GAIN = 0.01  # On a sample, a swap that gains a smaller share of a cluster's cost is noise.
QUICK_GAIN = 0.03  # The same for a quick search, whose medoids then cost about 0.5% more.
MAX_SWAPS_PER_CENTER = 100  # It only bounds the time: a search ends when no swap gains enough.

# A window is *small* up to the larger of these two sizes. That is also the least size of a sample,
# so drawing one would save nothing.
SMALL_WINDOW = 128  # In rows. Their matrix of distances is cheap whatever k is.
ROWS_PER_CENTER = 8  # So that an average cluster has several rows to choose its medoid from.

# A sample has this many times the root of the window's size, so that its share of the time shrinks.
SAMPLE_PER_ROOT = 3
MAX_SAMPLE_GROWTH = 8  # It has at most this many times its least size, which bounds the search.

# The rows on which a sample's centers are measured are the larger of these two counts. Measuring
# takes only k distances a row, so it can afford more rows than the search.
LEAST_MEASURED = 1024
MEASURED_PER_SAMPLED = 4


class Summary(NamedTuple):
    """All that a round needs to know about its window."""

    centers: Floats  # The window's own best, at most k.
    weight: float  # The window's total.
    sizes: Floats  # The share of that weight that is nearest to each center.
    best_cost: float  # The medoids' cost for each unit of weight; 0 with at most k distinct points.
    rows: Floats  # The window, or else its landmarks and then a sample, in the order of arrival.
    shares: Floats  # The share of the window's weight that each row stands for.
    labels: Ints  # Each row's nearest among `centers`.


def summarize(
    metric: Metric,
    window: Weighted,
    k: int,
    rng: np.random.Generator,
    rough: Assignment | None = None,
    *,
    n_points: int = 0,
    least_sample: int = 0,
    is_quick: bool = False,
) -> Summary:
    """Summarize a window of rows.

    `rough` assigns the rows to at most k centers, if any are known. `n_points` is the size of the
    window if its rows are a coreset already. A sample has at least `least_sample` rows. `is_quick`
    says that the rough centers are so good that a short search will do.
    """
    rows = window.points
    weight, shares = _total_and_shares(window.weights)
    sample = Weighted(rows, shares)
    has_rough_centers = rough is not None
    if rough is None:
        rough = assign(metric, rows[:1], rows)

    small_size = max(SMALL_WINDOW, ROWS_PER_CENTER * k)
    if len(rows) <= small_size:
        tried = np.arange(len(rows))
        centers, nearest = _find_medoids(metric, sample, rough, tried, k, is_quick, least_gain=0.0)
        if nearest is None:
            nearest = assign(metric, centers, rows)
        labels, distances = nearest
        sizes, best_cost = _sizes_and_cost(labels, distances, shares, len(centers))
        return Summary(centers, weight, sizes, best_cost, rows, shares, labels)

    size = max(small_size, least_sample, SAMPLE_PER_ROOT * math.isqrt(n_points or len(rows)))
    size = min(size, MAX_SAMPLE_GROWTH * small_size)
    for _ in range(MAX_DRAWS):
        summary = _summarize_by_sample(metric, sample, weight, rough, size, k, is_quick, rng)
        # Rough centers that cost over twice as much may have hidden small clusters from the draw.
        if has_rough_centers and summary.best_cost >= shares.dot(rough.distances) / 2:
            break
        rough = assign(metric, summary.centers, rows)
        has_rough_centers = True
    return summary


def summary_of(metric: Metric, sample: Weighted, k: int, rng: np.random.Generator) -> Summary:
    """Summarize points as they came, and not rows. The summary's centers are such points too."""
    metric = metric.sized_for(sample.points)
    window = Weighted(metric.rows(sample.points), sample.weights)
    summary = summarize(metric, window, k, rng)
    return summary._replace(centers=metric.points(summary.centers))


def with_medians(metric: Metric, summary: Summary) -> Summary:
    """Return the summary with its centers at their clusters' medians."""
    if not summary.best_cost:
        return summary
    centers = medians(metric, summary.centers, summary.rows, summary.shares, summary.labels)
    return summary._replace(centers=centers)


def _summarize_by_sample(
    metric: Metric,
    window: Weighted,
    weight: float,
    rough: Assignment,
    size: int,
    k: int,
    is_quick: bool,
    rng: np.random.Generator,
) -> Summary:
    """Search on a sample, and measure the result on more rows, which it has not overfitted.

    The window's weights are shares of its total `weight`.
    """
    rows, shares = window
    n_measured = max(LEAST_MEASURED, MEASURED_PER_SAMPLED * size)
    if len(rows) > 2 * n_measured:  # Even measuring them all would take too long.
        thinned = coreset(shares, rough, k, n_measured, rng)
        rows = rows.take(thinned.rows, axis=0)
        shares = thinned.weights
        rough = rough.take(thinned.rows)

    sample_rows, sample_shares, tried = _draw_sample(metric, rows, shares, rough, size, k, rng)
    sample = Weighted(rows.take(sample_rows, axis=0), sample_shares)
    rough = rough.take(sample_rows)
    centers, _ = _find_medoids(metric, sample, rough, tried, k, is_quick, LEAST_GAIN)

    labels, distances = assign(metric, centers, rows)
    while len(centers) < k and distances.any():  # Add the rare points that the draw missed.
        centers = np.vstack([centers, rows[distances.argmax()]])
        labels, distances = assign(metric, centers, rows)
    sizes, best_cost = _sizes_and_cost(labels, distances, shares, len(centers))
    return Summary(
        centers=centers,
        weight=weight,
        sizes=sizes,
        best_cost=best_cost,
        rows=sample.points,
        shares=sample.weights,
        labels=labels.take(sample_rows),
    )


def _draw_sample(
    metric: Metric,
    rows: Floats,
    shares: Floats,
    rough: Assignment,
    size: int,
    k: int,
    rng: np.random.Generator,
) -> tuple[Ints, Floats, Ints]:
    """Draw a sample: the rough clusters' landmarks, and then a coreset of about `size` rows.

    Return its row numbers, their shares, and the positions among them to try as medoids.
    """
    # The search's time grows with the rows that it tries, so they are only a few for each center:
    # 4 for each of the first 40, 3 for each further one, and at least 64 in all.
    n_tried = max(64, min(4 * k, 3 * k + 40))
    landmark_rows = landmarks(metric, rows, shares, rough, k)
    drawn = coreset(shares, rough, k, size, rng)
    return with_landmarks(drawn.rows, drawn.weights, landmark_rows, n_tried)


def _find_medoids(
    metric: Metric,
    sample: Weighted,
    rough: Assignment,
    tried: Ints,
    k: int,
    is_quick: bool,
    least_gain: float,
) -> tuple[Floats, Assignment | None]:
    """Search among the `tried` rows, from each rough cluster's innermost one.

    Return the medoids, and the sample's assignment to them, or None if that was not computed.
    `least_gain` is for a search that is not quick.
    """
    if is_quick and k >= nearby.MANY_CENTERS and len(sample.points) >= 4 * k:
        centers = _find_medoids_nearby(metric, sample, rough, k)
        if centers is not None:
            return centers, None
    first = innermost(rough.labels, rough.distances, tried, k)
    least_gain = QUICK_GAIN if is_quick else least_gain
    max_swaps = MAX_SWAPS_PER_CENTER * k
    found = search_by_swaps(
        metric, sample, tried, first, max_swaps=max_swaps, least_gain=least_gain
    )
    return found.centers, Assignment(found.labels, found.distances)


def _find_medoids_nearby(
    metric: Metric, sample: Weighted, rough: Assignment, k: int
) -> Floats | None:
    """Search by the moves of `nearby.py`. Return None if that gives no k distinct medoids."""
    rows = sample.points
    best_served_first = rough.distances.argsort()
    positions = innermost(rough.labels, rough.distances, best_served_first, k)
    first = best_served_first.take(positions)
    # The worst served points stand in for the rough clusters that are absent from the window.
    is_absent = positions < 0
    first[is_absent] = best_served_first[::-1][: np.count_nonzero(is_absent)]
    if len(set(first.tolist())) < k:
        return None

    # The k worst served are tried first, since they may deserve centers of their own.
    order = np.concatenate([best_served_first[-k:], best_served_first[:-k]])
    chosen, _ = nearby.move_centers(metric, rows, sample.weights, first, order, 0)
    centers = rows.take(chosen, axis=0)
    are_distinct = assign(metric, centers, centers).labels.tolist() == list(range(k))
    return centers if are_distinct else None


@kernel
def _total_and_shares(weights: Floats) -> tuple[float, Floats]:
    """Return the total weight, and each point's share of it."""
    total = 0.0
    for p in range(len(weights)):
        total += weights[p]
    shares = np.empty(len(weights))
    for p in range(len(weights)):
        shares[p] = max(weights[p] / total, TINY_WEIGHT)
    return total, shares


@kernel
def _sizes_and_cost(
    labels: Ints, distances: Floats, shares: Floats, k: int
) -> tuple[Floats, float]:
    """Return each cluster's share of the weight, and the mean distance to the centers."""
    sizes = np.zeros(k)
    cost = 0.0
    for p in range(len(labels)):
        sizes[np.uint64(labels[p])] += shares[p]
        cost += shares[p] * distances[p]
    return sizes, cost
