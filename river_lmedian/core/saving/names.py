"""Feature names as a saved model holds them."""

import datetime
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from .checkpoint import Checkpoint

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
        return {"frozenset": sorted(map(encoded, name), key=repr)}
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
    """Undo `header`. A model that learned from bare arrays has its columns' numbers as names."""
    if entry := checkpoint.header.get("features"):
        return tuple(map(decoded, entry["names"])), entry["given"]
    numbers = tuple(range(checkpoint.arrays["centers"].shape[1]))
    return decoded(checkpoint.header.get("columns")) or numbers, False


def of_columns(checkpoint: Checkpoint) -> tuple[Hashable, ...] | None:
    """Return the names that a table's columns must have: a model's features, or a frame's."""
    if "features" in checkpoint.header:
        return from_header(checkpoint)[0]
    return decoded(checkpoint.header.get("columns"))
