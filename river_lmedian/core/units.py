"""The option `scale`: each feature's unit, and the metrics that measure in those units."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from .arrays import Floats
from .columns import Names, vector_of
from .geometry.adjusted import Capped, Scaled
from .geometry.metrics import Metric, resolve
from .geometry.partial import Partial
from .options import Options, Scale
from .saving.state import Stateful
from .spread import ROUNDING, Spread

CEILING = 6.0  # In learning, in units, times the root of the number of features that vary.
CHANGE = 1.05  # The units change when one of them has moved by this factor.
MAX_PERIOD = 32  # The most rounds between two measurements. Until then it is an eighth of the age.


class Units(Stateful):
    """Each feature's unit, or 0 while it has none. Until it varies, a feature needs none."""

    SAVED = {"values": "columns", "due": ""}

    def __init__(self) -> None:
        self.values = np.empty(0)
        self.due = 0  # The round of the next measurement.

    def are_lacking(self, points: Floats, centers: Floats) -> bool:
        """Whether a feature without a unit differs from the one value that it has had."""
        if self.values.all():
            return False
        had = centers[0, lacking := self.values == 0]
        return bool((np.abs(points[:, lacking] - had) > ROUNDING * np.abs(had)).any())

    def measure(self, points: Floats, weights: Floats, now: int) -> bool:
        """Measure the units on a sample of the stream, and return whether they have changed."""
        self.due = now + min(1 + now // 8, MAX_PERIOD)
        old, found = self.values, Spread.of(points, weights).units
        new = np.where(found > 0, found, old)
        if has_moved := bool(((new > CHANGE * old) | (old > CHANGE * new)).any()):
            self.values = new
        return has_moved


def first_units(scale: Scale, points: Floats, weights: Floats, names: Names) -> Floats | None:
    """Return the units for points that have no past, or None without `scale`."""
    if scale is True:
        return Spread.of(points, weights).units
    return given_units(scale, names or range(points.shape[1])) if scale else None


def given_units(scale: Scale, names: Sequence[Hashable]) -> Floats:
    """Return fixed units in the order of the features. A feature that they leave out has 1."""
    if isinstance(scale, dict):
        return np.array([scale.get(name) or scale.get(vector_of(name), 1.0) for name in names])
    assert isinstance(scale, tuple)
    return np.array([*scale, *[1.0] * len(names)][: len(names)])


def completed(units: Floats, scale: Scale, names: Names) -> Floats:
    """Return the units, with any fixed ones for the features that have none yet."""
    if scale is True:
        return units
    return np.where(units > 0, units, given_units(scale, names or range(len(units))))


def check_given_units(scale: Scale, names: Sequence[Hashable]) -> None:
    """Raise if fixed units do not fit the features."""
    if isinstance(scale, tuple) and len(scale) != len(names):
        raise ValueError(f"scale has {len(scale)} units, but there are {len(names)} features")
    if isinstance(scale, dict):
        known = {*names, *map(vector_of, names)}
        for name in (name for name in scale if name not in known):
            raise ValueError(
                f"scale names {name!r}, which is none of the features {list(names)[:20]!r}: "
                "correct it or, if that feature comes later, name them all with features="
            )


def input_metric(options: Options, units: Floats | None) -> Metric:
    """Return the metric for labels and scores, which measures points as users give them."""
    metric = resolve(options.metric)
    if options.fills:
        metric = Partial(options.metric == "manhattan")
    return metric if units is None else Scaled(metric, units)


def learning_metric(options: Options, units: Floats | None) -> Metric:
    """Return the metric for whole points, with the ceiling on what a wild value can cost."""
    metric, ceiling = resolve(options.metric), options.max_distance or math.inf
    if units is not None:
        metric = Scaled(metric, units)
        if options.scale is True:
            # The usual distance between two points grows so with the number of features.
            power = 1.0 if options.metric == "manhattan" else 0.5
            ceiling = min(ceiling, CEILING * max(int(np.count_nonzero(units)), 1) ** power)
    return metric if ceiling == math.inf else Capped(metric, ceiling)
