"""Provisional centers, which label points until a model's first window ends."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Weighted
from ..choosing_k.ranking import best_solution, solutions_for
from ..engine import Engine
from ..engine.clustering import Clustering
from ..engine.rollback import original_error
from ..inputs.columns import Names
from ..labels.matching import order_of_first_members
from ..missing.filling import fill_without_past
from ..paper.summary import summarize, with_medians
from ..records.options import Options
from ..strategies import strategy_for
from ..units.measuring import first_units
from ..units.metrics import for_labelling, learning_metric


def provisional_clustering(start: Clustering, window: Weighted, names: Names) -> Clustering:
    """Return centers for the points of a first window so far. `start` is what the model began with.

    The model itself does not change, so predicting has no effect on what it learns.
    """
    options = start.options
    try:
        if not strategy_for(options).has_k:
            return _by_a_trial_round(options, window, names)
        if options.init:
            return _initial_centers(start, window, names)
        return _by_a_search(options, window, names)
    except SystemError as error:
        raise original_error(error) from None


def _by_a_trial_round(options: Options, window: Weighted, names: Names) -> Clustering:
    """Return the centers of another model, for which the window ends here."""
    engine = Engine(replace(options, seed=0), names)
    engine.learn(window.points, window.weights, names)
    return engine.clustering()


def _initial_centers(start: Clustering, window: Weighted, names: Names) -> Clustering:
    """Return the centers of `init`, in units that are measured on them and the window."""
    centers = start.widened(names or ()).centers
    as_points = Weighted(centers, np.full(len(centers), window.weights.mean()))
    units = first_units(start.options, as_points.joined(window), names)
    return Clustering(start.options, centers, units)


def _by_a_search(options: Options, window: Weighted, names: Names) -> Clustering:
    """Return the window's own best centers, labelled as the first round would label them."""
    units = first_units(options, window, names)
    metric = learning_metric(options, units)
    labelling = for_labelling(metric, options)
    has_no_values = np.isnan(window.points).all(axis=0)
    points = fill_without_past(window.points, options, labelling)
    window = Weighted(metric.rows(points), window.weights)
    k = options.most_clusters
    if options.finds_k:
        no_centers = window.points[:0]
        k = best_solution(solutions_for(metric, window, no_centers, options)).k
    summary = summarize(metric, window, k, np.random.default_rng(0))
    if options.center_type == "median":
        summary = with_medians(metric, summary)
    order = order_of_first_members(metric, summary.centers, window.points)
    centers = metric.points(summary.centers[order])
    centers[:, has_no_values] = np.nan  # Filling gave them 0, which would count in distances.
    return Clustering(options, centers, units, metric=labelling)
