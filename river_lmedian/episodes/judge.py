"""How odd a row counts for an episode, although the model may be learning the fault.

A model that learns takes a fault for usual after a window or two, and may then find the return to
normal odd. So a copy of it is made at the first odd row, and that copy judges the episode.

After a long episode the copy is kept for a while, as the *old normal*. A row that it finds usual
begins no episode. And if the same fault comes back, the old normal judges it again.
"""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from ..core.readers.rarity.reasons import Reason
from ..windowed import WindowedModel, scoring
from .episode import Episode

# The rows for which a copy judges an episode, and for which it then stays the old normal. A change
# that outlasts them is the new normal. A model needs a few windows to follow a change.
COPY_LIFETIME = 1000
COPY_LIFETIME_IN_WINDOWS = 10  # If that is more.
# The rows of an episode from which a model may take it for usual. Fewer are a small part of a
# window, and cannot push the old normal out.
MIN_ROWS_TO_LEARN = 20


class _Copy(NamedTuple):
    """The model as it once was."""

    model: WindowedModel
    expiry: int  # The position of the first row that it no longer judges.


class Judge:
    """Knows the model as it was before the odd rows, and before an earlier long episode."""

    def __init__(self, model: WindowedModel, threshold: float) -> None:
        self._model = model
        self._threshold = threshold
        self._before: _Copy | None = None
        self._old_normal: _Copy | None = None
        # The leading feature of the last long episode, if that ended with a return to normal.
        self._mended_features: list[Hashable] = []

    def begin(self, position: int) -> None:
        """Keep the model as it is, before it learns the first odd row, which has this position."""
        if self._before is None:
            self._before = _Copy(self._model.frozen(), position + self._lifetime())

    def end(self, position: int, episode: Episode | None) -> None:
        """Note that the odd rows are over, and the episode that they made, if any."""
        before = self._before
        self._before = None
        if before is None or episode is None or episode.n_rows < MIN_ROWS_TO_LEARN:
            return
        # A copy from soon after another fault knows that fault, and the older one does not.
        old_normal = _if_alive(self._old_normal, position) or before.model
        self._old_normal = _Copy(old_normal, position + self._lifetime())
        self._mended_features = episode.features[:1] if position < before.expiry else []

    def rarity(self, x: Mapping[Any, Any], live_rarity: float, position: int) -> float:
        """Return the rarity that counts for a row, beside the one that the model gives it now."""
        before = _if_alive(self._before, position)
        rarity = scoring.score_one(before, x) if before else live_rarity
        old_normal = _if_alive(self._old_normal, position)
        if old_normal is None:
            return rarity
        old_rarity = scoring.score_one(old_normal, x)
        if before is not old_normal and self._is_relapse(x, old_normal, old_rarity):
            self._before = _Copy(old_normal, position + self._lifetime())
            return old_rarity
        return min(rarity, old_rarity)

    def expects_relapse(self, position: int) -> bool:
        """Whether a row may be odd although the model finds it usual."""
        return bool(self._mended_features and _if_alive(self._old_normal, position))

    def reasons(self, x: Mapping[Any, Any], position: int) -> list[Reason]:
        """Return why a row of the open episode is odd."""
        return scoring.explain_one(_if_alive(self._before, position) or self._model, x)

    def _is_relapse(self, x: Mapping[Any, Any], old_normal: WindowedModel, rarity: float) -> bool:
        """Whether a row with this rarity by the old normal has the last episode's fault."""
        if not self._mended_features or rarity <= self._threshold:
            return False
        reasons = scoring.explain_one(old_normal, x)
        return [reason.feature for reason in reasons[:1]] == self._mended_features

    def _lifetime(self) -> int:
        return max(COPY_LIFETIME, COPY_LIFETIME_IN_WINDOWS * (self._model.window_size or 0))


def _if_alive(copy: _Copy | None, position: int) -> WindowedModel | None:
    """Return a copy's model, if it still judges the row at this position."""
    return copy.model if copy and position < copy.expiry else None
