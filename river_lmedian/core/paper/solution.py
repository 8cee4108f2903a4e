"""A round's fractional solution, which is rounded only if the result is asked for."""

from ..arrays import Floats
from ..geometry.base import Metric
from . import rounding
from .mirror_descent import MirrorDescent


class Solution:
    """The descent's candidates and mass as they are now. It never changes.

    `offset` is the random number for randomized rounding, or None for deterministic rounding.
    `known` holds the rounded centers, or no rows until they have been computed.
    """

    def __init__(
        self, descent: MirrorDescent, metric: Metric, offset: float | None, known: Floats
    ) -> None:
        self.candidates, self.mass, self.known = descent.candidates, descent.mass, known
        self._metric, self._k, self._offset = metric, descent.k, offset

    @property
    def n_centers(self) -> int:
        """k, or the number of distinct points so far if that is less."""
        return min(self._k, len(self.mass))

    def rounded(self) -> Floats:
        """Return the paper's centers."""
        if not len(self.known):
            distances = self._metric.distances(self.candidates, self.candidates)
            if self._offset is None:
                chosen = rounding.deterministic(distances, self.mass, self._k)
            else:
                chosen = rounding.randomized(distances, self.mass, self._k, self._offset)
            self.known = self.candidates.take(chosen, axis=0)
        return self.known
