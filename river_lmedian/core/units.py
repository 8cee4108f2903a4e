"""The option `scale`: each feature's unit, and the metrics that measure in those units.

A category's unit is held with a minus sign, so that whatever has the units knows the categories.
"""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from .arrays import Floats
from .columns import Names, vector_of
from .geometry.adjusted import Capped, Scaled
from .geometry.base import Metric
from .geometry.metrics import resolve
from .geometry.mixed import Mixed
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
        new = np.where((found > 0) & (old >= 0), found, old)
        if has_moved := bool(((new > CHANGE * old) | (old > CHANGE * new))[old >= 0].any()):
            self.values = new
        return has_moved


def first_units(options: Options, points: Floats, weights: Floats, names: Names) -> Floats | None:
    """Return the units for points that have no past, if the options call for any."""
    if not options.has_units:
        return None
    given = given_units(options, names or range(points.shape[1]))
    return given if given.all() else np.where(given, given, Spread.of(points, weights).units)


def given_units(options: Options, names: Sequence[Hashable]) -> Floats:
    """Return the fixed units in the order of the features, and 0 for one that is to be found."""
    if isinstance(scale := options.scale, dict):
        units = [scale.get(name) or scale.get(vector_of(name), 1.0) for name in names]
    elif isinstance(scale, tuple):
        units = [*scale, *[1.0] * len(names)][: len(names)]
    else:
        units = [float(not scale)] * len(names)
    is_category = [name in (options.categories or ()) for name in names]
    return np.where(is_category, -np.where(units, units, 1.0), units)


def completed(units: Floats, options: Options, names: Names) -> Floats:
    """Return the units, with any fixed ones for the features that have none yet."""
    return np.where(units, units, given_units(options, names or range(len(units))))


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
    plain = Partial(options.metric == "manhattan") if options.fills else resolve(options.metric)
    return _in_units(plain, options, units)


def learning_metric(options: Options, units: Floats | None) -> Metric:
    """Return the metric for whole points, with the ceiling on what a wild value can cost."""
    metric = _in_units(resolve(options.metric), options, units)
    ceiling = options.max_distance or math.inf
    if units is not None and options.scale is True:
        # The usual distance between two points grows so with the number of features.
        power = 1.0 if options.metric == "manhattan" else 0.5
        ceiling = min(ceiling, CEILING * max(int(np.count_nonzero(units)), 1) ** power)
    return metric if ceiling == math.inf else Capped(metric, ceiling)


def _in_units(metric: Metric, options: Options, units: Floats | None) -> Metric:
    if units is None:
        return metric
    has_categories = (units < 0).any()
    return Mixed(options.metric == "manhattan", units) if has_categories else Scaled(metric, units)
