"""Shrinking a batch of points to a coreset, without a model."""

import numpy as np

from ..base.arrays import Assignment, Weighted
from ..inputs.columns import Names
from ..missing.filling import fill_without_past
from ..paper.summary import summary_of
from ..records.options import Options
from ..search.coreset import Coreset, coreset
from ..units.measuring import first_units
from ..units.metrics import labelling_metric, learning_metric

# A third of a coreset is drawn by cost, and a few wild values must not take all of that. So a
# point's cost, its weight times its distance, is capped:
#     ordinary cost = the sum of all costs but the N_EXTREMES largest
#     cap = MAX_COST_SHARE × ordinary cost
# If 1,000 points cost 1 each and one costs a million, that one counts as 985 / 8, or about 123.
N_EXTREMES = 16
MAX_COST_SHARE = 1 / 8


def reduce_batch(
    options: Options, batch: Weighted, names: Names, size: int, rng: np.random.Generator
) -> Coreset:
    """Return a coreset of about `size` of the points, in which small far clusters survive."""
    k = options.most_clusters
    # Without units, a cluster that shows only in a feature with small numbers would be lost.
    units = first_units(options, batch, names)
    metric = labelling_metric(options, units)
    few = batch.take(rng.integers(len(batch.points), size=max(64, 4 * k)))
    few = few._replace(points=fill_without_past(few.points, options, metric))
    rough_centers = summary_of(learning_metric(options, units), few, k, rng).centers

    labels, distances = metric.nearest(rough_centers, batch.points)
    costs = batch.weights * distances
    ordinary_cost = np.partition(costs, -N_EXTREMES)[:-N_EXTREMES].sum()
    if ordinary_cost > 0:
        distances = np.minimum(costs, MAX_COST_SHARE * ordinary_cost) / batch.weights
    return coreset(batch.weights, Assignment(labels, distances), k, size, rng)
