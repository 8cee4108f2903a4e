"""Telling the latitude and the longitude by their names."""

import re
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress

LATITUDE = frozenset({"lat", "latitude"})
LONGITUDE = frozenset({"lon", "lng", "long", "longitude"})


def coordinates(names: Iterable[Hashable]) -> tuple[Hashable, Hashable]:
    """Return the one name that says latitude and the one that says longitude."""
    names = list(names)
    latitudes, longitudes = ([n for n in names if says(n, w)] for w in (LATITUDE, LONGITUDE))
    if len(latitudes) != 1 or len(longitudes) != 1 or latitudes == longitudes:
        raise ValueError(
            f"haversine cannot tell the latitude and the longitude among {names[:20]!r}: "
            "name them, in that order, as the features"
        )
    return latitudes[0], longitudes[0]


def position_among(names: Iterable[Hashable]) -> tuple[Hashable, Hashable] | None:
    """Do as `coordinates`, but return None if the names do not tell."""
    with suppress(ValueError):
        return coordinates(names)
    return None


def is_longitude_first(names: Sequence[Hashable] | None) -> bool:
    """Whether these are the names of a longitude and a latitude, in that order."""
    first, second = names if names and len(names) == 2 else (None, None)
    return says(first, LONGITUDE) and says(second, LATITUDE)


def words(name: str) -> list[str]:
    """Return the words of a name such as `pickupLat` or `ZIP_code`, in lower case."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def says(name: Hashable, wanted: frozenset[str]) -> bool:
    """Whether a name has one of these words."""
    return isinstance(name, str) and not wanted.isdisjoint(words(name))
