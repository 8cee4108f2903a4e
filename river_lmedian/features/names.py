"""Feature names, and their order."""

from collections.abc import Hashable, Iterable, Set
from typing import Any

import numpy as np

from ..core.inputs.coordinates import is_longitude_first


def checked_names(features: Any, geographic: bool) -> tuple[Hashable, ...] | None:
    """Return the `features` parameter as a tuple, or None."""
    if features is None:
        return None
    if isinstance(features, str | bytes | Set) or not isinstance(features, Iterable):
        raise ValueError(f"features must be a list or tuple of names, or None, not {features!r}")
    names = tuple(features)
    if not names or not all(isinstance(n, Hashable) for n in names) or len(set(names)) < len(names):
        raise ValueError(f"features must hold at least one name, and each once, not {names!r}")
    if geographic and (len(names) != 2 or is_longitude_first(names)):
        raise ValueError(f"for haversine, features must be (latitude, longitude), not {names!r}")
    return names


def in_fixed_order(names: Iterable[Hashable]) -> list[Hashable]:
    """Sort names of any mix of types, so that the order of a dict's keys has no effect."""

    def key(name: Any) -> tuple[str, Any]:
        name = name.item() if isinstance(name, np.generic) else name
        return type(name).__name__, name if isinstance(name, int | str) else repr(name)

    return sorted(names, key=key)
