"""From the paper's rounded centers to the centers that are emitted, each in its label's row."""

import math

from ..geometry.metrics import Metric
from ..options import Options
from .adaptive import Adaptive
from .base import Refinement, Unrefined
from .fixed import Fixed


def refinement_for(options: Options, metric: Metric) -> Refinement:
    """Return the refinement that `refine` and `memory` ask for."""
    k, medians = options.n_clusters, options.center_type == "median"
    if not options.refine:
        return Unrefined(metric)
    if options.memory == "auto":
        return Adaptive(k, metric, medians)
    return Fixed(k, metric, medians, math.inf if options.memory == "all" else float(options.memory))
