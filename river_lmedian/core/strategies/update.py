"""What the refinement takes and gives."""

from collections.abc import Callable
from typing import NamedTuple

from ..base.arrays import Floats, Weighted
from ..paper.rounding import rounded_centers as rounded
from ..paper.summary import Summary
from ..records.options import Options
from ..records.state import Descent, State
from ..round.drift import NEAR_DRIFT


class Update(NamedTuple):
    """What a round has found out before its refinement."""

    options: Options
    old: State  # The model before the window. Without `init`, it has no centers in round 0.
    summary: Summary
    descent: Descent  # After its step on the window.
    offset: float  # The random number with which that is rounded.
    k: int  # The number of centers that is wanted.
    n_fixed: int  # How many of the first anchors, and their centers, must stay.
    hints: Floats  # More rows to try as anchors, such as those found for a new k.
    cost: float  # Of the old centers on the window, for each unit of its weight.
    loss: float | None
    drift: float  # As in `Round`, but 1 in round 0.

    @property
    def is_calm(self) -> bool:
        """Whether the old centers are good enough for a search to stay near them."""
        return self.drift < NEAR_DRIFT

    def rounded(self) -> Floats:
        """Return the paper's centers."""
        return rounded(self.old.metric, self.descent, self.options.rounding, self.offset)


class Evidence(NamedTuple):
    """The rows that show what the anchors stood for `before` a round, and stand for `after` it."""

    before: Weighted
    after: Weighted
    recent: "Evidence | None" = None  # The same for centers that follow the stream from there.


class Proposal(NamedTuple):
    """The next centers in any order, the anchor of each, and the `source` as in `Round`."""

    centers: Floats
    anchors: Floats
    source: str
    evidence: Callable[[], Evidence]  # It is needed only if the anchors have changed.
