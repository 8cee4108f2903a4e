"""The units that the options fix: those in a dict or a sequence, and those of categories."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..base.arrays import widened
from ..inputs.columns import vector_of
from ..records.options import Options
from ..records.state import Units


def given_units(options: Options, names: Sequence[Hashable]) -> Units:
    """Return the units that the options fix for these features. Those to be measured are 0."""
    is_category = np.array([name in (options.categories or ()) for name in names], bool)
    values = np.array(_given_values(options, names), float)
    values[is_category & (values == 0)] = 1.0  # A category's unit is never measured.
    return Units(
        values=values,
        is_category=is_category,
        tails=np.zeros((2, len(names))),
        mixing=np.empty((0, len(names))),
    )


def check_given_units(options: Options, names: Sequence[Hashable]) -> None:
    """Raise if fixed units do not fit the features."""
    scale = options.scale
    if isinstance(scale, tuple) and len(scale) != len(names):
        raise ValueError(f"scale has {len(scale)} units, but there are {len(names)} features")
    if isinstance(scale, dict):
        known = {*names, *map(vector_of, names)}
        for name in scale:
            if name not in known:
                raise ValueError(
                    f"scale names {name!r}, which is none of the features {list(names)[:20]!r}: "
                    "correct it or, if that feature comes later, name them all with features="
                )


def units_of(options: Options, values: Sequence[float] | None, names: Sequence[Hashable]) -> Units:
    """Return the units that have these values or, without any, those that the options fix."""
    given = given_units(options, names)
    if values is None:
        check_given_units(options, names)
        return given
    return given._replace(values=np.array(values, np.float64))


def units_for_more_features(units: Units, options: Options, names: Sequence[Hashable]) -> Units:
    """Return the units for these features. One that has none yet gets what the options fix."""
    n_features = len(names)
    given = given_units(options, names)
    values = widened(units.values, n_features)
    has_unit = values != 0
    return units._replace(
        values=np.where(has_unit, values, given.values),
        is_category=np.where(has_unit, widened(units.is_category, n_features), given.is_category),
        tails=widened(units.tails, n_features),
        mixing=widened(units.mixing, n_features),
    )


def _given_values(options: Options, names: Sequence[Hashable]) -> list[float]:
    """Return what `scale` says of each feature: its unit, 1 if it is left out, or 0 to measure."""
    scale = options.scale
    if isinstance(scale, dict):  # An item of a vector may take the unit of the whole vector.
        return [scale.get(name) or scale.get(vector_of(name), 1.0) for name in names]
    if isinstance(scale, tuple):
        return [scale[i] if i < len(scale) else 1.0 for i in range(len(names))]
    return [0.0 if options.finds_units else 1.0] * len(names)
