"""How odd a row counts for an episode, although the model may be learning the fault.

A model that learns takes a fault for usual after a window or two, and may then find the return to
normal odd. So a copy of it is made when an episode begins. That copy judges the episode's rows,
and for a while afterwards a row that it finds usual begins no other episode.
"""

import copy
from collections.abc import Mapping
from typing import Any

from ..core.readers.rarity.reasons import Reason
from ..windowed import WindowedModel, scoring

# For so many rows a copy judges its episode, and for as many after the end it knows the old normal.
# A change that outlasts them is the new normal. A model needs a few windows to follow a change.
PATIENCE = 1000
PATIENCE_IN_WINDOWS = 10  # If that is more.
# The rows of an episode from which a model may take it for usual. Fewer are a small part of a
# window, and cannot push the old normal out.
LEARNABLE = 20


class Judge:
    """Knows the model as it was before the open episode, and before an earlier long one."""

    def __init__(self, model: WindowedModel) -> None:
        self._model = model
        self._before: WindowedModel | None = None
        self._before_until = 0  # The position of the first row that it no longer judges.
        self._old_normal: WindowedModel | None = None
        self._old_normal_until = 0

    def begin_episode(self, position: int, is_learning: bool) -> None:
        """Keep the model as it is, before it learns the row at this position."""
        self._before = copy.deepcopy(self._model) if is_learning else None
        self._before_until = position + self._patience()

    def end_episode(self, position: int, n_rows: int) -> None:
        """Keep the copy as the old normal, if the model may have learned the episode."""
        if n_rows >= LEARNABLE:
            # A copy from soon after another fault knows that fault, and the older one does not.
            if position >= self._old_normal_until:
                self._old_normal = self._before
            self._old_normal_until = position + self._patience()
        self._before = None

    def rarity(self, x: Mapping[Any, Any], score: float, position: int) -> float:
        """Return the rarity that counts for a row, to which the present model gave this score."""
        rarity = score
        if self._before and position < self._before_until:
            rarity = scoring.score_one(self._before, x)
        if self._old_normal and position < self._old_normal_until:
            rarity = min(rarity, scoring.score_one(self._old_normal, x))
        return rarity

    def reasons(self, x: Mapping[Any, Any], position: int) -> list[Reason]:
        """Return why a row of the open episode is odd."""
        if self._before and position < self._before_until:
            return scoring.explain_one(self._before, x)
        return scoring.explain_one(self._model, x)

    def _patience(self) -> int:
        return max(PATIENCE, PATIENCE_IN_WINDOWS * (self._model.window_size or 0))
