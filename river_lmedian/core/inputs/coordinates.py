"""Telling the latitude and the longitude by their names, for the haversine metric."""

import re
from collections.abc import Hashable, Iterable, Sequence

# The words by which a name says that it is a coordinate.
LATITUDE = frozenset({"lat", "latitude"})
LONGITUDE = frozenset({"lon", "lng", "long", "longitude"})

# A word is small letters after at most one capital, or capitals up to the start of the next word.
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


def coordinates(names: Iterable[Hashable]) -> tuple[Hashable, Hashable]:
    """Return the names of the latitude and the longitude, or raise if these names do not tell."""
    names = list(names)
    pair = coordinates_or_none(names)
    if pair is None:
        raise ValueError(
            f"haversine cannot tell the latitude and the longitude among {names[:20]!r}: "
            "name them, in that order, as the features"
        )
    return pair


def coordinates_or_none(names: Sequence[Hashable]) -> tuple[Hashable, Hashable] | None:
    """Return the one name that says latitude and the one that says longitude, if there are such."""
    latitudes = [name for name in names if says(name, LATITUDE)]
    longitudes = [name for name in names if says(name, LONGITUDE)]
    if len(latitudes) != 1 or len(longitudes) != 1:
        return None
    if latitudes == longitudes:  # One name says both, as `lat_lon` does.
        return None
    return latitudes[0], longitudes[0]


def is_longitude_first(names: Sequence[Hashable] | None) -> bool:
    """Whether these are the names of a longitude and a latitude, in that order."""
    if not names or len(names) != 2:
        return False
    first, second = names
    return says(first, LONGITUDE) and says(second, LATITUDE)


def words(name: str) -> list[str]:
    """Return the words of a name such as `pickupLat` or `ZIP_code`, in lower case."""
    return [word.lower() for word in _WORD.findall(name)]


def says(name: Hashable, wanted: frozenset[str]) -> bool:
    """Whether a name has one of the `wanted` words."""
    return isinstance(name, str) and not wanted.isdisjoint(words(name))
