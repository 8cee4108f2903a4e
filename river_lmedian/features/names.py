"""Feature names: their order, and which of them are coordinates."""

import re
from collections.abc import Hashable, Iterable, Set
from typing import Any

import numpy as np

_LATITUDE = {"lat", "latitude"}
_LONGITUDE = {"lon", "lng", "long", "longitude"}


def checked_names(features: Any, geographic: bool) -> tuple[Hashable, ...] | None:
    """Return the `features` parameter as a tuple, or None."""
    if features is None:
        return None
    if isinstance(features, str | bytes | Set) or not isinstance(features, Iterable):
        raise ValueError(f"features must be a list or tuple of names, or None, not {features!r}")
    names = tuple(features)
    if not names or not all(isinstance(n, Hashable) for n in names) or len(set(names)) < len(names):
        raise ValueError(f"features must hold at least one name, and each once, not {names!r}")
    if geographic and (
        len(names) != 2 or _says(names[0], _LONGITUDE) and _says(names[1], _LATITUDE)
    ):
        raise ValueError(f"for haversine, features must be (latitude, longitude), not {names!r}")
    return names


def coordinates(names: Iterable[Hashable]) -> tuple[Hashable, Hashable]:
    """Return the one name that says latitude and the one that says longitude."""
    names = list(names)
    latitudes, longitudes = ([n for n in names if _says(n, w)] for w in (_LATITUDE, _LONGITUDE))
    if len(latitudes) != 1 or len(longitudes) != 1 or latitudes == longitudes:
        raise ValueError(
            f"haversine cannot tell the latitude and the longitude among {names[:20]!r}: "
            "name them, in that order, as the features"
        )
    return latitudes[0], longitudes[0]


def words(name: str) -> list[str]:
    """Return the words of a name such as `pickupLat` or `ZIP_code`, in lower case."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def _says(name: Hashable, wanted: set[str]) -> bool:
    return isinstance(name, str) and not wanted.isdisjoint(words(name))


def in_fixed_order(names: Iterable[Hashable]) -> list[Hashable]:
    """Sort names of any mix of types, so that the order of a dict's keys has no effect."""

    def key(name: Any) -> tuple[str, Any]:
        name = name.item() if isinstance(name, np.generic) else name
        return type(name).__name__, name if isinstance(name, int | str) else repr(name)

    return sorted(names, key=key)
