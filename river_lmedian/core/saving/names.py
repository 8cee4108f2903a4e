"""Feature names, and the values of categories, as a saved model holds them.

A header has the names in one of two entries. `features` is from the front ends that take points by
name. `columns` is from `LearnMedian`, if it has learned from frames.
"""

import datetime
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from enum import Enum
from typing import Any
from uuid import UUID

import numpy as np

from ..inputs.values import has_lasting_spelling, spelling
from .checkpoint import Checkpoint, UsersObject


def encoded(name: Hashable) -> Any:
    """Return a name, or a tuple of names, as a value for the header.

    A type that JSON lacks becomes a dict with one key, which says what it is: `{"tuple": [1, 2]}`.
    """
    if isinstance(name, np.number | np.bool_):
        name = name.item()
    if isinstance(name, Enum) and isinstance(name, str | int):  # JSON would drop its class.
        return UsersObject(name, stand_in=name.value)
    if name is None or isinstance(name, str | int | float):
        return name
    if isinstance(name, tuple):
        return {"tuple": [encoded(item) for item in name]}
    if isinstance(name, frozenset):  # It is sorted, so that equal models give equal bytes.
        return {"frozenset": sorted(map(encoded, name), key=repr)}
    if isinstance(name, bytes):
        return {"bytes": name.hex()}
    if isinstance(name, datetime.datetime):  # It must come first, since it is a date too.
        return {"datetime": name.isoformat()}
    if isinstance(name, datetime.date):
        return {"date": name.isoformat()}
    if isinstance(name, Decimal):
        return {"decimal": str(name)}
    if isinstance(name, UUID):
        return {"uuid": str(name)}
    return UsersObject(name, stand_in=None)


def fits_a_file(name: Hashable) -> bool:
    """Whether a file can hold a name, or a tuple of names. A pickle can hold any."""
    if isinstance(name, tuple | frozenset):
        return all(map(fits_a_file, name))
    form = encoded(name)
    return not isinstance(form, UsersObject) or form.stand_in is not None


def encoded_values(by_name: Mapping[Hashable, Sequence[Hashable]]) -> Any:
    """Return each category's values for the header, as a tuple of (name, values) pairs."""
    pairs = []
    for name, values in by_name.items():
        saved_values = {"tuple": [_encoded_value(value) for value in values]}
        pairs.append({"tuple": [encoded(name), saved_values]})
    return {"tuple": pairs}


def _encoded_value(value: Hashable) -> Any:
    """Return a category's value. If a file cannot hold it, its spelling means the same there."""
    if fits_a_file(value) or not has_lasting_spelling(value):
        return encoded(value)
    return UsersObject(value, stand_in=spelling(value))


def decoded(value: Any) -> Any:
    """Return the name, or the tuple of names, that a saved JSON value stands for."""
    if not isinstance(value, dict):
        return value
    [(type_name, content)] = value.items()
    return _DECODERS[type_name](content)


_DECODERS: dict[str, Callable[[Any], Hashable]] = {
    "tuple": lambda items: tuple(map(decoded, items)),
    "frozenset": lambda items: frozenset(map(decoded, items)),
    "bytes": bytes.fromhex,
    "date": datetime.date.fromisoformat,
    "datetime": datetime.datetime.fromisoformat,
    "decimal": Decimal,
    "uuid": UUID,
}


def header(names: Iterable[Hashable], given: bool) -> dict[str, Any]:
    """Return the header's entry for a model's names. `given` says whether the user chose them."""
    return {"features": {"names": [encoded(name) for name in names], "given": given}}


def from_header(checkpoint: Checkpoint) -> tuple[tuple[Hashable, ...], bool]:
    """Return the names of a saved model's features, and whether the user chose them.

    A model that learned from bare arrays has the numbers of its columns as names.
    """
    if entry := checkpoint.header.get("features"):
        return tuple(map(decoded, entry["names"])), entry["given"]
    n_features = checkpoint.arrays["centers"].shape[1]
    columns = decoded(checkpoint.header.get("columns"))
    return columns or tuple(range(n_features)), False


def of_columns(checkpoint: Checkpoint) -> tuple[Hashable, ...] | None:
    """Return the names that a table's columns must have, or None if the model has saved none."""
    if "features" in checkpoint.header:
        names, _ = from_header(checkpoint)
        return names
    return decoded(checkpoint.header.get("columns"))
