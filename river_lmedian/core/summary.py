"""The reduction of a window to k weighted centers (the paper's Appendix A), and to a sample."""

import math
from typing import NamedTuple

import numpy as np

from . import swaps
from .arrays import Floats, Ints
from .metrics import Assignment, Metric
from .sampling import coreset

MAX_DRAWS = 3


class Search(NamedTuple):
    """A finished swap search on a sample, which another weighting can take up."""

    candidates: Floats
    distances: Floats  # From each sampled point to each candidate.
    chosen: Ints


class Summary(NamedTuple):
    """All that a round needs to know about its window."""

    centers: Floats  # The window's own best, at most k.
    sizes: Floats  # The share of the window's weight that is nearest to each.
    weight: float
    scale: float  # The medoids' cost per unit of weight; 0 with at most k distinct points.
    points: Floats  # The window or a sample of it, in order of arrival.
    shares: Floats  # The share of the window's weight that each point stands for.
    labels: Ints  # Each point's nearest among `centers`.
    search: Search


def summarize(
    points: Floats,
    weights: Floats,
    k: int,
    metric: Metric,
    rng: np.random.Generator,
    rough: Assignment | None = None,
) -> Summary:
    """Summarize a window in linear time. `rough`, to at most k centers, spares a pass."""
    weight = float(weights.sum())
    shares = weights / weight
    if len(points) <= _search_width(k):
        sample, sample_shares = points, shares
        search, own = _search(sample, shares, slice(None), k, metric)
        centers, labels = search.candidates.take(search.chosen, axis=0), own.labels
    else:
        rows, sample_shares, search, centers, own = _search_large(
            points, shares, k, metric, rng, rough
        )
        sample, labels = points.take(rows, axis=0), own.labels.take(rows)
    sizes = np.bincount(own.labels, shares, len(centers)).astype(np.float64, copy=False)
    scale = float(shares.dot(own.gaps))
    return Summary(centers, sizes, weight, scale, sample, sample_shares, labels, search)


def freed(centers: Floats, points: Floats, weights: Floats, labels: Ints, metric: Metric) -> Floats:
    """Return the centers moved to their clusters' medians, unless two of those coincide."""
    moved = metric.medians(centers, points, weights, labels)
    apart = np.count_nonzero(metric.distances(moved, moved))
    return moved if apart == len(moved) * (len(moved) - 1) else centers


def _search_width(k: int) -> int:
    return max(128, 8 * k)


def _search(
    points: Floats, shares: Floats, columns: Ints | slice, k: int, metric: Metric
) -> tuple[Search, Assignment]:
    candidates = points[columns]
    distances = metric.distances(points, candidates)
    chosen = swaps.spread(distances[columns], shares[columns], k)
    own = Assignment(*swaps.improve(distances, shares, chosen, 100 * k))
    return Search(candidates, distances, chosen), own


def _search_large(
    points: Floats,
    shares: Floats,
    k: int,
    metric: Metric,
    rng: np.random.Generator,
    rough: Assignment | None,
) -> tuple[Ints, Floats, Search, Floats, Assignment]:
    width = _search_width(k)
    size = min(max(width, 4 * math.isqrt(len(points))), 8 * width)
    own = metric.nearest(points[:1], points) if rough is None else rough
    cost = shares.dot(own.gaps)
    for _ in range(MAX_DRAWS):
        rows, sample_shares = coreset(shares, own, k, size, rng)
        columns = _varied(own.labels[rows], own.gaps[rows], width)
        search, _ = _search(points.take(rows, axis=0), sample_shares, columns, k, metric)
        centers = search.candidates.take(search.chosen, axis=0)
        own = metric.nearest(centers, points)
        rough_cost, cost = cost, shares.dot(own.gaps)
        # Rough centers that were far off hid small clusters from the draw. These will not.
        if cost >= rough_cost / 2:
            break
    while len(centers) < k and own.gaps.any():  # Rare points that every draw missed.
        centers = np.vstack([centers, points[own.gaps.argmax()]])
        own = metric.nearest(centers, points)
    return rows, sample_shares, search, centers, own


def _varied(labels: Ints, gaps: Floats, count: int) -> Ints:
    """Pick about `count` points evenly from each rough cluster, and from near and far in it."""
    order = np.lexsort((-gaps, labels))
    return order[:: max(1, round(len(order) / count))]
