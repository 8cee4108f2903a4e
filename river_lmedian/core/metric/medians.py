"""Medians: the points, of the stream or not, with the least total distance to their clusters.

In space they are found by Weiszfeld's method. Think of each point as pulling the center with a
force of its weight. A *step* moves the center to the mean of the points, each weighted by its
weight over its distance. The median is where the pulls cancel.
"""

import math

import numpy as np

from ..base.arrays import FAR, Assignment, Floats, Ints, Weighted
from ..base.jit import inlined_kernel, kernel
from . import sparse
from .distances import assign, pairwise
from .names import SPARSE, Median
from .record import Metric
from .spheres import SAME_POINT

MAX_STEPS = 50  # It bounds the time where a median settles slowly, as it does close to a point.
TOLERANCE = 5e-3  # It has settled when the pulls on it cancel to this share of their sum.
# The least cosine of a cluster's spread. At a right angle or more, the true one would leave the
# earlier points no pull, or a negative one.
LEAST_COSINE = 0.1


def medians(metric: Metric, centers: Floats, rows: Floats, weights: Floats, labels: Ints) -> Floats:
    """Return the centers moved to their clusters' medians. If two would coincide, none moves.

    In a category, the median is the commonest value.
    """
    if metric.cap < FAR:  # A point beyond the cap costs the same wherever the center moves.
        is_within_cap = assign(metric, centers, rows).distances < metric.cap
        weights = np.where(is_within_cap, weights, 0.0)
    if metric.kind == SPARSE:
        moved = _sparse_medians(centers, rows, weights, labels)
    else:
        moved = _dense_medians(metric, centers, rows, weights, labels)
    n_pairs = len(moved) * (len(moved) - 1)
    are_distinct = np.count_nonzero(pairwise(metric, moved, moved)) == n_pairs
    return moved if are_distinct else centers


def step_towards(
    metric: Metric, clusters: Weighted, spreads: Floats, arrivals: Weighted, assignment: Assignment
) -> Floats:
    """Return the centers after one of Weiszfeld's steps, when only the latest points are at hand.

    `clusters` has the centers and the weight of their earlier points. A center stands in for those
    points, which are taken to lie at the distance of its cluster's `spreads`. `assignment` has each
    arrival's center, and its distance from it. A center whose spread is 0 stays.
    """
    centers = clusters.points
    k = len(centers)

    # A pull is a weight over a distance, here in units of the cluster's spread. A point that is
    # nearer than the spread pulls as if it were at the spread, or it would capture the center.
    arrival_spreads = spreads[assignment.labels]
    least_distances = arrival_spreads + 1e-300  # Never 0, since it may be divided by.
    distances = np.maximum(assignment.distances, least_distances)
    arrival_pulls = arrivals.weights * arrival_spreads / distances
    # A new cluster without a spread would have no pull at all, and its shares would be 0 / 0. Its
    # center stays, so any positive pulls will do.
    arrival_pulls = np.where(arrival_spreads > 0, arrival_pulls, arrivals.weights)
    center_pulls = clusters.weights
    if metric.is_directional:
        # The mean of unit vectors is shorter than they are, by the cosine of their spread.
        center_pulls = center_pulls * np.maximum(1 - spreads**2 / 2, LEAST_COSINE)

    rows = np.concatenate([centers, arrivals.points])
    labels = np.append(np.arange(k), assignment.labels)
    pulls = np.append(center_pulls, arrival_pulls)
    shares = pulls / np.bincount(labels, pulls)[labels]
    stays = spreads == 0
    if metric.kind == SPARSE:
        moved = sparse.mean_directions(rows, shares, labels, k)
        stays |= ~moved.any(axis=1)
    else:
        moved = _weighted_means(metric, centers, rows, shares, labels)
    return np.where(stays[:, None], centers, moved)


def _weighted_means(
    metric: Metric, centers: Floats, rows: Floats, shares: Floats, labels: Ints
) -> Floats:
    """Return each cluster's mean as a row. In a category, it has its center's value."""
    n_coordinates = metric.width(rows)
    # Offsets from the center keep their digits, even far from the origin.
    offsets = rows[:, :n_coordinates] - centers[labels, :n_coordinates]
    order = labels.argsort(kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    mean_offsets = np.add.reduceat(offsets[order] * shares[order, None], starts)
    points = metric.from_coordinates(centers[:, :n_coordinates] + mean_offsets)
    points[:, metric.categories] = metric.points(centers)[:, metric.categories]
    return metric.rows(points)


def _sparse_medians(centers: Floats, rows: Floats, weights: Floats, labels: Ints) -> Floats:
    """Return each cluster's mean direction.

    Sparse points all lie about equally far from it, so the mean is nearly the median.
    """
    moved = sparse.mean_directions(rows, weights, labels, len(centers))
    has_points = moved.any(axis=1, keepdims=True)
    return np.where(has_points, moved, centers)


def _dense_medians(
    metric: Metric, centers: Floats, rows: Floats, weights: Floats, labels: Ints
) -> Floats:
    """Return the medians as rows, for a metric that has coordinates."""
    n_coordinates = metric.width(rows)
    is_number = np.ones(n_coordinates, bool)
    is_number[metric.categories] = False
    numbers = np.flatnonzero(is_number)
    starts = centers.take(numbers, axis=1)
    numeric_rows = rows.take(numbers, axis=1) if len(metric.categories) else rows

    coordinates = centers[:, :n_coordinates].copy()
    coordinates[:, numbers] = _numeric_medians(metric, starts, numeric_rows, weights, labels)

    # What has not moved keeps its exact value, and not what converting it back would give.
    stays = coordinates == centers[:, :n_coordinates]
    if metric.is_spherical or metric.mixing is not None:  # A feature depends on all coordinates.
        stays = stays.all(axis=1, keepdims=True)
    points = np.where(stays, metric.points(centers), metric.from_coordinates(coordinates))

    for column in metric.categories:
        codes, positions = np.unique(metric.points(rows)[:, column], return_inverse=True)
        votes = np.zeros((len(centers), len(codes)))
        np.add.at(votes, (labels, positions), weights)
        has_votes = votes.any(axis=1)
        points[has_votes, column] = codes[votes.argmax(axis=1)[has_votes]]
    return metric.rows(points)


def _numeric_medians(
    metric: Metric, starts: Floats, rows: Floats, weights: Floats, labels: Ints
) -> Floats:
    """Return the medians' coordinates, by the method that the table of metrics names."""
    match metric.built_in.median:
        case Median.IN_EACH_FEATURE:
            return _medians_by_feature(starts, rows, weights, labels)
        case Median.IN_SPACE:
            on_sphere, by_arcs = False, False
        case Median.ON_SPHERE_BY_CHORDS:
            on_sphere, by_arcs = True, False
        case Median.ON_SPHERE_BY_ARCS:
            on_sphere, by_arcs = True, True
        case _:
            raise NotImplementedError("metric/medians.py has no branch for this metric")
    return _geometric_medians(starts, rows, weights, labels, on_sphere, by_arcs)


def _medians_by_feature(starts: Floats, rows: Floats, weights: Floats, labels: Ints) -> Floats:
    """Return each cluster's weighted median in every feature, which is best for Manhattan."""
    moved = starts.copy()
    columns = np.arange(starts.shape[1])
    for label in np.unique(labels[weights > 0]):
        is_member = labels == label
        cluster = rows[is_member, : len(columns)]
        order = cluster.argsort(axis=0)
        cumulative = weights[is_member][order].cumsum(axis=0)
        middle = (cumulative >= cumulative[-1] * (0.5 - 1e-12)).argmax(axis=0)
        moved[label] = cluster[order[middle, columns], columns]
    return moved


@kernel
def _geometric_medians(
    starts: Floats, rows: Floats, weights: Floats, labels: Ints, on_sphere: bool, by_arcs: bool
) -> Floats:
    """Move each center by Weiszfeld's steps until it has settled.

    The steps have Vardi and Zhang's form (2000), which also works when the center lies on a point.
    Such a point pulls in no direction, but holds the center against a force up to its weight.
    """
    centers = starts.copy()
    pull = np.empty(centers.shape[1])  # The sum of the points' pulls on one center.
    first_members, next_members = _member_chains(labels, weights, len(centers))
    for label in range(len(centers)):
        center = centers[label]
        chain = first_members[label], next_members
        for _ in range(MAX_STEPS):
            total_weight, weight_on_center, weight_over_distance = _sum_pulls(
                center, rows, weights, chain, on_sphere, by_arcs, pull
            )
            force = _net_force(center, on_sphere, pull)
            if force <= weight_on_center + TOLERANCE * total_weight:
                break
            share_of_step = 1 - weight_on_center / force
            _take_step(center, pull, share_of_step, weight_over_distance, on_sphere)
    return centers


@inlined_kernel
def _sum_pulls(
    center: Floats,
    rows: Floats,
    weights: Floats,
    chain: tuple[int, Ints],
    on_sphere: bool,
    by_arcs: bool,
    pull: Floats,
) -> tuple[float, float, float]:
    """Fill `pull` with the sum of the pulls of a cluster's points on its center.

    `chain` has the cluster's first point, and each point's next. Return the weight of all its
    points, the weight of those on the center, and the sum of weight over distance for the others.
    """
    same_point = SAME_POINT**2 if on_sphere else 0.0
    for f in range(len(center)):
        pull[f] = 0.0
    total_weight = 0.0
    weight_on_center = 0.0
    total_weight_over_distance = 0.0
    member, next_members = chain
    while member >= 0:
        p = np.uint64(member)
        member = next_members[p]
        squared = 0.0
        for f in range(len(center)):
            squared += (rows[p, f] - center[f]) * (rows[p, f] - center[f])
        total_weight += weights[p]
        if squared <= same_point:
            weight_on_center += weights[p]
            continue
        if by_arcs:  # The slope of an arc has the sine of the angle in place of the chord.
            squared *= max(1 - squared / 4, 1e-12)
        weight_over_distance = weights[p] / math.sqrt(squared)
        total_weight_over_distance += weight_over_distance
        for f in range(len(center)):
            pull[f] += weight_over_distance * (rows[p, f] - center[f])
    return total_weight, weight_on_center, total_weight_over_distance


@inlined_kernel
def _net_force(center: Floats, on_sphere: bool, pull: Floats) -> float:
    """Return the length of `pull`. On a sphere, first remove its outward part, in place."""
    outward = 0.0
    if on_sphere:
        for f in range(len(center)):
            outward += pull[f] * center[f]
    squared_force = 0.0
    for f in range(len(center)):
        pull[f] -= outward * center[f]
        squared_force += pull[f] * pull[f]
    return math.sqrt(squared_force)


@inlined_kernel
def _take_step(
    center: Floats, pull: Floats, share: float, weight_over_distance: float, on_sphere: bool
) -> None:
    """Move the center, in place, by this share of a step. On a sphere, it stays a unit vector."""
    squared_length = 0.0
    for f in range(len(center)):
        center[f] += share * pull[f] / weight_over_distance
        squared_length += center[f] * center[f]
    if on_sphere:
        for f in range(len(center)):
            center[f] /= math.sqrt(squared_length)


@kernel
def _member_chains(labels: Ints, weights: Floats, k: int) -> tuple[Ints, Ints]:
    """Link each cluster's points that have weight, so that a step need not pass all the others.

    Return each cluster's first point, and each point's next. -1 ends a chain.
    """
    first_members = np.empty(k, np.int64)
    next_members = np.empty(len(labels), np.int64)
    for label in range(k):
        first_members[label] = -1
    for p in range(len(labels) - 1, -1, -1):
        if weights[p] > 0:
            next_members[p] = first_members[labels[p]]
            first_members[labels[p]] = p
    return first_members, next_members
