"""Centers for all the rows of a table, whatever their order, in a time that is linear in them.

The search runs on a weighted sample. The model then adopts its result, and can go on as a stream.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import (
    BELOW_ROUNDING,
    LARGEST,
    TINY_WEIGHT,
    Assignment,
    Floats,
    Ints,
    Weighted,
    widened,
)
from ..choosing_k.ranking import best_solution, solutions_for
from ..engine import Engine
from ..inputs.columns import Names
from ..labels.matching import successors
from ..metric.distances import assign, pairwise
from ..metric.medians import medians
from ..metric.record import Metric
from ..paper.summary import MAX_SWAPS_PER_CENTER, summary_of
from ..records.options import Options
from ..records.state import Units
from ..search import swaps
from ..search.coreset import Coreset, coreset
from ..search.drawing import N_DRAWN, draw_by_weight
from ..search.greedy import add_or_remove_centers, farthest_first, innermost
from ..search.landmarks import landmarks
from ..units.given import units_of
from ..units.measuring import first_units, measure_mixing
from ..units.metrics import labelling_metric, learning_metric
from .table import Rows

# A swap search ends in a local optimum. So all but the last start afresh, and that one goes on from
# the best of them.
N_SEARCHES = 4
SAMPLE_SIZE = 6000  # The rows that are searched on, unless k needs more.
MAX_VALUES = 2**24  # Of wide rows, fewer are taken, so that they hold at most so many numbers.
N_CANDIDATES = 600  # The random rows that each search tries, unless k needs more.
NO_ROW = -1  # In place of the row number of a center that is none of the table's rows.


class Solved(NamedTuple):
    """Centers in the order of their labels, and the sample that they were found on."""

    centers: Floats
    medoids: Ints  # The rows of the table that they are or, for medians, started from.
    sample: Weighted


def fit_table(engine: Engine, rows: Rows, weights: Floats, names: Names) -> Ints:
    """Give a new model centers for all the rows. Return each center's row, or `NO_ROW`."""
    options = engine.options
    units = _units_for_table(rows, weights, options, names)
    if options.fills_missing:
        rows = rows.filled(labelling_metric(options, units))
    if not engine.strategy.has_k:
        return learn_as_one_window(engine, rows, weights, names)
    init = widened(engine.centers, rows.shape[1])
    solved = search_table(rows, weights, options, init, learning_metric(options, units))
    engine.adopt(solved.centers, solved.sample, units)
    return solved.medoids


def learn_as_one_window(engine: Engine, rows: Rows, weights: Floats, names: Names) -> Ints:
    """Let a new model learn the rows, shuffled, in one round. Return each center's row."""
    most = max(MAX_VALUES // rows.shape[1], 2 * engine.options.max_clusters)
    rng = np.random.default_rng(engine.options.seed)
    picked = rng.permutation(np.flatnonzero(weights))[:most]
    points = rows.get(picked)
    engine.learn(points, weights[picked], names)
    window = Weighted(engine.state.metric.rows(points), weights[picked])
    engine.state = engine.strategy.after_fit(engine.state, window)
    nearest_points, distances = engine.state.metric.uncapped.nearest(points, engine.centers)
    return np.where(distances == 0, picked[nearest_points], NO_ROW)


def search_table(
    rows: Rows, weights: Floats, options: Options, init: Floats, metric: Metric
) -> Solved:
    """Find k centers. Those that succeed the ones of `init` come first, then the rest by row."""
    k = options.most_clusters
    rng = np.random.default_rng(options.seed)
    drawn = _draw_sample(rows, weights / weights.sum(), k, metric, rng)
    points = rows.get(drawn.rows)
    shares = np.maximum(drawn.weights, TINY_WEIGHT)
    sample = Weighted(metric.rows(points), shares)
    init_rows = metric.rows(init)
    if options.finds_k:
        k = best_solution(solutions_for(metric, sample, init_rows, options)).k

    # The centers of `init` join the sample, as its first rows, without weight.
    sample = Weighted(init_rows, np.zeros(len(init))).joined(sample)
    table_rows = np.append(np.full(len(init), NO_ROW), drawn.rows)
    best, labels = _best_medoids(metric, sample, k, len(init), options.n_fixed, rng)
    centers = sample.points[best]
    medoids = table_rows[best]
    if options.center_type == "median":
        free_weights = np.where(labels >= options.n_fixed, sample.weights, 0.0)
        centers = medians(metric, centers, sample.points, free_weights, labels)

    order = successors(metric, init_rows, centers)
    order += [row for row in medoids.argsort().tolist() if row not in order]
    total_weight = max(float(weights.sum()), 1.0 / LARGEST)
    return Solved(
        centers=metric.points(centers[order]),
        medoids=medoids[order],
        sample=Weighted(points, total_weight * shares),
    )


def _units_for_table(rows: Rows, weights: Floats, options: Options, names: Names) -> Units:
    """Return the units that the options fix, or else measure them on a sample of the table."""
    if not options.finds_units:
        return units_of(options, None, names or range(rows.shape[1]))
    if len(weights) > N_DRAWN:
        drawn = draw_by_weight(weights)
        sample = Weighted(rows.get(drawn), np.ones(len(drawn)))
    else:
        counted = np.flatnonzero(weights)
        sample = Weighted(rows.get(counted), weights[counted])
    # The extremes weigh nothing, but show that a feature is not constant where the sample is.
    sample = sample.joined(Weighted(rows.extremes(), np.zeros(2)))
    units = first_units(options, sample, names)
    if options.learns_metric:
        units = measure_mixing(units, options, sample, labels=None, now=0)
    return units._replace(due=0)


def _draw_sample(
    rows: Rows, shares: Floats, k: int, metric: Metric, rng: np.random.Generator
) -> Coreset:
    """Return all the rows that have weight or, if those are too many, a coreset of them."""
    size = max(min(SAMPLE_SIZE, MAX_VALUES // rows.shape[1]), 24 * k)
    counted = np.flatnonzero(shares)
    if len(counted) <= size:
        return Coreset(counted, shares[counted])
    few = np.unique(rng.choice(len(shares), size // 4, p=shares))
    rough_centers = summary_of(metric, Weighted(rows.get(few), np.ones(len(few))), k, rng).centers
    rough = rows.assign(lambda points: metric.nearest(rough_centers, points)).take(counted)
    drawn = coreset(np.maximum(shares[counted], TINY_WEIGHT), rough, k, size, rng)
    return Coreset(counted[drawn.rows], drawn.weights)


def _best_medoids(
    metric: Metric, sample: Weighted, k: int, n_init: int, n_fixed: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Return the positions of the best medoids of several searches, and the sample's labels.

    If the sample starts with `n_init` centers of `init`, no search starts afresh.
    """
    rows, shares = sample
    best = np.arange(n_init)
    nearest = assign(metric, rows[:1], rows)
    least_cost = np.inf
    for search in range(N_SEARCHES):
        # Each search tries other random rows, beside the best so far, and central and far rows.
        random_rows = rng.permutation(len(rows))[: max(N_CANDIDATES, 2 * k)]
        worst_served = (shares * nearest.distances).argsort()[-k:]
        picked = landmarks(metric, rows, shares, nearest, k)
        tried = np.concatenate([best, picked, worst_served, random_rows])
        matrix = pairwise(metric, rows, rows[tried])

        if n_init or search == N_SEARCHES - 1:
            start = np.arange(len(best))
            chosen = add_or_remove_centers(matrix, shares, start, k, matrix[tried], n_fixed)
        else:
            to_random_row = assign(metric, rows[random_rows[:1]], rows)
            start = innermost(to_random_row.labels, to_random_row.distances, tried, 1)
            chosen = farthest_first(matrix, tried, shares, start, k)

        max_swaps = MAX_SWAPS_PER_CENTER * k
        # This changes `chosen` in place, to the medoids that the labels and distances are for.
        labels, distances, _, _ = swaps.improve(matrix, shares, chosen, max_swaps, 0.0, n_fixed)
        cost = shares.dot(distances)
        if cost < least_cost * BELOW_ROUNDING:
            best = tried[chosen]
            nearest = Assignment(labels, distances)
            least_cost = cost
    return best, nearest.labels
