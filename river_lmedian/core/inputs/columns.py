"""The names of a point's features.

A value is a number, or a *vector* of numbers such as an embedding. The items of a vector named `v`
are the features `v.0`, `v.1` and so on, as they are in the commands.
"""

from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

Names: TypeAlias = tuple[Hashable, ...] | None  # None where columns are known by position only.


def is_vector(value: Any) -> bool:
    """Whether a value is a list, a tuple or a 1-D array."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, Sequence) and not isinstance(value, str | bytes | bytearray)


def item_names(name: Hashable, length: int) -> list[Hashable]:
    """Return the features that a name stands for. `length` is its vector's, or 0 for a number."""
    if not length:
        return [name]
    return [f"{name}.{i}" for i in range(length)]


def vector_of(name: Hashable) -> Hashable:
    """Return `v` for a vector's item such as `v.0`, and any other name as it is."""
    if not isinstance(name, str):
        return name
    vector, _, index = name.rpartition(".")
    return vector if vector and index.isdecimal() else name
