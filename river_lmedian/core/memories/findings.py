"""What a round has found out about its window before it works on the memories."""

from typing import NamedTuple

from ..base.arrays import Floats
from ..paper.summary import Summary
from ..records.options import Options
from ..records.state import Descent, State

NEAR_DRIFT = 1.5  # Below this drift, the best centers for a window lie near the held ones.


class Findings(NamedTuple):
    """The results of the paper's steps on a window, and what else the refinement needs."""

    options: Options
    state: State  # The model before this update. Without `init`, it has no centers at first.
    summary: Summary
    descent: Descent  # After its step on the window.
    offset: float  # The random number with which that is rounded.
    k: int  # The number of centers that is wanted.
    n_fixed: int  # How many of the first anchors, and their centers, must stay.
    hints: Floats  # More rows to try as anchors, such as those found for a new k.
    cost: float  # Of the old centers on the window, for each unit of its weight.
    loss: float | None  # That cost over the summary's, if both exist.
    drift: float  # The window's cost over the usual one, or 1 if that is not known.

    @property
    def is_calm(self) -> bool:
        """Whether the old centers are good enough for a search to stay near them."""
        return self.drift < NEAR_DRIFT
