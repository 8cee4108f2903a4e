"""A detector's `output="rarity"`: the share of usual points that are less odd than this one.

A point can be odd in four ways, and each has a file:

- `remoteness.py`: it lies far from where the weight is, in a distance that no one feature decides.
- `margins.py`: many of its values are near the ends of their features' ranges.
- `residuals.py`: one value, or the relation between some, is wildly off for its cluster.
- `novelty.py`: a constant has changed, or a category has a new value.

The first three measure against the remembered points as `usual.py` holds them, after `trends.py`
has moved them to the present. `score.py` combines all four, with the scales of `calibration.py`.
`reasons.py` says which features made a point odd.
"""

from .score import Rarity
from .usual import READY, Timed

__all__ = ["READY", "Rarity", "Timed"]
