"""The option `init`: centers to start from."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..base.arrays import Floats
from .columns import Names, is_vector, item_names
from .frames import in_known_order
from .validation import checked_points

# The checked option: dicts with the same keys, or tuples if the features have no names.
Init: TypeAlias = tuple[dict[Hashable, float], ...] | tuple[tuple[float, ...], ...]


def checked_init(init: Any) -> Init:
    """Return the centers as dicts with the same keys, or as tuples if they have no names.

    `init` is a list of dicts, a river model's `centers`, a frame or an array.
    """
    try:
        names, rows = _as_table(init)
        centers = checked_points(rows, names)
    except ValueError as error:
        raise ValueError(
            f"init must hold centers, as dicts, a frame or an array: {error}"
        ) from None
    if not centers.size or len(np.unique(centers, axis=0)) < len(centers):
        raise ValueError("init must hold at least one center, and each once")
    if names is None:
        return tuple(tuple(center) for center in centers.tolist())
    return tuple(dict(zip(names, center, strict=True)) for center in centers.tolist())


def _as_table(init: Any) -> tuple[Names, Any]:
    """Return the names of the features, if they have any, and an unchecked row for each center."""
    if isinstance(init, Mapping) and all(isinstance(row, Mapping) for row in init.values()):
        init = list(init.values())  # A river model's `centers` are a dict by label.
    is_list = isinstance(init, Sequence) and len(init) > 0
    if is_list and all(isinstance(row, Mapping) for row in init):
        return _table_of_dicts(init)
    return in_known_order(init, None, takes_nan=False)


def _table_of_dicts(dicts: Sequence[Mapping[Hashable, Any]]) -> tuple[Names, list[list[Any]]]:
    """Return all the keys in the order they appear, and a row for each dict. An absent key is 0."""
    centers = [_with_vectors_split(center) for center in dicts]
    names = tuple(dict.fromkeys(name for center in centers for name in center))
    rows = [[center.get(name, 0.0) for name in names] for center in centers]
    return names, rows


def _with_vectors_split(center: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    """Return a center with each vector replaced by its items."""
    split: dict[Hashable, Any] = {}
    for name, value in center.items():
        if is_vector(value):
            split.update(zip(item_names(name, len(value)), value, strict=True))
        else:
            split[name] = value
    return split


def names_of(init: Init | None) -> Names:
    """Return the names of the centers' features, if there are centers and they have names."""
    if init and isinstance(init[0], dict):
        return tuple(init[0])
    return None


def with_new_names(init: Init | None, new_names: Mapping[Hashable, Hashable]) -> Init | None:
    """Return the centers for features that have got `new_names`, by their old ones."""
    old_names = names_of(init)
    if not (init and old_names):
        return init
    names = [new_names.get(name, name) for name in old_names]
    rows = initial_centers(init, None).tolist()
    return tuple(dict(zip(names, row, strict=True)) for row in rows)


def initial_centers(init: Init, names: Names) -> Floats:
    """Return the centers as an array.

    If the centers have names and `names` are given too, it has those columns, in that order.
    """
    centers = np.array([list(row.values()) if isinstance(row, dict) else row for row in init])
    init_names = names_of(init)
    if init_names is None or names is None:
        return centers
    columns = {name: column for column, name in enumerate(init_names)}
    for name in names:
        if name not in columns:
            raise ValueError(f"init has no feature {name!r}, but {list(init_names)[:20]!r}")
    return centers.take([columns[name] for name in names], axis=1)


def check_width(n_features: int, n_init_features: int) -> None:
    """Raise unless the points have as many features as the centers of `init`."""
    if n_features != n_init_features:
        raise ValueError(
            f"the points have {n_features} features, but init's centers have {n_init_features}"
        )
