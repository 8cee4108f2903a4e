"""The one place where options and units become a `Metric`."""

from dataclasses import replace

import numpy as np

from ..base.arrays import FAR, ones_for_zeros
from ..metric.names import SPARSE
from ..metric.record import Metric
from ..records.options import Options
from ..records.state import Units

# Where the units are measured, no distance counts in learning for more than that of two points
# which differ by this many units in every feature. So a few wild values take no center.
CAP = 6.0


def learning_metric(options: Options, units: Units) -> Metric:
    """Return the metric for complete points, with a cap on what a wild value can cost."""
    metric = Metric(SPARSE) if options.sparse else Metric.named(options.metric)
    cap = options.max_distance or FAR
    if options.finds_units:
        n_varying = max(int(np.count_nonzero(units.values)), 1)
        power = 1.0 if metric.built_in.sums_absolutes else 0.5
        cap = min(cap, CAP * n_varying**power)
    return replace(
        metric,
        n_features=len(units.values),
        units=ones_for_zeros(units.values) if options.scale else None,
        categories=np.flatnonzero(units.is_category),
        tails=units.tails if units.tails.any() else None,
        mixing=units.mixing if len(units.mixing) else None,
        cap=cap,
    )


def labelling_metric(options: Options, units: Units) -> Metric:
    """Return the metric for labels and scores. It has no cap, and takes points with gaps."""
    return for_labelling(learning_metric(options, units), options)


def for_labelling(metric: Metric, options: Options) -> Metric:
    """Return the labelling metric that belongs to this learning metric."""
    return metric.uncapped_skipping_nan if options.fills_missing else metric.uncapped
