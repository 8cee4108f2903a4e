"""Feature names: their order, which of them are coordinates, and their form in a saved model."""

import datetime
import re
from collections.abc import Callable, Hashable, Iterable, Set
from typing import Any

import numpy as np

from ..core.saving.checkpoint import Checkpoint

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


def _says(name: Hashable, words: set[str]) -> bool:
    parts = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name) if isinstance(name, str) else []
    return any(part.lower() in words for part in parts)


def in_fixed_order(names: Iterable[Hashable]) -> list[Hashable]:
    """Sort names of any mix of types, so that the order of a dict's keys has no effect."""

    def key(name: Any) -> tuple[str, Any]:
        name = name.item() if isinstance(name, np.generic) else name
        return type(name).__name__, name if isinstance(name, int | str) else repr(name)

    return sorted(names, key=key)


_DECODERS: dict[str, Callable[[Any], Hashable]] = {
    "tuple": lambda items: tuple(map(decoded, items)),
    "frozenset": lambda items: frozenset(map(decoded, items)),
    "bytes": bytes.fromhex,
    "date": datetime.date.fromisoformat,
    "datetime": datetime.datetime.fromisoformat,
}


def encoded(name: Hashable) -> Any:
    """Return a name as a JSON value."""
    if isinstance(name, np.number | np.bool_):
        name = name.item()
    if name is None or isinstance(name, str | int | float):
        return name
    if isinstance(name, tuple):
        return {"tuple": [encoded(item) for item in name]}
    if isinstance(name, frozenset):
        return {"frozenset": [encoded(item) for item in in_fixed_order(name)]}
    if isinstance(name, bytes):
        return {"bytes": name.hex()}
    if isinstance(name, datetime.date):
        return {"datetime" if isinstance(name, datetime.datetime) else "date": name.isoformat()}
    raise ValueError(
        f"the feature name {name!r} cannot be saved, since loading a {type(name).__name__} would "
        "run code: use names made of text, numbers, dates and tuples, or pickle the model"
    )


def decoded(value: Any) -> Any:
    """Undo `encoded`."""
    if not isinstance(value, dict):
        return value
    [(kind, content)] = value.items()
    return _DECODERS[kind](content)


def header(names: Iterable[Hashable], given: bool) -> dict[str, Any]:
    """Return the entry of a checkpoint's header for a model's names. `given`: by the user."""
    return {"features": {"names": [encoded(name) for name in names], "given": given}}


def from_header(checkpoint: Checkpoint) -> tuple[tuple[Hashable, ...], bool]:
    """Undo `header`. A model that learned from bare arrays has its column numbers for names."""
    if entry := checkpoint.header.get("features"):
        return tuple(map(decoded, entry["names"])), entry["given"]
    return tuple(range(checkpoint.arrays["centers"].shape[1])), False
