"""`--scale`. The scale is fixed, since one that moved would smear the points already learned."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats


class Scale(NamedTuple):
    """Each feature's mean and standard deviation."""

    means: Floats
    deviations: Floats

    @classmethod
    def of(cls, blocks: Iterable[Floats], width: int) -> "Scale":
        """Measure it in one pass."""
        count, origin, sums, squares = 0, np.zeros(width), np.zeros(width), np.zeros(width)
        for points in filter(len, blocks):
            origin = origin if count else points[0]  # Far from 0, plain squares would lose all.
            offsets = points - origin
            count += len(points)
            sums, squares = sums + offsets.sum(axis=0), squares + (offsets**2).sum(axis=0)
        means = sums / max(count, 1)
        return cls(origin + means, np.sqrt(np.maximum(squares / max(count, 1) - means**2, 0)))

    @property
    def units(self) -> Floats:
        """What to divide by, which is 1 for a constant feature."""
        return np.where(self.deviations > 0, self.deviations, 1.0)


def check_scalable(metric: object) -> None:
    """Raise if scaled features would mean nothing to the metric."""
    if metric == "haversine":
        raise ValueError(
            "--scale would turn degrees into something else: leave it out for haversine"
        )
