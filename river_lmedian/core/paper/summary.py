"""The reduction of a window to k weighted centers (the paper's Appendix A), and to a sample."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import nearby, swaps
from ..geometry.base import Assignment, Metric
from .landmarks import landmarks, with_landmarks
from .sampling import coreset

MAX_DRAWS = 3
LEAST_GAIN = 0.01  # On a sample, a swap that gains a smaller share of a cluster's cost is noise.
NEAR_GAIN = 0.03  # Likewise for the quick search, whose medoids then cost about 0.5% more.
# The reciprocal of a smaller weight or share, or a product, may not be finite.
TINY_WEIGHT = 1e-100


class Summary(NamedTuple):
    """All that a round needs to know about its window."""

    centers: Floats  # The window's own best, at most k.
    weight: float
    sizes: Floats  # The share of that weight that is nearest to each center.
    scale: float  # The medoids' cost per unit of weight; 0 with at most k distinct points.
    points: Floats  # The window or a sample of it: some without weight, then by arrival.
    shares: Floats  # The share of the window's weight that each point stands for.
    labels: Ints  # Each point's nearest among `centers`.
    metric: Metric  # What all this was measured with.

    def costs(self, centers: Floats, n_sets: int = 1) -> Floats:
        """Return what each of some sets of equally many centers costs, for a unit of weight."""
        return self.metric.gaps_to_sets(centers, self.points, n_sets).dot(self.shares)


def summarize(
    points: Floats,
    weights: Floats,
    k: int,
    metric: Metric,
    rng: np.random.Generator,
    rough: Assignment | None = None,
    n_points: int | None = None,
    least_size: int = 0,
    is_near: bool = False,
) -> Summary:
    """Summarize a window in linear time.

    `rough`, an assignment to at most k centers, guides the search. `n_points` is the size of the
    window that the points stand for, if they are a coreset already. A sample has at least
    `least_size` points. `is_near` says that the rough centers are good, so a quick search will do.
    """
    weight = float(np.add.reduce(weights))
    shares = weights * (1 / weight) if weight > TINY_WEIGHT else weights / weight
    np.maximum(shares, TINY_WEIGHT, out=shares)
    is_blind = rough is None
    if rough is None:
        rough = metric.nearest(points[:1], points)
    least = max(128, 8 * k)
    if len(points) <= least:
        centers, own = _medoids(points, shares, rough, slice(None), k, metric, is_near)
        return Summary(centers, weight, *_measure(own, shares), points, shares, own.labels, metric)

    size = min(max(least, least_size, 3 * math.isqrt(n_points or len(points))), 8 * least)
    for draw in range(MAX_DRAWS):
        summary = _of_sample(points, shares, weight, rough, size, k, metric, rng, is_near)
        if (draw or not is_blind) and summary.scale >= shares.dot(rough.gaps) / 2:
            break
        # Rough centers that were far off hid small clusters from the draw. These will not.
        rough = metric.nearest(summary.centers, points)
    return summary


def with_medians(summary: Summary) -> Summary:
    """Return the summary with its centers at their clusters' medians."""
    if not summary.scale:
        return summary
    sample = summary.metric.prepared(summary.points)[1], summary.shares, summary.labels
    return summary._replace(centers=medians_among(summary.centers, *sample, summary.metric))


def medians_among(
    centers: Floats, prepared: Floats, weights: Floats, labels: Ints, metric: Metric
) -> Floats:
    """Return the centers moved to their clusters' medians, unless two of those coincide.

    The clusters' points are as `metric.prepared` gives them.
    """
    inner, start = metric.prepared(centers)
    end = inner.medians(start, prepared, weights, labels)
    moved = np.where((end == start).all(axis=1, keepdims=True), centers, metric.from_prepared(end))
    apart = np.count_nonzero(metric.distances(moved, moved))
    return moved if apart == len(moved) * (len(moved) - 1) else centers


def _medoids(
    points: Floats,
    shares: Floats,
    rough: Assignment,
    columns: Ints | slice,
    k: int,
    metric: Metric,
    is_near: bool,
) -> tuple[Floats, Assignment]:
    """Search for medoids among `points[columns]`. Return them, and the points' assignment."""
    is_large = is_near and len(points) >= 4 * k >= 4 * nearby.MANY
    if is_large and (found := _near_medoids(points, shares, rough, k, metric)):
        return found
    tried = points[columns]
    distances = metric.distances(points, tried)
    chosen = swaps.spread(distances[columns], shares[columns], *rough.take(columns), k)
    least_gain = NEAR_GAIN if is_near else 0.0 if isinstance(columns, slice) else LEAST_GAIN
    own = Assignment(*swaps.improve(distances, shares, chosen, 100 * k, least_gain, 0)[:2])
    return tried.take(chosen, axis=0), own


def _near_medoids(
    points: Floats, shares: Floats, rough: Assignment, k: int, metric: Metric
) -> tuple[Floats, Assignment] | None:
    """Start from each rough cluster's inmost point. Return None without k distinct medoids."""
    (inner, prepared), order = metric.prepared(points), rough.gaps.argsort()
    inmost = np.full(k, -1)
    inmost[rough.labels[order[::-1]]] = order[::-1]
    # The worst served stand in for absent clusters, and are tried for a center of their own.
    inmost[inmost < 0] = order[::-1][: np.count_nonzero(inmost < 0)]
    if len(set(inmost.tolist())) < k:
        return None
    chosen, _ = nearby.moved(prepared, shares, inmost, np.roll(order, k), 0, inner)
    own = inner.nearest(prepared.take(chosen, axis=0), prepared)
    return (
        (points.take(chosen, axis=0), own) if (own.labels[chosen] == np.arange(k)).all() else None
    )


def _of_sample(
    points: Floats,
    shares: Floats,
    weight: float,
    rough: Assignment,
    size: int,
    k: int,
    metric: Metric,
    rng: np.random.Generator,
    is_near: bool,
) -> Summary:
    """Search on a sample, and measure the result on a larger one, which it has not overfitted."""
    if len(points) > 2 * (n_measured := max(1024, 4 * size)):
        rows, shares = coreset(shares, rough, k, n_measured, rng)
        points, rough = points.take(rows, axis=0), rough.take(rows)
    rows, sample_shares = coreset(shares, rough, k, size, rng)
    # Not a power of two, since the rows of such a matrix would compete for the same cache sets.
    n_tried = max(64, min(4 * k, 3 * k + 40))
    picked = landmarks(points, shares, *rough, k)
    rows, sample_shares, columns = with_landmarks(rows, sample_shares, picked, n_tried)
    sample, rough = points.take(rows, axis=0), rough.take(rows)
    centers, _ = _medoids(sample, sample_shares, rough, columns, k, metric, is_near)
    own = metric.nearest(centers, points)
    while len(centers) < k and own.gaps.any():  # Rare points that the draw missed.
        centers = np.vstack([centers, points[own.gaps.argmax()]])
        own = metric.nearest(centers, points)
    sizes, scale = _measure(own, shares)
    return Summary(centers, weight, sizes, scale, sample, sample_shares, own.labels[rows], metric)


def _measure(own: Assignment, shares: Floats) -> tuple[Any, float]:
    return np.bincount(own.labels, shares), float(shares.dot(own.gaps))
