"""Centers for the part of a first window that has come so far."""

import numpy as np

from .arrays import HOLE, Floats
from .clustering import Clustering
from .columns import Names
from .counting.counter import best_rung, ladder_for
from .labels import order_of_first_members
from .missing import whole_alone
from .paper.summary import summarize, with_medians
from .refinement.base import Weighted
from .units import first_units, input_metric, learning_metric


def provisional(start: Clustering, points: Floats, weights: Floats, names: Names) -> Clustering:
    """Return what labels points until the first window ends. `start` is what did before it."""
    options = start.options
    if options.init:
        centers = start.widened(names or ()).centers
        both = Weighted(centers, np.full(len(centers), weights.mean())).joined(
            Weighted(points, weights)
        )
        return Clustering(options, centers, first_units(options, *both, names))
    units = first_units(options, points, weights, names)
    points = whole_alone(points, options, input_metric(options, units))
    metric, k = learning_metric(options, units), options.most_clusters
    if options.is_auto:
        ladder = ladder_for(Weighted(points, weights), points[:0], options, metric)
        k = len(best_rung(ladder).columns)
    summary = summarize(points, weights, k, metric, np.random.default_rng(0))
    centers = (with_medians(summary) if options.center_type == "median" else summary).centers
    centers = centers[order_of_first_members(centers, points, metric)]
    return Clustering(options, np.where(centers == HOLE, np.nan, centers), units)
