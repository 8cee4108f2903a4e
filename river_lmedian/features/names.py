"""The names that the user gives as `features`, and the order of those that the points bring."""

import reprlib
from collections.abc import Hashable, Iterable, Sequence, Set
from typing import Any

import numpy as np

from ..core.inputs.coordinates import is_longitude_first


def checked_names(features: Any, geographic: bool) -> tuple[Hashable, ...] | None:
    """Return the `features` parameter as a tuple, or None.

    If the metric is `geographic`, they must be a latitude and a longitude, in that order.
    """
    if features is None:
        return None
    # A string would be taken letter by letter, and a set has no order.
    if isinstance(features, str | bytes | Set) or not isinstance(features, Iterable):
        raise ValueError(f"features must be a list or tuple of names, or None, not {features!r}")
    names = tuple(features)
    are_hashable = all(isinstance(name, Hashable) for name in names)
    if not names or not are_hashable or len(set(names)) < len(names):
        raise ValueError(f"features must hold at least one name, and each once, not {names!r}")
    if geographic and (len(names) != 2 or is_longitude_first(names)):
        raise ValueError(f"for haversine, features must be (latitude, longitude), not {names!r}")
    return names


def in_fixed_order(names: Iterable[Hashable]) -> list[Hashable]:
    """Sort names of any mix of types, so that the order of a dict's keys has no effect."""
    return sorted(names, key=_sort_key)


def _sort_key(name: Any) -> tuple[str, Any]:
    """Order names by their type. Then integers and strings go by value, and others by `repr`."""
    if isinstance(name, np.generic):
        name = name.item()
    value = name if isinstance(name, int | str) else repr(name)
    return type(name).__name__, value


def checked_new_names(
    features: Any, old: Sequence[Hashable], geographic: bool
) -> tuple[Hashable, ...]:
    """Return the names that a user gives to the columns of a saved model, in their order."""
    new = checked_names(features, geographic=False) or ()
    if not old:
        raise ValueError("the model has learned from no points, so it has no columns to name")
    if len(new) != len(old):
        raise ValueError(f"features must name the model's {len(old)} columns: {reprlib.repr(old)}")
    are_text = all(isinstance(name, str) for name in old)
    if are_text and set(new) == set(old) and new != tuple(old):
        raise ValueError(
            "features has the model's own names in another order, which would exchange its "
            "columns: leave features out, since points are read by name"
        )
    checked_names(new, geographic)
    return new
