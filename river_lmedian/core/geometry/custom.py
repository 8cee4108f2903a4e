"""Distances from a function: the user's, or one of scipy's."""

from functools import partial

import numpy as np

from ..arrays import HOLE, Floats
from ..metric_names import BOOLEAN_METRICS
from ..options import DistanceFunction
from ..validation import LARGEST
from .base import Metric

N_PROBED = 16  # The points on which a function is tried for symmetry.
ASYMMETRY = 0.01  # A larger share between a distance and its reverse is no rounding error.


class Custom(Metric):
    """A function, whose every answer is checked."""

    def __init__(self, function: DistanceFunction) -> None:
        self.function = function

    @classmethod
    def of_scipy(cls, name: str) -> "Custom":
        """Return scipy's distance of this name."""
        function = partial(_by_scipy, name)
        function.__name__ = name  # type: ignore[attr-defined]
        return cls(function)

    def accepts(self, packed: bytes) -> bool:
        return False

    def remark(self, points: Floats) -> str | None:
        some = points[:: 1 + len(points) // N_PROBED]
        there = self.distances(some, some)
        excess = there - there.T - ASYMMETRY * (there + 0.01 * there.max())
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        if excess[i, j] <= 0:
            return None
        return (
            f"{self._name} is not symmetric: it gives {there[i, j]:g} between two points, and "
            f"{there[j, i]:g} the other way. The centers may be poor: use the mean of the two"
        )

    def distances(self, a: Floats, b: Floats) -> Floats:
        # Copies, since the function may write to its arguments or keep its result.
        answer = self.function(*(np.where(rows == HOLE, np.nan, rows) for rows in (a, b)))
        name = self._name
        try:
            matrix = np.array(answer, np.float64, order="C")
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must return a matrix of numbers: {error}") from error
        if matrix.shape != (len(a), len(b)):
            raise ValueError(
                f"{name} returned shape {matrix.shape}, not {(len(a), len(b))}: it must take two "
                "2-D arrays and return their distance matrix, as scipy's cdist does"
            )
        valid = (matrix >= -1e-9) & (matrix <= LARGEST)
        if not valid.all():
            i, j = np.argwhere(~valid)[0]
            raise ValueError(
                f"{name} returned {matrix[i, j]} between {a[i]} and {b[j]}: "
                "distances must be finite and not negative"
            )
        # Formulas with dot products put a point slightly apart from itself, on either side.
        ids: dict[bytes, int] = {}
        both = (np.nan_to_num(rows, nan=HOLE) + 0.0 for rows in (a, b))
        a_ids, b_ids = ([ids.setdefault(r.tobytes(), len(ids)) for r in rows] for rows in both)
        matrix[np.equal.outer(a_ids, b_ids) | (matrix < 0)] = 0.0
        return matrix

    @property
    def _name(self) -> str:
        return f"the metric {getattr(self.function, '__name__', self.function)!r}"


def _by_scipy(name: str, a: Floats, b: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    matrix = cdist(a != 0, b != 0, name) if name in BOOLEAN_METRICS else cdist(a, b, name)
    # 0/0, as for the correlation with a constant row, is taken for rows with nothing in common.
    return np.where(np.isnan(matrix), 1.0, matrix)
