"""What a round has found out about its window before it works on the memories."""

from typing import NamedTuple

from ..base.arrays import Floats
from ..paper.summary import Summary
from ..records.options import Options
from ..records.state import Descent, State

NEAR_DRIFT = 1.5  # Below this drift, the best centers for a window lie near the old ones.


class Findings(NamedTuple):
    """The results of the paper's steps on a window, and what else the refinement needs."""

    options: Options
    # The model after any births and the vote on k, and before the rest of this update. Without
    # `init`, it has no centers at first.
    state: State
    summary: Summary
    descent: Descent  # After its step on the window.
    offset: float  # The random number with which that is rounded.
    k: int  # The number of centers that is wanted.
    n_fixed: int  # How many of the first anchors, and their centers, must stay.
    hints: Floats  # More rows to try as anchors, such as those found for a new k.
    # Of the old centers on the window, for each unit of its weight. Without any, the summary's own.
    cost: float
    loss: float | None  # That cost over the summary's, if both exist.
    drift: float  # The window's cost over the usual one, or 1 if that is 0 or not known.

    @property
    def is_near_old_centers(self) -> bool:
        """Whether the old centers are good enough for a search to stay near them."""
        return self.drift < NEAR_DRIFT
