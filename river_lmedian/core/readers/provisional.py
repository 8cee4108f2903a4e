"""What is done with points that have no past: the start of a first window, or a batch in Beam."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Assignment, Floats, Ints, Weighted
from ..choosing_k.vote import best_solution, path_for
from ..engine import Engine
from ..engine.clustering import Clustering
from ..engine.rollback import unmasked
from ..inputs.columns import Names
from ..labels.matching import order_of_first_members
from ..missing.filling import filled_alone
from ..paper.summary import summarize, summary_of, with_medians
from ..records.options import Options
from ..search.coreset import coreset
from ..units.measuring import first_units, labelling_metric, learning_metric

N_EXTREMES = 16


def provisional(start: Clustering, window: Weighted, names: Names) -> Clustering:
    """Return what labels points until the first window ends. `start` is what did before it."""
    try:
        return _provisional(start, window, names)
    except SystemError as error:
        raise unmasked(error) from None


def _provisional(start: Clustering, window: Weighted, names: Names) -> Clustering:
    options = start.options
    if options.radius:
        (engine := Engine(replace(options, seed=0), names)).learn(*window, names)
        return engine.clustering()
    if options.init:
        centers = start.widened(names or ()).centers
        both = Weighted(centers, np.full(len(centers), window.weights.mean())).joined(window)
        return Clustering(options, centers, first_units(options, both, names))
    units = first_units(options, window, names)
    metric, k = learning_metric(options, units), options.most_clusters
    rows = metric.rows(filled_alone(window.points, options, labelling_metric(options, units)))
    window = Weighted(rows, window.weights)
    if options.is_auto:
        k = len(best_solution(path_for(metric, window, rows[:0], options)).columns)
    summary = summarize(metric, window, k, np.random.default_rng(0))
    centers = (
        with_medians(metric, summary) if options.center_type == "median" else summary
    ).centers
    order = order_of_first_members(metric, centers, rows)
    return Clustering(options, metric.points(centers[order]), units)


def reduced(
    options: Options, batch: Weighted, names: Names, size: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Return the rows and weights of a coreset of about `size`, in which far clusters survive."""
    (points, weights), k = batch, options.most_clusters
    # Without units, a cluster that shows only in a feature with small numbers would be lost.
    units = first_units(options, batch, names)
    metric, few = labelling_metric(options, units), rng.integers(len(weights), size=max(64, 4 * k))
    sample = Weighted(filled_alone(points[few], options, metric), weights[few])
    centers = summary_of(learning_metric(options, units), sample, k, rng).centers
    labels, distances = metric.nearest(centers, points)
    # A few wild values must not take all of the sample that goes by cost.
    costs = weights * distances
    if rest := np.partition(costs, -N_EXTREMES)[:-N_EXTREMES].sum():
        distances = np.minimum(costs, rest / 8) / weights
    return coreset(weights, Assignment(labels, distances), k, size, rng)
