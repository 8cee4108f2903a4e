"""The arrays of a model in format version 4, which the step from version 3 must produce.

This is a record of that version. It does not follow `State`, and must never be edited.
"""

from typing import NamedTuple

import numpy as np

# Two kinds of axis are as long as the model has features.
_POINT = "point"  # It runs along a point.
_PER_FEATURE = "per feature"  # It has some other number for each feature, such as its unit.


class Field(NamedTuple):
    """The type of an array, and its shape in a model that has learned nothing."""

    dtype: type
    shape: tuple[int | str, ...] = ()

    @property
    def holds_points(self) -> bool:
        """Whether its values are those of points."""
        return _POINT in self.shape

    def blank(self, n_features: int) -> np.ndarray:
        """Return the array of a part that is not in use: empty, or all 0."""
        shape = [n_features if isinstance(axis, str) else axis for axis in self.shape]
        return np.zeros(shape, self.dtype)


_BOOL = Field(np.bool_)
_INT = Field(np.int64)
_FLOAT = Field(np.float64)
_INTS = Field(np.int64, (0,))
_FLOATS = Field(np.float64, (0,))
_POINTS = Field(np.float64, (0, _POINT))
_LEDGER = Field(np.float64, (0, 4))

FIELDS = {
    "rounds": _INT,
    "updates": _INT,
    "centers": _POINTS,
    "offset": _FLOAT,
    "descent.k": _INT,
    "descent.candidates": _POINTS,
    "descent.mass": _FLOATS,
    "descent.steps": _INT,
    "descent.steepest": _FLOAT,
    "descent.best_cost": _FLOAT,
    "descent.was_stuck": _BOOL,
    "tracking.long.sample.rows": _POINTS,
    "tracking.long.sample.ledger": _LEDGER,
    "tracking.long.sample.waiting": _POINTS,
    "tracking.long.sample.waiting_ledger": _LEDGER,
    "tracking.long.sample.threshold": _FLOAT,
    "tracking.long.sample.time": _INT,
    "tracking.long.sample.is_exact": _BOOL,
    "tracking.long.anchors": _POINTS,
    "tracking.long.searches": _INT,
    "tracking.medium.sample.rows": _POINTS,
    "tracking.medium.sample.ledger": _LEDGER,
    "tracking.medium.sample.waiting": _POINTS,
    "tracking.medium.sample.waiting_ledger": _LEDGER,
    "tracking.medium.sample.threshold": _FLOAT,
    "tracking.medium.sample.time": _INT,
    "tracking.medium.sample.is_exact": _BOOL,
    "tracking.medium.anchors": _POINTS,
    "tracking.medium.searches": _INT,
    "tracking.proposed": Field(np.float64, (2, 4, 0, _POINT)),
    "tracking.choice.excess": Field(np.float64, (2, 4)),
    "tracking.choice.windows": _FLOAT,
    "tracking.choice.speeds": Field(np.int64, (2,)),
    "tracking.choice.cusum": _FLOAT,
    "tracking.choice.active": _INT,
    "tracking.schedule.refit_need": _FLOAT,
    "tracking.schedule.following_need": _FLOAT,
    "tracking.schedule.long_due": _INT,
    "tracking.guard.debt": _FLOAT,
    "tracking.guard.rounds": _INT,
    "tracking.last_search.update": _INT,
    "tracking.last_search.cost": _FLOAT,
    "tracking.last_search.new_cost": _FLOAT,
    "tracking.best_cost": _FLOAT,
    "tracking.usual_weight": _FLOAT,
    "labels.anchors": _POINTS,
    "labels.of_anchors": _INTS,
    "labels.last_centers": _POINTS,
    "labels.retired": _INTS,
    "backlog.rows": _POINTS,
    "backlog.weights": _FLOATS,
    "backlog.n_released": _INT,
    "vote.last": _INT,
    "vote.period": _INT,
    "vote.k": _INT,
    "units.values": Field(np.float64, (_PER_FEATURE,)),
    "units.is_category": Field(np.bool_, (_PER_FEATURE,)),
    "units.tails": Field(np.float64, (2, _PER_FEATURE)),
    "units.due": _INT,
    "units.mixing": Field(np.float64, (0, _PER_FEATURE)),
    "units.mixed_at": _INT,
    "last_seen": Field(np.float64, (_PER_FEATURE,)),
    "recent_costs": Field(np.float64, (0, 2)),
    "clusters.table": Field(np.float64, (0, 5)),
    "clusters.spreads": Field(np.float64, (0, 2)),
    "waiting.rows": _POINTS,
    "waiting.weights": _FLOATS,
    "waiting.times": _INTS,
    "waiting.n_new": _INT,
    "spans.units": Field(np.float64, (0, _PER_FEATURE)),
    "spans.points": Field(np.float64, (0, _PER_FEATURE)),
    "radius": _FLOAT,
    "warned": _INT,
}
