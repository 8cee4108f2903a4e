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
        """Measure it in one pass, over the values that are there."""
        counts, sums, squares = np.zeros((3, width))
        origin = np.full(width, np.nan)  # Far from 0, plain squares would lose all.
        for points in filter(len, blocks):
            is_there = ~np.isnan(points)
            firsts = points[is_there.argmax(axis=0), np.arange(width)]
            origin = np.where(counts, origin, firsts)
            offsets = np.where(is_there, points - origin, 0)
            counts = counts + is_there.sum(axis=0)
            sums, squares = sums + offsets.sum(axis=0), squares + (offsets**2).sum(axis=0)
        means, mean_squares = sums / counts.clip(1), squares / counts.clip(1)
        return cls(np.nan_to_num(origin) + means, np.sqrt((mean_squares - means**2).clip(0)))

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
