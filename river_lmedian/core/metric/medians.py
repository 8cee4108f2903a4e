"""Free centers: the points, of the stream or not, with the least total distance to a cluster."""

import math

import numpy as np

from ..base.arrays import FAR, Assignment, Floats, Ints, Weighted
from ..base.jit import kernel
from . import sparse
from .distances import assign, pairwise
from .names import COSINE, EUCLIDEAN, HAVERSINE, MANHATTAN, SPARSE
from .record import Metric

MAX_STEPS = 50
TOLERANCE = 5e-3  # A median has settled when the pulls on it cancel to this share of their sum.


def medians(metric: Metric, centers: Floats, rows: Floats, weights: Floats, labels: Ints) -> Floats:
    """Return the centers moved to their clusters' medians, unless two of those coincide.

    In a category, the median is the commonest value.
    """
    if metric.cap < FAR:  # A point beyond it costs the same wherever the center moves.
        weights = weights * (assign(metric, centers, rows)[1] < metric.cap)
    moved = (_sparse_medians if metric.kind == SPARSE else _medians)(
        metric, centers, rows, weights, labels
    )
    apart = np.count_nonzero(pairwise(metric, moved, moved))
    return moved if apart == len(moved) * (len(moved) - 1) else centers


def pulled(
    metric: Metric, clusters: Weighted, spreads: Floats, new: Weighted, where: Assignment
) -> Floats:
    """Return centers after one of Weiszfeld's steps, where only the new points are still known.

    A center stands for its cluster's earlier points, which lie about its spread away from it.
    """
    (centers, weights), labels = clusters, where.labels
    pulls = new.weights * spreads[labels] / np.maximum(where.distances, spreads[labels] + 1e-300)
    pulls = np.where(spreads[labels] > 0, pulls, new.weights)
    if metric.kind in (COSINE, SPARSE):  # The mean of unit vectors is shorter than they are.
        weights = weights * np.maximum(1 - spreads**2 / 2, 0.1)
    rows, pulls = Weighted(centers, weights).joined(Weighted(new.points, pulls))
    labels = np.append(np.arange(len(centers)), labels)
    pulls = pulls / np.bincount(labels, pulls)[labels]
    if metric.kind == SPARSE:
        moved = sparse.sums(rows, pulls, labels, len(centers))
    else:
        width = metric.width(rows)
        means = centers[:, :width] + _sums(rows[:, :width] - centers[labels, :width], pulls, labels)
        points = metric.from_coordinates(means)
        points[:, metric.categories] = metric.points(centers)[:, metric.categories]
        moved = metric.rows(points)
    stays = (spreads == 0) | ~moved.any(axis=1) if metric.kind == SPARSE else spreads == 0
    return np.where(stays[:, None], centers, moved)


def _sums(values: Floats, weights: Floats, labels: Ints) -> Floats:
    order = labels.argsort(kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return np.add.reduceat(values[order] * weights[order, None], starts)


def _sparse_medians(
    metric: Metric, centers: Floats, rows: Floats, weights: Floats, labels: Ints
) -> Floats:
    """Return the mean directions. Sparse points all lie about equally far from them."""
    moved = sparse.sums(rows, weights, labels, len(centers))
    return np.where(moved.any(axis=1, keepdims=True), moved, centers)


def _medians(
    metric: Metric, centers: Floats, rows: Floats, weights: Floats, labels: Ints
) -> Floats:
    is_number = np.ones(metric.width(rows), bool)
    is_number[metric.categories] = False
    numbers = np.flatnonzero(is_number)
    start = centers.take(numbers, axis=1)
    own = rows.take(numbers, axis=1) if len(metric.categories) else rows
    if metric.kind == MANHATTAN:
        end = _coordinate_medians(start, own, weights, labels)
    else:
        end = _geometric_medians(start, own, weights, labels, metric.kind)
    coordinates = centers[:, : len(is_number)].copy()
    coordinates[:, numbers] = end
    # What has not moved keeps its exact value, and not what converting it back would give.
    stays = coordinates == centers[:, : len(is_number)]
    if metric.is_spherical or metric.mixing is not None:
        stays = stays.all(axis=1, keepdims=True)
    points = np.where(stays, metric.points(centers), metric.from_coordinates(coordinates))
    for column in metric.categories:
        codes, values = np.unique(metric.points(rows)[:, column], return_inverse=True)
        votes = np.zeros((len(centers), len(codes)))
        np.add.at(votes, (labels, values), weights)
        is_used = votes.any(axis=1)
        points[is_used, column] = codes[votes.argmax(axis=1)[is_used]]
    return metric.rows(points)


def _coordinate_medians(centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
    """Return each cluster's weighted median in every feature, which is best for Manhattan."""
    moved = centers.copy()
    columns = np.arange(centers.shape[1])
    for label in np.unique(labels[weights > 0]):
        members = labels == label
        cluster = points[members, : len(columns)]
        order = cluster.argsort(axis=0)
        below = weights[members][order].cumsum(axis=0)
        middle = (below >= below[-1] * (0.5 - 1e-12)).argmax(axis=0)
        moved[label] = cluster[order[middle, columns], columns]
    return moved


@kernel
def _geometric_medians(
    centers: Floats, points: Floats, weights: Floats, labels: Ints, kind: int
) -> Floats:
    """Move the centers by Weiszfeld's steps, in Vardi and Zhang's form, which can leave a point."""
    moved, pull = centers.copy(), np.empty(centers.shape[1])
    firsts, nexts = _chains(labels, weights, len(moved))
    for label in range(len(moved)):
        center = moved[label]
        for _ in range(MAX_STEPS):
            for f in range(len(center)):
                pull[f] = 0.0
            total, stiffness, resting = 0.0, 0.0, 0.0
            following = firsts[label]
            while following >= 0:
                p, following = np.uint64(following), nexts[following]
                squared = 0.0
                for f in range(len(center)):
                    squared += (points[p, f] - center[f]) * (points[p, f] - center[f])
                total += weights[p]
                if squared <= (0.0 if kind == EUCLIDEAN else 1e-24):
                    resting += weights[p]
                    continue
                if kind == HAVERSINE:  # The arc's slope: the sine of the angle replaces the chord.
                    squared *= max(1 - squared / 4, 1e-12)
                spring = weights[p] / math.sqrt(squared)
                stiffness += spring
                for f in range(len(center)):
                    pull[f] += spring * (points[p, f] - center[f])

            outward, force = 0.0, 0.0
            if kind != EUCLIDEAN:  # Only the pull along the sphere counts.
                for f in range(len(center)):
                    outward += pull[f] * center[f]
            for f in range(len(center)):
                pull[f] -= outward * center[f]
                force += pull[f] * pull[f]
            force = math.sqrt(force)
            if force <= resting + TOLERANCE * total:
                break
            length = 0.0
            for f in range(len(center)):
                center[f] += (1 - resting / force) * pull[f] / stiffness
                length += center[f] * center[f]
            if kind != EUCLIDEAN:
                for f in range(len(center)):
                    center[f] /= math.sqrt(length)
    return moved


@kernel
def _chains(labels: Ints, weights: Floats, k: int) -> tuple[Ints, Ints]:
    """Return each label's first point with weight, and each point's next. -1 ends a chain."""
    firsts, nexts = np.empty(k, np.int64), np.empty(len(labels), np.int64)
    for label in range(k):
        firsts[label] = -1
    for p in range(len(labels) - 1, -1, -1):
        if weights[p] > 0:
            nexts[p], firsts[labels[p]] = firsts[labels[p]], p
    return firsts, nexts
