"""Strategies: the ways to get from a window to the next centers.

`strategy.py` says what every strategy does. `strategy_for`, below, is the one place where the
options `radius`, `refine` and `memory` pick one.

Three strategies look for k centers. They share `k_centers.py`, which takes the paper's steps and
gives the labels, and differ in which centers they propose:

- `unrefined.py`: the paper's, as they are.
- `fixed.py`: the best for one memory, whose length the user has set.
- `adaptive/`: the default, which chooses between two memories, and lets centers follow the stream.

The two with memories ask `rare.py` which of a window's clusters to keep more points of.

The fourth, `radius/`, has no k. It opens as many clusters as it takes to cover the points.
"""

from ..records.options import Options
from .adaptive.strategy import Adaptive
from .fixed import Fixed
from .radius.strategy import Radius
from .strategy import Arrival, Learned, Strategy
from .unrefined import Unrefined

__all__ = ["Arrival", "Learned", "Strategy", "strategy_for"]


def strategy_for(options: Options) -> Strategy:
    """Return the strategy that the options ask for."""
    if options.radius is not None:
        return Radius(options)
    if not options.refine:
        return Unrefined(options)
    if options.memory == "auto":
        return Adaptive(options)
    return Fixed(options)
