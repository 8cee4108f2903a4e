"""From the paper's rounded centers to the centers that are emitted."""

import math

from ..options import Options
from .adaptive import Adaptive
from .base import Refinement
from .fixed import Fixed
from .unrefined import Unrefined


def refinement_for(options: Options) -> Refinement:
    """Return the refinement that `refine` and `memory` ask for."""
    medians = options.center_type == "median"
    if not options.refine:
        return Unrefined(remembers=options.scale is True)
    if options.memory == "auto":
        return Adaptive(medians)
    return Fixed(medians, math.inf if options.memory == "all" else float(options.memory))
